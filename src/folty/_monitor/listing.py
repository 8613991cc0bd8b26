"""A state's alerts as tables and files. All that they show is in the state, so no book or input is needed."""

import json
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import polars as pl

from folty._api.questions import ask
from folty._ingest.meaning.vertices import as_key
from folty._ingest.table import unique_names
from folty._model.errors import UsageError, shown
from folty._model.frozen import frozen
from folty._model.options import Asking, Listing, Showing, Writing
from folty._model.question import Question
from folty._monitor.about import as_values
from folty._monitor.changes import evidence_of, subject_key
from folty._monitor.state import (
    ALERT,
    EDGE,
    ROW,
    SOURCE,
    TARGET,
    TARGETS,
    TIME,
    Record,
    State,
    among,
    changing,
    now,
)
from folty._monitor.stored import OWN
from folty._output.files import Destination
from folty._output.report.discretion import compared_with_ids, without_ids
from folty._output.tables import writers

_OBJECTS = ("vertices", "values")


def scores(values: Iterable[float]) -> pl.Series:
    numbers = [round(value, 9) for value in values]
    is_whole = all(number == int(number) for number in numbers)
    return pl.Series(
        list(map(int if is_whole else float, numbers)), dtype=pl.Int64 if is_whole else pl.Float64
    )


def values_in(text: str) -> dict[str, Any]:
    """Those of a JSON object that have a value, with long floats cut short."""
    found = json.loads(
        text, parse_float=lambda digits: digits if len(digits) < 17 else f"{float(digits):.10g}"
    )
    return {name: value for name, value in found.items() if value is not None}


def _in_words(text: str) -> str:
    return " ".join(f"{name}={value}" for name, value in values_in(text).items())


def bare(subject: str) -> str:
    return subject.removesuffix(TARGETS)


def has_gone(alert: Record) -> bool:
    return alert["change"] in ("merged", "withdrawn")


def parsed(rule: Record, undirected: bool = False) -> Question:
    """A rule that a state has kept."""
    asking = Asking(set=rule["set"], ties=rule["ties"], feature=rule["features"], episodes=True)
    return ask(rule["query"], undirected, asking)


@frozen
class Outputs:
    """They are checked before any work."""

    table: Destination | None
    evidence: Destination | None
    by: str | None
    limit: int | None

    @staticmethod
    def of(options: Mapping[str, Any]) -> "Outputs":
        writing, showing, by = Writing.of(options), Showing.of(options), Listing.of(options).by
        if by not in (None, "account", "case"):
            raise UsageError(f"--by is account or case, not {shown(by)}")
        kind = Path(str(writing.output)).suffix.lower().removeprefix(".")
        if kind in ("xlsx", "html") and writing.output and not writing.format:
            table: Destination | None = Destination(Path(writing.output).expanduser(), kind)
        else:
            table = Destination.of(**vars(writing)) if writing.output or writing.format else None
        if showing.limit is not None and not (table and table.format == "html"):
            raise UsageError("--limit applies only to a page, as a table has every alert")
        evidence = Destination.of_evidence(showing.evidence, writing.raw) if showing.evidence else None
        if evidence and evidence.format in ("gexf", "graphml"):
            raise UsageError("the evidence of alerts is a table or a workbook: end its name in .csv or .xlsx")
        return Outputs(table, evidence, by, showing.limit)


@frozen
class Alerts:
    state: State
    records: Sequence[Record]  # by number
    run: int | None = None  # whose changes they are

    @staticmethod
    def standing(state: State, closed_too: bool) -> "Alerts":
        return Alerts(
            state, state.sql("select * from alerts where ? or not closed order by alert", closed_too)
        )

    @staticmethod
    def of_run(state: State, run: int | str) -> "Alerts":
        last = state.last_run
        if (
            not re.fullmatch(r"last|[0-9]{1,18}", str(run))
            or not 1 <= (number := last if run == "last" else int(run)) <= last
        ):
            raise UsageError(f"--run takes a number from 1 to {last}, or last, not {shown(run)}")
        return Alerts(state, state.sql("select * from changes where run = ? order by alert", number), number)

    @staticmethod
    def numbered(state: State, numbers: Any) -> "Alerts":
        given = list(numbers) if isinstance(numbers, Iterable) and not isinstance(numbers, str) else [numbers]
        for one in (one for one in given if not re.fullmatch(r"[0-9]{1,18}", str(one))):
            raise UsageError(f"an alert is named by its number, not {shown(one)}")
        wanted = set(map(int, given))
        found = state.sql(
            "select * from alerts where alert in (select value from json_each(?))", among(wanted)
        )
        for number in sorted(wanted - {one["alert"] for one in found}):
            fate = state.sql("select change, run from changes where alert = ? order by run desc", number)[:1]
            raise UsageError(
                f"there is no standing alert {number}"
                + "".join(": it was {change} in run {run}".format(**one) for one in fate)
            )
        return Alerts(state, found)

    @cached_property
    def about(self) -> Record:
        """The evidence's columns, which of them are its ends and time, and what a time is."""
        return self.state.setting("evidence", {"dates": False, "columns": []})

    def _times(self, texts: list[str]) -> pl.Series:
        column = pl.Series(texts, dtype=pl.String)
        if self.about["dates"]:
            is_fine = bool(column.str.contains(r"\.\d{7}").any())
            return column.str.to_datetime(
                "%Y-%m-%dT%H:%M:%S%.fZ", time_unit="ns" if is_fine else "us"
            ).dt.replace_time_zone("UTC")
        with suppress(pl.exceptions.PolarsError, OverflowError, RuntimeError):
            return (
                pl.Series(list(map(Decimal, texts)))
                if column.str.contains(r"[^-\d]").any()
                else column.cast(int)
            )
        return column

    def table(self, by: str | None = None) -> pl.DataFrame:
        if by:
            return self._ranked(by)
        kinds = {
            "alert": int,
            "case": int,
            "rule": str,
            "change": str,
            "vertices": str,
            "edges": int,
            "values": str,
        }
        cells = {name: [one[name] for one in self.records] for name in (*kinds, "first", "last", "score")}
        table = pl.DataFrame({name: cells[name] for name in kinds}, kinds)
        table = table.with_columns(
            first=self._times(cells["first"]), last=self._times(cells["last"]), score=scores(cells["score"])
        )
        return table.select(*table.columns[:5], "first", "last", "edges", "score", "values")

    def groups(self, by: str, mark: Callable[[str], str] = bare) -> list[tuple[Any, float, list[Record]]]:
        """Each account or case, best first, with its score and those of its alerts that stand.

        `mark` gives a subject its name.
        """
        members, names = defaultdict(list), dict[tuple[str, bool], Any]()
        for one in (one for one in self.records if not has_gone(one)):
            for name in json.loads(one["subjects"]) if by == "account" else [one["case"]]:
                members[key := subject_key(str(name))].append(one)
                names.setdefault(key, mark(name) if by == "account" else name)
        found = [
            (names[key], sum({one["rule"]: one["score"] for one in some}.values()), some)
            for key, some in members.items()
        ]
        as_numbers = all(re.fullmatch(r"0|-?[1-9]\d{0,99}", str(name)) for name in names.values())
        return sorted(found, key=lambda one: (-round(one[1], 9), int(one[0]) if as_numbers else one[0]))

    def _ranked(self, by: str) -> pl.DataFrame:
        groups = self.groups(by)
        return pl.DataFrame(
            {
                by: pl.Series(
                    [name for name, _, _ in groups], dtype=pl.String if by == "account" else pl.Int64
                ),
                "score": scores(score for _, score, _ in groups),
                "rules": pl.Series(
                    [len({one["rule"] for one in some}) for *_, some in groups], dtype=pl.Int64
                ),
                "alerts": pl.Series([len(some) for *_, some in groups], dtype=pl.Int64),
                "first": self._times(
                    [min(some, key=lambda one: one["first_seconds"])["first"] for *_, some in groups]
                ),
                "last": self._times(
                    [max(some, key=lambda one: one["last_seconds"])["last"] for *_, some in groups]
                ),
            }
        )

    @cached_property
    def kept_evidence(self) -> pl.DataFrame:
        return evidence_of(self.state, self.records).sort(ALERT, maintain_order=True)

    @cached_property
    def _each_row(self) -> pl.DataFrame:
        """The edges that a list made of one row show as that row, once."""
        return self.kept_evidence.filter(pl.struct(ALERT, EDGE, ROW).is_first_distinct())

    def evidence(self) -> pl.DataFrame:
        kept = self._each_row
        own = ["alert", "edge", "row"]
        cells = {column.name: column for column in kept.select(~OWN)}
        names = [*dict.fromkeys([*(n for n in self.about["columns"] if n in cells or not len(kept)), *cells])]
        columns = [
            kept[ALERT],
            kept[EDGE],
            kept[ROW],
            *(cells.get(name, pl.Series(dtype=pl.String)) for name in names),
        ]
        return pl.DataFrame(dict(zip([*own, *unique_names(names, own)], columns, strict=True)))

    def notes(self) -> dict[int, list[Record]]:
        found = defaultdict(list)
        for one in self.state.sql("select * from notes where note is not null order by rowid"):
            found[one["alert"]].append(one)
        return found

    def rule_of(self, alert: Record) -> Record:
        """As the latest book has it that could have raised this alert."""
        last = alert["run"] - has_gone(alert) if self.run else 2**62
        return next(
            rule for run, rules in self._books if run <= last for rule in rules if rule["id"] == alert["rule"]
        )

    @cached_property
    def _books(self) -> list[tuple[int, list[Record]]]:
        found = self.state.sql("select run, rules from runs order by run desc")
        return [(one["run"], json.loads(one["rules"])) for one in found]

    def rules(self, evidence: pl.DataFrame) -> list[Record]:
        """For handing on: an id that they name is left out, unless this evidence has it."""
        found = {
            rule["id"]: rule
            for run, rules in self._books
            if run == (self.run or self._books[0][0])
            for rule in rules
        }
        found |= {one["rule"]: self.rule_of(one) for one in self.records if one["rule"] not in found}
        ids = {as_key(id) for end in (SOURCE, TARGET) for id in evidence[end].unique()}
        return [
            _discreet(rule, self.about, ids) | {"alerts": sum(one["rule"] == id for one in self.records)}
            for id, rule in found.items()
        ]

    def write(self, outputs: Outputs) -> pl.DataFrame:
        table = self.table(outputs.by)
        for destination, is_evidence in ((outputs.evidence, True), (outputs.table, False)):
            if destination and destination.path and destination.format == "xlsx":
                self._workbook(destination.path, is_evidence)
            elif destination and destination.path and destination.format == "html":
                from folty._monitor.page import write_alerts

                write_alerts(self, destination.path, outputs.limit)
            elif destination and is_evidence:
                writers.write([self.evidence()], destination)
            elif destination:
                shown = _for_people(table) if destination.format == "table" else table
                writers.write([shown], replace(destination, objects=_OBJECTS))
        return table

    def _workbook(self, path: Path, evidence_first: bool) -> None:
        from folty._output.tables.workbook import check_rows, write_workbook

        check_rows([len(evidence := self.evidence())])
        labels = ("edge", self.about["source"], self.about["target"])
        values = pl.DataFrame([c if c.name in labels else as_values(c, self.about) for c in evidence])
        if (
            self.about["dates"]
            and not self.about.get("time_has_parts")
            and self.about.get("time", "") in values
        ):
            values = values.with_columns(
                self._times(self._each_row[TIME].to_list()).alias(self.about["time"])
            )
        rules = self.rules(self.kept_evidence)
        about = {name: [rule[name] for rule in rules] for name in ("id", "title", "score", "alerts", "query")}
        about |= {
            name: [", ".join(f"{k} = {v}" for k, v in rule[name].items()) for rule in rules]
            for name in ("set", "features")
        }
        tables = {"alerts": self.table(), "accounts": self.table("account"), "evidence": evidence}
        tables["rules"] = pl.DataFrame(about | {"score": scores(about["score"])}).rename({"id": "rule"})
        if closed := [one["alert"] for one in self.records if one.get("closed")]:
            notes = self.notes()
            texts = ["\n".join(note["note"] for note in notes[number]) for number in closed]
            tables["closed"] = pl.DataFrame({"alert": closed, "note": texts})
        names = sorted(tables, key=lambda name: evidence_first and name != "evidence")
        write_workbook({n: [(tables[n], values if n == "evidence" else tables[n])] for n in names}, path)


def _for_people(table: pl.DataFrame) -> pl.DataFrame:
    objects = (name for name in _OBJECTS if name in table)
    return table.with_columns(
        pl.Series(name, list(map(_in_words, table[name])), pl.String) for name in objects
    )


def _discreet(rule: Record, about: Record, ids: set[str]) -> Record:
    compared = compared_with_ids(parsed(rule), ends := [about["source"], about["target"]])
    secrets = {one for one in (*compared, *about.get("named_ids", ())) if as_key(one) not in ids}
    hidden = partial(without_ids, ends=ends, compared=compared, is_secret=secrets.__contains__)
    features = {name: hidden(text) for name, text in rule["features"].items()}
    values = {name: "…" if str(value) in secrets else value for name, value in rule["set"].items()}
    return rule | {"query": hidden(rule["query"]), "features": features, "set": values}


def close(folder: Any, numbers: Any, note: str | None) -> int:
    """How many alerts were named."""
    with changing(folder) as state:
        alerts, run = Alerts.numbered(state, numbers).records, state.last_run
        state.put("alerts", (one | {"closed": 1} for one in alerts))
        state.put(
            "notes", ({"alert": one["alert"], "time": now(), "run": run, "note": note} for one in alerts)
        )
    return len(alerts)
