from typing import Any

import click

from folty._cli import options
from folty._model.errors import UsageError


@click.command(
    "query",
    epilog=options.example(
        "folty query demo:payments --witnesses \\",
        '  "exists boss, exists sink, forall 80% atleast 5 mule in Out(boss): scatter-gather during 2d"',
    ),
)
@options.files_and_query
@click.option("--count", is_flag=True, help="Print only the number of rows.")
@click.option("--limit", metavar="N", type=click.IntRange(0), help="Print only the first N rows.")
@click.option("--witnesses", is_flag=True, help="List the vertices behind the hits.")
@click.option("--misses", is_flag=True, help="List the members of the universe that are not hits.")
@click.option("--cases", is_flag=True, help="Give one number to rows whose evidence shares a vertex.")
@options.labels
@click.option(
    "--evidence",
    metavar="FILE",
    type=options.PATH,
    help="Write the input rows behind the answer: a table, .xlsx, .gexf or .graphml.",
)
@options.asking
@options.writing
@options.reading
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
