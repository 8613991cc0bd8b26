"""Queries that the shortcuts know: three variables, and two or three edges, each on a pair of its own."""

from abc import abstractmethod
from collections.abc import Iterable
from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from folty._index.graph import Graph
from folty._index.seek import ranges_of
from folty._index.timelines import LOW_HALF, Contacts, Lists
from folty._match.method import Cutoff, Method, Task, changed, few_eligible
from folty._match.problem import Problem
from folty._match.runs import Rule
from folty._model.edges import Array, distinct, spread
from folty._model.query import Direction, Part, U, V, W
from folty._model.rows import Rows
from folty._model.schema import edge_key


def is_triad(problem: Problem) -> bool:
    pattern, query = problem.pattern, problem.query
    return (
        query.last == W
        and len({part.ends for part in pattern.parts if part.is_edge}) == len(pattern.parts)
        and len(pattern.layout.members) == len(pattern.parts)
        and query.gap is None
        and not query.clauses.compares
        and not (problem.ties == "row" and pattern.order)
        and not (problem.schema.windows and problem.schema.level > W)
    )


def place_between(problem: Problem, a: int, b: int) -> int | None:
    return next((place for place, part in enumerate(problem.pattern.parts) if part.ends == {a, b}), None)


def has_anchor(problem: Problem) -> bool:
    """The anchor is the edge between u and v. The others are legs."""
    return place_between(problem, U, V) is not None


def other_end(variable: int) -> int:
    return U + V - variable


def is_one_leg(problem: Problem) -> bool:
    """Whether no triangle is asked for, by the pattern or by w's universe."""
    legs = [part for part in problem.pattern.parts if W in part.ends]
    return len(legs) == 1 and other_end(legs[0].other_end(W)) not in problem.query.conditions(W)


class Triad:
    """A problem on the part of a graph that can hold its matches, with times that kernels can add to."""

    def __init__(self, graph: Graph, problem: Problem) -> None:
        self.parts: tuple[Part, ...] = problem.pattern.parts
        self.anchor, self.ordered = place_between(problem, U, V), problem.pattern.layout.ordered
        self.whole, self.problem = graph, problem
        self.positions = self._edges_that_matter(graph)
        if self.positions is not None:
            graph, chosen = graph.part(self.positions), self.positions
            self.problem = replace(problem, kept=tuple(m if m is None else m[chosen] for m in problem.kept))
        self.graph, self.window = graph.fitted(problem.window)

    def _edges_that_matter(self, graph: Graph) -> Array | None:
        """None if that is most edges."""
        masks, chosen = self.problem.kept, None
        if self.anchor is not None and (variable := few_eligible(self.problem)) is not None:
            # All edges at any possible u or v settle a pattern with an anchor.
            ends = with_neighbours(graph, np.flatnonzero(graph.mask(self.problem.eligible[variable])))
            ends = with_neighbours(graph, ends) if variable == W and len(self.parts) == 2 else ends
            chosen = distinct(_entries(graph, ends) >> 32)
        elif len(self.parts) == 2 and self.anchor is not None and self.conditions(W):
            pass  # any edge may be the third side, which puts w into its universe
        elif all(mask is not None for mask in masks):
            chosen = np.flatnonzero(np.any(masks, axis=0))  # type: ignore[arg-type]
        return chosen if chosen is not None and 2 * len(chosen) <= len(graph) else None

    def with_edges(self, kept: list[Array]) -> "Triad":
        """With only these edges for its parts."""
        triad = copy(self)
        triad.problem = replace(self.problem, kept=tuple(kept))
        return triad

    def place(self, a: int, b: int) -> int:
        return next(place for place, part in enumerate(self.parts) if part.ends == {a, b})

    def direction(self, end: int, other: int) -> Direction:
        return self.parts[self.place(end, other)].direction_at(end)

    def kept(self, a: int, b: int) -> Array | None:
        return self.problem.kept[self.place(a, b)]

    def conditions(self, variable: int) -> dict[int, int]:
        return self.problem.query.conditions(variable)

    def ring(self, place: int) -> tuple[int, int, Rule]:
        """The places of p and q, and the rule, when the edge in this place is t."""
        count = len(self.parts)
        step = int(self.problem.ties == "strict") if self.ordered else -self.window
        links = [step] * (count - 1) + [-self.window]
        p, last = (place + 1) % count, (place - 1) % count
        if count == 2:
            return p, p, Rule(links[place], 0, links[p], False)
        return p, last, Rule(links[place], links[p], links[last], not self.ordered)

    def anchor_ring(self) -> tuple[int, int, Rule]:
        """The variables that the legs p and q leave from, and the rule, when t is the anchor."""
        p, q, rule = self.ring(self.place(U, V))
        return min(self.parts[p].ends), min(self.parts[q].ends), rule

    def reach(self) -> tuple[int, int]:
        """The window that holds a certificate's matches, from its time."""
        is_first, is_last = (self.ordered and self.anchor == place for place in (0, len(self.parts) - 1))
        return 0 if is_first else -self.window, 0 if is_last else self.window

    def orientations(self) -> list[tuple[Array, Array]]:
        """Each edge's u and v, were it the anchor. An undirected anchor is tried both ways."""
        direction = self.direction(U, V)
        u, v = self.graph.ends(direction)
        return [(u, v), (v, u)] if direction is Direction.BOTH else [(u, v)]

    def anchors_at(self, chosen: Iterable[Array], first: int = 0) -> Rows:
        """u, v and edge, from a mask for each orientation of the edges from `first` on."""
        blocks = []
        for (u, v), mask in zip(self.orientations(), chosen, strict=True):
            edge = np.flatnonzero(mask) + first
            blocks.append(Rows(u=u[edge], v=v[edge], edge=edge))
        return Rows.join(blocks)

    @cached_property
    def contacts(self) -> list[Contacts]:
        return [
            self.graph.contacts(part.direction_at(part.source), kept)
            for part, kept in zip(self.parts, self.problem.kept, strict=True)
        ]

    def lists(self, triples: Rows) -> list[Lists]:
        """For each edge of the pattern, each triple's temporal edges that could play it."""
        return [
            Lists(
                c.time, *ranges_of(c.start, c.key, triples.vertex(part.source), triples.vertex(part.target))
            )
            for part, c in zip(self.parts, self.contacts, strict=True)
        ]

    def in_whole_graph(self, rows: Rows) -> Rows:
        """With the anchor's `edge` under its part's key, and all edges as positions in the whole graph."""
        if "edge" in rows:
            rows = rows.without("edge").add(**{edge_key(self.place(U, V)): rows["edge"]})
        if (chosen := self.positions) is None:
            return rows
        if "start" in rows:  # edges that were left out may come first at that time, and count in a universe
            rows = rows.add(start=self.whole.first_at(0)[chosen[rows["start"]]])
        edges = rows.select(map(edge_key, range(len(self.parts)))).columns
        return rows.add(**{name: chosen[edge] for name, edge in edges.items()})


def _entries(graph: Graph, vertices: Array) -> Array:
    timelines = (graph.timeline(direction) for direction in (Direction.OUT, Direction.IN))
    return np.concatenate([t.entry[spread(t.start[vertices], t.start[vertices + 1])[1]] for t in timelines])


def with_neighbours(graph: Graph, vertices: Array) -> Array:
    return distinct(np.concatenate([vertices, _entries(graph, vertices) & LOW_HALF]))


class TriadMethod(Method):
    """Finds triples, or else each pair's or certificate's hits, whichever quantifiers have thresholds."""

    @staticmethod
    def level(problem: Problem) -> int:
        return max(problem.schema.level, W)

    @cached_property
    def triad(self) -> Triad:
        return Triad(self.graph, self.problem)

    @abstractmethod
    def find(self, cutoff: Cutoff) -> list[Task]:
        """As `tasks`, in the triad's graph, which is not empty."""

    def tasks(self, cutoff: Cutoff) -> list[Task]:
        return changed(self.find(cutoff), self.triad.in_whole_graph) if len(self.triad.graph) else []
