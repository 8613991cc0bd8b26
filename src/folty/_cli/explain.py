from typing import Any

import click

from folty._api.explain import explanation
from folty._api.questions import ask
from folty._cli import options
from folty._model.options import Asking
from folty._model.question import Question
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

    With a file or --count, also show the plan. A file settles its method, and gives an estimate of its work.
    """
    if files and ":" in files[-1] and " " in files[-1] and " " not in query:
        query, files = files[-1], (query, *files[:-1])  # in the order that the other commands take
    question = ask(query, flags["undirected"], Asking.of(flags))
    click.echo(
        printable(explanation(question, _plan(question, files, count, flags) if files or count else ()))
    )


def _plan(question: Question, files: tuple[str, ...], count: bool, flags: options.Flags) -> list[str]:
    from folty._plan.wording import describe  # it needs NumPy, and the words alone do not

    if not files:
        return describe(question, count)
    with options.command_run(files, flags) as reader, reader.network(files, question.query) as network:
        loaded = network._loaded.with_vertices(flags["vertices"]).with_features(
            question.features, question.ties
        )
        return describe(
            question, count, loaded.hinted_problem(question), loaded.whole.graph if loaded.whole else None
        )
