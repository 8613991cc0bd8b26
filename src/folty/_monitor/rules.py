"""A book on a network: reading the data for it, and binding each of its rules."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from folty._execute.loaded import LoadedNetwork
from folty._ingest import pipeline
from folty._ingest.doubts import Unsettled
from folty._ingest.meaning.columns import Input
from folty._ingest.settled import Settled
from folty._match.problem import Problem
from folty._model.errors import InputError, TooShortError, UsageError, shown
from folty._model.options import ReadOptions
from folty._monitor.book import Book, Faults, Rule
from folty._monitor.intake import Load
from folty._runtime.context import note, phase


def read_network(data: Any, options: ReadOptions, book: Book, load: Load) -> tuple[LoadedNetwork, Book]:
    """And the book as it reads on that network."""
    queries = [
        q for rule in book.rules for q in (rule.question.query, *(f.query for f in rule.question.features))
    ]

    def read(inputs: list[Input], settled: Settled) -> LoadedNetwork:
        try:
            return load(inputs, settled, queries)
        except Unsettled:
            raise
        except (InputError, UsageError):  # if a rule is the cause, it is named when its turn comes
            return load(inputs, settled, ())

    with phase("read"):
        network = pipeline.settled_or_stopped(data, options, read)
    is_marked = network.reading.options.undirected and not book.input.get("undirected")
    return network.with_vertices(book.input.get("vertices")), book.undirected() if is_marked else book


def read_alone(data: Any, book: Book, load: Load) -> tuple[LoadedNetwork, Book]:
    network, book = read_network(data, ReadOptions.of(book.input), book, load)
    for warning in network.reading.warnings():
        note(warning, "warning")
    note(network.reading.summary())
    return network, book


def each_rule(network: LoadedNetwork, book: Book, work: Callable[[Rule, LoadedNetwork], None]) -> None:
    """Rules that do not fit the data's columns are all named at once."""
    faults = Faults()
    for rule in book.rules:
        with faults.at(f"rule {shown(rule.id)}"):
            _note_if_too_short(network, rule)
            # Once one rule has failed, the others are only checked.
            network.or_in_tiles(partial(bound, rule=rule) if faults.found else partial(work, rule))
    faults.refuse("the book")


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


def _note_if_too_short(network: LoadedNetwork, rule: Rule) -> None:
    try:
        network.check_covered(rule.question)
    except TooShortError:
        duration = rule.question.query.duration
        note(f"the rule {rule.id} gives no alerts yet: its `not` needs {duration} of data")
