from typing import Any

import click

from folty._cli import options


@click.command(
    "significance",
    epilog=options.example(
        'folty significance demo:payments "exists u, exists v, atleast 5 w: cycle within 6h"'
    ),
)
@options.files_and_query
@click.option(
    "--shuffles",
    metavar="N",
    type=click.IntRange(1),
    default=100,
    show_default=True,
    help="Networks to draw.",
)
@click.option(
    "--null", metavar="MODEL", default="times", show_default=True, help=f"One of {options.NULL_MODELS}."
)
@click.option(
    "--seed", metavar="S", type=click.IntRange(0), default=0, help="The same seed gives the same shuffles."
)
@click.option("--samples", metavar="FILE", type=options.PATH, help="Write each shuffle's count here.")
@options.asking
@options.writing
@options.reading
def command(arguments: tuple[str, ...], **flags: Any) -> None:
    """Set the number of solutions against chance."""
    from folty._api.studies import null_model

    null_model(flags["null"], flags["shuffles"], flags["seed"])
    paths, query = options.split(arguments, flags)
    with (
        options.command_run(paths, flags, in_memory="significance") as reader,
        reader.network(paths, query) as network,
    ):
        network.significance(query.text, **flags)
