"""The report's page, for alerts. Each is drawn from its own evidence, which the state has kept."""

import json
from dataclasses import replace
from fractions import Fraction
from functools import cache
from pathlib import Path

import numpy as np
import polars as pl

from folty._analysis.amounts import Amounts, usual_amounts
from folty._analysis.answer import Answer
from folty._analysis.findings import Details, details
from folty._execute.loaded import LoadedNetwork
from folty._ingest import pipeline
from folty._ingest.doubts import Unsettled
from folty._ingest.meaning.vertices import as_keys, id_order, positions
from folty._model.clauses import Clauses
from folty._model.errors import whole_number
from folty._model.options import ReadOptions
from folty._model.query import Quantifier, Query
from folty._model.question import Question
from folty._monitor.about import as_values
from folty._monitor.changes import keys_of
from folty._monitor.listing import Alerts, bare, has_gone, parsed, values_in
from folty._monitor.state import ALERT, EDGE, PREFIX, ROW, SOURCE, TARGET, TIME, Record
from folty._monitor.stored import OWN
from folty._output.naming import Namer
from folty._output.report.columns import Column, counts, title_of
from folty._output.report.views import OF_MONEY, Nouns, findings_of, wording_for, write_page
from folty._output.tables.cells import one_line
from folty._runtime.context import running

_SHOWN = 300  # alerts, unless --limit says otherwise


def _network(edges: pl.DataFrame, alerts: Alerts) -> LoadedNetwork:
    """Ids are read as codes, since a few rows could settle them otherwise than all rows did."""
    about = alerts.about
    ids = pl.concat([edges[SOURCE], edges[TARGET]])
    ids = ids.filter(as_keys(ids).is_first_distinct()) if len(ids) else pl.Series(["0", "1"])
    ids = ids.gather(id_order(ids))
    keys = as_keys(ids)
    ends = (pl.Series(positions(as_keys(edges[end]), keys)) for end in (SOURCE, TARGET))
    roles = {role: about.get(role, PREFIX + role) for role in ("source", "target", "time")}
    cells = {c.name: c for c in edges.select(~OWN)}
    unusual = (name for name, mark in about.get("marks", {}).items() if mark != about["decimal"])
    cells |= {name: as_values(cells[name], about) for name in unusual if name in cells}
    cells |= dict(zip(roles.values(), (*ends, edges[TIME]), strict=True))
    if not len(edges):  # any network serves a page with no alerts
        cells = {name: pl.Series([cell]) for name, cell in zip(roles.values(), (0, 1, 0), strict=True)}
    how = {"time_unit": None if about["dates"] else about["unit"], "decimal": about["decimal"]}
    how |= {
        "two_sided": about["two_sided"],
        "one_sided": not about["two_sided"],
        "directed": True,
        "currency": about["currency"],
    }
    options = ReadOptions.of(roles | how | dict.fromkeys(("id", "missing", "split"), "none"))
    dataset = pipeline.read(pl.DataFrame(cells), options)
    vertices = replace(dataset.reading.vertices, ids=ids.gather(dataset.reading.vertices.ids))
    return LoadedNetwork.of(replace(dataset, reading=replace(dataset.reading, vertices=vertices)))


def _with_rates(network: LoadedNetwork, alerts: Alerts) -> LoadedNetwork:
    """Only the last run's are kept."""
    is_last = alerts.run in (None, alerts.state.last_run)
    rates = {unit: Fraction(rate) for unit, rate in alerts.about.get("rates", {}).items() if is_last}
    currencies = replace(network.attributes.currencies, rates=rates or None)
    return replace(network, attributes=replace(network.attributes, currencies=currencies))


def _amounts(network: LoadedNetwork, query: Query, alert: Record) -> Amounts | None:
    """An alert that has gone may have had other rates, and a rule that adds nothing needs none."""
    attributes, rates = network.attributes, network.attributes.currencies.rates
    try:
        amounts = usual_amounts(attributes, query)
    except Unsettled:  # the whole column is text, or no rule uses it
        return None
    if amounts and amounts.currency and rates:
        needed = attributes.currencies_in(amounts.column, amounts.currency)
        return amounts._replace(has_rates=needed <= set(rates) and not has_gone(alert))
    return amounts


def _details(
    network: LoadedNetwork, whole: Question, alert: Record, own: pl.DataFrame, edges: pl.DataFrame
) -> Details:
    """The search for its matches goes by the pattern alone, as its edges have met the conditions."""
    query, level = whole.query, whole.schema.level
    loose = (Quantifier("exists" if at < level else "atleast", name) for at, name in enumerate(query.names))
    shape = replace(query, quantifiers=tuple(loose), during=False, clauses=Clauses())
    question = Question(
        shape, ties="allow" if whole.ties == "row" else whole.ties, episodes=bool(query.thresholds)
    )
    problem, places = network.problem(question), network.attributes.input_rows(slice(None))  # type: ignore[arg-type]
    labels = map(query.part_label, range(len(query.pattern.parts)))
    kept = (
        np.isin(places, own.filter(pl.col(EDGE) == label)["at"]) & (not part.negated)
        for label, part in zip(labels, query.pattern.parts, strict=True)
    )
    problem = replace(problem, kept=tuple(kept), covered=None)
    for variable, id in enumerate(json.loads(alert["vertices"]).values()):
        problem = problem.restricted(
            variable, network.executor.network.mask_of(network.reading.vertices.find([id])[0])
        )
    answer = Answer(network, question, problem)
    found = details(answer, answer.rows(1), _amounts(network, query, alert))
    evidence, listed, spare = (
        rows.add(row=edges[ROW].to_numpy()[rows["row"]] - 1)
        for rows in (found.traces.evidence, found.listed, found.spare)
    )
    features = [one for one in edges.select(~OWN) if one.name not in network.reading.column_names]
    cells = found.cells.hstack([one.gather(found.listed["row"]) for one in features])
    return Details(replace(found.traces, evidence=evidence), found.misses, listed, cells, spare)


def _values(alert: Record, question: Question) -> list[str]:
    """Under the report's titles. The page has the alert's period in place of its `time`."""
    titles = {field.name: title_of(field, question) for field in question.schema.fields}
    values = values_in(alert["values"]).items()
    return [f"{titles.get(name, name)} {value}" for name, value in values if name != "time"]


def _text(name: str, texts: list[str], kind: str = "text") -> Column:
    return Column(name, kind, texts, texts)


def _scores(values: list[float]) -> Column:
    return Column("score", "number", [f"{value:,.12g}" for value in values], values)


def write_alerts(alerts: Alerts, path: Path, limit: int | None) -> None:
    subjects = {name for one in alerts.records for name in json.loads(one["subjects"])}

    def with_side(subject: str) -> str:
        id_ = bare(subject)
        return f"{id_} (target)" if id_ != subject and id_ in subjects else id_

    limit = whole_number(_SHOWN if limit is None else limit, "limit", 1)
    accounts = alerts.groups("account", with_side)
    ranked = {one["alert"]: one for one in (*(one for *_, some in accounts for one in some), *alerts.records)}
    records, state = list(ranked.values())[:limit], alerts.state
    # Of an edge's versions the first is shown, and an alert that has gone may have kept an old one.
    gone = [one["alert"] for one in records if has_gone(one)]
    evidence = Alerts(state, records).kept_evidence.sort(pl.col(ALERT).is_in(gone), maintain_order=True)
    keys = keys_of(evidence)
    edges = evidence.filter(is_first := keys.is_first_distinct())
    at = keys.replace_strict(keys.filter(is_first), pl.Series(np.arange(len(edges))), return_dtype=pl.Int64)
    by_alert = evidence.select(ALERT, EDGE, at=at).partition_by(ALERT, as_dict=True)
    question = cache(lambda rule: parsed(json.loads(rule), alerts.about["undirected"]))
    rules = list(map(alerts.rule_of, records))
    with running(quiet=True):
        features = {name for rule in rules for name in rule["features"]}
        network = _with_rates(_network(edges.drop(features, strict=False), alerts), alerts)
        questions = [question(json.dumps(rule)) for rule in rules]
        found = [
            _details(network, asked, one, by_alert[one["alert"],], edges)
            for one, asked in zip(records, questions, strict=True)
        ]
    namer = Namer(network.reading, network.executor.extent, network.executor.wide_ticks)
    wording, findings, notes = wording_for(namer, found), [], alerts.notes()
    for one, rule, asked, own in zip(records, rules, questions, found, strict=True):
        (finding,) = findings_of(own, [one["alert"]], [one["case"]], wording)
        finding.score, finding.tags = "", {"rule": one["rule"], "change": one["change"]}
        status = [
            one["change"],
            f"score {one['score']}",
            *["closed"] * one.get("closed", 0),
            *_values(one, asked),
        ]
        finding.remarks = [(rule["title"], " · ".join(filter(None, status)))]
        finding.remarks += [(f"Note of {note['time'][:10]}", note["note"]) for note in notes[one["alert"]]]
        findings.append(finding)
    nouns = (OF_MONEY if any(own.traces.amounts for own in found) else Nouns())._replace(finding="alert")
    numbers, cases = ([one[name] for one in records] for name in ("alert", "case"))
    overview = [Column("alert", "finding", numbers, numbers), Column("case", "case", cases, cases)]
    overview += [_text(name, [one[name] for one in records]) for name in ("rule", "change")]
    overview.append(
        _text(
            "about",
            [one_line(", ".join(map(with_side, json.loads(one["subjects"])))) for one in records],
            "wraps",
        )
    )
    for name, end in (("from", "first"), ("to", "last")):
        ticks = [getattr(finding.extent, end) for finding in findings]
        overview.append(Column(name, "time", list(map(wording.moment, ticks)), ticks))
    overview += [
        counts(nouns.edges, [one["edges"] for one in records]),
        _scores([one["score"] for one in records]),
    ]
    accounts = [account for account in accounts if any(one["alert"] in numbers for one in account[2])]
    ranking = [
        _text(nouns.vertex, [one_line(name) for name, _, _ in accounts], "search"),
        _scores([score for _, score, _ in accounts]),
        _text(
            "rules", [", ".join(dict.fromkeys(one["rule"] for one in some)) for *_, some in accounts], "wraps"
        ),
        counts("alerts", [len(some) for *_, some in accounts]),
    ]
    run = alerts.run or state.last_run
    write_page(
        "report/alerts.html",
        findings,
        wording,
        nouns,
        path,
        name=f"Run {run}",
        row_count=state.value("select sum(new_rows) from runs where run <= ?", run),
        count=len(alerts.records),
        overview=overview,
        cautions=[],
        ranking=ranking,
        are_changes=run > 1 and alerts.run is not None,
        rules=alerts.rules(evidence),
    )
