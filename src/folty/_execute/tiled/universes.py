"""The sizes of whole-span universes, and the wholes of shares of value, for rows outside their tiles."""

from dataclasses import replace

import numpy as np

from folty._execute.tiled.pairs import Pairs, bin_of_pair, looked_up
from folty._execute.tiled.parts import runs_up_to
from folty._execute.tiled.pieces import Piece, Told
from folty._execute.tiled.pool import Call, Parcels, Pool, addressed, joined
from folty._match.problem import Problem
from folty._match.universes import Sizes, is_windowed
from folty._model.edges import Array
from folty._model.frozen import frozen
from folty._model.query import Direction, Universe
from folty._model.rows import Rows
from folty._model.schema import VARIABLES
from folty._plan.plan import Plan
from folty._sql.aggregates import aggregate
from folty._sql.casts import on_one_scale
from folty._sql.values import Values


def whole_span_universe(plan: Plan) -> Universe | None:
    """That of the variable whose hits the methods' rows have."""
    return plan.judged.universe if plan.judged and not is_windowed(plan.problem, plan.level) else None


def degrees(pairs: Pairs, problem: Problem, level: int) -> Array | None:
    """The sizes of a universe that one vertex makes, before any other is taken out."""
    universe = problem.universe(level)
    assert universe
    owner, *more = universe.owners
    return None if more else pairs.degrees(universe.flags(owner), problem.allowed[level])


def is_sized_by_degree(problem: Problem, universe: Universe) -> bool:
    owner, *more = universe.owners
    return not more and all(
        problem.pattern.implies(owner, x, universe.flags(owner)) for x in universe.taken_out
    )


def _pairs(rows: Rows, owner: int, members: list[int]) -> Rows:
    return Rows.join([Rows(owner=rows.vertex(owner), member=rows.vertex(x)) for x in members if len(rows)])


def _with_sizes(rows: Rows, problem: Problem, level: int, degrees: Array, pairs: Rows) -> Rows:
    return rows and rows.add(size=Sizes(Told(len(degrees), degrees, pairs), problem, level)(rows))


def _in_class(problem: Problem, level: int, vertex_count: int, pairs: Rows, number: int, count: int) -> Sizes:
    """Of the members with one remainder. A universe is the sum of those."""
    told = Told(vertex_count, pairs=pairs)
    own = told.mask(problem.allowed[level]) & (np.arange(vertex_count) % count == number)
    allowed = (*problem.allowed[:level], own, *problem.allowed[level + 1 :])
    return Sizes(told, replace(problem, allowed=allowed), level)


def _partial_sizes(sizes: Sizes, rows: Rows, block: int) -> Parcels:
    found = sizes(rows)
    return [(block, Rows(place=np.flatnonzero(found), size=found[found != 0]))]


def _with_summed_sizes(rows: Rows, parts: Rows) -> Rows:
    sizes = np.zeros(len(rows), np.int32)
    np.add.at(sizes, parts["place"], parts["size"])
    return rows.add(size=sizes)


@frozen
class InBins:
    """As `Sizes`, where no process holds all neighbourhoods."""

    pool: Pool
    pairs: Pairs
    problem: Problem
    level: int

    def _classes(self) -> list[Call]:
        bins = self.pairs.by_member
        about = self.pool.shared(self.problem), self.level, self.pairs.vertex_count
        return [Call(_in_class, *about, one, number, len(bins)) for number, one in enumerate(bins)]

    def with_sizes(self, blocks: list[Call]) -> list[Call]:
        """Each block must give the same rows in the same order each time, and cheaply."""
        pool, problem, universe = self.pool, self.problem, self.problem.universe(self.level)
        assert universe
        if len(universe.owners) == 1:
            found: list[Call] | list[Rows] = [Rows()] * len(blocks)
            if not is_sized_by_degree(problem, universe):
                found = self.pairs.among(
                    [Call(_pairs, b, universe.owners[0], universe.taken_out) for b in blocks]
                )
            about = pool.shared(problem), self.level, pool.shared(degrees(self.pairs, problem, self.level))
            return [Call(_with_sizes, b, *about, some) for b, some in zip(blocks, found, strict=True)]
        lengths = pool.in_order([Call(len, block) for block in blocks], "counting rows")
        runs = [run for run in runs_up_to(lengths, pool.task_edges) if any(lengths[run])]
        if not (blocks := [Call(joined, *blocks[run]) for run in runs]):
            return []
        senders = [
            Call(_partial_sizes, sizes, b, i) for sizes in self._classes() for i, b in enumerate(blocks)
        ]
        parts = pool.exchange(senders, len(blocks), "counting shared neighbours")
        return [Call(_with_summed_sizes, *both) for both in zip(blocks, parts, strict=True)]

    def __call__(self, rows: Rows) -> Array:
        pool, each, asked = self.pool, self.pool.task_edges, rows.select(VARIABLES[: self.level])
        blocks = [
            Call(joined, pool.shared(asked.take(slice(a, a + each)))) for a in range(0, len(rows), each)
        ]
        return Rows.join(pool.in_order(self.with_sizes(blocks), "sizing universes"))["size"]

    def members(self, rows: Rows) -> Rows:
        asked = self.pool.shared(rows.select(VARIABLES[: self.level]))
        calls = [Call(Sizes.members, sizes, asked) for sizes in self._classes()]
        return Rows.join(self.pool.in_order(calls, "listing universes"))


def _summed(rows: Rows) -> Rows:
    rows = rows.sorted_by("owner", "member")
    first = rows.starts("owner", "member")
    pair = np.cumsum(first) - 1
    return rows.where(first).add(value=aggregate("sum", rows["value"], pair, pair + 1, int(first.sum())))


def _send_weights(piece: Piece, count: int) -> Parcels:
    """A vertex's total goes under the pair of it with itself, which no edge has."""
    problem, graph, vertices = piece.problem, piece.tile.graph, piece.tile.vertices
    universe, blocks = problem.query.quantifiers[-1].universe, []
    assert universe and vertices is not None
    direction = universe.sets[0][0]
    for way in (Direction.OUT, Direction.IN) if direction is Direction.BOTH else (direction,):
        owner, member = graph.ends(way)
        edges = Rows(owner=vertices[owner], member=vertices[member], value=problem.amounts["weight"])
        edges = edges.where(graph.mask(problem.allowed[-1])[member])
        blocks += [edges.add(member=edges["owner"]), *[edges] * bool(universe.taken_out)]
    if not len(edges := Rows.join(blocks)):
        return []
    sums = _summed(edges)
    return addressed(sums, bin_of_pair(sums, count))


def _with_wholes(rows: Rows, owner: int, taken_out: list[int], sums: Rows) -> Rows:
    if not len(rows):
        return rows
    part, weights = on_one_scale([rows["part"], sums["value"]], "compare")

    def weight(member: int) -> Array:
        place = _pairs(rows, owner, [member]).places_in(sums, ["owner", "member"])
        return weights.data[place] * (place >= 0)

    return rows.add(part=part, whole=Values.exact(weight(owner) - sum(map(weight, taken_out)), part.decimals))


def with_wholes(pool: Pool, pieces: list[Call], blocks: list[Call], universe: Universe) -> list[Call]:
    """Between them, `pieces` hold each edge once."""
    owner, taken_out = universe.owners[0], universe.taken_out
    senders = [Call(_send_weights, piece, len(pieces)) for piece in pieces]
    bins = pool.exchange(senders, len(pieces), "adding up universes", _summed)
    found = looked_up(
        pool, bins, _summed, [Call(_pairs, block, owner, [owner, *taken_out]) for block in blocks]
    )
    return [Call(_with_wholes, b, owner, taken_out, sums) for b, sums in zip(blocks, found, strict=True)]
