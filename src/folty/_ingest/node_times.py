"""--node-times: each edge has its source's time."""

from dataclasses import replace

import numpy as np
import polars as pl

from folty._ingest.column import Cells, Coded, Form, as_series, concatenate
from folty._ingest.meaning import ids, marks, time_parts
from folty._ingest.meaning.choosing import vertex_times_layout
from folty._ingest.meaning.time_reading import TimeColumn, TimeFindings, TimeReading
from folty._ingest.meaning.times import TimeCells, Times
from folty._ingest.meaning.vertices import as_keys
from folty._ingest.settled import Settled
from folty._ingest.side_tables import side_tables
from folty._model.edges import Array
from folty._model.options import ReadOptions


def _keys(cells: Cells) -> pl.Series:
    if isinstance(cells, Coded):
        return _keys(cells.names).gather(cells.codes)
    return as_keys(ids.without_point_zero(as_series(ids.as_ids(cells)).cast(pl.String)))


class NodeTimes:
    """As `TimeCells`, for the times of these sources."""

    def __init__(self, sources: Cells, options: ReadOptions) -> None:
        tables = side_tables(options.node_times, "--node-times", options)
        settled = Settled(options, marks.decimal_comma([(table, [0]) for table in tables], options))
        self._starts = _keys(sources)
        vertices, cells, wanted = [], [], self._starts.unique().implode()
        layouts = [vertex_times_layout(table, options) for table in tables]
        for table, layout in zip(tables, layouts, strict=True):
            loaded = layout.told(table, settled).load([(c, Form.RAW) for c in (layout.source, *layout.time)])
            keys = _keys(loaded.columns[0])
            # Vertices that start no edge must not sway how the times are read.
            rows = np.setdiff1d(keys.is_in(wanted).arg_true().to_numpy(), loaded.broken)
            vertices.append(keys[rows])
            cells.append(as_series(time_parts.joined(layout.parts, *loaded.columns[1:]))[rows])
        name = tables[0].names[layouts[0].time[0]]
        self.about = TimeColumn(tables[0].name, "", name * tables[0].has_header, settled.decimal_comma)
        self._vertices, self._cells = pl.concat(vertices), TimeCells(concatenate(cells), self.about, options)

    def findings(self, heard: Array | None, whole: TimeReading | None) -> TimeFindings:
        own = None if heard is None else self._vertices.is_in(self._starts.filter(heard).implode()).to_numpy()
        return self._cells.findings(own, whole)

    def read(self, reading: TimeReading) -> Times:
        times = self._cells.read(reading)
        same = np.unique(times.ticks, return_inverse=True)[1]
        known = pl.DataFrame({"id": self._vertices, "same": same}).with_row_index()
        known = known if times.bad is None else known.filter(~times.bad)
        known = known.group_by("id").agg(pl.first("index"), twice=pl.col("same").n_unique() > 1)
        found = self._starts.to_frame("id").join(known, on="id", how="left", maintain_order="left")
        self._twice = found["twice"].fill_null(False).to_numpy()
        ticks = np.append(times.ticks, 0)[found["index"].fill_null(len(self._vertices)).to_numpy()]
        return replace(times, ticks=ticks, bad=self._twice | found["index"].is_null().to_numpy())

    def fault(self, item: int) -> str:
        return "two different times" if self._twice[item] else "no time"
