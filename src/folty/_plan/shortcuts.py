"""Which methods can answer which questions. A method is imported only once a plan names it."""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import NamedTuple

from folty._match.method import Method
from folty._match.motifs.catalogue import star_or_pair
from folty._match.problem import Problem
from folty._match.triad import has_anchor, is_one_leg, is_triad
from folty._model.query import U, V, W


class Entry(NamedTuple):
    place: str  # of its class, below `_match`
    supports: Callable[[Problem], bool]  # by the question alone

    @property
    def method(self) -> type[Method]:
        method: type[Method] = resolve_name(f"folty._match.{self.place}")
        return method


def _only_counts(problem: Problem) -> bool:
    """Whether all that is asked is the number of instances, with no condition across edges."""
    query, variables = problem.query, range(len(problem.allowed))
    plain = not query.clauses.compares and query.gap is None and not any(map(query.conditions, variables))
    return problem.counting and problem.schema.instances and plain


def _window_scan(problem: Problem) -> bool:
    return is_triad(problem) and has_anchor(problem) and problem.schema.level <= W and not is_one_leg(problem)


def _triangles(problem: Problem) -> bool:
    is_closed = len(problem.pattern.parts) == 3 or _window_scan(problem)
    return is_triad(problem) and not problem.schema.instances and is_closed


def _star(problem: Problem) -> bool:
    """An anchor and one more edge. Or, in shared windows, one edge or two that differ in direction."""
    query, parts, level = problem.query, problem.pattern.parts, Method.level(problem)
    if is_triad(problem) and has_anchor(problem) and is_one_leg(problem):
        return level == W
    if level == 0 or query.last > V or not problem.schema_at(level).windows or query.conditions(query.last):
        return False
    if U not in problem.pattern.centres or query.clauses.compares or any(part.negated for part in parts):
        return False
    return len(parts) == 1 or (
        len(parts) == 2 and level == 1 and query.gap is None and not parts[0].may_share(parts[1])
    )


def _wedges(problem: Problem) -> bool:
    if not is_triad(problem) or problem.schema.instances or len(problem.pattern.parts) != 2:
        return False
    return problem.schema.level > W or not has_anchor(problem)


def _triples(problem: Problem) -> bool:
    if not is_triad(problem) or not problem.schema.instances:
        return False
    # `extend` counts two edges without listing their triples, unless a universe must be looked up.
    is_plain_pair = len(problem.pattern.parts) == 2 and not any(map(problem.query.conditions, (V, W)))
    return not (problem.counting and is_plain_pair)


def _band(problem: Problem) -> bool:
    parts = problem.pattern.parts
    is_wedge = len(parts) == 2 and all(part.is_edge for part in parts) and len(problem.allowed) == 3
    return is_wedge and problem.query.gap is None and problem.query.clauses.compares


def _sequences(problem: Problem) -> bool:
    parts = problem.pattern.parts
    is_chain = len(problem.pattern.order) == len(parts) * (len(parts) - 1) // 2
    alike = all(part.is_edge and part.directed == parts[0].directed for part in parts)
    # Triangles have a method with a bound.
    return len(parts) >= 3 and is_chain and alike and _only_counts(problem) and not is_triad(problem)


def _motif(problem: Problem) -> bool:
    return _only_counts(problem) and star_or_pair(problem.pattern) is not None


def _cycles(problem: Problem) -> bool:
    part, *others = problem.pattern.parts
    is_cycle = part.source == part.target and part.directed and not part.unordered
    return is_cycle and not others and _only_counts(problem)


EXTEND = Entry("extend.method:Extend", lambda _: True)
# These are quicker, or keep a bound, wherever they apply.
SHORTCUTS = (
    Entry("window_scan.method:WindowScan", _window_scan),
    Entry("triangles.method:Triangles", _triangles),
    Entry("star.method:Star", _star),
    Entry("wedges.method:Wedges", _wedges),
    Entry("instances.method:Instances", _triples),
    Entry("band.method:BandJoin", _band),
    Entry("sequences.method:Sequences", _sequences),
    Entry("motifs.method:MotifCounter", _motif),
    Entry("cycles.method:Cycles", _cycles),
)
