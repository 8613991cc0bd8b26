"""The executor for a network in parts: it cuts a problem into tiles, and puts their rows together.

A row with chosen edges or a window is settled by the slice of time that it begins in. Any other row's
witnesses are sent from all slices to a bin for its tuple. Only universes look further than that.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from folty._execute.executor import AnyReducer, Executor
from folty._execute.reducers import Keeper
from folty._execute.tiled import tasks, universes
from folty._execute.tiled.legs import Router, Wedge
from folty._execute.tiled.pairs import Pairs
from folty._execute.tiled.parts import Carried, Parts, Span, column_of
from folty._execute.tiled.pieces import Held, Job, Piece
from folty._execute.tiled.pool import Call, joined
from folty._execute.tiled.stretches import Region, Stretches, TileSource
from folty._match.motifs.count import MotifCounts, MotifRequest
from folty._match.motifs.tally import narrowed
from folty._match.problem import Problem
from folty._model.edges import Array
from folty._model.errors import UsageError
from folty._model.query import U, V
from folty._model.rows import Rows
from folty._plan.attributes import spelling_among
from folty._plan.choose import level_found
from folty._runtime import memory
from folty._runtime.context import note, running, tuning
from folty._sql.values import Values

# Counts for each vertex or edge take this many times as much, and as much again for all motifs.
_ROOM_FOR_COUNTS = 2


def _reach(problem: Problem, level: int) -> Span | None:
    """Where all matches of a row lie, from its time. None if it has none, and they may lie anywhere."""
    pattern, query, window = problem.pattern, problem.query, problem.window
    if level > query.last:
        return (0, window) if problem.schema.windows else None
    if not (chosen := pattern.chosen_before(level)):
        return (0, window) if level == query.last and query.during else None
    rest = [place for place in pattern.positive if place not in chosen]
    is_first = any(all((place, other) in pattern.order for other in rest) for place in chosen)
    is_one_edge = len(chosen) == 1 and pattern.parts[chosen[0]].is_edge
    is_last = is_one_edge and all((other, chosen[0]) in pattern.order for other in rest)
    return 0 if is_first else -window, 0 if is_last else window


def _cover(problem: Problem) -> tuple[int, ...]:
    """The first one or two variables, if every part is an edge at one of them."""
    parts = problem.pattern.parts
    covers = (c for c in ((U,), (U, V)) if all(part.ends & set(c) and not part.hops for part in parts))
    return next(covers, ())


class _Tiling(NamedTuple):
    tiles: list[TileSource]
    has_whole_tuples: bool  # whether all matches of a row's vertices lie in one tile


class Tiled(Executor):
    def __init__(self, parts: Parts) -> None:
        self._parts, self._pool, self._stretches = parts, parts.pool, Stretches(parts)
        self.network = self._pairs = Pairs(parts)
        self.edge_count, self.extent = parts.edge_count, parts.extent

    def __reduce__(self) -> Any:
        raise UsageError("a network in tiles, or its result, cannot be pickled: pickle to_polars() instead")

    def close(self) -> None:
        for holder in (self._parts, self._stretches, self._pairs):
            holder.close()

    def _carried(self, problem: Problem) -> Carried:
        reading, query = self._parts.reading, problem.query
        names = {key: spelling_among(key, reading.column_names) for key in query.edge_columns}
        columns = tuple((key, name) for key, name in sorted(names.items()) if name and key.lower() != "time")
        has_lists = bool(reading.tally.from_lists and query.clauses.aggregates)
        return Carried(columns, has_lists, problem.ties == "row" and reading.options.sequence is not None)

    def _job(self, problem: Problem) -> Job:
        is_alone = self.edge_count <= self._pool.task_edges
        return Job(problem, self._parts.reading.scale, is_alone)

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

    def _sizing(self, job: Job, level: int) -> Job:
        """With the degrees that the universe at this level needs, and whether they are all that it needs."""
        problem, universe = job.problem, universes.whole_span_universe(job.problem, level)
        if universe is None:
            return job
        owner, *more = universe.owners
        degrees = None if more else self._pairs.degrees(universe.flags(owner), problem.allowed[level])
        is_sized = universes.is_sized_by_degree(problem, universe) and not problem.quantifier(level).weight
        return replace(job, degrees=degrees, is_sized=is_sized)

    def _tiling(self, job: Job, level: int) -> tuple[Job, _Tiling]:
        problem, reach = job.problem, _reach(job.problem, level)
        if not (job.is_alone or reach) and (wedge := Wedge.of(problem, level)):
            slices = list(map(self._held, self._slices(problem, wedge.reach, (wedge.middle,))))
            tiles, labels = Router(self._parts, self._pairs, slices, job, wedge).tiles(level)
            return replace(job, labels=labels), _Tiling(tiles, True)
        tiles = self._slices(problem, reach or (0, problem.window), _cover(problem))
        is_one_stretch = all(tile.region.owned == self.extent for tile in tiles)
        return job, _Tiling(tiles, is_one_stretch and all(x < level for x in tiles[0].region.ways[0]))

    def reduce(self, problem: Problem, new_reducer: Callable[[], AnyReducer]) -> AnyReducer:
        with running(memory=self._pool.client_bytes):
            reducer = new_reducer()
        if self.edge_count:
            for _, part in self._pool.results(self._reduced(problem, new_reducer), "searching"):
                reducer.merge(part)
        return reducer

    def _reduced(self, problem: Problem, new_reducer: Callable[[], AnyReducer]) -> list[Call]:
        pool, schema, level, job = self._pool, problem.schema, level_found(problem), self._job(problem)
        job, (tiles, has_whole_tuples) = self._tiling(
            job if job.is_alone else self._sizing(job, level), level
        )
        pieces, make = self._pieces(job, tiles), pool.shared(new_reducer)
        is_settled = has_whole_tuples or _reach(problem, level) is not None
        # Certificates count by themselves, and the first few tuples can be told from their repeats.
        may_be_split = level == schema.level and not schema.best_only
        may_repeat = (
            problem.limit is not None and level > problem.query.last and not problem.query.clauses.pools
        )
        if job.is_sized and (has_whole_tuples or (may_be_split and (is_settled or may_repeat))):
            return [Call(tasks.answer, piece, make) for piece in pieces]
        if not pieces:
            return []

        found = [Call(tasks.found_rows, p) if is_settled else Call(tasks.witnessed, p, level) for p in pieces]
        count = len(found) if level else 1
        blocks = pool.exchange(
            [Call(tasks.by_tuple, rows, level, count) for rows in found], count, "searching"
        )
        universe = universes.whole_span_universe(problem, level)
        if not is_settled:
            shared = pool.shared(job)
            blocks = [Call(tasks.united, block, shared, level) for block in blocks]
            blocks = blocks if job.is_sized else pool.keep(blocks, "uniting witnesses")
        if universe is None or (is_settled and job.is_sized):
            return [Call(tasks.reduced, block, None, make) for block in blocks]
        quantifier = problem.quantifier(level)
        if quantifier.weight:
            blocks = universes.with_wholes(pool, self._each_edge_once(job), blocks, universe)
        blocks = universes.with_sizes(pool, self._pairs, blocks, job, level)
        return [Call(tasks.reduced, block, quantifier, make) for block in blocks]

    def _each_edge_once(self, job: Job) -> list[Call]:
        parts, carried, shared = self._parts, self._carried(job.problem), self._pool.shared(job)
        groups = (Call(joined, *(parts.edges(part, carried) for part in group)) for group in parts.groups())
        region = Region(self.extent, self.extent)
        return [Call(Piece, self._held(TileSource(region, edges)), shared) for edges in groups]

    def sizes(self, problem: Problem, level: int, rows: Rows) -> Array:
        job, asked = (
            self._sizing(self._job(problem), level),
            rows.select(problem.at_level(level).schema.vertex_keys),
        )
        each = self._pool.task_edges
        blocks = [
            Call(joined, self._pool.shared(asked.take(slice(a, a + each)))) for a in range(0, len(rows), each)
        ]
        sized = universes.with_sizes(self._pool, self._pairs, blocks, job, level)
        return Rows.join(self._pool.in_order(sized, "sizing universes"))["size"]

    def members(self, problem: Problem, level: int, rows: Rows) -> tuple[Array, Array]:
        return universes.members(self._pool, self._pairs, problem, level, rows)

    def _listing(self, problem: Problem) -> list[Call]:
        return self._pieces(self._job(problem), self._slices(problem, (0, problem.window), _cover(problem)))

    def count_instances(self, problem: Problem) -> int:
        calls = [Call(tasks.count_instances, piece) for piece in self._listing(problem)]
        return sum(self._pool.in_order(calls, "counting"))

    def instances(self, problem: Problem) -> Iterator[Rows]:
        """Tiles hand their rows over a page at a time, so none waits in memory for a slow reader."""
        pool, pieces = self._pool, self._listing(problem)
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

    def _traced(self, problem: Problem, rows: Rows, work: Callable[..., Rows], *more: Any) -> Rows:
        """What each tile finds behind the rows that it may have matches of."""
        schema, window = problem.schema, problem.window
        for variable in range(schema.level):
            problem = problem.restricted(variable, self._pairs.mask_of(rows.vertex(variable)))
        reach = (-window, window) if schema.instances else _reach(problem, schema.level)
        tiles = self._slices(problem, reach or (0, window), _cover(problem))
        if reach is None:
            asked = [self._pool.shared(rows)] * len(tiles)
        else:
            time = rows[f"t{schema.edges[0]}" if schema.instances else "time"]
            own = (rows.where((t.region.owned[0] <= time) & (time <= t.region.owned[1])) for t in tiles)
            tiles, asked = map(
                list, zip(*(both for both in zip(tiles, own, strict=True) if len(both[1])), strict=True)
            )
        pieces = self._pieces(self._job(problem), tiles)
        calls = [Call(work, piece, some, *more) for piece, some in zip(pieces, asked, strict=True)]
        with running(memory=self._pool.client_bytes):
            allowance, blocks = memory.Allowance("The evidence", memory.ASK_FOR_LESS), []
        for _, found in self._pool.results(calls, "tracing matches"):
            allowance.spend(24 * len(found) * len(found.columns))
            blocks.append(found)
        return Rows.join(blocks)

    def witnesses(self, problem: Problem, rows: Rows) -> Rows:
        return self._traced(problem, rows.add(solution=np.arange(len(rows))), tasks.witnesses)

    def evidence(self, problem: Problem, rows: Rows, places: list[int]) -> Iterator[tuple[int, Rows]]:
        """Each batch of rows costs a pass over the tiles, so batches grow until they fill a task."""
        rows, done = rows.add(solution=np.arange(len(rows))), 0
        batch = max(self._pool.task_edges // 64, 16)
        while done < len(rows):
            found = self._traced(problem, rows.take(slice(done, done + batch)), tasks.evidence, places)
            done = min(done + batch, len(rows))
            yield done, found
            batch = max(16, min(16 * batch, self._pool.task_edges * batch // (2 * len(found) + 1)))

    def has_late_match(self, problem: Problem) -> bool:
        since, tiles = self.extent[1] - problem.window + 1, []
        for region, edges in self._slices(problem, (0, problem.window), _cover(problem)):
            if region.owned[1] >= since:
                matched = max(region.matched[0], since), region.matched[1]
                tiles.append(TileSource(replace(region, matched=matched), edges))
        calls = [
            Call(tasks.answer, p, partial(Keeper, problem)) for p in self._pieces(self._job(problem), tiles)
        ]
        return any(len(rows) for _, rows in self._pool.results(calls, "searching"))

    def positions(self, edges: Array) -> Array:
        return edges

    def with_amounts(self, problem: Problem, edges: Array) -> tuple[Problem, Array]:
        if not len(edges):
            return problem, edges
        found, scale, amounts = self._parts.at(edges, self._carried(problem)), self._parts.reading.scale, {}
        for one in problem.query.clauses.aggregates:
            if one.column is None:
                amounts[one.name] = Values.exact(np.ones(len(edges), np.int64))
            elif one.column.name.lower() == "time":
                amounts[one.name] = Values.moments(found["time"], scale)
            else:
                amounts[one.name] = column_of(found, one.column.name)
        return replace(problem, amounts=amounts, input_rows=found.columns.get("row")), np.arange(len(edges))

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
