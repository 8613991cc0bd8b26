"""A rule's episodes, mended where the rows have changed.

Whether an edge is evidence for a tuple depends only on the rows within the rule's reach of it. An episode may
go on for ever, so a state keeps all that holds: each tuple's edges (`held`), and its certificates or windows
(`units`). A run finds those again near the changed rows alone, and cuts and compares only the episodes there.
"""

import json
from dataclasses import field, replace
from functools import cached_property

import numpy as np
import polars as pl

from folty._execute.loaded import LoadedNetwork
from folty._execute.steps import episodes as step
from folty._ingest.column import as_series
from folty._ingest.meaning.vertices import PLAIN_INTEGER, as_keys, id_order
from folty._match.problem import Problem
from folty._match.universes import is_windowed
from folty._model.edges import Array, sort_order
from folty._model.errors import TooShortError
from folty._model.expressions import Column, walk
from folty._model.frozen import frozen
from folty._model.question import Question
from folty._model.rows import Rows
from folty._model.schema import Kind
from folty._model.time import TimeScale
from folty._monitor.book import Rule
from folty._monitor.state import State
from folty._monitor.stored import Zones, seconds
from folty._output.naming import Namer
from folty._output.tables import cells, series
from folty._plan.plan import plan_for
from folty._runtime.context import note
from folty._sql.series import from_series


def why_no_reach(question: Question) -> str | None:
    query, problem = question.query, Problem.of(question)
    if (query.thresholds or query.clauses.pools) and not question.schema.has("time"):
        return "it has one episode for all time"
    for at, quantifier in enumerate(query.quantifiers):
        if (
            quantifier.universe
            and not is_windowed(problem, at)
            and (at in query.thresholds or query.conditions(at))
        ):
            return f"the universe of {quantifier.name} covers all time"
    clauses = query.clauses
    nodes = [*(walk(clauses.where) if clauses.where else ()), *(one.column for one in clauses.aggregates)]
    for node in (*nodes, *(column for _, _, column in clauses.own_columns)):
        if isinstance(node, Column) and node.name.lower() in ("degree", "in_degree", "out_degree"):
            return "a degree covers all time"
    return None


def reach(question: Question) -> int:
    """How many durations from an edge the rows can lie that decide whether it is evidence."""
    pattern, schema, plan = question.query.pattern, question.schema, plan_for(Problem.of(question))
    open_ends = [pattern.open_ends(at) for at, part in enumerate(pattern.parts) if part.negated]
    before, after = (any(ends[side] for ends in open_ends) for side in (0, 1))
    if not schema.has("time"):
        return 1
    if schema.windows:
        return 1 + (before or after)
    if plan.level != schema.level or plan.reach is None:
        return 2
    return bool(plan.reach[0] or before) + bool(plan.reach[1] or after)


def bound(network: LoadedNetwork, rule: Rule) -> tuple[LoadedNetwork, Problem | None]:
    """With its features, and for data of which more is expected. While that is too short, no problem."""
    question = rule.question
    network = network.with_features(question.features, question.ties)
    problem = replace(network.problem(question), newest=network.executor.extent[1])
    try:
        network.check_covered(question)
    except TooShortError:
        return network, None
    return network, problem if network.executor.edge_count else None


def note_if_too_short(network: LoadedNetwork, rule: Rule) -> None:
    try:
        network.check_covered(rule.question)
    except TooShortError:
        duration = rule.question.query.duration
        note(f"the rule {rule.id} gives no alerts yet: its `not` needs {duration} of data")


def json_objects(table: pl.DataFrame, length: int) -> pl.Series:
    members = [json.dumps(c.name, ensure_ascii=False) + ":" + cells.as_json(c).alias("") for c in table]
    if not members or not length:
        return pl.repeat("{}", length, dtype=pl.String, eager=True)
    return pl.select("{" + pl.concat_str(members, separator=",") + "}").to_series()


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
    """Both tables begin with the tuple's ids, under the keys of `Rows`, and have a `time`."""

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
        }

        rest = tuple(f for f in schema.fields[schema.level :] if f.key not in ("first", "last", "edges"))
        values = Namer(reading, executor.extent, executor.wide_ticks).table(
            replace(schema, fields=rest), rows
        )
        units = {key: named(rows[key]) for key in schema.vertex_keys} | {
            "values": json_objects(values, len(rows))
        }
        for at, key in enumerate(_ranking_keys(problem)):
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
            _keep(state, kind, rule, table.filter(~is_near))
            return table.filter(is_near).drop("first", "last")

        return Holding(near("held"), near("units"))


def _keep(state: State, kind: str, rule: Rule, table: pl.DataFrame) -> None:
    if len(table):
        span = {"first_seconds": table["first"].min(), "last_seconds": table["last"].max()}
        state.write(kind, table, rule=rule.id, **span)


def _ranking_keys(problem: Problem) -> list[str]:
    asked = (one.key for one, _ in problem.schema.order if one.kind is Kind.VALUE)
    return [*dict.fromkeys(["hits", "size", "part", "whole", *asked])]


def ids_are_numbers(network: LoadedNetwork) -> bool:
    """Then they sort as numbers."""
    ids = network.reading.vertices.ids
    return (
        isinstance(ids, np.ndarray) or ids.dtype != pl.String or bool(ids.str.contains(PLAIN_INTEGER).all())
    )


def edge_keys(row: pl.Series, source: pl.Series, target: pl.Series, time: pl.Series) -> pl.Series:
    """A hash that tells edges apart, in this process. A row with a list makes several."""
    columns = {"row": row.cast(pl.Int64), "source": as_keys(source), "target": as_keys(target), "time": time}
    return pl.DataFrame(columns).hash_rows()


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
            units = held.select(*keys, values=pl.lit("{}"))  # a tuple is all that such a row has
        rows = Rows(**{key: self._codes(units[key]) for key in keys}, unit=np.arange(len(units)))
        for at, key in enumerate(_ranking_keys(problem)):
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
        group = Rows(**{key: self._codes(held[key]) for key in keys}).places_in(tuples, keys)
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

    def _codes(self, ids: pl.Series) -> Array:
        codes = as_keys(ids.alias("")).replace_strict(
            as_keys(self._ids), pl.Series(np.arange(len(self._ids)))
        )
        return codes.to_numpy().astype(np.int32)

    def keep(self, state: State) -> None:
        first, last = (self._clock.seconds(pl.Series(self._every[end])) for end in ("first", "last"))
        held = self.held.select(*self._keys, "time", "part", "row", "source", "target")
        _keep(
            state, "held", self._rule, held.with_columns(first=first[self._of_edge], last=last[self._of_edge])
        )
        _keep(
            state,
            "units",
            self._rule,
            self._units.with_columns(first=first[self._of_unit], last=last[self._of_unit]),
        )

    def alerts(self) -> tuple[pl.DataFrame, pl.DataFrame]:
        """Those that are no part of another, by their vertices, and their edges with its place as `at`."""
        rows, clock, names = self._every.take(self._shown), self._clock, self._rule.question.query.names
        vertices = pl.DataFrame(
            {name: self._ids.gather(rows[key]) for name, key in zip(names, self._keys, strict=False)}
        )
        alerts = {"vertices": json_objects(vertices, len(rows)), "values": self._values.gather(self._shown)}
        for end in ("first", "last"):
            alerts |= {
                end: clock.text(pl.Series(rows[end])),
                f"{end}_seconds": pl.Series(clock.seconds(pl.Series(rows[end]))),
            }
        at = np.full(len(self._every), -1)
        at[self._shown] = np.arange(len(rows))
        edges = self.held.with_columns(at=at[self._of_edge]).filter(pl.col("at") >= 0)
        return pl.DataFrame(alerts).with_columns(edges=rows["edges"], time=rows["first"]), edges
