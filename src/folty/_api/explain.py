"""The public explain."""

from typing import Any

from folty._api.public import public
from folty._api.questions import ask, explanation
from folty._model.options import Asking, ReadOptions
from folty._runtime.context import printable


class _Text(str):
    """A notebook or a prompt shows it as it prints."""

    def __repr__(self) -> str:
        return printable(str(self))


@public(ReadOptions.declared("undirected"), Asking.declared())
def explain(query: str, **options: Any) -> str:
    """Say a query in plain English, with every default filled in.

    >>> import folty
    >>> folty.explain("exists u, exists v, forall 25% w: triangle within 4w").splitlines()[0]
    'exists u, exists v, forall 25% w in N(v): u->v then u->w then v->w within 4w'
    """
    return _Text(explanation(ask(query, ReadOptions.of(options).undirected, Asking.of(options))))
