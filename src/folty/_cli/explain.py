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
@options.taking(Asking.declared())
def command(query: str, files: tuple[str, ...], **flags: Any) -> None:
    """Say a query in plain English, with every default filled in.

    With a file, also show the plan: the method, the indexes it needs, and the estimated work.
    """
    from folty._api.questions import ask, explanation

    if files and ":" in files[-1] and " " in files[-1] and " " not in query:
        query, files = files[-1], (query, *files[:-1])  # in the order that the other commands take
    asking = Asking.of(flags)
    question, plan = ask(query, flags["undirected"], asking), []
    if files:
        from folty._plan.choose import choose, describe

        with (
            options.command_run(files, flags, "A plan") as reader,
            reader.network(files, question.query) as network,
        ):
            loaded = network._loaded.with_vertices(asking.vertices)
            problem = loaded.hinted_problem(question)
            plan = describe(choose(loaded.in_memory("A plan")[1].graph, problem))
    click.echo(printable(explanation(question, plan)))
