"""In a window, the edges that play a part of a star are one range of its centre's list.

A window is either shared, and begins with a match, or that of an anchor. Hits are the different vertices in
a range, and aggregates run over ranges too.
"""

import math
from collections.abc import Iterable, Iterator
from decimal import Decimal
from functools import cached_property, partial

import numpy as np

from folty._index.graph import owners
from folty._index.timelines import LOW_HALF, Timeline
from folty._match.method import Cutoff, EdgeTracer, Method, Task, ready
from folty._match.problem import Problem
from folty._match.star.kernel import Sweep, find_windows
from folty._match.triad import other_end, place_between
from folty._match.universes import distinct_in_windows, in_universe, required
from folty._model import expressions as sql
from folty._model.clauses import Topic
from folty._model.edges import Array, run_starts
from folty._model.query import U, V, W
from folty._model.rows import Rows
from folty._model.schema import edge_key
from folty._runtime import memory
from folty._runtime.context import tuning
from folty._runtime.schedule import cost_blocks


def _fewest_edges(problem: Problem, place: int) -> int:
    """What an item of `having` such as `count(pay) >= 3` asks of every window."""
    clauses, fewest = problem.query.clauses, 1
    counts = {
        a.name for a in clauses.aggregates if a.function.startswith("count") and a.topic.number == place
    }
    for item in sql.conjuncts(clauses.having) if clauses.having and problem.schema.level else ():
        match item:
            case sql.Comparison(">=" | "=" | ">", sql.Column(_, name), sql.Literal(Decimal() as n)) if (
                name in counts
            ):
                fewest = max(fewest, math.floor(n) + 1 if item.operator == ">" else math.ceil(n))
    return min(fewest, 2**31)


class Star(Method):
    name = "star"
    summary = "slides a window along each vertex's edges, and never lists their pairs"
    indexes = "each vertex's edges in time order"

    @property
    def cost(self) -> float:
        return len(self.graph)

    @property
    def tracer(self) -> EdgeTracer | None:
        return None if self.problem.query.last == W else self

    def tasks(self, cutoff: Cutoff) -> list[Task]:
        if self.problem.query.last == W:
            return ready(self._anchors())
        p, q = self._lists[0], self._lists[-1]
        blocks = cost_blocks(p.start + q.start * (len(self._lists) - 1), tuning().task_edges // 2)
        sweep = self._sweep()
        return [partial(self._windows, sweep, block) for block in blocks]

    def _anchors(self) -> Rows:
        """With one leg, an anchor's hits are its centre's neighbours in a window, but for its far end."""
        graph, problem, pattern = self.graph, self.problem, self.problem.pattern
        anchor, (centre,) = place_between(problem, U, V) or 0, pattern.centres
        part, leg, kept = pattern.parts[anchor], 1 - anchor, problem.kept[anchor]
        memory.require(80 * (2 - part.directed) * len(graph), "This query")
        edge = np.arange(len(graph)) if kept is None else np.flatnonzero(kept)
        u, v = (end[edge] for end in graph.ends(part.direction_at(U)))
        rows = Rows.join([Rows(u=u, v=v, edge=edge), *[Rows(u=v, v=u, edge=edge)] * (not part.directed)])
        rows = in_universe(graph, problem, V, in_universe(graph, problem, U, rows))
        begin = (
            graph.in_order(problem.ties, True)
            if (anchor, leg) in pattern.order
            else graph.first_at(-problem.window)
        )
        end = (
            graph.in_order(problem.ties, False)
            if (leg, anchor) in pattern.order
            else graph.first_at(problem.window + 1)
        )
        flags = problem.query.conditions(W).get(centre, 0)
        timeline = graph.timeline_within(pattern.parts[leg].direction_at(centre), flags, problem.kept[leg])
        edge, ignored = rows["edge"], rows.vertex(other_end(centre))[:, None]
        windows = Rows(vertex=rows.vertex(centre), begin=begin[edge], end=end[edge], ignored=ignored)
        hits = distinct_in_windows(graph, timeline, windows, problem.eligible[W])
        return rows.without("edge").add(hits=hits, **{edge_key(anchor): edge})

    @property
    def _lists(self) -> list[Timeline]:
        return self._owned_lists[1]

    @cached_property
    def _owned_lists(self) -> tuple[Rows, list[Timeline]]:
        """Whose each list is: a vertex's, or a pair's where rows name both ends. Then each part's lists."""
        graph, problem, found = self.graph, self.problem, []
        for place, part in enumerate(problem.pattern.parts):
            direction = part.direction_at(U)
            others = problem.inner[place] if part.has_anyone else problem.eligible[V]
            if self.level(problem) > V:
                start, entry = graph.by_other_end(direction, problem.kept[place])
                lists = Timeline(start, entry << 32 | entry >> 32)
            else:
                lists = graph.timeline(direction, problem.kept[place])
            if (centres := problem.eligible[U]) is not None:
                lists = lists.where(np.repeat(centres, np.diff(lists.start)))
            found.append(lists if others is None else lists.where(others[lists.entry & LOW_HALF]))
        if self.level(problem) <= V:
            return Rows(u=np.arange(graph.vertex_count, dtype=np.int32)), found
        ((start, entry),) = found
        first = np.flatnonzero(run_starts(own := owners(start), entry & LOW_HALF))
        pairs = Rows(u=own[first], v=(entry[first] & LOW_HALF).astype(np.int32))
        return pairs, [Timeline(np.append(first, len(entry)), entry)]

    @cached_property
    def _witness(self) -> int | None:
        """The part whose other end has a threshold."""
        problem = self.problem
        return place_between(problem, U, V) if V in problem.query.thresholds else None

    def _sweep(self) -> Sweep:
        graph, problem, least = self.graph, self.problem, [0, 0]
        for place in problem.pattern.positive:
            hits = int(required(problem.quantifier(V), None)) if place == self._witness else 1
            least[place] = max(hits, _fewest_edges(problem, place))
        nothing = np.zeros(0, np.int32)
        order = (
            graph.in_order(problem.ties, way) if problem.pattern.order else nothing for way in (True, False)
        )
        ends = graph.first_at(0), graph.first_at(problem.window + 1)
        return Sweep(len(self._lists) > 1, (least[0], least[1]), *ends, *order)

    def _windows(self, sweep: Sweep, block: slice) -> Iterator[Rows]:
        p, q = (
            Timeline(one.start[block.start : block.stop + 1], one.entry)
            for one in (self._lists[0], self._lists[-1])
        )
        out = np.empty(
            (p.start[-1] - p.start[0] + (q.start[-1] - q.start[0]) * sweep.has_second, 6), np.int64
        )
        out = out[: find_windows(p, q, sweep, out)]
        rows = self._owned_lists[0].take(out[:, 0] + block.start)
        rows = rows.add(start=out[:, 1].astype(np.int32), ranges=out[:, 2:])
        if (place := self._witness) is not None:
            lists, (begin, end) = self._lists[place], self._range(rows, place)
            asked = Rows(
                vertex=rows["u"], begin=lists.entry[begin] >> 32, end=(lists.entry[end - 1] >> 32) + 1
            )
            asked = asked.add(ignored=np.zeros((len(rows), 0), np.int32))
            rows = rows.add(hits=distinct_in_windows(self.graph, lists, asked, None))
        yield rows

    @staticmethod
    def _range(rows: Rows, place: int) -> tuple[Array, Array]:
        return rows["ranges"][:, 2 * place], rows["ranges"][:, 2 * place + 1]

    def edges(self, rows: Rows, topics: Iterable[Topic]) -> dict[Topic, Rows]:
        """As `Tracer.edges`. Ranges only move forward, so the rows that hold an entry are a run."""
        found = {}
        for topic in topics:
            lo, hi = self._range(rows, topic.number)
            base, length = lo[0], hi[-1] - lo[0]
            end, begin = (np.cumsum(np.bincount(b - base, minlength=length + 1)[:-1]) for b in (lo, hi))
            at = np.flatnonzero(begin < end)
            found[topic] = Rows(
                edge=self._lists[topic.number].entry[at + base] >> 32, begin=begin[at], end=end[at]
            )
        return found
