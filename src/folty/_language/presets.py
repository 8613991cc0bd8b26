"""Ready sets of features."""

from collections.abc import Iterator, Mapping, Sequence

from folty._model.expressions import Column, spelled
from folty._model.time import SECONDS, Duration

WINDOWS = "1d,1w,4w"
# Each list of edges at an end, and the other end of those edges.
_SIDES = {
    "source_sent": ("u-[p]->*", "target"),
    "source_got": ("*-[p]->u", "source"),
    "target_sent": ("v-[p]->*", "target"),
    "target_got": ("*-[p]->v", "source"),
}
_PAIRS = {"pair": "u-[p]->v", "reverse": "v-[p]->u"}
_NEW = "where p.earlier = 0"


def payments(
    windows: Sequence[Duration], amount: str | None, ends: Mapping[str, str] | None = None
) -> Iterator[tuple[str, str]]:
    """Names and texts. With no amount, the features that need none.

    `ends` has the columns to write for `source` and `target`, where those words would mean another.
    """
    windows = sorted(windows, key=lambda window: window.amount * SECONDS[window.unit or "s"])
    paid, this = (spelled(Column(edge, amount or "")) for edge in ("p", "this"))
    memory = windows[-1].times(3)
    yield "earlier", f"count(p) of u-[p]->v within {memory}"
    for name, edge in ({name: edge for name, (edge, _) in _SIDES.items()} | _PAIRS).items():
        yield f"{name}_since", f"since(p) of {edge} within {memory}"
    for window in windows:
        within, ending = f"within {window}", str(window).replace(".", "_")
        for name, edge in _PAIRS.items():
            yield f"{name}_count_{ending}", f"count(p) of {edge} {within}"
        for name, (edge, end) in _SIDES.items():
            partner = spelled(Column("p", (ends or {}).get(end, end)))
            yield f"{name}_count_{ending}", f"count(p) of {edge} {within}"
            yield f"{name}_partners_{ending}", f"count(distinct {partner}) of {edge} {within}"
            yield f"{name}_new_{ending}", f"count(p) of {edge} {within} {_NEW}"
            yield from [(f"{name}_sum_{ending}", f"sum({paid}) of {edge} {within}")] * bool(amount)
    # What is usual for an account takes the longest window to show.
    for name, (edge, end) in _SIDES.items():
        for function in ("avg", "stddev", "max") if amount else ():
            yield f"{name}_{function}_{ending}", f"{function}({paid}) of {edge} {within}"
        yield f"{name}_habit_{ending}", f"avg(p.earlier) of {edge} {within}"
        for way in ("sent", "got"):
            theirs = f"max(p.{end}_{way}_new_{ending})"
            yield f"{name}_partner_{way}_{ending}", f"{theirs} of {edge} {within} {_NEW}"
    if amount:
        passing = f"*-[p]->u within {windows[0].times(2)} where {this} between 0.9 * {paid} and {paid}"
        yield "passed_on", f"count(p) of {passing}"
        yield "passed_on_twice", f"sum(p.passed_on) of {passing}"
