from typing import Any

import click

from folty._cli import options
from folty._model.options import Asking, Showing
from folty._runtime.context import note


@click.command(
    "report",
    epilog=options.example(
        'folty report demo:payments "exists u, exists v, forall 75% w: cycle within 6h" -o ring.html'
    ),
)
@options.files_and_query
@click.option(
    "-o", "--output", metavar="FILE.html", type=options.PATH, required=True, help="The page to write."
)
@options.taking(Showing.declared("limit", "labels"), Asking.declared())
def command(arguments: tuple[str, ...], **flags: Any) -> None:
    """Write one HTML page of the answer and its evidence."""
    paths, query = options.split(arguments, flags)
    with (
        options.command_run(paths, flags) as reader,
        reader.network(paths, query) as network,
    ):
        network.report(query.text, **flags)
        note(f"wrote {flags['output']}")
