"""Rows that stand in two files, with no --id to say what that means. Only overlapping files are read."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from folty._ingest.doubts import Doubt, Unsettled, Way
from folty._ingest.identities import sharing_an_id, with_prints
from folty._ingest.meaning import end_names, fingerprints
from folty._ingest.meaning.findings import Extent
from folty._ingest.settled import Settled
from folty._ingest.table import Table
from folty._ingest.whole import Whole
from folty._model.edges import Array, distinct, offsets
from folty._model.errors import shown
from folty._model.rows import Rows

if TYPE_CHECKING:
    from folty._ingest.items import Items

_ALL = Way("a row that is the same in every cell is one transaction", {"id": "all"})
_NONE = Way("every row is a transaction of its own", {"id": "none"})
_FEW = 16


def repeated_rows(whole: Whole, settled: Settled, extents: Mapping[str, Extent], decimals: int) -> Rows:
    """The `part` and `row` of each that an earlier file has too. `extents` are those of each file's ticks."""
    if settled.options.id is not None or len(extents) < 2:
        return Rows()
    overlapping = _overlapping(extents)
    tables = [table for table, _ in whole.inputs]
    parts = [number for number, table in enumerate(tables) if not overlapping.isdisjoint(table.files)]
    if parts and (column := _transaction_id(tables[0], whole.inputs[0][1].columns, tables)) is not None:
        return _by_id(whole, settled, column, parts)
    extents = {
        file: (low, high) for file, (low, high) in extents.items() if file in overlapping and low < high
    }
    if len(_overlapping({file: (2 * low + 1, 2 * high - 1) for file, (low, high) in extents.items()})):
        _refuse_equal_stretches(whole, settled, extents, decimals, parts)
    return Rows()


def _overlapping(extents: Mapping[str, Extent]) -> set[str]:
    found, latest = set[str](), None
    for file in sorted(extents, key=extents.__getitem__):
        if latest is not None and extents[file][0] <= extents[latest][1]:
            found |= {file, latest}
        latest = file if latest is None or extents[file][1] > extents[latest][1] else latest
    return found


def _transaction_id(first: Table, roles: list[int], tables: list[Table]) -> int | None:
    """The best-named column that all files have, and whose first cells mostly differ."""
    ranks = {c: end_names.id_rank(name) for c, name in enumerate(first.names) if first.has_header}
    fitting = [
        column
        for column, rank in ranks.items()
        if rank is not None
        and column not in roles
        and 2 * len(set(first.sample_column(column)) - {""}) >= len(first.sample)
        and all(first.names[column] in table.names for table in tables)
    ]
    return min(fitting, key=lambda column: ranks[column] or 0, default=None)


def _by_id(whole: Whole, settled: Settled, column: int, parts: list[int]) -> Rows:
    found = sharing_an_id(whole, settled, [column], parts)
    if not len(found):
        return Rows()
    files = list(dict.fromkeys(file for table, _ in whole.inputs for file in table.files))
    numbers = {file: number for number, file in enumerate(files)}
    own = [[numbers[file] for file in table.files] for table, _ in whole.inputs]
    file = np.concatenate(own).astype(np.int64)[
        offsets(np.array(list(map(len, own))))[found["part"]] + found["file"]
    ]
    # A row with no id can only be known by its cells.
    found = found.add(file=file, id=np.where(found["key"] == 0, found["cells"], found["id"]))
    if len(doubtful := _in_doubt(found)):
        kept = whole.of_items(_kept, distinct(doubtful["part"]).tolist(), doubtful.select(["part", "row"]))
        if len(doubtful := _in_doubt(doubtful.where(doubtful.places_in(kept, ["part", "row"]) >= 0))):
            raise _question_of_ids(whole, settled, column, doubtful, files)
    found = found.sorted_by("key", "id", "cells", "file")
    starts = found.starts("key", "id", "cells")
    first_file = found["file"][starts][np.cumsum(starts) - 1]
    return found.where((found["file"] != first_file) & (found["key"] != 0)).select(["part", "row"])


def _in_doubt(rows: Rows) -> Rows:
    """Those with an id for which two files have different rows, and those with none that stand in two."""
    if not len(rows):
        return rows
    rows = rows.sorted_by("key", "id")
    rows = rows.add(group=np.cumsum(rows.starts("key", "id")) - 1)
    files, versions, both = (
        np.bincount(rows.distinct("group", *names)["group"])[rows["group"]]
        for names in (["file"], ["cells"], ["file", "cells"])
    )
    return rows.where((files > 1) & ((files * versions != both) | (rows["key"] == 0)))


def _kept(items: Items, first_part: int, rows: Rows) -> Rows:
    part = rows["part"] - first_part
    rows = rows.where((part >= 0) & (part < len(items.tables)))
    places = offsets(np.array(items.stack.lengths))[rows["part"] - first_part] + rows["row"]
    return rows.where(np.isin(places, items.input_rows(np.flatnonzero(items.kept))))


def _question_of_ids(whole: Whole, settled: Settled, column: int, rows: Rows, files: list[str]) -> Unsettled:
    first = int(np.lexsort([rows["row"], rows["part"]])[0])
    other = np.flatnonzero((rows["group"] == rows["group"][first]) & (rows["file"] != rows["file"][first]))[0]
    name, (table, layout) = whole.inputs[0][0].names[column], whole.inputs[rows["part"][first]]
    table, row = layout.told(table, settled), int(rows["row"][first])
    place, also = table.place(row)[0], files[rows["file"][other]]
    if rows["key"][first] == 0:
        text = f"{place}: this row has no {name}, and stands in {also} too."
        return Unsettled([Doubt(text, [_ALL, _NONE], [name], _NONE.flags)])
    id = table.rows_at(np.array([row]))[name][0]
    text = f"{place}: the {name} {shown(id)} stands in {also} too, with different cells."
    ways = [Way("the later row corrects the earlier", {"id": name}), _ALL, _NONE]
    return Unsettled([Doubt(text, ways, [name], _NONE.flags)])


def _refuse_equal_stretches(
    whole: Whole, settled: Settled, extents: Mapping[str, Extent], decimals: int, parts: list[int]
) -> None:
    for pair, span in _pairs_alike_at_both_ends(whole, extents, decimals, parts):
        some = [part for part in parts if not set(pair).isdisjoint(whole.inputs[part][0].files)]
        rows = whole.of_items(_rows_between, some, pair, span, decimals).distinct("part", "row")
        if 2 * np.count_nonzero(rows["second"]) != len(rows) or not rows["kept"].any():
            continue
        names = set.intersection(*(set(whole.inputs[part][0].names) for part in some))
        cells = with_prints(whole, settled, rows, {}, names)["cells"]
        if np.array_equal(np.sort(cells[rows["second"]]), np.sort(cells[~rows["second"]])):
            text = (
                f"{pair[0]} and {pair[1]} have the same {len(rows) // 2:,} rows in the time that both cover, "
                "and no column of transaction ids says whether those are the same transactions."
            )
            raise Unsettled([Doubt(text, [_ALL, _NONE], whole.inputs[0][0].names, _NONE.flags)])


def _pairs_alike_at_both_ends(
    whole: Whole, extents: Mapping[str, Extent], decimals: int, parts: list[int]
) -> Iterator[tuple[tuple[str, str], Extent]]:
    """Files with the same edges in the first and the last instant that both cover, and that stretch."""
    files, instants = list(extents), sorted({end for extent in extents.values() for end in extent})
    found = whole.of_items(_edges_at, parts, files, instants, decimals)
    digests = defaultdict[tuple[int, int], int](int)
    for file, instant, edge in zip(
        *(found[name].tolist() for name in ("file", "instant", "edge")), strict=True
    ):
        digests[file, instants[instant]] += edge
    alike = defaultdict[tuple[int, int], list[int]](list)
    for (file, instant), digest in sorted(digests.items()):
        alike[instant, digest].append(file)
    for (instant, _), numbers in alike.items():
        for one, other in combinations(numbers, 2):
            (low, high), (other_low, other_high) = extents[files[one]], extents[files[other]]
            end = min(high, other_high)
            if instant == max(low, other_low) < end and digests.get((one, end)) == digests.get((other, end)):
                yield (files[one], files[other]), (instant, end)


def _ticks(items: Items, decimals: int) -> Array:
    finer = decimals - items.times.scale.decimals
    return items.times.ticks * 10**finer if finer > 0 else items.times.ticks


def _edges_at(items: Items, _: int, files: list[str], instants: list[int], decimals: int) -> Rows:
    ticks = _ticks(items, decimals)
    wanted = np.array(instants, ticks.dtype)
    if len(wanted) <= _FEW:
        at = np.flatnonzero(np.any([ticks == instant for instant in instants], axis=0))
    else:
        at = np.flatnonzero(wanted.take(np.searchsorted(wanted, ticks), mode="clip") == ticks)
    at = at[items.timed[at]]
    numbers = {file: number for number, file in enumerate(files)}
    file = np.array([numbers.get(name, -1) for name in items.files])[items.file_of(at)]
    edge = fingerprints.mixed(*(fingerprints.of_ends(ends[at]) for ends in (items.source, items.target)))
    return Rows(file=file, instant=np.searchsorted(wanted, ticks[at]), edge=edge).where(file >= 0)


def _rows_between(items: Items, first_part: int, pair: tuple[str, str], span: Extent, decimals: int) -> Rows:
    ticks = _ticks(items, decimals)
    at = np.flatnonzero(items.timed & (span[0] <= ticks) & (ticks <= span[1]))
    side = np.array([pair.index(name) if name in pair else -1 for name in items.files])[items.file_of(at)]
    at, rows, firsts = at[side >= 0], items.input_rows(at[side >= 0]), offsets(np.array(items.stack.lengths))
    part = np.searchsorted(firsts, rows, "right") - 1
    return Rows(
        part=part + first_part, row=rows - firsts[part], second=side[side >= 0] == 1, kept=items.kept[at]
    )
