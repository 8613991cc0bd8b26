from pathlib import Path

import click

import folty
from folty import _demo
from folty._cli import options
from folty._model.errors import FoltyError
from folty._runtime.context import note

_NETWORK = f"{_demo.PREFIX}payments"
_RING = "exists agent, exists host, forall 75% atleast 5 player in N(host): gambling within 6h"
_SCATTER = "exists boss, exists sink, forall 80% atleast 5 mule in Out(boss): scatter-gather during 2d"
_BIPARTITE = "exists a, exists b, forall atleast 5 payee in Out(a): bipartite within 1d"


def _step(title: str, question: str, query: str, *flags: str) -> None:
    click.secho(f"\n{title}", bold=True)
    click.echo(f'{question}\n\n  folty query {_NETWORK} "{query}" {" ".join(flags)}'.rstrip() + "\n")


def _tour() -> None:
    from folty._output.files import Destination
    from folty._output.writers import write

    network = folty.read(_NETWORK, quiet=True)
    facts = network.info()
    click.echo(
        f"{_NETWORK} holds {facts['m']:,} made-up payments among {facts['n']} accounts. "
        "Three schemes hide in them."
    )

    _step(
        "1. A gambling ring",
        "Who is paid by an agent, and pays most of their contacts, who then pay that agent?",
        _RING,
    )
    network.query(_RING, format="table")

    _step(
        "2. Scatter-gather",
        "Whose payees of some two days nearly all pass money on to one account?\n"
        "This firm has an ordinary past, which `during` keeps out of the share.",
        _SCATTER,
    )
    evidence = network.query(_SCATTER, format="table").evidence(0)
    click.echo("\nThe transactions behind it, as --evidence FILE writes them:\n")
    write([evidence], Destination(None, "table"))

    _step(
        "3. A bipartite scheme",
        "Which accounts pay all the same payees within a day?",
        _BIPARTITE,
        "--distinct",
    )
    network.query(_BIPARTITE, distinct=True, format="table")

    click.secho("\nTry next", bold=True)
    click.echo(f'\n  folty query {_NETWORK} "{_RING}" --pairs --witnesses')
    click.echo(f'  folty report {_NETWORK} "{_SCATTER}" -o report.html')
    click.echo("\nThen put your own file in its place. `folty info FILE` shows how it is read.")


@click.command("demo", epilog=options.example("folty demo"))
@click.option(
    "--save", metavar="FOLDER", type=options.PATH, help="Write the example tables there as CSV, and stop."
)
def command(save: str | None) -> None:
    """Take a guided run on an example network.

    Any command reads the examples by name: demo:payments, and demo:citations with demo:years and
    demo:titles.
    """
    if save is None:
        from folty._runtime.jit import announce_if_cold

        announce_if_cold()
        return _tour()
    try:
        Path(save).mkdir(parents=True, exist_ok=True)
        for name in _demo.TABLES:
            path = Path(save, f"{name}.csv")
            with path.open("xb") as stream:
                stream.write(_demo.table(name))
            note(f"wrote {path}")
    except OSError as error:
        raise FoltyError(f"cannot write {error.filename}: {error.strerror}. Name a new folder") from None
    return None
