"""A motif study as a table, in blocks: one for each edge can be far larger than the network."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from folty._analysis.motif_counts import Study
from folty._analysis.motif_study import WindowCounts
from folty._ingest.dataset import Reading
from folty._match.motifs.catalogue import ROLES
from folty._model.edges import Array, sort_order
from folty._model.frozen import frozen
from folty._output.tables import series
from folty._runtime.context import tuning


def _values(name: str, values: Array) -> pl.Series:
    return series.exact_integers(values) if name == "count" else pl.Series(values, nan_to_null=True)


@frozen
class MotifTable:
    study: Study
    reading: Reading
    extent: tuple[int, int]
    file: str | None = None  # if several are compared

    def blocks(self, found: WindowCounts) -> Iterator[pl.DataFrame]:
        """At least one, so that an empty table has its columns."""
        for block in self._wide(found) if self.study.wide else self._long(found):
            yield block if self.file is None else block.select(pl.lit(self.file).alias("file"), pl.all())

    def samples(self, found: WindowCounts) -> Iterator[pl.DataFrame]:
        """Each shuffle's counts, laid out like the network's own."""
        for number, tally in enumerate(found.samples, 1):
            for block in self.blocks(replace(found, tally=tally, figures={})):
                yield block.select(pl.lit(number, pl.Int64).alias("shuffle"), pl.all())

    def _in_order(self, found: WindowCounts) -> Array:
        keys = found.tally.keys
        if found.every_edge is None:
            return np.arange(len(found.tally))
        return sort_order([found.every_edge[1][key] if name == "edge" else key for name, key in keys.items()])

    def _long(self, found: WindowCounts) -> Iterator[pl.DataFrame]:
        counts, order, study = found.tally.counts, self._in_order(found), self.study
        mean = found.figures.get("mean")

        def is_shown(column: int | slice) -> Array:
            return (counts[column] != 0) | (mean is not None and mean[column] > 0)

        if not study.per:
            key, column = np.nonzero(is_shown(slice(None)).T | (not study.by))
            yield self._cells(found, column, key)
            return
        yield self._cells(found, order[:0], order[:0])
        for number in range(len(counts)):
            for key in _blocks(order[is_shown(number)[order]], 1):
                yield self._cells(found, np.full(len(key), number), key)

    def _cells(self, found: WindowCounts, column: Array, key: Array) -> pl.DataFrame:
        motifs, roles = zip(*found.request.columns, strict=True)
        table = {
            "within": pl.repeat(str(found.duration), len(key), eager=True),
            "motif": pl.Series(motifs).gather(column),
            "count": _values("count", found.tally.counts[column, key]),
            **self._about(found, key, pl.Series(roles).gather(column) if self.study.roles else None),
        }
        return pl.DataFrame(
            table | {name: _values(name, all[column, key]) for name, all in found.figures.items()}
        )

    def _wide(self, found: WindowCounts) -> Iterator[pl.DataFrame]:
        order, names = self._in_order(found), found.request.names
        for key in (order[:0], *_blocks(order, len(names) // 8)):
            table = {
                "within": pl.repeat(str(found.duration), len(key), eager=True),
                **self._about(found, key),
            }
            for figure, values in ({"count": found.tally.counts} | found.figures).items():
                prefix = "" if figure == "count" else f"{figure}_"
                table |= {
                    prefix + name: _values(figure, row[key]) for name, row in zip(names, values, strict=True)
                }
            yield pl.DataFrame(table)

    def _about(self, found: WindowCounts, key: Array, role: pl.Series | None = None) -> dict[str, pl.Series]:
        """The columns that say what was counted."""
        keys = {name: all[key] for name, all in found.tally.keys.items()}
        vertices, about = self.reading.vertices, {}
        if "vertex" in keys:
            about["vertex"] = vertices.named(keys["vertex"])
        if role is not None:
            about["role"] = role
        if found.every_edge:
            edges = found.every_edge[0].take(keys["edge"])
            about["row"] = pl.Series(found.every_edge[1][keys["edge"]] + 1)
            about |= {"source": vertices.named(edges.source), "target": vertices.named(edges.target)}
            about["time"] = series.times(edges.ticks(edges.time), self.reading.scale, self.extent)
        if periods := found.periods:
            numbers, inverse = np.unique(keys["period"], return_inverse=True)
            ticks, scale = periods.starts(numbers)
            first, last = (end * 10 ** max(scale.decimals - periods.scale.decimals, 0) for end in self.extent)
            about["period"] = series.times(ticks, scale, (first, last)).gather(inverse)
        if found.group_names is not None:
            about |= {f"{name}_{self.study.by}": found.group_names.gather(keys[name]) for name in ROLES}
        return about


def _blocks(keys: Array, weight: int) -> list[Array]:
    size = max(1, tuning().table_rows // max(weight, 1))
    return [keys[begin : begin + size] for begin in range(0, len(keys), size)]


def grid_text(table: pl.DataFrame) -> str:
    """As SNAP's temporalmotifs writes it."""
    return "".join(" ".join(map(str, line["count"])) + "\n" for line in table.iter_slices(6))
