"""A motif study as a table, in blocks: one for each edge can be far larger than the network."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import polars as pl

from folty._analysis.motif_study import Findings, Study, findings
from folty._execute.loaded import LoadedNetwork
from folty._match.motifs.catalogue import ROLES
from folty._model.edges import Array, Edges, sort_order
from folty._model.errors import UsageError
from folty._output.tables import series
from folty._runtime.context import tuning


def _values(name: str, values: Array) -> pl.Series:
    return series.exact_integers(values) if name == "count" else pl.Series(values, nan_to_null=True)


class MotifTable:
    def __init__(self, network: LoadedNetwork, study: Study) -> None:
        self._network, self._study = network, study
        self._groups: Array | None = None
        if flag := study.needs_memory:
            network.in_memory(flag)
        for duration in study.windows:
            study.request(network, duration)  # a bad window must not stop a table halfway
        if study.by is not None:
            if network.attributes.vertex_table is None:
                raise UsageError("--by names a column of --vertices, so it needs that option")
            cells = network.attributes.vertex_table.column(study.by, network.reading.vertices)
            names = cells.unique().sort(nulls_last=True)
            self._groups = (cells.rank("dense") - 1).fill_null(len(names) - 1).to_numpy().astype(np.int64)
            self._group_names = names.extend_constant(None, 1)  # the last is for a motif with no w

    @cached_property
    def _every_edge(self) -> tuple[Edges, Array]:
        return self._network.attributes.every_edge()

    def blocks(self) -> Iterator[pl.DataFrame]:
        """At least one for each window, so that an empty table has its columns."""
        for duration in self._study.windows:
            layout = self._wide if self._study.wide else self._long
            yield from layout(findings(self._network, self._study, duration, self._groups))

    def _in_order(self, found: Findings) -> Array:
        keys = found.tally.keys
        if "edge" not in keys:
            return np.arange(len(found.tally))
        return sort_order([self._every_edge[1][key] if name == "edge" else key for name, key in keys.items()])

    def _long(self, found: Findings) -> Iterator[pl.DataFrame]:
        counts, order, study = found.tally.counts, self._in_order(found), self._study
        if not study.per:
            key, column = np.nonzero(counts.T if study.by else np.ones(counts.T.shape, bool))
            yield self._cells(found, column, key)
            return
        yield self._cells(found, order[:0], order[:0])
        for number, row in enumerate(counts):
            for key in _blocks(order[(row != 0)[order]], 1):
                yield self._cells(found, np.full(len(key), number), key)

    def _cells(self, found: Findings, column: Array, key: Array) -> pl.DataFrame:
        motifs, roles = zip(*found.request.columns, strict=True)
        table = {
            "within": pl.repeat(str(found.duration), len(key), eager=True),
            "motif": pl.Series(motifs).gather(column),
            "count": _values("count", found.tally.counts[column, key]),
            **self._about(found, key, pl.Series(roles).gather(column) if self._study.roles else None),
        }
        return pl.DataFrame(
            table | {name: _values(name, all[column, key]) for name, all in found.chance.items()}
        )

    def _wide(self, found: Findings) -> Iterator[pl.DataFrame]:
        order, names = self._in_order(found), found.request.names
        for key in (order[:0], *_blocks(order, len(names) // 8)):
            table = {
                "within": pl.repeat(str(found.duration), len(key), eager=True),
                **self._about(found, key),
            }
            for figure, values in ({"count": found.tally.counts} | found.chance).items():
                prefix = "" if figure == "count" else f"{figure}_"
                table |= {
                    prefix + name: _values(figure, row[key]) for name, row in zip(names, values, strict=True)
                }
            yield pl.DataFrame(table)

    def _about(self, found: Findings, key: Array, role: pl.Series | None = None) -> dict[str, pl.Series]:
        """The columns that say what was counted."""
        network, keys = self._network, {name: all[key] for name, all in found.tally.keys.items()}
        vertices, about = network.reading.vertices, {}
        if "vertex" in keys:
            about["vertex"] = vertices.named(keys["vertex"])
        if role is not None:
            about["role"] = role
        if "edge" in keys:
            edges = self._every_edge[0].take(keys["edge"])
            about["row"] = pl.Series(self._every_edge[1][keys["edge"]] + 1)
            about |= {"source": vertices.named(edges.source), "target": vertices.named(edges.target)}
            about["time"] = series.times(
                edges.ticks(edges.time), network.reading.scale, network.executor.extent
            )
        if periods := self._study.periods(network):
            numbers, inverse = np.unique(keys["period"], return_inverse=True)
            ticks, scale = periods.starts(numbers)
            first, last = (
                end * 10 ** max(scale.decimals - periods.scale.decimals, 0) for end in network.executor.extent
            )
            about["period"] = series.times(ticks, scale, (first, last)).gather(inverse)
        if self._study.by is not None:
            about |= {f"{name}_{self._study.by}": self._group_names.gather(keys[name]) for name in ROLES}
        return about


def _blocks(keys: Array, weight: int) -> list[Array]:
    size = max(1, tuning().table_rows // max(weight, 1))
    return [keys[begin : begin + size] for begin in range(0, len(keys), size)]


def grid_text(table: pl.DataFrame) -> str:
    """As SNAP's temporalmotifs writes it."""
    return "".join(" ".join(map(str, line["count"])) + "\n" for line in table.iter_slices(6))
