"""The public explain."""

from folty._api.options import Asking, Roles, Ties, public
from folty._api.questions import ask, explanation
from folty._runtime.context import printable


class _Text(str):
    """A notebook or a prompt shows it as it prints."""

    def __repr__(self) -> str:
        return printable(str(self))


@public
def explain(
    query: str,
    *,
    undirected: bool = False,
    ties: Ties = "allow",
    pairs: bool = False,
    distinct: bool = False,
    instances: bool = False,
    only: Roles = None,
    exclude: Roles = None,
) -> str:
    """Say a query in plain English, with every default filled in. The keywords are those of `Network.query`.

    >>> import folty
    >>> folty.explain("exists u, exists v, forall 25% w: triangle within 4w").splitlines()[0]
    'exists u, exists v, forall 25% w in N(v): u->v then u->w then v->w within 4w'
    """
    return _Text(explanation(ask(query, undirected, Asking(ties, pairs, distinct, instances, only, exclude))))
