"""What a run changes: which new alert continues which standing one, their numbers, and their cases."""

import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl

from folty._analysis.cases import components
from folty._ingest.meaning import fingerprints
from folty._ingest.meaning.vertices import as_key
from folty._ingest.stack import frames_end_to_end
from folty._monitor.holding import edge_keys
from folty._monitor.state import ALERT, EDGE, ROW, SOURCE, TARGET, TARGETS, TIME, Record, State, among
from folty._monitor.stored import OWN, Zones

_DIGITS = 12  # of floats that are compared: the order of a sum moves their last ones


def evidence_of(state: State, alerts: Iterable[Record]) -> pl.DataFrame:
    """As the state keeps it. The latest file's columns come first."""
    by_file = defaultdict(list)
    for alert in sorted(alerts, key=lambda alert: -alert["run"]):
        by_file[alert["evidence"]].append(alert["alert"])
    frames = pl.collect_all(
        state.scan(name).filter(pl.col(ALERT).is_in(some)) for name, some in by_file.items()
    )
    empty = {ALERT: pl.Int64, EDGE: pl.String, ROW: pl.Int64} | dict.fromkeys(
        (SOURCE, TARGET, TIME), pl.String
    )
    return frames_end_to_end(frames) if frames else pl.DataFrame(schema=empty)


def keys_of(evidence: pl.DataFrame) -> pl.Series:
    return edge_keys(*evidence.select(ROW, SOURCE, TARGET, TIME))


def standing(state: State, zones: Zones, rule: str | None = None) -> list[Record]:
    """Those that meet these zones."""
    found = state.sql(
        "select * from alerts indexed by alerts_by_time where last_seconds >= ? and first_seconds <= ? "
        "and rule = coalesce(?, rule)",
        *(zones.begin.min(initial=np.inf), zones.end.max(initial=-np.inf), rule),
    )
    meet = zones.meet([one["first_seconds"] for one in found], [one["last_seconds"] for one in found])
    return sorted(
        (one for one, meets in zip(found, meet, strict=True) if meets), key=lambda one: one["alert"]
    )


def _with_edges(
    alerts: Sequence[Record], ids: Iterable[int], evidence: pl.DataFrame, shared: Collection[str]
) -> None:
    """Give each its `keys`, and digests of its `cells` in the shared columns and of its `whole` evidence."""
    columns = {c.name: c.alias("") for c in evidence.select(~OWN)}
    columns = {k: c.round_sig_figs(_DIGITS) if c.dtype.is_float() else c for k, c in columns.items()}
    cells = fingerprints.of_cells({name: columns[name] for name in shared}, len(evidence), 0)
    keys = keys_of(evidence).to_numpy()
    lines = {"id": evidence[ALERT], "keys": keys, "cells": fingerprints.mixed(keys, cells)}
    lines |= {"whole": fingerprints.mixed(keys, evidence[EDGE].hash().to_numpy()), "rows": evidence[ROW]}
    found = (
        pl.DataFrame(lines)
        .group_by("id")
        .agg("keys", "rows", pl.col("cells").unique().sum(), pl.sum("whole"))
    )
    by_id = {one.pop("id"): one for one in found.iter_rows(named=True)}
    for alert, id in zip(alerts, ids, strict=True):
        alert |= by_id[id] | {"keys": set(by_id[id]["keys"]), "columns": list(columns)}


def subject_key(subject: str) -> tuple[str, bool]:
    return as_key(subject.removesuffix(TARGETS)), subject.endswith(TARGETS)


def _tuple(alert: Record) -> frozenset[tuple[str, str]]:
    return frozenset((name, as_key(str(id))) for name, id in json.loads(alert["vertices"]).items())


def _values(alert: Record) -> Any:
    """A decimal's digits count however many they are, unless they are as many as a float prints."""

    def number(text: str) -> Any:
        is_float = len(text) > _DIGITS + 3 and repr(float(text)) == text
        return f"{float(text):.{_DIGITS}g}" if is_float else text.removesuffix(".0")

    return json.loads(alert["values"], parse_float=number, parse_int=str)


@dataclass
class Changes:
    state: State
    run: int
    corrected: Collection[int]  # rows
    _found: list[Record] = field(default_factory=list)  # each rule's alerts, in order
    _evidence: list[pl.DataFrame] = field(default_factory=list)  # with places among those as ALERT
    _gone: list[Record] = field(default_factory=list)

    def compare(
        self, old: list[Record], before: pl.DataFrame, new: list[Record], after: pl.DataFrame
    ) -> None:
        """One rule's standing alerts, and those that take their place, each with their evidence."""
        shared = set(before.select(~OWN).columns) & set(after.select(~OWN).columns)
        _with_edges(old, (one["alert"] for one in old), before, shared)
        _with_edges(new, range(len(new)), after, shared)
        waiting = defaultdict(list)
        for one in old:
            waiting[_tuple(one)].append(one)
        for one in sorted(new, key=lambda one: one["time"]):
            same = waiting.get(_tuple(one), []) if waiting else []
            if (earlier := next((o for o in same if not o["keys"].isdisjoint(one["keys"])), None)) is None:
                one |= {"change": "new", "run": self.run, "closed": 0}
                continue
            same.remove(earlier)
            one |= {name: earlier[name] for name in ("alert", "case", "change", "run", "closed")}
            if (one["cells"], one["score"], _values(one)) != (
                earlier["cells"],
                earlier["score"],
                _values(earlier),
            ):
                one |= {"change": "changed", "run": self.run}
            if one["keys"] - earlier["keys"] or any(row in self.corrected for row in one["rows"]):
                one["closed"] = 0
            if all(one[name] == earlier[name] for name in ("cells", "whole", "columns")):
                one["evidence"] = earlier["evidence"]
            one["is_same"] = all(
                one.get(name) == earlier[name] for name in ("run", "evidence", "vertices", "subjects")
            )
        gone, holders = [one for some in waiting.values() for one in some], defaultdict(list)
        wanted = {next(iter(one["keys"])) for one in gone}
        for one in new:
            for key in one["keys"] & wanted:
                holders[key].append(one)
        for one in gone:
            one["into"] = [
                other for other in holders[next(iter(one["keys"]))] if one["keys"] <= other["keys"]
            ]
        for one in (*old, *new):
            del one["keys"], one["rows"]
        is_written = np.array(["evidence" not in one for one in new], bool)
        written = after.filter(is_written[after[ALERT].to_numpy()])
        self._evidence += [written.with_columns(pl.col(ALERT) + len(self._found))] * bool(len(written))
        self._found += new
        self._gone += gone

    def record(self, zones: Zones) -> None:
        """Edges have joined or left the evidence only in these zones."""
        state, found = self.state, self._found
        last = state.setting("last_alert", 0)
        for one in sorted((one for one in found if "alert" not in one), key=lambda one: one["time"]):
            one["alert"] = last = last + 1
        state.settle(last_alert=last)
        if self._evidence:
            evidence, numbers = frames_end_to_end(self._evidence), np.array([one["alert"] for one in found])
            evidence = evidence.with_columns(pl.Series(ALERT, numbers[evidence[ALERT].to_numpy()]))
            name = state.write("evidence", evidence.sort(ALERT, maintain_order=True))
            found = [{"evidence": name} | one for one in found]
        for one in self._gone:
            one |= {"change": "merged" if one["into"] else "withdrawn", "run": self.run}
            if one["into"]:
                into = f'"into":{min(other["alert"] for other in one["into"])}}}'
                one["values"] = one["values"][:-1] + "," * (one["values"] != "{}") + into
        touched = [one for one in found if not one.get("is_same")]
        state.sql(
            "delete from alerts where alert in (select value from json_each(?))",
            among(one["alert"] for one in self._gone),
        )
        state.put("alerts", touched)
        cases = self._cases(touched, zones) if touched or self._gone else {}
        changed = [one | {"case": cases[one["alert"]]} for one in touched if one["run"] == self.run]
        state.put("changes", changed + self._gone)

    def _cases(self, touched: list[Record], zones: Zones) -> dict[int, int]:
        """Only the cases that an alert may have joined or left are worked out again."""
        state, select = self.state, "select * from alerts where {} in (select value from json_each(?))".format
        near = standing(state, zones) + state.sql(
            select("subjects collate nocase"), among(o["subjects"] for o in touched)
        )
        cases = {one.get("case") for one in (*near, *touched, *self._gone)}
        members = {one["alert"]: one for one in near + state.sql(select('"case"'), among(cases))}
        numbers, evidence = np.array(sorted(members), np.int64), evidence_of(state, members.values())
        edges = pl.DataFrame({"at": np.searchsorted(numbers, evidence[ALERT]), "key": keys_of(evidence)})
        first: dict[frozenset[tuple[str, bool]], int] = {}
        subjects = (frozenset(map(subject_key, json.loads(members[n]["subjects"]))) for n in numbers)
        alike = np.array([first.setdefault(some, at) for at, some in enumerate(subjects)], np.int64)
        links = [(edges["at"].to_numpy(), edges.select(pl.min("at").over("key"))["at"].to_numpy())]
        found = numbers[components(len(numbers), [*links, (np.arange(len(alike)), alike)])]
        by_alert = dict(zip(numbers.tolist(), found.tolist(), strict=True))
        state.put(
            "alerts",
            (one | {"case": by_alert[n]} for n, one in members.items() if one["case"] != by_alert[n]),
        )
        return by_alert
