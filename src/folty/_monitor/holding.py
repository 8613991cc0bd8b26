"""All that holds for a rule, as a state keeps it.

Whether an edge is evidence for a tuple depends only on the rows within the rule's reach of it. An episode may
go on for ever, so a state keeps each tuple's edges (`held`), and its certificates or windows (`units`). A run
finds those again near the changed rows alone.
"""

from dataclasses import field, replace

import numpy as np
import polars as pl

from folty._execute.loaded import LoadedNetwork
from folty._ingest.meaning.vertices import as_keys
from folty._match.problem import Problem
from folty._model.edges import Array, sort_order
from folty._model.frozen import frozen
from folty._model.rows import Rows
from folty._model.schema import Kind
from folty._model.time import TimeScale
from folty._monitor.book import Rule
from folty._monitor.state import State
from folty._monitor.stored import Zones, seconds
from folty._output.naming import Namer
from folty._output.tables import cells, series


@frozen
class Clock:
    """The whole history's, whose ticks may be finer than a slice's."""

    scale: TimeScale
    extent: tuple[int, int]
    wide_ticks: Array | None

    def ticks(self, time: Array) -> Array:
        return time if self.wide_ticks is None else self.wide_ticks[time]

    def seconds(self, time: pl.Series) -> Array:
        return seconds(self.ticks(time.to_numpy()), self.scale)

    def text(self, time: pl.Series) -> pl.Series:
        text = cells.as_text(series.times(self.ticks(time.to_numpy()), self.scale, self.extent))
        return text.str.strip_suffix(".0")


@frozen
class Holding:
    """Both tables begin with the tuple's ids, under the keys of `Rows`, and have a `time`.

    With two sides an id may be two vertices, so `sides` has a bit for each of the tuple's that is a target.
    """

    held: pl.DataFrame = field(default_factory=pl.DataFrame)  # `part`, `row`, `source` and `target` too
    units: pl.DataFrame = field(default_factory=pl.DataFrame)  # what ranks them, and their `values`

    @staticmethod
    def found(network: LoadedNetwork, problem: Problem, clock: Clock) -> "Holding":
        """In place of `row`, edges have their `edge` in this network."""
        rows, evidence = network.solver.holding(problem)
        if not rows:
            return Holding()
        schema, reading, executor = problem.schema, network.reading, network.executor
        named, finer = reading.vertices.named, 10 ** (clock.scale.decimals - reading.scale.decimals)

        def sides(some: Rows) -> pl.Series:
            bits, is_target = np.zeros(len(some), np.uint8), reading.vertices.is_target
            for at, key in enumerate(schema.vertex_keys) if is_target is not None else ():
                bits |= is_target[some[key]].astype(np.uint8) << at  # type: ignore[index]
            return pl.Series(bits)

        edges = Rows.join(
            [found.select(["solution", "part", "edge", "source", "target", "time"]) for found in evidence]
        )
        tuples = rows.where(rows.starts("group")).select(schema.vertex_keys).take(edges["solution"])
        held = {
            key: named(codes)
            for key, codes in (tuples.columns | edges.select(["source", "target"]).columns).items()
        }
        held |= {
            "time": edges["time"].astype(np.int64) * finer,
            "part": edges["part"].astype(np.int64),
            "edge": edges["edge"],
            "sides": sides(tuples),
        }

        rest = tuple(f for f in schema.fields[schema.level :] if f.key not in ("first", "last", "edges"))
        values = Namer(reading, executor.extent, executor.wide_ticks).table(
            replace(schema, fields=rest), rows
        )
        units = {key: named(rows[key]) for key in schema.vertex_keys} | {
            "values": cells.json_objects(values, len(rows)),
            "sides": sides(rows),
        }
        for at, key in enumerate(ranking_keys(problem)):
            if key in rows:
                is_array = isinstance(rows[key], np.ndarray)
                units[f"key{at}"] = (
                    pl.Series(rows[key], dtype=pl.Int64) if is_array else rows[key].to_series()
                )
        if schema.has("time"):
            units["time"] = pl.Series(rows["time"].astype(np.int64) * finer)
            units["tie"] = pl.Series(np.argsort(sort_order(rows.flat(schema.edge_keys))))
        return Holding(pl.DataFrame(held), pl.DataFrame(units))

    def where(self, zones: Zones, clock: Clock, inside: bool) -> "Holding":
        def part(table: pl.DataFrame) -> pl.DataFrame:
            if "time" not in table:
                return table
            time = clock.seconds(table["time"])
            return table.filter(zones.meet(time, time) == inside)

        return Holding(part(self.held), part(self.units))

    @staticmethod
    def joined(parts: "list[Holding]") -> "Holding":
        held, units = ([getattr(part, name) for part in parts] for name in ("held", "units"))
        return Holding(pl.concat(held, how="diagonal_relaxed"), pl.concat(units, how="diagonal_relaxed"))

    @staticmethod
    def taken(state: State, rule: Rule, zones: Zones) -> "Holding":
        """Out of the state: all of the episodes that meet these zones."""

        def near(kind: str) -> pl.DataFrame:
            files = [f for f in state.files(kind) if f["rule"] == rule.id]
            if not (files := [f for f in files if zones.meet(f["first_seconds"], f["last_seconds"])]):
                return pl.DataFrame()
            table = pl.concat([state.scan(file["name"]) for file in files], how="diagonal_relaxed").collect()
            is_near = zones.meet(table["first"].to_numpy(), table["last"].to_numpy())
            state.drop(files)
            keep(state, kind, rule, table.filter(~is_near))
            return table.filter(is_near).drop("first", "last")

        return Holding(near("held"), near("units"))


def keep(state: State, kind: str, rule: Rule, table: pl.DataFrame) -> None:
    if len(table):
        span = {"first_seconds": table["first"].min(), "last_seconds": table["last"].max()}
        state.write(kind, table, rule=rule.id, **span)


def ranking_keys(problem: Problem) -> list[str]:
    asked = (one.key for one, _ in problem.schema.order if one.kind is Kind.VALUE)
    return [*dict.fromkeys(["hits", "size", "part", "whole", *asked])]


def edge_keys(row: pl.Series, source: pl.Series, target: pl.Series, time: pl.Series) -> pl.Series:
    """A hash that tells edges apart, in this process. A row with a list makes several."""
    columns = {"row": row.cast(pl.Int64), "source": as_keys(source), "target": as_keys(target), "time": time}
    return pl.DataFrame(columns).hash_rows()
