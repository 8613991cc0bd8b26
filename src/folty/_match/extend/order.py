"""The order in which a search takes a pattern's parts, and what that order lets it leave out."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from folty._match.extend.records import ALL, EARLIEST, LATEST, NEAREST
from folty._match.problem import Problem
from folty._model.clauses import Topic
from folty._model.frozen import frozen


@frozen
class Request:
    """What a search is given by its seeds, and what it reports. Parts are known by their places."""

    given_vertices: tuple[int, ...]
    given_edges: tuple[int, ...] = ()
    vertices: tuple[int, ...] = ()
    edges: tuple[int, ...] = ()
    extent: bool = False  # each match's first and last edge, or enough of them to cover the same windows
    every_beginning: bool = False  # then none may be left out for a later one
    any_of: int | None = None  # a variable of `vertices` of which one vertex will do for each extent
    end: str | None = None  # `first` or `last`: of the path in `edges`, only that edge
    counting: bool = False
    limits_given: bool = True  # whether a seed's `lo` and `hi` also bound its own edges
    first: int | None = None  # the part to take first
    threshold: int | None = None  # the variable whose threshold may prune


class Move(NamedTuple):
    place: int | None  # None: a test that `far` is in `near`'s neighbourhood
    near: int
    far: int
    closing: bool  # whether `far` is bound already


def rarity(problem: Problem, place: int) -> int:
    """How many times a condition quarters the edges that may play a part."""
    kept = problem.kept[place]
    return 0 if kept is None else (len(kept) // (int(np.count_nonzero(kept)) + 1)).bit_length() // 2


class Order:
    def __init__(self, problem: Problem, request: Request) -> None:
        self.problem, self.request, self._pattern = problem, request, problem.pattern
        self.moves: list[Move] = []
        self.bound_at = dict.fromkeys(request.given_vertices, -1)  # the step that binds each variable
        tests = [(o, v) for v in range(len(problem.allowed)) for o in problem.query.conditions(v)]
        waiting = self._pattern.positive
        while waiting or tests:
            if test := next((test for test in tests if set(test) <= set(self.bound_at)), None):
                tests.remove(test)
                self.moves.append(Move(None, *test, True))
                continue
            place = min(
                (p for p in waiting if self._pattern.parts[p].ends & set(self.bound_at)), key=self._rank
            )
            waiting.remove(place)
            self._take(place)
        # What blocks a match depends on its whole extent, so these come last.
        for place, part in enumerate(self._pattern.parts):
            if part.negated:
                self._take(place)

    def _rank(self, place: int) -> tuple[int, ...]:
        part, request = self._pattern.parts[place], self.request
        new = part.ends - set(self.bound_at)
        is_reported = place in request.edges or bool(new & set(request.vertices) - {request.any_of})
        is_asked_for = place in request.given_edges, place == request.first
        merits = *is_asked_for, not part.hops, not new, is_reported, rarity(self.problem, place), -place
        return tuple(-merit for merit in merits)

    def _take(self, place: int) -> None:
        part = self._pattern.parts[place]
        near = part.source if part.source in self.bound_at else part.target
        far = part.other_end(near)
        if far in self.bound_at and not part.hops and self.bound_at[far] < self.bound_at[near]:
            near, far = far, near  # the older vertex's list is searched again and again, and so is in cache
        self.moves.append(Move(place, near, far, far in self.bound_at))
        if not part.has_anyone:
            self.bound_at.setdefault(far, len(self.moves) - 1)

    @cached_property
    def step_of(self) -> dict[int, int]:
        return {move.place: number for number, move in enumerate(self.moves) if move.place is not None}

    def taken_before(self, place: int) -> list[int]:
        return [p for p in self._pattern.positive if self.step_of[p] < self.step_of[place]]

    def is_backward(self, place: int) -> bool:
        part = self._pattern.parts[place]
        return bool(part.hops) and self.moves[self.step_of[place]].near != part.source

    def reports_tail(self, place: int) -> bool:
        """Whether of this path only the edge that the search takes last is reported."""
        return place in self.request.edges and self.request.end == (
            "first" if self.is_backward(place) else "last"
        )

    def rivals(self, place: int) -> list[int]:
        """The other parts that one edge could play as well."""
        parts = self._pattern.parts
        return [p for p in self._pattern.positive if p != place and parts[p].may_share(parts[place])]

    @cached_property
    def cut(self) -> int:
        """The last step that chooses anything that is reported."""
        request = self.request
        places = self._pattern.positive if request.extent or request.counting else request.edges
        steps = [self.step_of[place] for place in places if place not in request.given_edges]
        return max([-1, *steps, *(self.bound_at[variable] for variable in request.vertices)])

    def _sides(self, place: int) -> list[list[Topic]]:
        """What each comparison that names this part is about."""
        every = ([side.topic for side in (c.left, c.right) if side] for c in self.problem.comparisons)
        return [topics for topics in every if any(role != "vertex" and of == place for role, of in topics)]

    def is_picky(self, place: int) -> bool:
        return bool(self._sides(place))

    def _is_compared_later(self, place: int) -> bool:
        topics = (topic for some in self._sides(place) for topic in some)
        steps = [self.bound_at[of] if role == "vertex" else self.step_of[of] for role, of in topics]
        return bool(steps) and (max(steps) > self.step_of[place] or bool(self._pattern.parts[place].hops))

    def enough(self, place: int) -> int:
        """How many edges do for all of a part's, whatever they lead to. 0 where each vertex needs its own."""
        parts, step, request = self._pattern.parts, self.step_of[place], self.request
        if parts[place].has_anyone:
            # Each rival may need one of them, and a path two.
            return 1 + sum(1 + bool(parts[p].hops) for p in self.rivals(place))
        _, _, far, closing = self.moves[step]
        later = self.moves[step + 1 :]
        topics = [side.topic for c in self.problem.comparisons for side in (c.left, c.right) if side]
        matters = (far in request.vertices and far != request.any_of) or Topic("vertex", far) in topics
        matters |= any(far in (move.near, move.far) for move in later)
        is_wanted = (
            any(m.place is not None and parts[m.place].hops for m in later)
            or max(self.bound_at.values()) > step
        )
        return int(not (closing or parts[place].hops or matters or is_wanted))

    def keep(self, place: int, is_first_edge: bool) -> int:
        """Of several edges to one vertex, the earliest leaves the most room if one before it is known."""
        problem, request, order = self.problem, self.request, self._pattern.order
        part, known = self._pattern.parts[place], self.taken_before(place)
        if (
            request.counting
            or place in request.given_edges
            or (
                place in request.edges
                and (not request.end or (is_first_edge and not self.reports_tail(place)))
            )
            or problem.gap is not None
            or len(self._pattern.positive) < len(self._pattern.parts)
            or self._is_compared_later(place)
            or part.unordered
        ):
            return ALL
        latest = ALL if request.every_beginning else LATEST
        rivals = [self._pattern.parts[p] for p in self.rivals(place) if p not in known]
        # An edge with `*` may need the last edge of a path, as well as its first.
        if any(is_first_edge or one.has_anyone for one in rivals) and not part.has_anyone:
            return ALL
        if not is_first_edge:
            return latest if self.is_backward(place) else EARLIEST
        coming = [p for p in self._pattern.positive if p != place and p not in known]
        for way, keep in ((1, EARLIEST), (-1, latest)):
            bounds = [q for q in known if (q, place)[::way] in order]
            unsettled = [r for r in coming if (r, place)[::way] in order]
            fits_path = not part.hops or (bounds and self.is_backward(place) == (way < 0))
            # An earlier start is harmless after a known edge, or if all the rest come before known ones.
            stays = bounds or (
                not request.extent and all(any((r, q)[::way] in order for q in known) for r in coming)
            )
            if fits_path and stays and all(any((r, q)[::way] in order for q in bounds) for r in unsettled):
                return keep
        # Only then does every edge of its list pass.
        takes_any = part.has_anyone or (
            sum(at < self.step_of[place] for at in self.bound_at.values()) == 1 and not self.rivals(place)
        )
        is_free = not any(place in pair for pair in order) and not (
            self.is_picky(place) or request.every_beginning
        )
        return NEAREST if known and is_free and takes_any and self.enough(place) else ALL
