"""A tile as a task holds it: with its own vertex codes, its own masks, and what it was told of the rest."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from folty._execute.tile import Tile, playing
from folty._execute.tiled.parts import Carried, Parts, Span, column_of
from folty._execute.tiled.stretches import Region
from folty._index.graph import Graph
from folty._index.neighbourhoods import Neighbourhoods
from folty._index.neighbours import Neighbours
from folty._ingest.currencies import Currencies
from folty._ingest.meaning.codes import mark_ends, pack_ends
from folty._ingest.meaning.sequence import key_of
from folty._ingest.table import spelling_among
from folty._match.problem import Masks, Problem
from folty._model.edges import Array, Edges, offsets, run_starts, sort_order
from folty._model.errors import LimitError, shown
from folty._model.expressions import Column
from folty._model.frozen import frozen
from folty._model.rows import Rows
from folty._model.time import TimeScale
from folty._plan.attributes import end_named
from folty._plan.bind import with_caret
from folty._plan.conditions import Conditions
from folty._plan.plan import Plan
from folty._runtime import memory
from folty._runtime.context import current
from folty._sql.values import Values

# The least that a task needs for each edge.
_LEAST_BYTES_PER_EDGE = 80


@dataclass
class Told(Neighbourhoods):
    """As much of the whole network's neighbourhoods as one task will ask for."""

    vertex_count: int
    sizes: Array | None = None  # of one variable's universe, by its owner. None where they only prune
    pairs: Rows = field(default_factory=Rows)  # `owner`, `member`, and its flags as `value`

    def __post_init__(self) -> None:
        self._index: Neighbours | None = None

    def degrees(self, flags: int, allowed: Array | None = None) -> Array:
        return np.zeros(self.vertex_count, np.int32) if self.sizes is None else self.sizes

    def neighbours(self) -> Neighbours:
        if self._index is None:
            pairs = Rows.join([Rows.empty("owner", "member", "value"), self.pairs]).distinct(
                "owner", "member"
            )
            start = offsets(np.bincount(pairs["owner"], minlength=self.vertex_count))
            # One spare entry, as a search that finds nothing still reads one.
            other, flags = (np.append(pairs[name], 0) for name in ("member", "value"))
            self._index = Neighbours(start, other.astype(np.int32), flags.astype(np.uint8))
        return self._index


@frozen
class Job:
    """What all tiles of one search share. The problem has its arrays for vertices, and none for edges."""

    plan: Plan
    scale: TimeScale
    currencies: Currencies
    ends: Mapping[str, str | None]  # as from `end_named`, for the columns that the query names
    is_alone: bool  # whether the one tile is the whole network
    degrees: Array | None = None  # as `Told.sizes`
    is_sized: bool = True  # as in Tile
    labels: Array | None = None  # each vertex's class, where that is no remainder

    @property
    def problem(self) -> Problem:
        return self.plan.problem


def currency_key(key: str) -> str:
    """Under --rates, an amount's currency travels with it."""
    return f"\0currency of {key}"


def carried_for(parts: Parts, keys: Iterable[str], adds_up: bool, ties: str) -> Carried:
    """What must travel with the edges, for conditions and aggregates that name these columns."""
    names = {
        key: spelling_among(key, parts.column_names) for key in keys if not end_named(key, parts.reading)
    }
    names |= {currency_key(key): parts.currencies.converted_by(name) for key, name in names.items()}
    columns = tuple((key, name) for key, name in sorted(names.items()) if name and key.lower() != "time")
    has_lists = bool(parts.reading.tally.from_lists and adds_up)
    return Carried(columns, has_lists, ties == "row" and parts.reading.options.sequence is not None)


@frozen
class TileColumns:
    """What conditions read in a tile."""

    edges: Edges
    scale: TimeScale
    _currencies: Currencies
    _carried: Rows
    _of_vertices: Mapping[str, Values]
    _vertices: Array
    _ends: Mapping[str, str | None]

    def end_named(self, name: str) -> str | None:
        return self._ends.get(name)

    def of_edges(self, column: Column) -> Values:
        if column.name.lower() == "time":
            return Values.moments(self.edges.time, self.scale)
        values, unit = column_of(self._carried, column.name), currency_key(column.name)
        has_rate = f"column:{unit}" in self._carried
        return self._currencies.converted(values, column_of(self._carried, unit)) if has_rate else values

    def of_vertices(self, column: Column, network: Neighbourhoods) -> Values:
        return self._of_vertices[column.name].take(self._vertices)


def _ascending(column: Array, strictly: bool) -> bool:
    return bool((column[1:] > column[:-1] if strictly else column[1:] >= column[:-1]).all())


def _in_order(edges: Rows) -> tuple[Rows, Array | None]:
    """Each edge once, by time, --sequence and input row; and the ranks of the first two."""
    edges = edges if _ascending(edges["number"], strictly=True) else edges.distinct("number")
    names = [name for name in edges.columns if name.startswith("sequence:")]
    keys = [edges["time"], *(key_of("a column", edges[name].data, False).values for name in names)]
    if not names and _ascending(keys[0], strictly=False):
        return edges, None
    order = sort_order(keys)
    rank = np.cumsum(run_starts(*(key[order] for key in keys)), dtype=np.int32) - 1 if names else None
    return edges.take(order), rank


def _check_room(edges: Rows, whole: Any) -> None:
    if len(edges) * _LEAST_BYTES_PER_EDGE <= (room := current().task_bytes or 0):
        return
    counts = np.bincount(np.concatenate([edges["source"], edges["target"]]))
    hub = int(counts.argmax())
    cause, way_out = f"{len(edges):,} edges lie close together in time", "use a shorter window"
    if 2 * counts[hub] > len(edges):
        cause = f"the vertex {shown(whole.vertices.named(np.array([hub]))[0])} has {counts[hub]:,} edges"
        way_out = "drop that vertex's edges with --where"
    raise LimitError(
        f"{cause}, and this query needs them in one task, which has {memory.size_text(room)}.\n"
        f"Raise --memory, or that of a cluster's workers, or {way_out}."
    )


class Held:
    """A tile's edges, in time order. `carried` has them as they travel."""

    def __init__(self, edges: Rows, region: Region, whole: Any) -> None:
        _check_room(edges, whole)
        self.region = region
        self.carried, rank = _in_order(edges or Rows.empty("source", "target", "time", "number"))
        source, target = (self.carried[name].astype(np.int32) for name in ("source", "target"))
        time = self.carried["time"]
        # Indexes have an entry for each vertex, and most vertices have no edge in a tile.
        present, every = np.zeros(len(whole.vertices), bool), np.ones(len(time), bool)
        mark_ends(source, target, every, present)
        self.vertices = np.flatnonzero(present).astype(np.int32)
        code = np.empty(len(present), np.int32)
        code[self.vertices] = np.arange(len(self.vertices), dtype=np.int32)
        for ends in (source, target):
            pack_ends(ends, every, code)
        self.edges = Edges(source, target, time, len(self.vertices), tie_rank=rank)
        self.owned = self.positions(region.owned)

    def positions(self, span: Span) -> slice:
        time = self.edges.time
        return slice(int(np.searchsorted(time, span[0])), int(np.searchsorted(time, span[1], "right")))


class Piece:
    """A job on one tile. Between them, its `problems` have all that the tile answers for."""

    def __init__(self, held: Held, job: Job, pairs: Rows | None = None) -> None:
        vertices, self.job, self.region = held.vertices, job, held.region
        told = Told(len(vertices), None if job.degrees is None else job.degrees[vertices])
        if pairs:
            told.pairs = pairs.add(**{n: np.searchsorted(vertices, pairs[n]) for n in ("owner", "member")})
        graph = Graph(held.edges, None if job.is_alone else told)
        self.tile = Tile(graph, held.carried["number"], vertices, held.owned, job.is_sized)
        self.problem = playing(self._bound(held, graph), held.positions(held.region.matched), len(graph))
        self.problems = []
        for way in held.region.ways:
            problem = self.problem
            for variable, (number, divisor) in way.items():
                labels = vertices % divisor if divisor else job.labels[vertices]  # type: ignore[index]
                problem = problem.restricted(variable, labels == number)
            self.problems.append(problem)

    def _bound(self, held: Held, graph: Graph) -> Problem:
        def own(masks: Masks) -> Masks:
            return tuple(None if mask is None else mask[held.vertices] for mask in masks)

        whole = self.job.problem
        problem = replace(
            whole, allowed=own(whole.allowed), eligible=own(whole.eligible), inner=own(whole.inner)
        )
        if not whole.query.reads_columns or not len(graph):
            return problem
        columns = TileColumns(
            held.edges,
            self.job.scale,
            self.job.currencies,
            held.carried,
            whole.vertex_columns,
            held.vertices,
            self.job.ends,
        )
        with with_caret(whole.query):
            return Conditions(whole.query, columns, graph).on_edges(problem, held.carried.columns.get("row"))
