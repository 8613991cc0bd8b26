"""One run: take the files in, see where the history has changed, and raise each rule's alerts there."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

import folty
from folty._execute.loaded import LoadedNetwork
from folty._ingest.formats import Opened
from folty._ingest.meaning.vertices import as_key
from folty._ingest.stack import frames_end_to_end
from folty._model.edges import MAX_TIME, Array
from folty._model.errors import FoltyError, InputError, counted, shown
from folty._monitor.about import decimal_marks, described
from folty._monitor.book import Book, Rule
from folty._monitor.changes import Changes, evidence_of, keys_of, standing
from folty._monitor.episodes import Episodes, ids_are_numbers
from folty._monitor.holding import Clock, Holding, edge_keys
from folty._monitor.intake import Intake, Load, options_for
from folty._monitor.reach import Scope, united, why_no_reach
from folty._monitor.rules import bound, each_rule, read_alone, read_network
from folty._monitor.state import ALERT, EDGE, ROW, SOURCE, TARGET, TARGETS, TIME, State, now
from folty._monitor.stored import ALWAYS, NEVER, OWN, Stored, Zones, storable
from folty._monitor.survey import Survey, survey
from folty._runtime.context import note, phase, running

# It goes up whenever what a state only derives, and so can work out again, changes its form or meaning.
_DERIVED = 2


class Run:
    def __init__(self, state: State, book: Book, load: Load) -> None:
        self._state, self._book, self._load = state, book, load
        self.number = 1 + state.last_run
        self._changes = Changes(state, self.number, ())

    def alone(self, data: Any) -> None:
        """No rows are kept, so none can be added."""
        network, book = read_alone(data, self._book, self._load)
        self._raise_alerts(network, book, {}, lambda places: places + 1, network.reading.scale.decimals, ())
        self._log(network.reading.files, network.reading.tally.rows, 0)

    def adding(self, data: Any) -> None:
        state, intake = self._state, Intake(self._state, self._book, is_first=self.number == 1)
        with phase("read"):
            intake.take(data, self._load)
        new, corrected, self._changes.corrected = intake.new, len(intake.corrected), intake.corrected
        files = intake.files[0] if len(intake.files) == 1 else counted(len(intake.files), "file")
        told = f"{counted(new, 'new row')} and {counted(corrected, 'correction')}"
        note(f"run {self.number}: {told} from {files}")
        self._options = replace(options_for(state, self._book), id="none")
        settings = [
            folty.__version__,
            _DERIVED,
            self._book.meaning(),
            state.setting("reading"),
            state.setting("columns"),
        ]
        basis = hashlib.sha256(json.dumps(settings).encode()).hexdigest()
        if basis != state.setting("basis"):
            if self.number > 1:
                note("the book, a side file or the files' form has changed, so the rules run on all rows")
            self._afresh()
        elif new or corrected:
            self._mend(intake, np.concatenate(intake.rows))
        state.settle(basis=basis)
        self._log(intake.files, new, corrected)

    def _log(self, files: Sequence[str], new: int, corrected: int) -> None:
        rules = json.dumps([rule.described() for rule in self._book.rules])
        run = {
            "run": self.number,
            "time": now(),
            "folty": folty.__version__,
            "book": self._book.text,
            "rules": rules,
        }
        self._state.put(
            "runs", [run | {"files": json.dumps(list(files)), "new_rows": new, "corrected_rows": corrected}]
        )

    def _read(self, stored: Stored) -> tuple[LoadedNetwork, Book]:
        return read_network(Opened(stored.tables), self._options, self._book, self._load)

    def _remember(self, found: Survey) -> None:
        self._state.settle(samples=found.samples, signature=found.signature, extent=found.extent)

    def _afresh(self) -> None:
        state, stored = self._state, Stored(self._state, ALWAYS)
        network, book = self._read(stored)
        with phase("read"):
            found = survey(stored, network.reading, book)
        self._remember(found)
        is_timed = found.is_timed and network.executor.wide_ticks is None
        state.settle(decimals=network.reading.scale.decimals, is_timed=is_timed)
        state.drop(state.files("held") + state.files("units"))
        self._raise_alerts(
            network, book, {}, stored.numbers, network.reading.scale.decimals, self._with_reach(book)
        )

    def _with_reach(self, book: Book) -> list[str]:
        found, is_timed = [], self._state.setting("is_timed")
        for rule in book.rules:
            if (
                why := why_no_reach(rule.question)
                if is_timed
                else "the rows have no single time of their own"
            ):
                note(f"the rule {rule.id} runs on all rows each time, as {why}")
            found += [rule.id] * (not why)
        return found

    def _mend(self, intake: Intake, rows: Array) -> None:
        state, decimals, extent = self._state, self._state.setting("decimals"), self._state.setting("extent")
        probe = Stored(state, NEVER, np.append(rows, state.setting("samples")).astype(np.int64))
        network, book = self._read(probe)
        with phase("read"):
            found, scale = survey(probe, network.reading, book), network.reading.scale
        if found.signature != state.setting("signature"):
            return self._read_anew(found, intake)
        first, last = (end * 10 ** max(decimals - scale.decimals, 0) for end in network.executor.extent)
        has_shrunk = len(found.extent) < len(extent) or (
            bool(extent) and (found.extent[0] > extent[0] or found.extent[1] < extent[1])
        )
        is_wide = max(last, 0) - min(first, 0) > MAX_TIME
        if (
            has_shrunk
            or is_wide
            or scale.decimals > decimals
            or not (found.is_timed and state.setting("is_timed"))
        ):
            return self._afresh()
        self._remember(found)
        # Windows and `not`s that waited at either end of the data may hold now.
        moved = [old for old, new in zip(extent, found.extent, strict=False) if old != new]
        times = np.concatenate([*intake.times, moved])
        dirty, kept = Zones.of(times, times), self._with_reach(book)
        scopes = {
            rule.id: Scope.of(rule, dirty, scale) if rule.id in kept else Scope() for rule in book.rules
        }
        del network
        stored = Stored(state, united([scope.read for scope in scopes.values()]), found.samples)
        return self._raise_alerts(*self._read(stored), scopes, stored.numbers, decimals, kept)

    def _read_anew(self, found: Survey, intake: Intake) -> None:
        """New rows change what a column holds. If the rules can live with that, they see all rows so."""
        before = self._state.setting("signature")
        news = [
            (name, fact, row)
            for name, facts in found.facts.items()
            for fact, row in facts.items()
            if fact not in before.get(name, ())
        ]
        blamed = [
            f"{place} changes how {shown(name)} is read"
            for name, _, row in news
            if (place := intake.place(row))
        ]
        mark = {".": "no point", ",": "no comma"}.get(self._state.setting("reading").get("decimal"))
        for name, _, row in (one for one in news if one[1] == mark and "twofold" in before.get(one[0], ())):
            raise InputError(
                f"{intake.place(row)}: {shown(name)} has another decimal mark than in the state's files"
            )
        try:
            self._afresh()
        except FoltyError as error:
            if not blamed:
                raise
            raise InputError(f"{blamed[0]}. Then {error}") from None

    def _raise_alerts(
        self,
        network: LoadedNetwork,
        book: Book,
        scopes: dict[str, Scope],
        numbers: Callable[[Array], Array],
        decimals: int,
        kept: Sequence[str],
    ) -> None:
        """`numbers` are those of the network's input rows, and the `kept` rules keep all that holds."""
        state, reading = self._state, network.reading
        finer = 10 ** (decimals - reading.scale.decimals)
        first, last = network.executor.extent
        clock = Clock(
            replace(reading.scale, decimals=decimals),
            (first * finer, last * finer),
            network.executor.wide_ticks,
        )
        as_numbers, marks = ids_are_numbers(network), dict[str, str]()

        def work(rule: Rule, network: LoadedNetwork) -> None:
            scope = scopes.get(rule.id, Scope())
            # An id that a slice lacks is no news.
            with running(quiet=True if scope.read is not ALWAYS else None):
                network, problem = bound(network, rule)
            found = (Holding.found(network, problem, clock) if problem else Holding()).where(
                scope.changed, clock, True
            )
            found, cells, own_marks = _with_cells(found, network, numbers, clock)
            marks.update(own_marks)
            old = standing(state, scope.near, rule.id)
            before, new = evidence_of(state, old), []
            after = before.clear()
            if scope.changed is not ALWAYS:
                found = Holding.joined(
                    [found, Holding.taken(state, rule, scope.near).where(scope.changed, clock, False)]
                )
                cells = [*cells, before.select(~OWN).hstack([keys_of(before).alias(ROW)])]
            if len(found.held):
                episodes = Episodes(found, rule, clock, as_numbers)
                if rule.id in kept:
                    episodes.keep(state)
                alerts, edges = episodes.alerts()
                after = _evidence(edges, rule, frames_end_to_end([some for some in cells if len(some)]))
                spelled = _addresses(after, [reading.column_names[at] for at in reading.layout.columns[:2]])
                new = [_alert(one, rule, spelled[at]) for at, one in enumerate(alerts.iter_rows(named=True))]
            self._changes.compare(old, before, new, after)

        each_rule(network, book, work)
        ids = {rule.id for rule in book.rules}
        if not scopes and (dropped := [one for one in standing(state, ALWAYS) if one["rule"] not in ids]):
            before = evidence_of(state, dropped)
            self._changes.compare(dropped, before, [], before.clear())
        self._changes.record(united([scope.changed for scope in scopes.values()] or [ALWAYS]))
        state.settle(evidence=described(network, book, marks, state.setting("evidence", {})))


def _with_cells(
    found: Holding, network: LoadedNetwork, numbers: Callable[[Array], Array], clock: Clock
) -> tuple[Holding, list[pl.DataFrame], dict[str, str]]:
    """With each edge's `row`; its cells and features, whose ROW is their key; and their decimal marks."""
    if not len(held := found.held):
        return found, [], {}
    attributes, positions = network.attributes, network.positions(held["edge"].to_numpy())
    places = attributes.input_rows(positions).astype(np.int64)
    held, once = held.with_columns(row=numbers(places)), held["edge"].is_first_distinct().to_numpy()
    cells, some = storable(attributes.cells(places[once])), held.filter(once)
    names, marks = list(attributes.features), decimal_marks(attributes, cells, positions[once])
    features = attributes.values_at(names, positions[once]) if names else []
    key = edge_keys(some["row"], some["source"], some["target"], clock.text(some["time"]))
    cells = cells.hstack(
        [*(values.to_series(name) for name, values in zip(names, features, strict=True)), key.alias(ROW)]
    )
    return replace(found, held=held.drop("edge")), [cells], marks


def _addresses(evidence: pl.DataFrame, ends: list[str]) -> defaultdict[int, dict[str, str]]:
    """How each alert's own rows spell their `0x` addresses, which no row elsewhere can then change."""
    found = defaultdict[int, dict[str, str]](dict)
    for column in (one.alias("id") for one in evidence if one.name in ends and one.dtype == pl.String):
        cells = pl.DataFrame([evidence[ALERT], column.str.strip_chars()])
        for at, id in cells.filter(pl.col("id").str.contains("^0[xX]")).unique().rows():
            found[at][as_key(id)] = min(id, found[at].get(as_key(id), id))
    return found


def _alert(found: dict[str, Any], rule: Rule, addresses: dict[str, str]) -> dict[str, Any]:
    vertices = json.loads(found["vertices"])
    if addresses:
        vertices = {name: addresses.get(as_key(str(id)), id) for name, id in vertices.items()}
        found["vertices"] = json.dumps(vertices, ensure_ascii=False, separators=(",", ":"))
    sided = {
        name: f"{id}{TARGETS * (found['sides'] >> at & 1)}" for at, (name, id) in enumerate(vertices.items())
    }
    subjects = sorted((sided[name] for name in set(rule.subjects)), key=lambda id: (id.lower(), id))
    return found | {
        "rule": rule.id,
        "score": rule.score,
        "subjects": json.dumps(subjects, ensure_ascii=False),
    }


def _evidence(edges: pl.DataFrame, rule: Rule, cells: pl.DataFrame) -> pl.DataFrame:
    """As the state keeps it. Of an edge's cells, the first that are listed are the newest."""
    query, edges = rule.question.query, edges.sort("at", "part", "row", "time", "source", "target")
    labels = {place: query.part_label(place) for place in query.pattern.positive}
    places = cells.select(key=ROW).with_row_index().unique("key", keep="first")
    own = {ALERT: edges["at"], EDGE: edges["part"].replace_strict(labels), ROW: edges["row"]}
    own |= {SOURCE: edges["source"].cast(str), TARGET: edges["target"].cast(str), TIME: edges["when"]}
    found = edges.select("key").join(places, "key", "left", maintain_order="left")["index"]
    return pl.DataFrame(own).hstack(cells.drop(ROW)[found])
