from contextlib import ExitStack
from typing import Any

import click

from folty._cli import options
from folty._model.options import Asking
from folty._runtime.context import printable


@click.command(
    "explain", epilog=options.example('folty explain "exists u, exists v, forall 25% w: triangle within 4w"')
)
@click.argument("query")
@click.argument("files", metavar="[FILE...]", nargs=-1, type=options.PATH)
@click.option("--count", is_flag=True, help="Show the plan for counting the rows.")
@options.taking(Asking.declared())
def command(query: str, files: tuple[str, ...], count: bool, **flags: Any) -> None:
    """Say a query in plain English, with every default filled in.

    The plan follows. With a file, it names the one method to be used, and estimates its work.
    """
    from folty._api.explain import explanation
    from folty._api.questions import ask

    if files and ":" in files[-1] and " " in files[-1] and " " not in query:
        query, files = files[-1], (query, *files[:-1])  # in the order that the other commands take
    asking = Asking.of(flags)
    question, loaded = ask(query, flags["undirected"], asking), None
    with ExitStack() as stack:
        if files:
            reader = stack.enter_context(options.command_run(files, flags))
            network = stack.enter_context(reader.network(files, question.query))
            loaded = network._loaded.with_vertices(asking.vertices)
        click.echo(printable(explanation(question, count, loaded)))
