"""The executor for a network in parts: it cuts a problem into tiles, and puts their rows together.

A row with chosen edges or a window is settled by the slice of time that it begins in. Any other row's
witnesses are sent from all slices to a bin for its tuple. Only universes look further than that.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from folty._execute.executor import Executor, Universes
from folty._execute.steps.gather import reducer_for
from folty._execute.tiled import tasks, universes
from folty._execute.tiled.legs import Router, Wedge
from folty._execute.tiled.pairs import Pairs
from folty._execute.tiled.parts import Carried, Parts, Span
from folty._execute.tiled.pieces import Held, Job, Piece, carried_for
from folty._execute.tiled.pool import Call, joined
from folty._execute.tiled.stretches import Region, Stretches, TileSource
from folty._execute.tracing import Traced, Tracing, batch_end
from folty._index.instants import Instants
from folty._match.motifs.count import MotifCounts
from folty._match.motifs.request import MotifRequest
from folty._match.motifs.tally import narrowed
from folty._match.problem import Problem
from folty._model.errors import UsageError
from folty._model.query import U, V
from folty._model.rows import Rows
from folty._plan.attributes import end_named
from folty._plan.plan import Action, Plan
from folty._runtime import memory
from folty._runtime.context import note, running, tuning

# Counts for each vertex or edge take this many times as much, and as much again for all motifs.
_ROOM_FOR_COUNTS = 2


def _cover(problem: Problem) -> tuple[int, ...]:
    """The first one or two variables, if every part is an edge at one of them."""
    parts = problem.pattern.parts
    covers = (c for c in ((U,), (U, V)) if all(part.ends & set(c) and not part.hops for part in parts))
    return next(covers, ())


class _Tiling(NamedTuple):
    tiles: list[TileSource]
    has_whole_tuples: bool  # whether all matches of a row's vertices lie in one tile


class Tiled(Executor):
    def __init__(self, parts: Parts, origin: "Tiled | None" = None) -> None:
        """An `origin` has the same edges with fewer columns. Holding it keeps its cluster alive."""
        self._parts, self._pool, self._stretches = parts, parts.pool, Stretches(parts)
        self._origin = origin
        self._pairs: Pairs = origin._pairs if origin else Pairs(parts)
        self.network = self._pairs
        self.edge_count, self.extent = parts.edge_count, parts.extent

    def __reduce__(self) -> Any:
        raise UsageError("a network in tiles, or its result, cannot be pickled: pickle to_polars() instead")

    def close(self) -> None:
        for holder in (self._parts, self._stretches, self._pairs):
            holder.close()

    def _carried(self, problem: Problem) -> Carried:
        query = problem.query
        return carried_for(self._parts, query.edge_columns, bool(query.clauses.aggregates), problem.ties)

    def _job(self, plan: Plan) -> Job:
        return Job(
            plan,
            self._parts.reading.scale,
            self._parts.currencies,
            {name: end_named(name, self._parts.reading) for name in plan.problem.query.edge_columns},
            is_alone=self.edge_count <= self._pool.task_edges,
        )

    def _held(self, tile: TileSource) -> Call:
        return Call(Held, tile.edges, tile.region, self._parts.whole)

    def _slices(self, problem: Problem, reach: Span, cover: tuple[int, ...]) -> list[TileSource]:
        room, pattern = self._pool.task_edges, problem.pattern
        blocked_from = problem.window * (len(pattern.positive) < len(pattern.parts))
        stretches = self._stretches.cut(reach, blocked_from, self._carried(problem), room)
        tiles = [tile for stretch in stretches for tile in stretch.by_classes(cover, room)]
        if len(tiles) > tuning().tiles_worth_a_warning + len(stretches):
            note(
                f"one window has more edges than a task can hold, so this takes {len(tiles):,} tasks. "
                "A shorter window, or more memory for each task, would cut that",
                "warning",
            )
        return tiles

    def _pieces(self, job: Job, tiles: list[TileSource]) -> list[Call]:
        """Where a universe is no mere size, a first pass finds the pairs that each tile will ask about."""
        query, shared = job.problem.query, self._pool.shared(job)
        held = list(map(self._held, tiles))
        if job.is_alone or not held or not any(map(query.conditions, range(query.last + 1))):
            return [Call(Piece, one, shared) for one in held]
        found = self._pairs.among([Call(tasks.pairs_in_doubt, Call(Piece, one, shared)) for one in held])
        return [Call(Piece, one, shared, pairs) for one, pairs in zip(held, found, strict=True)]

    def _sizing(self, job: Job) -> Job:
        """With the degrees that the rows' universe needs, and whether they are all that it needs."""
        problem, level = job.problem, job.plan.level
        if job.is_alone or (universe := universes.whole_span_universe(job.plan)) is None:
            return job
        is_sized = universes.is_sized_by_degree(problem, universe) and not problem.quantifier(level).weight
        return replace(job, degrees=universes.degrees(self._pairs, problem, level), is_sized=is_sized)

    def _tiling(self, job: Job) -> tuple[Job, _Tiling]:
        problem, level, span = job.problem, job.plan.level, job.plan.span
        if not (job.is_alone or span) and (wedge := Wedge.of(problem, level)):
            slices = list(map(self._held, self._slices(problem, wedge.reach, (wedge.middle,))))
            tiles, labels = Router(self._parts, self._pairs, slices, job, wedge).tiles(level)
            return replace(job, labels=labels), _Tiling(tiles, True)
        tiles = self._slices(problem, span or (0, problem.window), _cover(problem))
        is_one_stretch = all(tile.region.owned == self.extent for tile in tiles)
        return job, _Tiling(tiles, is_one_stretch and all(x < level for x in tiles[0].region.ways[0]))

    def run(self, plan: Plan) -> Iterator[Rows]:
        if plan.gathering.action is Action.LIST:
            return self._listed(plan)
        with running(memory=self._pool.client_bytes):
            reducer = reducer_for(plan)
        for _, part in self._pool.results(self._reduced(plan), "searching") if self.edge_count else ():
            reducer.merge(part)
        return iter(reducer.result())

    def _reduced(self, plan: Plan) -> list[Call]:
        pool, level = self._pool, plan.level
        job, (tiles, has_whole_tuples) = self._tiling(self._sizing(self._job(plan)))
        pieces, is_settled = self._pieces(job, tiles), has_whole_tuples or plan.reach is not None
        if not pieces or (job.is_sized and (has_whole_tuples or plan.is_divisible)):
            return [Call(tasks.answer, piece) for piece in pieces]

        found = [Call(tasks.found_rows if is_settled else tasks.witnessed, piece) for piece in pieces]
        count, shared = len(found) if level else 1, pool.shared(job)
        blocks = pool.exchange(
            [Call(tasks.by_tuple, rows, level, count) for rows in found], count, "searching"
        )
        universe = universes.whole_span_universe(plan)
        if not is_settled:
            blocks = [Call(tasks.united, block, shared) for block in blocks]
            blocks = blocks if job.is_sized else pool.keep(blocks, "uniting witnesses")
        if universe is None or (is_settled and job.is_sized):
            return [Call(tasks.reduced, block, None, shared) for block in blocks]
        if job.problem.quantifier(level).weight:
            blocks = universes.with_wholes(pool, self._each_edge_once(job), blocks, universe)
        blocks = universes.InBins(pool, self._pairs, job.problem, level).with_sizes(blocks)
        return [Call(tasks.reduced, block, plan.judged, shared) for block in blocks]

    def _each_edge_once(self, job: Job) -> list[Call]:
        parts, carried, shared = self._parts, self._carried(job.problem), self._pool.shared(job)
        groups = (Call(joined, *(parts.edges(part, carried) for part in group)) for group in parts.groups())
        region = Region(self.extent, self.extent)
        return [Call(Piece, self._held(TileSource(region, edges)), shared) for edges in groups]

    def universes(self, problem: Problem, level: int) -> Universes:
        return universes.InBins(self._pool, self._pairs, problem, level)

    def _listed(self, plan: Plan) -> Iterator[Rows]:
        """Tiles hand their rows over a page at a time, so none waits in memory for a slow reader."""
        pool, problem = self._pool, plan.problem
        pieces = self._pieces(self._job(plan), self._slices(problem, (0, problem.window), _cover(problem)))
        page = max(pool.task_edges // (4 * pool.width), 1)

        def pages(some: list[Call], bookmark: tasks.Bookmark) -> list[Any]:
            return pool.in_order(
                [Call(tasks.instances, p, bookmark, page) for p in some], "listing instances"
            )

        for at in range(0, len(pieces), pool.width):
            batch = pieces[at : at + pool.width]
            for piece, (rows, bookmark) in zip(batch, pages(batch, (0, 0)), strict=True):
                while True:
                    step = tuning().block_rows
                    yield from (rows.take(slice(a, a + step)) for a in range(0, len(rows), step))
                    if bookmark is None:
                        break
                    ((rows, bookmark),) = pages([piece], bookmark)

    def _traced(self, plan: Plan, rows: Rows, tracing: Tracing) -> Rows:
        """What each tile finds behind the rows that it may have matches of."""
        problem, schema, window = plan.problem, plan.problem.schema, plan.problem.window
        for variable in range(schema.level):
            problem = problem.restricted(variable, self._pairs.mask_of(rows.vertex(variable)))
        reach = (-window, window) if schema.instances else plan.span
        tiles = self._slices(problem, reach or (0, window), _cover(problem))
        if reach is None:
            asked = [self._pool.shared(rows)] * len(tiles)
        else:
            time = rows[f"t{schema.edges[0]}" if schema.instances else "time"]
            asked = [rows.where((t.region.owned[0] <= time) & (time <= t.region.owned[1])) for t in tiles]
            tiles, asked = list(compress(tiles, asked)), list(filter(len, asked))
        pieces = self._pieces(self._job(plan.of(problem)), tiles)
        calls = [Call(tasks.traced, piece, some, tracing) for piece, some in zip(pieces, asked, strict=True)]
        with running(memory=self._pool.client_bytes):
            allowance, blocks = memory.Allowance("The evidence", memory.ASK_FOR_LESS), []
        for _, found in self._pool.results(calls, "tracing matches"):
            allowance.spend(24 * len(found) * len(found.columns))
            blocks.append(found)
        return Rows.join(blocks)

    def trace(self, plan: Plan, rows: Rows, tracing: Tracing) -> Traced:
        """Each batch of rows costs a pass over the tiles, so batches grow until they fill a task."""
        rows, done = rows.add(solution=np.arange(len(rows))), 0
        batch = max(self._pool.task_edges // 64, 16)
        while done < len(rows):
            some = rows.take(slice(done, batch_end(rows, done + batch)))
            found, done, batch = self._traced(plan, some, tracing), done + len(some), len(some)
            yield done, found
            batch = max(16, min(16 * batch, self._pool.task_edges * batch // (2 * len(found) + 1)))

    def instants(self) -> Instants:
        stretches = self._stretches.cut((0, 0), 0, Carried(), self._pool.task_edges)
        calls = [Call(tasks.instants, *(Call(tasks.times, read) for read in one.reads)) for one in stretches]
        return Instants.joined([found for _, found in self._pool.results(calls, "looking for ties")])

    def motifs(self, request: MotifRequest) -> MotifCounts:
        """Edges go by their numbers."""
        items = {"edge": self.edge_count, "vertex": self._pairs.vertex_count, None: 1}[request.per]
        with running(memory=self._pool.client_bytes):
            size = 8 * len(request.columns) * items
            memory.require(
                size, f"Counting for each {request.per}", "Use --since and --until, or raise --memory."
            )
        counts, bound = np.zeros((len(request.columns), items), np.int64), 0.0
        room = max(self._pool.task_edges // _ROOM_FOR_COUNTS ** (bool(request.per) * (1 + request.all)), 1)
        carried = Carried(sequence=request.by_row and self._parts.reading.options.sequence is not None)
        stretches = self._stretches.cut((0, request.window), 0, carried, room)
        tiles = [tile for stretch in stretches for tile in stretch.by_triples(room)]
        calls = [Call(tasks.motif_counts, self._held(tile), request) for tile in tiles]
        for number, (where, found) in self._pool.results(calls, "counting motifs"):
            weight = tiles[number].region.weight
            bound += abs(weight) * float(np.abs(found).max(initial=0))
            counts = counts.astype(object, copy=False) if bound >= tuning().word else counts
            counts[:, where] += found.astype(counts.dtype) * weight
        return narrowed(counts)
