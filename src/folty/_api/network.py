"""The public Network. Its methods check their options, and hand the work to the layers below."""

from __future__ import annotations

import weakref
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any, Literal, Unpack

from folty._analysis.significance import significance
from folty._analysis.subject import Subject
from folty._analysis.sweep import Point, sweep
from folty._api import grids
from folty._api.options import (
    Asking,
    AskingAndRunning,
    AskingAndWriting,
    FilePath,
    Running,
    Writing,
    check_names,
    part,
)
from folty._api.questions import ask, roster_files, spell_out
from folty._ingest.formats import paths_in
from folty._language.parse import parse_match
from folty._match.motifs.count import MotifRequest
from folty._model.errors import UsageError, counted, shown, whole_number
from folty._model.question import Question, is_strict
from folty._output.files import Destination, check_outputs, plot_format
from folty._runtime.context import phase, running

if TYPE_CHECKING:
    import polars as pl

    from folty._api.result import Result


class Network:
    """A temporal network, from `folty.read`. It never changes, keeps its indexes, and is safe across threads.

    The methods share three groups of keywords, named like the command's flags:

    - what is asked: `ties` ("allow" or "strict"), `pairs`, `distinct`, `instances`, and `only` and
      `exclude`, as in `{"w": ["exchange"]}` or `["w=exchange", "u=file:alerts.txt"]`;
    - where a table is also written: `output` (a path), `format` and `raw`;
    - how it runs: `threads`, `memory` (as in "2G"), `quiet` and `timings`.

    Queries are those of Bhalerao, Pan, Seshadhri and Talati, "Triadic First-Order Logic Queries in
    Temporal Networks".
    """

    def __init__(self, _subject: Subject, _defaults: Running, _resources: ExitStack) -> None:
        self._subject, self._defaults = _subject, _defaults
        self._release = weakref.finalize(self, _resources.close)

    def __repr__(self) -> str:
        solver = self._subject.solver
        vertices = counted(solver.vertex_count, "vertex", "vertices")
        edges = counted(solver.edge_count, "edge")
        return f"<folty.Network: {vertices}, {edges}, from {self._subject.reading.name}>"

    def _repr_html_(self) -> str:
        from folty._output import info, pages

        return pages.render("network.html", facts=info.in_words(self._subject))

    def close(self) -> None:
        """Free a cluster's memory, and stop it if `cluster="local"` started it. Exit does so too."""
        self._release()

    @contextmanager
    def _call(
        self, options: Mapping[str, Any], group: Any, *outputs: FilePath | None, labels: Any = None
    ) -> Iterator[None]:
        check_names(options, group)
        reading = self._subject.reading
        outputs = (options.get("output"), *outputs)
        if any(outputs):
            inputs = [
                *reading.paths,
                *(paths_in(labels) or ()),
                *roster_files(options.get("only"), options.get("exclude")),
            ]
            check_outputs(outputs, inputs)
        _destination(options)
        with running(**self._defaults | part(options, Running)), phase("query"):
            yield

    def _ask(self, query: str, options: Mapping[str, Any]) -> Question:
        question = ask(query, self._subject.reading.options.undirected, **part(options, Asking))
        spell_out(question.query)
        return question

    def info(self) -> dict[str, str | int | None]:
        """How the data was read, and the network's size, span, degeneracy and multiplicity.

        >>> import folty
        >>> folty.read("demo:payments", quiet=True).info()["source"]
        'sender'
        """
        from folty._output.info import facts

        with self._call({}, Running):
            return facts(self._subject)

    def query(
        self,
        query: str,
        *,
        limit: int | None = None,
        witnesses: bool = False,
        labels: Any = None,
        evidence: FilePath | None = None,
        **options: Unpack[AskingAndWriting],
    ) -> Result:
        """Answer a query. A quantifier holds when `hits >= max(K, ceil(share * size))`.

        Args:
            query: Three quantifiers, a pattern and a window.
            limit: Keep only the first rows, in memory that follows their number.
            witnesses: Add a column of the vertices behind `hits`.
            labels: A file, table or dict of (vertex, name), for a label beside each vertex.
            evidence: A file to write the input rows behind the answer to.
            **options: See `Network`.

        >>> import folty
        >>> net = folty.read("demo:payments", quiet=True)
        >>> ring = net.query("exists u, exists v, forall 75% atleast 5 w: cycle within 6h", pairs=True)
        >>> ring.to_polars().select("u", "v", "hits", "size").rows()
        [('night-agent', 'poker-host', 7, 8)]
        """
        from folty._api.result import Result
        from folty._ingest.side_tables import read_labels
        from folty._output.answer import Answer
        from folty._output.writers import write

        subject = self._subject
        with self._call(options, AskingAndWriting, evidence, labels=labels):
            question = self._ask(query, options)
            evidence_to = evidence and Destination.of(evidence, raw=options.get("raw", False))
            if evidence_to:
                subject.in_memory("--evidence")
            names = None if labels is None else read_labels(labels)
            plan = subject.hinted_plan(question, None if limit is None else whole_number(limit, "limit", 0))
            answer = Answer(subject, question, plan, witnesses, names)
            if evidence_to:
                write([answer.evidence(answer.matches(answer.rows()))], evidence_to)
            _write(answer.frames(), options)
            return Result(answer, self._defaults | part(options, Running) | {"timings": False})

    def count(self, query: str, *, limit: int | None = None, **options: Unpack[AskingAndWriting]) -> int:
        """The number of rows that `query` would give, without building them. `limit` is ignored.

        >>> import folty
        >>> net = folty.read([(1, 2, 0), (1, 3, 5), (1, 3, 6), (2, 3, 9)], quiet=True)
        >>> net.count("exists u, exists v, exists w: triangle within 10", instances=True)
        2
        """
        with self._call(options, AskingAndWriting):
            count = self._subject.solver.count(self._subject.hinted_plan(self._ask(query, options)))
            if destination := _destination(options):
                destination.write_number(count)
            return count

    def witness_counts(
        self, pattern: str, *, ties: Literal["allow", "strict"] = "allow", **options: Unpack[Running]
    ) -> pl.Series:
        """For each input row, how many w complete the pattern with that row as its anchor.

        This is the paper's count[e]. A dropped row gets null, and a `--` anchor the larger of its two
        directions. The pattern is written with u, v and w.

        >>> import folty
        >>> net = folty.read([(1, 2, 0), (7, 7, 1), (1, 3, 5), (2, 3, 9)], quiet=True)
        >>> net.witness_counts("triangle within 10").to_list()
        [1, None, 0, 0]
        """
        from folty._output.tables import witness_counts

        with self._call(options, Running):
            question = Question(
                parse_match(pattern, self._subject.reading.options.undirected), is_strict(ties)
            )
            if question.query.pattern.anchor is None:
                raise UsageError("witness_counts needs a pattern with an edge between u and v, to count for")
            return witness_counts(self._subject, self._subject.hinted_plan(question))

    def motifs(
        self,
        within: Any,
        *,
        per: Literal["vertex", "edge"] | None = None,
        ties: Literal["allow", "strict"] = "allow",
        **options: Unpack[Writing],
    ) -> pl.DataFrame:
        """Count the eight temporal triangles of Paranjape, Benson and Leskovec, without listing them.

        Args:
            within: A window, or several: "1h", "1h,1d" or a list.
            per: Count for each vertex or each edge. An instance counts for each of its three.
            ties: Whether equal times are in order.
            **options: See `Network`.

        >>> import folty
        >>> net = folty.read([(1, 2, 0), (2, 3, 5), (3, 1, 9)], quiet=True)
        >>> net.motifs("10s").filter(count=1).rows()
        [('10s', 'M24', 1)]
        """
        subject, reading = self._subject, self._subject.reading
        with self._call(options, Writing):
            if per not in (None, "vertex", "edge"):
                raise UsageError(f"--per is vertex or edge, not {shown(per)}")
            requests = {
                duration: MotifRequest(
                    reading.scale.ticks(duration), is_strict(ties), reading.options.undirected, per
                )
                for duration in grids.windows(within)
            }
            with phase("read"):  # the import is no part of the query's time
                import polars as pl

                from folty._output.tables import motif_table

            frames = []
            for duration, request in requests.items():
                subject.hint_at_window(duration)
                frames.append(motif_table(subject, duration, request))
            return _written(pl.concat(frames, how="vertical_relaxed"), options)

    def sweep(
        self,
        query: str,
        *,
        share: Any = None,
        atleast: Any = None,
        within: Any = None,
        plot: FilePath | None = None,
        **options: Unpack[AskingAndWriting],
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
            **options: See `Network`.

        >>> import folty
        >>> net = folty.read("demo:payments", quiet=True)
        >>> net.sweep("exists u, exists v, forall atleast 5 w: cycle within 6h", share=[0.5, 0.9]).rows()
        [('6h', 0.5, 5), ('6h', 0.9, 0)]
        """
        return compare([(None, self)], query, share, atleast, within, plot, options)

    def significance(
        self,
        query: str,
        *,
        shuffles: int = 100,
        null: Literal["times", "timelines", "reverse"] = "times",
        seed: int = 0,
        **options: Unpack[AskingAndWriting],
    ) -> pl.DataFrame:
        """Set the count against shuffled networks: one row of `observed`, `mean`, `std`, `z` and `p`.

        p is (1 + r) / (1 + shuffles), where r shuffles reach the observed count.

        Args:
            query: The query to count.
            shuffles: How many networks to draw.
            null: Permute the times among all edges, or whole timelines among pairs, or reverse time.
            seed: The same seed gives the same shuffles.
            **options: See `Network`.

        >>> import folty
        >>> net = folty.read("demo:payments", quiet=True)
        >>> ring = "exists u, exists v, forall 75% atleast 5 w: cycle within 6h"
        >>> net.significance(ring, shuffles=19).select("observed", "mean", "p").row(0)
        (5, 0.0, 0.05)
        """
        from folty._output.tables import significance_table

        with self._call(options, AskingAndWriting):
            runs = whole_number(shuffles, "shuffles", 1), whole_number(seed, "seed", 0)
            found = significance(self._subject, self._ask(query, options), null, *runs)
            return _written(significance_table(found), options)

    def report(
        self,
        query: str,
        output: FilePath,
        *,
        limit: int = 100,
        labels: Any = None,
        **options: Unpack[AskingAndRunning],
    ) -> None:
        """Write one self-contained HTML page: the query in words, its curves, and the top rows' evidence.

        Args:
            query: The query to report on.
            output: The file to write.
            limit: How many solutions the page holds.
            labels: A file, table or dict of (vertex, name).
            **options: See `Network`.
        """
        from folty._ingest.side_tables import read_labels
        from folty._output.answer import Answer
        from folty._output.report import command_line, write_report

        subject = self._subject
        with self._call(options, AskingAndRunning, output, labels=labels):
            subject.in_memory("report")
            question = self._ask(query, options)
            plan = subject.hinted_plan(question, whole_number(limit, "limit", 1))
            answer = Answer(subject, question, plan, labels=None if labels is None else read_labels(labels))
            flags = part(options, Asking) | {"labels": labels, "limit": limit, "output": output}
            write_report(answer, command_line(subject.reading, query, flags), output)


def compare(
    networks: Iterable[tuple[str | None, Network]],
    query: str,
    share: Any,
    atleast: Any,
    within: Any,
    plot: FilePath | None,
    options: Mapping[str, Any],
) -> pl.DataFrame:
    """One sweep over named networks, each of which may be read only when its turn comes."""
    from folty._output.tables import sweep_table

    points: list[Point] = []
    if plot:
        plot_format(plot)
    for file, network in networks:
        with network._call(options, AskingAndWriting, plot):
            question = network._ask(query, options)
            grid = grids.grid(question.query, share, atleast, within)
            points += sweep(network._subject, question, grid, file)
    if plot:
        from folty._output.plots.curves import save_curves

        save_curves(points, plot)
    return _written(sweep_table(points, grid), options)


def _destination(options: Mapping[str, Any]) -> Destination | None:
    output, format = options.get("output"), options.get("format")
    return (
        None
        if output is None and format is None
        else Destination.of(output, format, options.get("raw", False))
    )


def _write(frames: Iterable[pl.DataFrame], options: Mapping[str, Any]) -> None:
    from folty._output.writers import write

    if destination := _destination(options):
        write(frames, destination)


def _written(frame: pl.DataFrame, options: Mapping[str, Any]) -> pl.DataFrame:
    _write([frame], options)
    return frame
