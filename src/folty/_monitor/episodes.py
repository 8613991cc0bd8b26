"""A rule's episodes, cut from what holds near the changed rows, and the alerts that they make."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import polars as pl

from folty._execute.loaded import LoadedNetwork
from folty._execute.steps import episodes as step
from folty._ingest.column import as_series
from folty._ingest.meaning.vertices import PLAIN_INTEGER, as_keys, id_order
from folty._match.problem import Problem
from folty._model.edges import Array
from folty._model.rows import Rows
from folty._monitor.book import Rule
from folty._monitor.holding import Clock, Holding, edge_keys, keep, ranking_keys
from folty._monitor.state import State
from folty._output.tables import cells
from folty._sql.series import from_series


def ids_are_numbers(network: LoadedNetwork) -> bool:
    """Then they sort as numbers."""
    ids = network.reading.vertices.ids
    return (
        isinstance(ids, np.ndarray) or ids.dtype != pl.String or bool(ids.str.contains(PLAIN_INTEGER).all())
    )


class Episodes:
    """Of all that holds for some tuples, by the steps that a query takes."""

    def __init__(self, holding: Holding, rule: Rule, clock: Clock, as_numbers: bool) -> None:
        duration = rule.question.query.duration
        problem = replace(Problem.of(rule.question), window=clock.scale.ticks(duration) if duration else 0)
        self._rule, self._clock, self._keys = rule, clock, problem.schema.vertex_keys
        keys, held, units = self._keys, holding.held, holding.units
        self._spelled = pl.concat([held[key].alias("") for key in keys]).unique()
        self._as_numbers = as_numbers
        if not (problem.query.thresholds or problem.query.clauses.pools):
            units = held.select(*keys, "sides", values=pl.lit("{}"))  # a tuple is all that such a row has
        rows = Rows(**{key: self._codes(units, key) for key in keys}, unit=np.arange(len(units)))
        for at, key in enumerate(ranking_keys(problem)):
            if (column := units.get_column(f"key{at}", default=None)) is not None:
                rows = rows.add(
                    **{key: column.to_numpy() if key in ("hits", "size") else from_series(column)}
                )
        if problem.schema.has("time"):
            ties = dict.fromkeys(problem.schema.edge_keys[:1], units["tie"].to_numpy())
            rows = rows.add(time=units["time"].to_numpy(), **ties)
        rows = step.by_tuple(problem, rows if "time" in rows else rows.distinct(*keys))
        rows = rows.add(tuple=rows["group"])
        tuples = rows.where(rows.starts("group"))
        self.held = held.with_columns(when=clock.text(held["time"]))
        self.held = self.held.with_columns(
            key=edge_keys(*self.held.select("row", "source", "target", "when"))
        )
        group = Rows(**{key: self._codes(held, key) for key in keys}).places_in(tuples, keys)
        edges = Rows(
            group=group,
            time=held["time"].to_numpy(),
            edge=self.held["key"].rank("dense").cast(pl.Int64).to_numpy(),
        )
        evidence = [edges.add(solution=group)]
        every = step.episodes(replace(problem, distinct=False), rows, evidence, clock.wide_ticks)
        self._every = every.add(group=every["tuple"])
        shown = step.episodes(problem, rows, evidence, clock.wide_ticks)
        self._shown = np.sort(shown.places_in(every, ["tuple", "first"]))
        self._of_edge = step.latest_begun(self._every, edges)
        self._units = units[rows["unit"]] if "time" in rows else units.clear()
        self._of_unit = step.latest_begun(self._every, rows) if "time" in rows else self._of_edge[:0]
        self._values = units["values"].gather(every["unit"])

    @cached_property
    def _ids(self) -> pl.Series:
        """In their order. Of an address's spellings, the first stands for all."""
        ids = self._spelled.sort()
        ids = ids.filter(as_keys(ids).is_first_distinct())
        return as_series(ids.gather(id_order(ids))) if self._as_numbers else ids

    def _codes(self, table: pl.DataFrame, key: str) -> Array:
        """Twice the id's place, and one more on the targets' side."""
        codes = as_keys(table[key].alias("")).replace_strict(
            as_keys(self._ids), pl.Series(np.arange(len(self._ids)))
        )
        return 2 * codes.to_numpy().astype(np.int32) + (
            table["sides"].to_numpy() >> self._keys.index(key) & 1
        )

    def keep(self, state: State) -> None:
        first, last = (self._clock.seconds(pl.Series(self._every[end])) for end in ("first", "last"))
        held = self.held.select(*self._keys, "sides", "time", "part", "row", "source", "target")
        keep(
            state, "held", self._rule, held.with_columns(first=first[self._of_edge], last=last[self._of_edge])
        )
        keep(
            state,
            "units",
            self._rule,
            self._units.with_columns(first=first[self._of_unit], last=last[self._of_unit]),
        )

    def alerts(self) -> tuple[pl.DataFrame, pl.DataFrame]:
        """Those that are no part of another, by their vertices, and their edges with its place as `at`."""
        rows, clock, names = self._every.take(self._shown), self._clock, self._rule.question.query.names
        vertices = pl.DataFrame(
            {name: self._ids.gather(rows[key] // 2) for name, key in zip(names, self._keys, strict=False)}
        )
        alerts = {
            "vertices": cells.json_objects(vertices, len(rows)),
            "values": self._values.gather(self._shown),
            "sides": pl.Series(np.sum([(rows[key] & 1) << at for at, key in enumerate(self._keys)], axis=0)),
        }
        for end in ("first", "last"):
            alerts |= {
                end: clock.text(pl.Series(rows[end])),
                f"{end}_seconds": pl.Series(clock.seconds(pl.Series(rows[end]))),
            }
        at = np.full(len(self._every), -1)
        at[self._shown] = np.arange(len(rows))
        edges = self.held.with_columns(at=at[self._of_edge]).filter(pl.col("at") >= 0)
        return pl.DataFrame(alerts).with_columns(edges=rows["edges"], time=rows["first"]), edges
