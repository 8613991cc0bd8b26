"""The input as parts, each of which a task reads by itself, as often as it is needed.

Edges travel as rows of `source`, `target`, `time` and `number`, with codes, ticks and numbers that are the
whole network's, and with whatever else is `Carried`.
"""

from collections.abc import Iterable, Iterator
from dataclasses import field, replace
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np

from folty._execute.tiled.pool import Call, Pool
from folty._ingest import pipeline, stack
from folty._ingest.column import Form, as_series
from folty._ingest.currencies import Currencies, currencies_in
from folty._ingest.dataset import Dataset, Reading
from folty._ingest.doubts import Unsettled
from folty._ingest.items import form_for
from folty._ingest.meaning import sequence
from folty._ingest.meaning.columns import Input
from folty._ingest.meaning.typed import ColumnType, ids_as_values, type_of
from folty._ingest.meaning.vertices import Vertices
from folty._ingest.settled import Settled
from folty._model.edges import Array
from folty._model.errors import LimitError
from folty._model.frozen import frozen
from folty._model.rows import Rows
from folty._plan.attributes import Attributes
from folty._sql.aggregates import summable
from folty._sql.values import SCALED, Values

Span = tuple[int, int]  # the first and the last time


class Place(NamedTuple):
    """Where a part lies in the whole input."""

    first_edge: int
    first_row: int
    edge_count: int
    row_count: int
    extent: Span


class Part(NamedTuple):
    input: Input
    place: Place
    handle: Any  # the input, as an argument of calls


class Carried(NamedTuple):
    """What travels with edges. Each column has the key `column:NAME`."""

    columns: tuple[tuple[str, str], ...] = ()  # as a query spells them, and as the input does
    rows: bool = False  # `row`, in the input
    sequence: bool = False  # `sequence:NAME`, for each column of --sequence


class _Wanted(NamedTuple):
    key: str
    name: str  # in one part
    whole: ColumnType
    kind: Values  # with no rows


def _as_text(dataset: Dataset, name: str) -> Values:
    return ids_as_values(as_series(dataset.column(name)).cast(str))


def _kind(
    part: Input, settled: Settled, name: str, whole: ColumnType | None
) -> tuple[ColumnType, Values | None]:
    """What the part's cells allow, and what they are in the `whole` column, or else by themselves."""
    dataset = pipeline.load(part, settled, [(name, Form.RAW)])
    own = type_of(dataset.column(name))
    try:
        return own, Attributes(dataset.reading, dataset).of_part(name, whole or own)[:0]
    except Unsettled:
        if whole:
            raise
        return own, None


def _common_kind(kinds: list[Values]) -> Values:
    """What a whole column is, given what its parts are."""
    known = [values for values in kinds if values.kind != "null"] or kinds[:1] or [Values.nulls(0)]
    found = {values.kind for values in known}
    if found == {"exact", "float"}:
        known = [values for values in known if values.kind == "exact"]
    elif len(found) > 1:
        return next((values for values in known if values.kind == "text"), Values.text([]))
    written = next((values.written for values in known if values.written is not None), None)
    return replace(max(known, key=lambda values: values.decimals), written=written)


def _columns(dataset: Dataset, wanted: _Wanted) -> dict[str, Values]:
    key, name, whole, kind = wanted
    values = Attributes(dataset.reading, dataset).of_part(name, whole)
    if kind.kind == "nested":
        values = Values.text(["" if known else None for known in ~values.missing])
    elif values.kind == "null":
        values = replace(Values.nulls(len(values), kind.kind), unit=kind.unit)
    elif values.kind != kind.kind:
        values = _as_text(dataset, name) if kind.kind == "text" else summable(values, name)
    if values.kind in SCALED:
        values = values.with_decimals(max(values.decimals, kind.decimals))
    written = {} if kind.written is None else {f"written:{key}": _as_text(dataset, name)}
    return {f"column:{key}": replace(values, written=None)} | written


def column_of(edges: Rows, key: str) -> Values:
    values, written = edges[f"column:{key}"], edges.columns.get(f"written:{key}")
    return values if written is None else replace(values, written=written.data)


def _currencies(edges: Rows) -> set[str]:
    return currencies_in(column_of(edges, "amount"), column_of(edges, "unit"))


class _Whole(NamedTuple):
    settled: Settled
    vertices: Vertices
    decimals: int


def _edges(
    part: Input, whole: _Whole, place: Place, carried: Carried, wanted: list[_Wanted], span: Span
) -> Rows:
    preload = [(one.name, form_for(one.whole, whole.settled)) for one in wanted]
    dataset = pipeline.load(part, whole.settled, preload, whole.vertices)
    edges, reading = dataset.edges, dataset.reading
    time = edges.time
    if finer := whole.decimals - reading.scale.decimals:
        time = time * 10**finer
    own = slice(int(np.searchsorted(time, span[0])), int(np.searchsorted(time, span[1], "right")))
    number = np.arange(own.start, own.stop) if dataset.order is None else dataset.order[own].astype(np.int64)
    source, target, more = edges.source[own], edges.target[own], dict[str, Any]()
    if reading.vertices is whole.vertices:
        source, target = source.copy(), target.copy()
    else:
        code = reading.vertices.codes_in(whole.vertices)
        source, target = code[source], code[target]
    for one in wanted:
        more |= _columns(dataset, one)
    for place_in_key, column in enumerate(
        sequence.columns_named(part[0], whole.settled.options.sequence) if carried.sequence else ()
    ):
        more[f"sequence:{place_in_key}"] = _as_text(dataset, reading.column_names[column])
    if carried.rows:
        more["row"] = dataset.input_rows(slice(None)) + place.first_row
    return Rows(
        source=source,
        target=target,
        time=time[own].copy(),
        number=number + place.first_edge,
        **{key: column[own] for key, column in more.items()},
    )


def between(edges: Rows, span: Span) -> Rows:
    return edges.where((span[0] <= edges["time"]) & (edges["time"] <= span[1])) if len(edges) else edges


def _numbered(edges: Rows, numbers: Array) -> Rows:
    return edges.take(np.argsort(edges["number"])[numbers - edges["number"].min()])


@frozen
class Parts:
    """The whole input. What a pass over it has found out is kept in `_known`."""

    pool: Pool
    reading: Reading
    parts: list[Part]
    times: Array  # a sorted sample
    edges_per_sample: int
    _known: dict[Any, Any] = field(default_factory=dict)

    @property
    def edge_count(self) -> int:
        return self.reading.tally.edges

    @property
    def column_names(self) -> list[str]:
        return self.reading.column_names

    @property
    def filled(self) -> list[Part]:
        if self.edge_count and not self.parts:
            raise LimitError("this network has been closed: read it again")
        return [part for part in self.parts if part.place.edge_count]

    @property
    def extent(self) -> Span:
        ends = [end for part in self.filled for end in part.place.extent] or [0]
        return min(ends), max(ends)

    @property
    def whole(self) -> Any:
        """What each task is told of the whole input."""
        if "whole" not in self._known:
            whole = _Whole(self.reading.settled, self.reading.vertices, self.reading.scale.decimals)
            self._known["whole"] = self.pool.shared(whole)
        return self._known["whole"]

    def close(self) -> None:
        self.parts.clear()
        self._known.clear()

    def _name_in(self, part: Part, name: str) -> str:
        """Files may differ in the order of their columns, and in what they call ends and times."""
        reading, (table, layout) = self.reading, part.input
        column = reading.column_names.index(name)
        roles = dict(zip(reading.layout.columns, layout.columns, strict=False))
        if column not in roles:
            return table.names[stack.same_column([reading.tables[0], table], column)[1][0]]
        return table.names[roles[column]]

    def kind_of(self, name: str) -> Values:
        """A column with no rows."""
        return self._typed(name)[1]

    def _typed(self, name: str) -> tuple[ColumnType, Values]:
        """Its type is one for all parts. That takes a pass to settle, and a second if the parts differ."""

        def kinds(whole: ColumnType | None) -> list[tuple[ColumnType, Values | None]]:
            calls = [Call(_kind, p.handle, settled, self._name_in(p, name), whole) for p in self.filled]
            return self.pool.in_order(calls, f"reading {name}")

        if ("kind", name) not in self._known:
            settled = self.reading.settled
            found = kinds(None)
            whole = reduce(ColumnType.plus, (own for own, _ in found), ColumnType())
            if not all(kind is not None and own.reads_like(whole, settled.locale) for own, kind in found):
                found = kinds(whole)
            self._known["kind", name] = whole, _common_kind([kind for _, kind in found if kind is not None])
        return self._known["kind", name]

    @cached_property
    def currencies(self) -> Currencies:
        return Currencies.of(self.reading)

    def currencies_in(self, amount: str, unit: str) -> set[str]:
        if ("currencies", amount, unit) not in self._known:
            carried = Carried((("amount", amount), ("unit", unit)))
            calls = [Call(_currencies, self._read(part, carried)) for part in self.filled]
            self._known["currencies", amount, unit] = set().union(
                *self.pool.in_order(calls, f"reading {unit}")
            )
        return self._known["currencies", amount, unit]

    def edges(self, part: Part, carried: Carried = Carried(), span: Span | None = None) -> Call:  # noqa: B008
        """In time order. Those of packed text are kept, as each pass would unpack it once for every part."""
        if not part.input[0].is_packed:
            return self._read(part, carried, span)
        if ("kept", carried) not in self._known:
            packed = [one for one in self.filled if one.input[0].is_packed]
            kept = self.pool.keep([self._read(one, carried) for one in packed], "unpacking")
            self._known["kept", carried] = dict(zip((one.place for one in packed), kept, strict=True))
        return Call(between, self._known["kept", carried][part.place], span or part.place.extent)

    def _read(self, part: Part, carried: Carried, span: Span | None = None) -> Call:
        wanted = [
            _Wanted(key, self._name_in(part, name), *self._typed(name)) for key, name in carried.columns
        ]
        return Call(_edges, part.handle, self.whole, part.place, carried, wanted, span or part.place.extent)

    def groups(self) -> list[list[Part]]:
        """Runs of parts, each enough work for a task."""
        filled = self.filled
        sizes = [part.place.edge_count for part in filled]
        return [filled[run] for run in runs_up_to(sizes, self.pool.task_edges)]

    def at(self, numbers: Array, carried: Carried) -> Rows:
        """The edges with these numbers, of which there is at least one."""
        wanted, inverse = np.unique(numbers, return_inverse=True)
        calls = []
        for part in self.filled:
            first = part.place.first_edge
            lo, hi = np.searchsorted(wanted, [first, first + part.place.edge_count])
            calls += [Call(_numbered, self._read(part, carried), wanted[lo:hi])] if lo < hi else []
        return Rows.join(self.pool.in_order(calls, "reading")).take(inverse)

    def cells(self, rows: Array) -> Any:
        """Every input column of these rows."""
        if not len(rows):
            return stack.rows_at(self.reading.tables[:1], [0], rows)
        tables = [part.input[0] for part in self.parts]
        return stack.rows_at(tables, [part.place.row_count for part in self.parts], rows)


def runs_up_to(sizes: Iterable[int], most: int) -> Iterator[slice]:
    """Runs of items whose sizes add up to at most this, or that are one item."""
    begin = total = end = 0
    for size in sizes:
        if total + size > most and end > begin:
            yield slice(begin, end)
            begin, total = end, 0
        total, end = total + size, end + 1
    if end > begin:
        yield slice(begin, end)
