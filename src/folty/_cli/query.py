from typing import Any

import click

from folty._cli import options
from folty._model.errors import UsageError
from folty._model.options import Asking, Showing, Writing


@click.command(
    "query",
    epilog=options.example(
        "folty query demo:payments --witnesses \\",
        '  "exists boss, exists sink, forall 80% atleast 5 mule in Out(boss): scatter-gather during 2d"',
    ),
)
@options.files_and_query
@click.option("--count", is_flag=True, help="Print only the number of rows.")
@options.taking(Showing.declared(), Asking.declared(), Writing.declared())
def command(arguments: tuple[str, ...], count: bool, **flags: Any) -> None:
    """Answer a query.

    FILE is an edge list in almost any format, a folder, a glob, or - for a pipe. QUERY is
    quantifiers, a pattern and a window, and maybe conditions; `folty explain QUERY` says what one means.
    """
    paths, query = options.split(arguments, flags)
    for name in ("witnesses", "misses", "cases", "labels", "evidence") if count else ():
        if flags.pop(name):
            raise UsageError(f"--count prints one number, so --{name} does not apply")
    with (
        options.command_run(paths, flags) as reader,
        reader.network(paths, query) as network,
    ):
        (network.count if count else network.query)(query.text, **flags)
