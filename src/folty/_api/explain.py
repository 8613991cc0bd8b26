"""The public explain."""

import textwrap
from collections.abc import Sequence
from typing import Any

from folty._api.public import public
from folty._api.questions import ask
from folty._language.explain import in_english
from folty._language.spelling import query_text
from folty._model.options import Asking, ReadOptions
from folty._model.question import Question
from folty._runtime.context import printable

_WIDTH = 96


class _Text(str):
    """A notebook or a prompt shows it as it prints."""

    def __repr__(self) -> str:
        return printable(str(self))


def explanation(question: Question, plan: Sequence[str] = ()) -> str:
    def listed(items: Sequence[str]) -> str:
        return "\n".join(
            textwrap.fill(item, _WIDTH, initial_indent="- ", subsequent_indent="  ") for item in items
        )

    sentence, rules = in_english(question)
    rules = [
        *rules,
        *(f"{one.name} is each edge's {' '.join(one.query.text.split())}." for one in question.features),
    ]
    paragraphs = query_text(question.query), textwrap.fill(sentence, _WIDTH), listed(rules), listed(plan)
    return "\n\n".join(filter(None, paragraphs))


@public(ReadOptions.declared("undirected"), Asking.declared())
def explain(query: str, **options: Any) -> str:
    """Say a query in plain English, with every default filled in.

    >>> import folty
    >>> folty.explain("exists u, exists v, forall 25% w: triangle within 4w").splitlines()[0]
    'exists u, exists v, forall 25% w in N(v): u->v then u->w then v->w within 4w'
    """
    return _Text(explanation(ask(query, ReadOptions.of(options).undirected, Asking.of(options))))
