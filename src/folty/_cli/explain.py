import textwrap
from typing import Any

import click

from folty._cli import options
from folty._runtime.context import printable

_WIDTH = 96


@click.command(
    "explain", epilog=options.example('folty explain "exists u, exists v, forall 25% w: triangle within 4w"')
)
@click.argument("query")
@options.asking
@options.undirected
def command(query: str, **flags: Any) -> None:
    """Say a query in plain English, with every default filled in."""
    from folty._api.questions import ask
    from folty._language.explain import in_english, query_text

    question = ask(query, **flags)
    sentence, details = in_english(question)
    rules = (textwrap.fill(detail, _WIDTH, initial_indent="- ", subsequent_indent="  ") for detail in details)
    click.echo(
        printable(
            "\n\n".join([query_text(question.query), textwrap.fill(sentence, _WIDTH), "\n".join(rules)])
        )
    )
