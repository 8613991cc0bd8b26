"""The public Network. Its methods check their options, and hand the work to the layers below."""

from __future__ import annotations

import weakref
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal

import folty
from folty._analysis.answer import Answer, hint_at_open_ends
from folty._analysis.significance import significance
from folty._analysis.sweep import Point, sweep
from folty._api import grids, studies
from folty._api.options import Asking, FilePath, Imported, Roles, Running, Ties, Writing, public
from folty._api.pickling import VersionCheck
from folty._api.questions import ask, has_known, roster_files, spell_out
from folty._execute.loaded import LoadedNetwork
from folty._ingest.formats import paths_in
from folty._language.parse import parse_match
from folty._model.errors import UsageError, counted, whole_number
from folty._model.question import Question, checked_ties
from folty._output.files import Destination, check_outputs, plot_format
from folty._runtime.context import phase

if TYPE_CHECKING:
    import polars as pl
else:
    pl = Imported("polars")


class Network:
    """A temporal network, from `folty.read`. It never changes, keeps its indexes, and is safe across threads.

    The methods share three groups of keywords, named like the command's flags:

    - what is asked: `ties` ("allow", "strict" or "row"), `pairs`, `distinct`, `instances`, `vertices` (a file
      or table of what conditions may ask of a vertex), and `only` and `exclude`, as in `{"w": ["exchange"]}`
      or `["w=exchange", "u=file:alerts.txt"]`, and `known`: earlier results, or their files,
      whose rows are left out;
    - where a table is also written: `output` (a path), `format` and `raw`;
    - how it runs: `threads`, `memory` (as in "2G"), `quiet` and `timings`.

    Queries widen those of Bhalerao, Pan, Seshadhri and Talati, "Triadic First-Order Logic Queries in
    Temporal Networks".
    """

    def __init__(self, _subject: LoadedNetwork, _defaults: Running, _resources: ExitStack) -> None:
        self._loaded, self._defaults = _subject, _defaults
        self._release = weakref.finalize(_subject.executor, _resources.close)  # results need it too

    def __repr__(self) -> str:
        reading = self._loaded.reading
        vertices = counted(len(reading.vertices), "vertex", "vertices")
        edges = counted(self._loaded.executor.edge_count, "edge")
        return f"<folty.Network: {vertices}, {edges}, from {reading.name}>"

    def _repr_html_(self) -> str:
        from folty._output import pages
        from folty._output.tables import info

        return pages.render("network.html", facts=info.in_words(self._loaded.reading, self._loaded.shape()))

    def __getstate__(self) -> tuple[Any, ...]:
        if self._loaded.whole is None:
            raise UsageError("a network on a cluster cannot be pickled: read it again in the other process")
        return VersionCheck(), self._loaded, self._defaults

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        _, self._loaded, self._defaults = state
        self._release = weakref.finalize(self._loaded.executor, ExitStack().close)

    def close(self) -> None:
        """Free a cluster's memory, and stop it if `cluster="local"` started it. Exit does so too."""
        self._release()

    @contextmanager
    def _call(
        self, running: Running, writing: Writing, *outputs: FilePath | None, inputs: Iterable[FilePath] = ()
    ) -> Iterator[None]:
        if any(outputs := (writing.output, *outputs)):
            check_outputs(outputs, [*self._loaded.reading.paths, *inputs])
        _destination(writing)
        with running.over(self._defaults).now(), phase("query"):
            yield

    def _ask(self, query: str, asking: Asking) -> tuple[LoadedNetwork, Question]:
        question = ask(query, self._loaded.reading.options.undirected, asking)
        spell_out(question.query)
        return self._loaded.with_vertices(asking.vertices), question

    @public
    def info(self) -> dict[str, str | int | None]:
        """How the data was read, and the network's size, span, degeneracy and multiplicity.

        >>> import folty
        >>> folty.read("demo:payments", quiet=True).info()["source"]
        'sender'
        """
        from folty._output.tables.info import facts

        with self._call(Running(), Writing()):
            return facts(self._loaded.reading, self._loaded.shape())

    @public
    def query(
        self,
        query: str,
        *,
        limit: int | None = None,
        witnesses: bool = False,
        misses: bool = False,
        cases: bool = False,
        labels: Any = None,
        evidence: FilePath | None = None,
        ties: Ties = "allow",
        pairs: bool = False,
        distinct: bool = False,
        instances: bool = False,
        only: Roles = None,
        exclude: Roles = None,
        vertices: Any = None,
        known: Any = None,
        output: FilePath | None = None,
        format: str | None = None,
        raw: bool = False,
        threads: int | None = None,
        memory: int | str | None = None,
        quiet: bool | None = None,
        timings: bool = False,
    ) -> folty.Result:
        """Answer a query. A quantifier holds when `hits >= max(K, ceil(share * size))`.

        Args:
            query: Quantifiers, a pattern and a window, and maybe conditions.
            limit: Keep only the first rows, in memory that follows their number.
            witnesses: Add a column of the vertices behind `hits`.
            misses: Add a column of the universe's other members.
            cases: Add a column that gives one number to rows whose evidence shares a vertex.
            labels: A file, table or dict of (vertex, name), for a label beside each vertex.
            evidence: A file to write the input rows behind the answer to: a table, .xlsx, .gexf or .graphml.

        >>> import folty
        >>> net = folty.read("demo:payments", quiet=True)
        >>> ring = net.query("exists u, exists v, forall 75% atleast 5 w: cycle within 6h", pairs=True)
        >>> ring.to_polars().select("u", "v", "hits", "size").rows()
        [('night-agent', 'poker-host', 7, 8)]
        """
        from folty._api.result import Result, namer_for

        asking, running = (
            Asking(ties, pairs, distinct, instances, only, exclude, vertices, known),
            Running(threads, memory, quiet, timings),
        )
        writing = Writing(output, format, raw)
        with self._call(running, writing, evidence, inputs=_side_files(asking, labels)):
            loaded, question = self._ask(query, asking)
            evidence_to = evidence and Destination.of_evidence(evidence, raw)
            problem = loaded.hinted_problem(
                question, None if limit is None else whole_number(limit, "limit", 0)
            )
            answer = Answer(loaded, question, problem, witnesses, misses, cases)
            result = Result(
                answer, namer_for(answer, labels), replace(running.over(self._defaults), timings=False)
            )
            if evidence_to:
                result._evidence.write(evidence_to)
            _write(result._tables(), writing)
            return result

    @public
    def count(
        self,
        query: str,
        *,
        limit: int | None = None,
        ties: Ties = "allow",
        pairs: bool = False,
        distinct: bool = False,
        instances: bool = False,
        only: Roles = None,
        exclude: Roles = None,
        vertices: Any = None,
        known: Any = None,
        output: FilePath | None = None,
        format: str | None = None,
        raw: bool = False,
        threads: int | None = None,
        memory: int | str | None = None,
        quiet: bool | None = None,
        timings: bool = False,
    ) -> int:
        """The number of rows that `query` would give, without building them. `limit` is ignored.

        >>> import folty
        >>> net = folty.read([(1, 2, 0), (1, 3, 5), (1, 3, 6), (2, 3, 9)], quiet=True)
        >>> net.count("exists u, exists v, exists w: triangle within 10", instances=True)
        2
        """
        asking, writing = (
            Asking(ties, pairs, distinct, instances, only, exclude, vertices, known),
            Writing(output, format, raw),
        )
        with self._call(Running(threads, memory, quiet, timings), writing, inputs=_side_files(asking)):
            loaded, question = self._ask(query, asking)
            problem = loaded.hinted_problem(question)
            if count := loaded.solver.count(problem):
                hint_at_open_ends(loaded, problem)
            if destination := _destination(writing):
                destination.write_number(count)
            return count

    @public
    def witness_counts(
        self,
        pattern: str,
        *,
        ties: Ties = "allow",
        threads: int | None = None,
        memory: int | str | None = None,
        quiet: bool | None = None,
        timings: bool = False,
    ) -> pl.Series:
        """For each input row, how many w complete the pattern with that row as its anchor.

        This is the paper's count[e]. A dropped row gets null, and a `--` anchor the larger of its two
        directions. The pattern is written with u, v and w.

        >>> import folty
        >>> net = folty.read([(1, 2, 0), (7, 7, 1), (1, 3, 5), (2, 3, 9)], quiet=True)
        >>> net.witness_counts("triangle within 10").to_list()
        [1, None, 0, 0]
        """
        from folty._analysis.witness_counts import witness_counts
        from folty._output.tables.series import with_nulls

        with self._call(Running(threads, memory, quiet, timings), Writing()):
            question = Question(
                parse_match(pattern, self._loaded.reading.options.undirected), checked_ties(ties)
            )
            return with_nulls(*witness_counts(self._loaded, question)).alias("witness_count")

    @public
    def motifs(
        self,
        within: Any,
        *,
        all: bool = False,
        gap: Any = None,
        per: Literal["vertex", "edge"] | None = None,
        roles: bool = False,
        last_edge: bool = False,
        every: Any = None,
        by: str | None = None,
        null: str | None = None,
        shuffles: int | None = None,
        seed: int | None = None,
        wide: bool = False,
        plot: FilePath | None = None,
        ties: Ties = "allow",
        vertices: Any = None,
        output: FilePath | None = None,
        format: str | None = None,
        raw: bool = False,
        threads: int | None = None,
        memory: int | str | None = None,
        quiet: bool | None = None,
        timings: bool = False,
    ) -> pl.DataFrame:
        """Count the motifs of Paranjape, Benson and Leskovec: three edges in time order, within a window.

        Args:
            within: A window, or several: "1h", "1h,1d" or a list.
            all: Count all 36, or five if undirected, and not only the triangles.
            gap: The most time from one edge of an instance to the next.
            per: Count for each vertex or each edge. An instance counts for each of its own.
            roles: With `per="vertex"`, count u, v and w apart.
            last_edge: With `per="edge"`, count only instances that end with the edge: none sees the future.
            every: Count for each "day", "week", "month" or "year", or length such as "4w", by first edge.
            by: Count for the groups of u, v and w, from this column of `vertices`.
            null: Add `mean`, `std`, `z` and `p` under this model, as in `significance`.
            shuffles: How many networks to draw; 100 by default.
            seed: The same seed gives the same shuffles.
            wide: A column for each motif and role, and a row for every vertex or edge.
            plot: A .png, .svg or .pdf file for what `folty.plot_motifs` draws.
            format: Also "grid", for six lines of six counts.

        >>> import folty
        >>> net = folty.read([(1, 2, 0), (2, 3, 5), (3, 1, 9)], quiet=True)
        >>> net.motifs("10s").filter(count=1).rows()
        [('10s', 'M24', 1)]
        """
        with self._call(
            Running(threads, memory, quiet, timings), Writing(), output, plot, inputs=paths_in(vertices) or ()
        ):
            asked = studies.study(
                within,
                gap,
                every,
                null,
                shuffles,
                seed,
                ties=ties,
                all=all,
                per=per,
                roles=roles,
                last_edge=last_edge,
                by=by,
                wide=wide,
            )
            run = studies.MotifRun(asked, plot, Writing(output, format, raw))
            return run.table([(None, self._loaded.with_vertices(vertices))])

    @public
    def sweep(
        self,
        query: str,
        *,
        share: Any = None,
        atleast: Any = None,
        within: Any = None,
        plot: FilePath | None = None,
        ties: Ties = "allow",
        pairs: bool = False,
        distinct: bool = False,
        instances: bool = False,
        only: Roles = None,
        exclude: Roles = None,
        vertices: Any = None,
        known: Any = None,
        output: FilePath | None = None,
        format: str | None = None,
        raw: bool = False,
        threads: int | None = None,
        memory: int | str | None = None,
        quiet: bool | None = None,
        timings: bool = False,
    ) -> pl.DataFrame:
        """Count the solutions at each threshold and window, with one search for each window.

        What is not swept stays as the query has it. With nothing given, the last threshold is swept at
        three windows.

        Args:
            query: The query to vary.
            share: Shares for the last `forall`, as a list or "10%:90%:10%"; or a dict of them by variable.
            atleast: Likewise, for the least number of hits.
            within: Windows.
            plot: A .png, .svg or .pdf file to draw the curves in.

        >>> import folty
        >>> net = folty.read("demo:payments", quiet=True)
        >>> net.sweep("exists u, exists v, forall atleast 5 w: cycle within 6h", share=[0.5, 0.9]).rows()
        [('6h', 0.5, 5), ('6h', 0.9, 0)]
        """
        asking, running = (
            Asking(ties, pairs, distinct, instances, only, exclude, vertices, known),
            Running(threads, memory, quiet, timings),
        )
        axes = grids.Axes(share, atleast, within)
        return compare([(None, self)], query, axes, plot, asking, Writing(output, format, raw), running)

    @public
    def significance(
        self,
        query: str,
        *,
        shuffles: int = 100,
        null: str = "times",
        seed: int = 0,
        samples: FilePath | None = None,
        ties: Ties = "allow",
        pairs: bool = False,
        distinct: bool = False,
        instances: bool = False,
        only: Roles = None,
        exclude: Roles = None,
        vertices: Any = None,
        known: Any = None,
        output: FilePath | None = None,
        format: str | None = None,
        raw: bool = False,
        threads: int | None = None,
        memory: int | str | None = None,
        quiet: bool | None = None,
        timings: bool = False,
    ) -> pl.DataFrame:
        """Set the count against shuffled networks: one row of `observed`, `mean`, `std`, `z` and `p`.

        p is (1 + r) / (1 + shuffles), where r shuffles reach the observed count.

        Args:
            query: The query to count.
            shuffles: How many networks to draw.
            null: "times" permutes the times among all edges, and "local:1d" inside blocks of that length.
                "timelines" permutes whole timelines among pairs, "rewire" the targets, and "vertex-times"
                the times of `node_times`. "reverse" runs time backwards.
            seed: The same seed gives the same shuffles.
            samples: A file to write each shuffle's count to.

        >>> import folty
        >>> net = folty.read("demo:payments", quiet=True)
        >>> ring = "exists u, exists v, forall 75% atleast 5 w: cycle within 6h"
        >>> net.significance(ring, shuffles=19).select("observed", "mean", "p").row(0)
        (5, 0.0, 0.05)
        """
        from folty._output.tables.analyses import samples_table, significance_table

        asking, writing = (
            Asking(ties, pairs, distinct, instances, only, exclude, vertices, known),
            Writing(output, format, raw),
        )
        with self._call(
            Running(threads, memory, quiet, timings), writing, samples, inputs=_side_files(asking)
        ):
            model, samples_to = studies.null_model(null, shuffles, seed), Writing(samples)
            _destination(samples_to)
            found = significance(*self._ask(query, asking), model)
            _write([samples_table(found)], samples_to)
            return _written(significance_table(found), writing)

    @public
    def report(
        self,
        query: str,
        output: FilePath,
        *,
        limit: int = 100,
        labels: Any = None,
        ties: Ties = "allow",
        pairs: bool = False,
        distinct: bool = False,
        instances: bool = False,
        only: Roles = None,
        exclude: Roles = None,
        vertices: Any = None,
        known: Any = None,
        threads: int | None = None,
        memory: int | str | None = None,
        quiet: bool | None = None,
        timings: bool = False,
    ) -> None:
        """Write one self-contained HTML page: the top rows by case, each with its diagram and its edges.

        Args:
            query: The query to report on.
            output: The file to write.
            limit: How many solutions the page holds.
            labels: A file, table or dict of (vertex, name).
        """
        from folty._analysis.findings import findings
        from folty._api.result import namer_for
        from folty._output.report.command import command_line
        from folty._output.report.page import write_report

        asking = Asking(ties, pairs, distinct, instances, only, exclude, vertices, known)
        with self._call(
            Running(threads, memory, quiet, timings), Writing(), output, inputs=_side_files(asking, labels)
        ):
            loaded, question = self._ask(query, asking)
            answer = Answer(
                loaded, question, loaded.hinted_problem(question, whole_number(limit, "limit", 1))
            )
            flags = vars(asking) | {"labels": labels, "limit": limit, "output": output}
            write_report(
                findings(answer),
                namer_for(answer, labels),
                command_line(loaded.reading, query, flags),
                output,
            )


def compare(
    networks: Iterable[tuple[str | None, Network]],
    query: str,
    axes: grids.Axes,
    plot: FilePath | None,
    asking: Asking,
    writing: Writing,
    running: Running,
) -> pl.DataFrame:
    """One sweep over named networks, each of which may be read only when its turn comes."""
    from folty._output.tables.analyses import sweep_table

    points: list[Point] = []
    if plot:
        plot_format(plot)
    for file, network in networks:
        with network._call(running, writing, plot, inputs=_side_files(asking)):
            loaded, question = network._ask(query, asking)
            grid = grids.grid(question.query, *axes)
            points += sweep(loaded, question, grid, file)
    if plot:
        from folty._output.plots.curves import save_curves

        save_curves(points, plot)
    return _written(sweep_table(points, grid), writing)


def _side_files(asking: Asking, labels: Any = None) -> Iterator[FilePath]:
    for table in (asking.vertices, labels):
        yield from paths_in(table) or ()
    yield from roster_files(asking.only, asking.exclude)
    if has_known(asking):
        from folty._ingest.results import result_files

        yield from result_files(asking.known)


def _destination(writing: Writing) -> Destination | None:
    is_asked_for = writing.output is not None or writing.format is not None
    return Destination.of(writing.output, writing.format, writing.raw) if is_asked_for else None


def _write(frames: Iterable[pl.DataFrame], writing: Writing) -> None:
    from folty._output.tables.writers import write

    if destination := _destination(writing):
        write(frames, destination)


def _written(frame: pl.DataFrame, writing: Writing) -> pl.DataFrame:
    _write([frame], writing)
    return frame
