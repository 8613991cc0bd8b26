"""A query as its report states it: all that decides the count, and what might find some."""

import re
from collections.abc import Iterator
from dataclasses import replace

from folty._analysis.findings import Findings
from folty._analysis.sweep import Point
from folty._ingest.dataset import Reading
from folty._language.explain import in_english
from folty._language.spelling import pooled_text, share_text
from folty._model.errors import counted
from folty._model.question import Question
from folty._output.report.discretion import Discretion
from folty._output.report.views import Nouns

_MOST_NAMES = 5
_TIES = {"strict": "equal times are not in order", "row": "equal times go by the order of their rows"}
_WITHOUT = {
    "where": "the condition after “where”",
    "having": "the condition after “having”",
    "gap": "the limit on pauses (“gap”)",
    "atleast": "the least number (“atleast”)",
}
_CHANGES = {"threshold": "a lower threshold", "window": "a longer window"}


def in_words(question: Question, reading: Reading, nouns: Nouns, discretion: Discretion, names: bool) -> str:
    """Without `names` it stands over one finding, where it must not name those in the others."""
    sentence = discretion.of_sql(in_english(question)[0]).removesuffix(".")
    if having := question.query.clauses.having:
        sentence += f", and in all {discretion.of_sql(pooled_text(question.query, having))}"
    limits = "".join(f"; {limit}" for limit in _limits(question, reading, nouns, discretion, names))
    return _in_nouns(f"{sentence}{limits}. {_what_counts(question)}".strip(), nouns, question)


def rules(question: Question, nouns: Nouns, discretion: Discretion) -> list[str]:
    """Less those that name ids, or the columns of a table."""
    listed = in_english(replace(question, only=(), exclude=()))[1]
    listed = [re.sub(r"(; hits and size .*)?\. Columns: .*", ".", rule) for rule in listed]
    listed = [re.sub(r"(?<![\w.(\[])([Rr])ow(s?)\b(?! are|\.\w)", _finding, rule) for rule in listed]
    return [_in_nouns(discretion.of_sql(rule), nouns, question) for rule in listed]


def _finding(row: re.Match[str]) -> str:
    return ("Finding" if row[1] == "R" else "finding") + row[2]


def _in_nouns(text: str, nouns: Nouns, question: Question) -> str:
    """Quoted text and the names of columns and variables stay as they are."""
    words = dict(zip(Nouns(), nouns, strict=True)) | {name: name for name in question.query.names}
    pattern = r"""(?<!\w)'[^']*'|"[^"]*"|“[^”]*”|(?<![\w.(])(vertex|vertices)(?![\w)])"""
    return re.sub(pattern, lambda found: words[found[1]] if found[1] else found[0], text)


def _limits(
    question: Question, reading: Reading, nouns: Nouns, discretion: Discretion, names: bool
) -> Iterator[str]:
    for roster, verb in ((question.only, "is"), (question.exclude, "is not")):
        for name, ids in roster:
            named, rest = discretion.some_names(ids, _MOST_NAMES * names)
            given = f"one of {rest:,} given {nouns.vertices}" if rest > 1 else f"a given {nouns.vertex}"
            who = " or ".join([*(f"“{one}”" for one in named), *[given] * bool(rest)])
            subject = question.query.role_words(name).replace("an inner", "each inner")
            yield f"{subject} {verb} {who or 'one of an empty list'}"
    options = reading.options
    kept = {
        "where": options.where and discretion.of_sql(options.where),
        "from": options.since,
        "before": options.until,
    }
    if filters := ", ".join(f"{word} {value}" for word, value in kept.items() if value is not None):
        yield f"only {nouns.edges} {filters} count"
    for one in question.features:
        yield f"{one.name} is the {discretion.of_sql(one.query.text)}, before each edge from u to v"
    if question.ties in _TIES:
        yield _TIES[question.ties]
    if question.complete:
        yield "nothing is taken to have happened before or after the data"
    if options.rates is not None:
        yield "amounts count at the given rates"
    if options.currency == "none":
        yield "all amounts count as one currency"


def _what_counts(question: Question) -> str:
    schema, query = question.schema, question.query
    if schema.episodes:
        return f"Each episode counts by itself{', unless it is part of another' * question.distinct}."
    if schema.instances:
        unit = "Each way to match counts by itself"
    elif schema.edges and not schema.best_only:
        unit = f"Each {' and '.join(map(query.part_label, schema.edges))} that it holds for counts by itself"
    elif schema.edges:
        unit = f"Each {' and '.join(query.names[: schema.level])} count once"
    else:
        return "The same vertices in other roles count once." * question.distinct
    return (
        unit
        + f", but the same {'edges' if schema.instances else 'vertices'} only once" * question.distinct
        + "."
    )


def ways_to_find_some(found: Findings) -> Iterator[str]:
    """Only what was tried, and worked."""
    question, trials = found.details.traces.question, found.trials

    def gives(point: Point) -> str:
        return f"gives {counted(point.solutions, 'finding')}" if question.schema.level else "makes it hold"

    for point in [point for point in trials.sweeps.get("threshold", ()) if point.solutions][-1:]:
        for new, old in zip(point.query.quantifiers, question.query.quantifiers, strict=True):
            if new != old:
                least = share_text(new.share) if new.share != old.share else new.atleast
                yield f"Lowering the threshold on {new.name} to {least} {gives(point)}."
    windows = trials.sweeps.get("window", [])
    asked = next((point.seconds for point in windows if point.query == question.query), float("inf"))
    if finding_some := [point for point in reversed(windows) if point.solutions]:
        point = min(finding_some, key=lambda point: abs(point.seconds - asked))
        assert point.query.duration
        yield f"A window of {point.query.duration.in_words()} {gives(point)}."
    for name in trials.obstacles:
        yield f"Leaving out {_WITHOUT.get(name, name)} finds some."


def given_up(found: Findings) -> str:
    return "; ".join(
        _CHANGES.get(name) or f"leaving out {_WITHOUT.get(name, name)}" for name in found.trials.given_up
    )
