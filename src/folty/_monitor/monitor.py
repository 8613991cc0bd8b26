"""The public Monitor."""

import weakref
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any

import polars as pl

from folty._analysis.truth import truth_question
from folty._api.public import public
from folty._api.read import loader
from folty._ingest.containers.folders import patterns_in, refuse_outputs_among
from folty._ingest.formats import paths_in
from folty._model.errors import UsageError, shown
from folty._model.options import FilePath, Listing, Monitoring, Placing, Running, Showing, Writing
from folty._monitor import listing, state
from folty._monitor.backtest import backtest
from folty._monitor.book import READING, Book, read_book
from folty._monitor.listing import Alerts, Outputs
from folty._monitor.rules import read_alone
from folty._monitor.run import Run
from folty._output.files import Destination, check_outputs, together
from folty._output.tables import writers
from folty._runtime.context import phase, running

_OUTPUTS = [*Showing.declared("evidence", "limit"), *Writing.declared()]


def _id_of(book: Book) -> Any:
    return None if book.input.get("id") in (None, "none", "", [], ()) else book.input["id"]


def _check_outputs(options: Mapping[str, Any], inputs: list[Any], data: Any, folder: FilePath | None) -> None:
    """No output may be an input or a file of the state, or lie where data is read from."""
    outputs, own = [options.get("output"), options.get("evidence")], state.files_in(folder) if folder else []
    check_outputs(outputs, [*inputs, *(paths_in(data) or ()), *own])
    refuse_outputs_among(patterns_in(data), [*outputs, *own[:1]])


def list_alerts(folder: FilePath, options: Mapping[str, Any], may_be_empty: bool = False) -> pl.DataFrame:
    chosen, outputs = Listing.of(options), Outputs.of(options)
    if chosen.all and chosen.run is not None:
        raise UsageError("--run gives all of that run's changes, so --all does not apply")
    _check_outputs(options, [], None, folder)
    with together(), state.reading(folder, may_be_empty) as held:
        alerts = Alerts.standing(held, chosen.all) if chosen.run is None else Alerts.of_run(held, chosen.run)
        return alerts.write(outputs)


class Monitor:
    """A rule book, and the alerts that it has raised on all the data that was added.

    `book` is a TOML file or a dict, and is read again at each `add`. `state` is the folder that keeps rows
    and alerts. Without one, they last as long as this object. A reading option replaces the book's.

    >>> import folty
    >>> rule = {"id": "fan", "query": "exists a, atleast 2 b: a->b during 10s"}
    >>> monitor = folty.Monitor({"input": {"id": "all"}, "rule": [rule]}, quiet=True)
    >>> monitor.add([("x", "y", 1), ("x", "z", 5)]).select("alert", "change", "edges").rows()
    [(1, 'new', 2)]
    >>> monitor.add([("x", "w", 9)]).select("alert", "change", "edges").rows()
    [(1, 'changed', 3)]
    """

    @public(READING, Placing.declared(), Running.declared())
    def __init__(
        self, book: FilePath | Mapping[str, Any], state: FilePath | None = None, **options: Any
    ) -> None:
        self._source, self._options, self._is_kept = book, options, state is not None
        self._book, self._resources, self._state = self._read_book(), ExitStack(), state
        weakref.finalize(self, self._resources.close)

    def _read_book(self) -> Book:
        with running(**vars(Running.of(self._options)) | {"timings": False}):
            book = read_book(self._source, self._options)
        if self._is_kept and _id_of(book) is None:
            raise UsageError(
                'a state needs to know each row again: put id = "COLUMN" under [input] in the book, or '
                'id = "all" if only whole rows tell them apart'
            )
        return book

    @property
    def _folder(self) -> FilePath:
        if self._state is None:
            self._state = self._resources.enter_context(state.scratch_folder())
        return self._state

    @contextmanager
    def _call(self, options: Mapping[str, Any]) -> Iterator[ExitStack]:
        given = {name: value for name, value in options.items() if value is not None}
        with running(**vars(Running.of(self._options | given))), phase("query"), ExitStack() as resources:
            yield resources

    @public(Monitoring.declared("dry_run"), _OUTPUTS, Running.declared())
    def add(self, data: Any = None, **options: Any) -> pl.DataFrame:
        """Add anything that `folty.read` takes, and get the alerts that have changed.

        With no data, it only applies a changed book. If it fails, nothing has changed.
        """
        self._book = self._read_book()
        return self._run(data, options, _id_of(self._book) is not None)

    def _run(self, data: Any, options: Mapping[str, Any], keeps_rows: bool) -> pl.DataFrame:
        book, outputs, keeps = self._book, Outputs.of(options), not options.get("dry_run")
        with self._call(options) as resources:
            _check_outputs(options, book.paths, data, self._folder)
            is_trial = not keeps and not state.exists(self._folder)
            folder = resources.enter_context(state.scratch_folder()) if is_trial else self._folder
            # Files take their names only once the state has taken the run.
            with together(), state.changing(folder, True, keeps) as held:
                run = Run(held, book, loader(self._options.get("cluster"), resources))
                if data is None and run.number == 1:
                    raise UsageError("there is no data yet: give some after the book")
                if not keeps_rows and run.number > 1:
                    raise UsageError(
                        'to add more data, put id = "COLUMN" or id = "all" under [input], from the start'
                    )
                run.adding(data) if keeps_rows else run.alone(data)
                changes = Alerts.of_run(held, run.number)
                table = changes.table()
                changes.write(outputs)
        return table

    @public(Listing.declared(), _OUTPUTS, Running.declared())
    def alerts(self, **options: Any) -> pl.DataFrame:
        """The standing alerts that are open. `vertices` and `values` hold JSON."""
        with self._call(options):
            return list_alerts(self._folder, options, not (options.get("run") or options.get("output")))

    @public()
    def evidence(self, alert: Any = None) -> pl.DataFrame:
        """The rows behind a standing alert, behind several, or behind all that are open."""
        with self._call({}), state.reading(self._folder, True) as held:
            return (
                Alerts.standing(held, False) if alert is None else Alerts.numbered(held, alert)
            ).evidence()

    @public(Monitoring.declared("note"))
    def close(self, alerts: Any, **options: Any) -> None:
        """Close an alert, or several. One that gains an edge, or has one corrected, is open again."""
        with self._call({}):
            listing.close(self._folder, alerts, options.get("note"))

    @public(Listing.declared("by"), Writing.declared(), Running.declared())
    def backtest(self, data: Any, truth: str, **options: Any) -> pl.DataFrame:
        """Run the book on this data alone, against the edges that meet `truth`, such as "label = 1".

        The state plays no part.
        """
        by, writing = options.get("by"), Writing.of(options)
        if by not in (None, "account"):
            raise UsageError(f"a backtest takes --by account, not {shown(by)}")
        truth_question(truth)
        destination = Destination.of(**vars(writing)) if writing.output or writing.format else None
        with self._call(options) as resources:
            _check_outputs(options, self._book.paths, data, None)
            network, book = read_alone(data, self._book, loader(self._options.get("cluster"), resources))
            table = backtest(network, book, truth, by == "account")
            if destination:
                writers.write([table], destination)
        return table
