"""The order in which a search takes a pattern's parts, and what that order lets it leave out."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from folty._match.extend.records import ALL, EARLIEST, LATEST
from folty._match.problem import Problem


@dataclass(frozen=True)
class Request:
    """What a search is given by its seeds, and what it reports. Parts are known by their places."""

    given_vertices: tuple[int, ...]
    given_edges: tuple[int, ...] = ()
    vertices: tuple[int, ...] = ()
    edges: tuple[int, ...] = ()
    extent: bool = False  # each match's first and last edge, or enough of them to cover the same windows
    every_beginning: bool = False  # then none may be left out for a later one
    counting: bool = False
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
        is_reported = place in request.edges or bool(new & set(request.vertices))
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
        self.bound_at.setdefault(far, len(self.moves) - 1)

    @cached_property
    def step_of(self) -> dict[int, int]:
        return {move.place: number for number, move in enumerate(self.moves) if move.place is not None}

    def taken_before(self, place: int) -> list[int]:
        return [p for p in self._pattern.positive if self.step_of[p] < self.step_of[place]]

    def is_backward(self, place: int) -> bool:
        part = self._pattern.parts[place]
        return bool(part.hops) and self.moves[self.step_of[place]].near != part.source

    def rivals(self, place: int) -> list[int]:
        """The other parts that one edge could play as well."""
        parts = self._pattern.parts
        return [p for p in self._pattern.positive if p != place and parts[p].ends == parts[place].ends]

    @cached_property
    def cut(self) -> int:
        """The last step that chooses anything that is reported."""
        request = self.request
        places = self._pattern.positive if request.extent or request.counting else request.edges
        steps = [self.step_of[place] for place in places if place not in request.given_edges]
        return max([-1, *steps, *(self.bound_at[variable] for variable in request.vertices)])

    def keep(self, place: int, is_first_edge: bool) -> int:
        """Of several edges to one vertex, the earliest leaves the most room if one before it is known."""
        problem, request, order = self.problem, self.request, self._pattern.order
        part, known = self._pattern.parts[place], self.taken_before(place)
        sides = (side for c in problem.comparisons for side in (c.left, c.right) if side)
        if (
            request.counting
            or place in (*request.edges, *request.given_edges)
            or problem.gap is not None
            or len(self._pattern.positive) < len(self._pattern.parts)
            or any(side.topic.role != "vertex" and side.topic.number == place for side in sides)
            or part.unordered
        ):
            return ALL
        latest = ALL if request.every_beginning else LATEST
        if not is_first_edge:
            return latest if self.is_backward(place) else EARLIEST
        if set(self.rivals(place)) - set(known):
            return ALL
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
        return ALL
