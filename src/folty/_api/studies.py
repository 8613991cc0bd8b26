"""From the options of a motif study to its table, its plot and its files."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING, Any

from folty._analysis.motif_study import Study, findings
from folty._analysis.null_models import NullModel
from folty._analysis.periods import CALENDAR
from folty._api import grids
from folty._api.options import FilePath, Writing
from folty._execute.loaded import LoadedNetwork
from folty._language.numbers import parse_duration
from folty._model.errors import UsageError, whole_number
from folty._model.time import Duration
from folty._output.files import Destination, plot_format, writing
from folty._runtime import memory
from folty._runtime.context import phase

if TYPE_CHECKING:
    import polars as pl


def _duration(given: Any, flag: str, advice: str = "") -> Duration:
    try:
        return parse_duration(given)
    except UsageError as error:
        raise UsageError(f"--{flag}: {advice}{error}") from None


def null_model(null: str, shuffles: int, seed: int) -> NullModel:
    name, _, block = str(null).partition(":")
    runs = whole_number(shuffles, "shuffles", 1), whole_number(seed, "seed", 0)
    return (
        NullModel(name, _duration(block, "null"), *runs)
        if name == "local" and block
        else NullModel(null, None, *runs)
    )


def _every(every: Any) -> Duration | str:
    word = str(every).strip().lower()
    return (
        word
        if word in CALENDAR
        else _duration(every, "every", f"expected {', '.join(CALENDAR)} or a length; ")
    )


def study(
    within: Any, gap: Any, every: Any, null: str | None, shuffles: int | None, seed: int | None, **plain: Any
) -> Study:
    if null is None and (shuffles is not None or seed is not None):
        raise UsageError("--shuffles and --seed apply only with --null")
    runs = 100 if shuffles is None else shuffles, 0 if seed is None else seed
    return Study(
        grids.windows(within),
        gap=None if gap is None else _duration(gap, "gap"),
        every=None if every is None else _every(every),
        null=None if null is None else null_model(null, *runs),
        **plain,
    )


Named = Iterable[tuple[str | None, LoadedNetwork]]


class MotifRun:
    """A study and where it goes, checked before any file is read."""

    def __init__(self, study: Study, plot: FilePath | None, written: Writing) -> None:
        self._grid, self._plot = written.format == "grid", plot
        self.study = replace(study, all=True) if self._grid else study
        if self._grid and (
            len(study.windows) > 1 or study.per or study.every or study.by or study.null or study.wide
        ):
            raise _no_grid()
        if plot and (study.per or study.by):
            raise UsageError(
                "--plot draws the counts of a whole network, so it does not go with --per or --by"
            )
        if plot:
            plot_format(plot)
        self._destination = None
        if written.output is not None or written.format is not None:
            self._destination = Destination.of(
                written.output, "table" if self._grid else written.format, written.raw
            )

    def _blocks(self, network: LoadedNetwork) -> Iterator[pl.DataFrame]:
        if self._grid and network.reading.options.undirected:
            raise _no_grid()
        with phase("read"):  # the import is no part of the query's time
            from folty._output.tables.motifs import MotifTable
        table = MotifTable(self.study, network.reading, network.executor.extent)
        return chain.from_iterable(map(table.blocks, findings(network, self.study)))

    def write(self, network: LoadedNetwork) -> None:
        """A table of edges is never held whole. Others are, since a late count may need a wider column."""
        if self.study.per == "edge" and self._destination:
            blocks = self._blocks(network)
            from folty._output.tables.writers import write

            write(blocks, self._destination)
        else:
            self.table([(None, network)])

    def table(self, networks: Named) -> pl.DataFrame:
        """Of networks that are named, if several are compared. It is written and drawn too."""
        frames: list[pl.DataFrame] = []
        allowance = None
        for file, network in networks:
            if self._grid and frames:
                raise _no_grid()
            with phase("query"):
                for frame in self._blocks(network):
                    allowance = allowance or memory.Allowance("Holding this table", _WRITE_IT)
                    allowance.spend(int(frame.estimated_size()))
                    frames.append(frame if file is None else _named(frame, file))
        with phase("query"):
            return self._finish(frames)

    def _finish(self, frames: list[pl.DataFrame]) -> pl.DataFrame:
        import polars as pl

        from folty._output.tables.motifs import grid_text
        from folty._output.tables.writers import write

        table = pl.concat(frames, how="vertical_relaxed", rechunk=False)
        if self._plot:
            with phase("read"):
                from folty._output.plots.figures import save
                from folty._output.plots.motifs import plot_motifs
            save(plot_motifs(table), self._plot)
        if self._destination and self._grid:
            with writing(self._destination.path) as stream:
                stream.write(grid_text(table).encode())
        elif self._destination:
            write([table], self._destination)
        return table


_WRITE_IT = (
    "Use --wide, which is smaller, or raise --memory. The command writes one network's --per edge as it goes."
)


def _named(frame: pl.DataFrame, file: str) -> pl.DataFrame:
    import polars as pl

    return frame.insert_column(0, pl.repeat(file, len(frame), eager=True).alias("file"))


def _no_grid() -> UsageError:
    return UsageError(
        "--format grid holds the 36 totals of one directed network at one window, and nothing else: "
        "choose another format"
    )
