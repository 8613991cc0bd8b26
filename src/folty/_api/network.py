"""The public Network. Its methods check their options, and hand the work to the layers below."""

from __future__ import annotations

import weakref
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from typing import TYPE_CHECKING, Any

import numpy as np

import folty
from folty._analysis.answer import Answer
from folty._analysis.witness_counts import witness_counts
from folty._api.public import public
from folty._api.questions import ask, roster_files, spell_out
from folty._execute.loaded import LoadedNetwork
from folty._ingest.containers.folders import refuse_outputs_among
from folty._ingest.formats import paths_in
from folty._language.parameters import Parameters
from folty._language.parse import parse_match
from folty._model.errors import counted, whole_number
from folty._model.options import (
    Asking,
    Definitions,
    FeatureOptions,
    FilePath,
    MotifOptions,
    Running,
    Showing,
    Shuffling,
    Sweeping,
    Writing,
    names_of_files,
)
from folty._model.question import Question, checked_ties
from folty._output.files import Destination, check_outputs, plot_format, together
from folty._runtime.context import phase, running
from folty._runtime.imported import Imported

if TYPE_CHECKING:
    import polars as pl

    from folty._analysis import significance as testing
    from folty._analysis import sweep as sweeps
    from folty._api import features as feature_runs
    from folty._api import grids, studies
else:
    testing = Imported("folty._analysis.significance")
    grids = Imported("folty._api.grids")
    studies = Imported("folty._api.studies")
    feature_runs = Imported("folty._api.features")
    sweeps = Imported("folty._analysis.sweep")
    pl = Imported("polars")

_REPORTED = 100  # rows, unless `limit` says otherwise


class Network:
    """A temporal network, from `folty.read`. It never changes, keeps its indexes, and is safe across threads.

    The methods' options are named like the command's flags. One that names a file to read also takes a
    table. `only` and `exclude` are as in `{"w": ["exchange"]}` or `["w=exchange", "u=file:alerts.txt"]`.

    Queries widen those of Bhalerao, Pan, Seshadhri and Talati, "Triadic First-Order Logic Queries in
    Temporal Networks".
    """

    def __init__(
        self, loaded: LoadedNetwork, defaults: Running, resources: ExitStack, patterns: list[str]
    ) -> None:
        self._loaded, self._defaults, self._patterns = loaded, defaults, patterns
        self._release = weakref.finalize(loaded.executor, resources.close)  # results need it too

    def __repr__(self) -> str:
        reading = self._loaded.reading
        vertices = counted(len(reading.vertices), "vertex", "vertices")
        edges = counted(self._loaded.executor.edge_count, "edge")
        return f"<folty.Network: {vertices}, {edges}, from {reading.name}>"

    def _repr_html_(self) -> str:
        from folty._output import pages
        from folty._output.tables import info

        return pages.render("network.html", facts=info.in_words(self._loaded.reading, self._loaded.shape()))

    def __reduce__(self) -> tuple[Any, ...]:
        return Network, (self._loaded, self._defaults, ExitStack(), self._patterns)

    def close(self) -> None:
        """Free a cluster's memory, and stop it if `cluster="local"` started it. Exit does so too."""
        self._release()

    def _running(self, options: Mapping[str, Any]) -> Running:
        given = {name: value for name, value in options.items() if value is not None}
        return Running.of(vars(self._defaults) | given)

    @contextmanager
    def _call(self, options: Mapping[str, Any]) -> Iterator[None]:
        if any(outputs := list(map(options.get, names_of_files("written")))):
            check_outputs(outputs, [*self._loaded.reading.paths, *_side_files(options)])
            refuse_outputs_among(self._patterns, outputs)
        with running(**vars(self._running(options))), phase("query"), together():
            yield

    def _ask(self, query: str, options: Mapping[str, Any]) -> tuple[LoadedNetwork, Question]:
        how = self._loaded.reading.options
        question = ask(query, how.undirected, Asking.of(options), how.encoding)
        spell_out(question.query)
        loaded = self._loaded.with_vertices(options.get("vertices"))
        return loaded.or_in_tiles(lambda some: some.with_features(question.features, question.ties)), question

    def _ask_each(
        self, query: str, options: Mapping[str, Any], settings: grids.Settings
    ) -> Iterator[tuple[LoadedNetwork, Question]]:
        """Lists of ids are taken once, as one may be an iterator or a pipe."""
        first, *others = settings.each()
        loaded, question = self._ask(query, {**options, "set": first})
        yield loaded, question
        lists = {name: getattr(question, name) for name in ("only", "exclude")}
        for values in others:
            loaded, question = self._ask(query, {**options, **dict.fromkeys(lists), "set": values})
            yield loaded, replace(question, **lists)

    def _call_own(self, model: Any, random: np.random.Generator) -> LoadedNetwork:
        from folty._api.drawn import read_like

        drawn = model(self, random)
        return drawn._loaded if isinstance(drawn, Network) else read_like(self._loaded, drawn)

    @public()
    def edges(self) -> pl.DataFrame:
        """The edges in time order: `source`, `target`, `time`, and then the input's other columns.

        Those are typed as conditions see them. Files are read again for them, so they must not have changed.

        >>> import folty
        >>> folty.read([("b", "c", 5), ("a", "a", 3), ("a", "b", 1)], quiet=True).edges().rows()
        [('a', 'b', 1), ('b', 'c', 5)]
        """
        from folty._api.drawn import edge_table

        with self._call({}):
            return edge_table(self._loaded)

    @public()
    def shuffled(self, model: Any = None, seed: int | np.random.Generator = 0) -> Network:
        """One network from a null model: the first that `significance` would draw with this seed.

        >>> import folty
        >>> net = folty.read([("a", "b", 1), ("b", "c", 2), ("c", "a", 9)], quiet=True)
        >>> net.shuffled("reverse").edges().rows()
        [('c', 'a', 1), ('b', 'c', 8), ('a', 'b', 9)]
        """
        from folty._api.drawn import shuffled

        with self._call({}):
            number = 0 if isinstance(seed, np.random.Generator) else seed
            null = studies.null_model(Shuffling(null=model, seed=number), self._call_own)
            random = seed if isinstance(seed, np.random.Generator) else null.random(0)
            return Network(shuffled(self._loaded, null, random), self._defaults, ExitStack(), self._patterns)

    @public()
    def info(self) -> dict[str, str | int | None]:
        """How the data was read, and the network's size, span, degeneracy and multiplicity.

        >>> import folty
        >>> folty.read("demo:payments", quiet=True).info()["source"]
        'sender'
        """
        from folty._output.tables.info import facts

        with self._call({}):
            return facts(self._loaded.reading, self._loaded.shape())

    @public(Showing.declared(), Asking.declared(), Writing.declared(), Running.declared())
    def query(self, query: str, **options: Any) -> folty.Result:
        """Answer a query. A quantifier holds when `hits >= max(K, ceil(share * size))`.

        >>> import folty
        >>> net = folty.read("demo:payments", quiet=True)
        >>> ring = net.query("exists u, exists v, forall 75% atleast 5 w: cycle within 6h", pairs=True)
        >>> ring.to_polars().select("u", "v", "hits", "size").rows()
        [('night-agent', 'poker-host', 7, 8)]
        """
        from folty._api.result import Result, namer_for

        shown = Showing.of(options)
        with self._call(options):
            destination, (loaded, question) = _destination(options), self._ask(query, options)
            evidence_to = shown.evidence and Destination.of_evidence(shown.evidence, Writing.of(options).raw)
            limit = None if shown.limit is None else whole_number(shown.limit, "limit", 0)

            def answered(loaded: LoadedNetwork) -> tuple[Result, Iterator[pl.DataFrame]]:
                problem = loaded.hinted_problem(question, limit)
                answer = Answer(loaded, question, problem, shown.witnesses, shown.misses, shown.cases)
                result = Result(
                    answer, namer_for(answer, shown.labels), replace(self._running(options), timings=False)
                )
                if evidence_to:
                    result._evidence.write(evidence_to)
                # Instances are found as they are written, so their indexes are built before any is.
                tables = result._tables()
                return result, chain(list(islice(tables, bool(destination))), tables)

            result, tables = loaded.or_in_tiles(answered)
            _write(tables, destination)
            return result

    @public(Showing.declared("limit"), Asking.declared(), Writing.declared(), Running.declared())
    def count(self, query: str, **options: Any) -> int:
        """The number of rows that `query` would give, without building them. `limit` is ignored.

        >>> import folty
        >>> net = folty.read([(1, 2, 0), (1, 3, 5), (1, 3, 6), (2, 3, 9)], quiet=True)
        >>> net.count("exists u, exists v, exists w: triangle within 10", instances=True)
        2
        """
        with self._call(options):
            destination, (loaded, question) = _destination(options), self._ask(query, options)
            count = loaded.or_in_tiles(lambda some: some.solver.count(some.hinted_problem(question)))
            if destination:
                destination.write_number(count)
            return count

    @public(Asking.declared("set", "ties"), Running.declared())
    def witness_counts(self, pattern: str, **options: Any) -> pl.Series:
        """For each input row, how many w complete the pattern with that row as its anchor.

        This is the paper's count[e]. A dropped row gets null, and a `--` anchor the larger of its two
        directions. The pattern is written with u, v and w. The witnesses may come after the row, so a model
        should learn from `features`, which never see the future.

        >>> import folty
        >>> net = folty.read([(1, 2, 0), (7, 7, 1), (1, 3, 5), (2, 3, 9)], quiet=True)
        >>> net.witness_counts("triangle within 10").to_list()
        [1, None, 0, 0]
        """
        from folty._output.tables.series import with_nulls

        with self._call(options):
            parameters = Parameters(options.get("set"))
            query = parse_match(pattern, self._loaded.reading.options.undirected, parameters)
            parameters.check_used()
            question = Question(query, ties=checked_ties(Asking.of(options).ties))
            return with_nulls(*witness_counts(self._loaded, question)).alias("witness_count")

    @public(
        FeatureOptions.declared(),
        Asking.declared("set", "ties", "vertices"),
        Writing.declared(),
        Running.declared(),
    )
    def features(self, feature: Definitions = None, **options: Any) -> Any:
        """A Polars DataFrame of `row`, `source`, `target`, `time`, and what led up to each edge.

        `feature` is a dict of names and definitions, which is also what `list=True` returns. The edge at hand
        is `this`, from u to v, and a feature sees only edges before it. A dropped row has only its `row`.

        >>> import folty
        >>> net = folty.read([(1, 3, 0), (2, 3, 5), (1, 3, 9), (4, 3, 9)], quiet=True)
        >>> net.features({"payers": "count(distinct p.source) of *-[p]->v within 1d"})["payers"].to_list()
        [0, 1, 2, 2]
        """
        with self._call(options):
            run, destination = feature_runs.FeatureRun(options | {"feature": feature}), _destination(options)
            if options.get("list"):
                return dict(run.texts(self._loaded))
            return _written(pl.concat(run.tables(self._loaded, holds_all=True)), destination)

    @public(
        MotifOptions.declared(),
        Shuffling.declared(),
        Asking.declared("vertices"),
        Writing.declared(),
        Running.declared(),
    )
    def motifs(self, within: Any, **options: Any) -> pl.DataFrame:
        """Count the motifs of Paranjape, Benson and Leskovec: three edges in time order, within a window.

        `within` is a window, or several: "1h", "1h,1d" or a list. `format` may also be "grid", for six lines
        of six counts. `null` is as in `significance`, whose figures it adds for each row.

        >>> import folty
        >>> net = folty.read([(1, 2, 0), (2, 3, 5), (3, 1, 9)], quiet=True)
        >>> net.motifs("10s").filter(count=1).rows()
        [('10s', 'M24', 1)]
        """
        with self._call(options):
            run = studies.MotifRun(within, options, self._call_own)
            return run.table([(None, self._loaded.with_vertices(options.get("vertices")))])

    @public(Sweeping.declared(), Asking.declared(), Writing.declared(), Running.declared())
    def sweep(self, query: str, **options: Any) -> pl.DataFrame:
        """Count the solutions at each threshold and window, with one search for each window.

        What is not swept stays as the query has it. With nothing given, the last threshold is swept at
        three windows. `share` and `atleast` are for the last threshold that they fit, or dicts by variable.
        A parameter is swept by a list or a range in `set`, as in `{"floor": [10, 20]}`.

        >>> import folty
        >>> net = folty.read("demo:payments", quiet=True)
        >>> net.sweep("exists u, exists v, forall atleast 5 w: cycle within 6h", share=[0.5, 0.9]).rows()
        [('6h', 0.5, 5), ('6h', 0.9, 0)]
        """
        return compare([(None, self)], query, options)

    @public(Shuffling.declared(), Asking.declared(), Writing.declared(), Running.declared())
    def significance(self, query: str, **options: Any) -> pl.DataFrame:
        """Set the count against shuffled networks: one row of `observed mean std z p ratio low high q`.

        p is (1 + r) / (1 + shuffles), where r shuffles reach the observed count, and q is two-sided. `ratio`
        is observed / mean, and 95% of the shuffles lie from `low` to `high`.

        `null` is "times" by default, or "vertex-times" for a network with `node_times`. It may also be a
        function from this network and a NumPy random generator to a network, or to what `folty.read` takes.

        >>> import folty
        >>> net = folty.read("demo:payments", quiet=True)
        >>> ring = "exists u, exists v, forall 75% atleast 5 w: cycle within 6h"
        >>> net.significance(ring, shuffles=19).select("observed", "mean", "p").row(0)
        (5, 0.0, 0.05)
        """
        from folty._output.tables.analyses import samples_table, significance_table

        with self._call(options):
            shuffling = Shuffling.of(options)
            model, destination = studies.null_model(shuffling, self._call_own), _destination(options)
            samples_to = _destination({"output": shuffling.samples})
            found = testing.significance(*self._ask(query, options), model)
            _write([samples_table(found)], samples_to)
            return _written(significance_table(found), destination)

    @public(Showing.declared("limit", "labels"), Asking.declared(), Running.declared())
    def report(self, query: str, output: FilePath, **options: Any) -> None:
        """Write one self-contained HTML page: the top rows by case, each with its diagram and its edges."""
        from folty._analysis.findings import findings
        from folty._api.result import namer_for
        from folty._output.report.page import write_report

        shown = Showing.of(options)
        limit = whole_number(_REPORTED if shown.limit is None else shown.limit, "limit", 1)
        with self._call(options | {"output": output}):
            loaded, question = self._ask(query, options)
            flags = vars(Asking.of(options)) | {"labels": shown.labels, "limit": limit, "output": output}

            def write(loaded: LoadedNetwork) -> None:
                answer = Answer(loaded, question, loaded.hinted_problem(question, limit))
                write_report(findings(answer), namer_for(answer, shown.labels), flags, output)

            loaded.or_in_tiles(write)


def compare(
    networks: Iterable[tuple[str | None, Network]], query: str, options: Mapping[str, Any]
) -> pl.DataFrame:
    """One sweep over named networks, each of which may be read only when its turn comes."""
    from folty._output.tables.analyses import sweep_table

    points, swept, destination = list[sweeps.Point](), Sweeping.of(options), _destination(options)
    if swept.plot:
        plot_format(swept.plot)
    settings = grids.Settings.of(options.get("set"))
    search = sweeps.sweep if swept.truth is None else partial(sweeps.tested_sweep, truth=swept.truth)
    for file, network in networks:
        with network._call(options):
            first = None
            for loaded, question in network._ask_each(query, options, settings):
                grid = grids.grid(question.query, swept, settings)
                first = first or question.query
                grids.check_swept_once(question.query, first, grid, swept)
                for window in grid.windows if swept.within else [question.query.duration]:
                    loaded.check_covered(replace(question, query=replace(question.query, duration=window)))
                points += loaded.or_in_tiles(partial(search, question=question, grid=grid, file=file))
    with together():
        if swept.plot:
            from folty._output.plots.curves import save_curves

            save_curves(points, grid.parameters, swept.plot)
        return _written(sweep_table(points, grid), destination)


def _side_files(options: Mapping[str, Any]) -> Iterator[FilePath]:
    asking = Asking.of(options)
    for name in names_of_files("read"):
        yield from paths_in(options.get(name)) or ()
    yield from roster_files(asking.only, asking.exclude)


def _destination(options: Mapping[str, Any]) -> Destination | None:
    writing = Writing.of(options)
    is_asked_for = writing.output is not None or writing.format is not None
    return Destination.of(**vars(writing)) if is_asked_for else None


def _write(frames: Iterable[pl.DataFrame], destination: Destination | None) -> None:
    from folty._output.tables.writers import write

    if destination:
        write(frames, destination)


def _written(frame: pl.DataFrame, destination: Destination | None) -> pl.DataFrame:
    _write([frame], destination)
    return frame
