import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import click

import folty
from folty import _demo
from folty._cli import options
from folty._model.errors import FoltyError
from folty._output.files import Destination
from folty._runtime.cleanup import finally_run
from folty._runtime.context import note

_PAYMENTS, _BANK, _LABELLED = (_demo.PREFIX + name for name in ("payments", "bank", "labelled"))
_TRUTH = "label = 1"
# These are only named, since each would keep a first run waiting for the compiler.
_NEXT = (
    f"run {_demo.RULES} {_BANK} -o alerts.html",
    f"features {_BANK} --preset payments -o features.parquet",
    f"motifs {_PAYMENTS} --within 1d --null times",
    'explain "exists a, forall 90% b in Out(a): a->b then not b->a within 1d"',
)
_REHEARSAL = """
import gc, folty
gc.disable()
folty.read([(1, 2, 0), (2, 1, 1)], quiet=True).count("exists a: a->{2,3}a within 5")
"""


class _Step(NamedTuple):
    question: str
    network: str
    query: str
    evidence: bool = False


_STEPS = (
    _Step(
        "Who is paid by an agent, and pays most of their contacts, who then pay that agent?",
        _PAYMENTS,
        "exists agent, exists host, forall 75% atleast 5 player in N(host):\n"
        "agent->host then host->player then player->agent within 6h",
    ),
    _Step(
        "Whose money comes back through three to six payments, each smaller than the last?",
        _BANK,
        "exists a: a-[hop]->{3,6}a within 4d\nwhere hop.amount >= 1000 and hop.amount < prev(hop.amount)",
        evidence=True,
    ),
    _Step(
        "Who deposits cash just under 10,000, again and again?",
        _BANK,
        "exists account: *-[pay]->account during 1w\n"
        "where pay.kind = 'cash' and pay.amount between 9000 and 9999\n"
        "having count(pay) >= 3 and sum(pay.amount) > 25000",
    ),
)


@contextmanager
def _search_compiling() -> Iterator[Callable[[], object]]:
    """On a first run, another core compiles the largest kernel. This yields what waits for that."""
    from folty._runtime import jit, kernel_cache

    if not kernel_cache.is_empty():
        yield lambda: None
        return
    jit.announce_compiling()
    silent: Any = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    with (
        subprocess.Popen([sys.executable, "-P", "-c", _REHEARSAL], **silent) as other,
        finally_run(other.kill),
    ):
        yield other.wait


def _tour(wait_for_search: Callable[[], object]) -> None:
    from folty._output.tables.writers import write

    networks = {name: folty.read(name, quiet=True) for name in (_PAYMENTS, _BANK)}
    click.echo(f"{_PAYMENTS} and {_BANK} hold made-up payments, with schemes hidden among them.")
    for number, step in enumerate(_STEPS, 1):
        click.secho(f"\n{number}. {step.question}", bold=True)
        indented = step.query.replace("\n", "\n      ")
        click.echo(f'\n  folty query {step.network} "{indented}"\n')
        result = networks[step.network].query(step.query, format="table")
        if step.evidence:
            click.echo("\nThe payments behind it, as --evidence FILE writes them:\n")
            write([result.evidence(0)], Destination(None, "table"))
        wait_for_search()

    question = "How many of the known bad payments does each rule of a book find?"
    click.secho(f"\n{len(_STEPS) + 1}. {question}", bold=True)
    click.echo(f'\n  folty backtest {_demo.RULES} {_LABELLED} --truth "{_TRUTH}"\n')
    folty.Monitor(_demo.RULES, quiet=True).backtest(_LABELLED, _TRUTH, format="table")

    click.secho("\nTry next\n", bold=True)
    for line in _NEXT:
        click.echo(f"  folty {line}")
    click.echo("\nThen put your own file in its place. `folty info FILE` shows how it is read.")


@click.command("demo", epilog=options.example("folty demo"))
@click.option(
    "--save", metavar="FOLDER", type=options.PATH, help="Write the examples there as files, and stop."
)
def command(save: str | None) -> None:
    """Take a guided run on example networks.

    \b
    Any command reads the examples by name:
      demo:bank       payments, with demo:accounts, demo:watchlist and the book demo:rules
      demo:labelled   the same, with a label on the laundering
      demo:payments   payments with a gambling ring
      demo:messages   an office's messages, with demo:people
      demo:citations  papers, with demo:years and demo:titles
    """
    if save is None:
        with _search_compiling() as wait:
            return _tour(wait)
    try:
        Path(save).mkdir(parents=True, exist_ok=True)
        examples = {f"{name}.csv": _demo.table(name) for name in _demo.TABLES}
        for name, content in (examples | {"rules.toml": _demo.rules().encode()}).items():
            path = Path(save, name)
            with path.open("xb") as stream:
                stream.write(content)
            note(f"wrote {path}")
    except OSError as error:
        raise FoltyError(f"cannot write {error.filename}: {error.strerror}. Name a new folder") from None
    return None
