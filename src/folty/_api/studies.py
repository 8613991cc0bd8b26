"""From the options of a motif study to its table, its plot and its files."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING, Any

from folty._analysis.motif_study import Study, findings
from folty._analysis.null_models import NullModel
from folty._analysis.periods import CALENDAR
from folty._api import grids
from folty._execute.loaded import LoadedNetwork
from folty._language.numbers import parse_duration
from folty._model.errors import UsageError, whole_number
from folty._model.options import Asking, MotifOptions, Shuffling, Writing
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


def null_model(given: Shuffling) -> NullModel:
    null, shuffles = given.null or "times", 100 if given.shuffles is None else given.shuffles
    name, _, block = str(null).partition(":")
    runs = whole_number(shuffles, "shuffles", 1), whole_number(given.seed or 0, "seed", 0)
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


def _study(within: Any, options: Mapping[str, Any]) -> Study:
    asked, chance = MotifOptions.of(options), Shuffling.of(options)
    if chance.null is None and chance != Shuffling():
        raise UsageError("--shuffles and --seed apply only with --null")
    return Study(
        grids.windows(within),
        ties=Asking.of(options).ties,
        gap=None if asked.gap is None else _duration(asked.gap, "gap"),
        every=None if asked.every is None else _every(asked.every),
        null=None if chance.null is None else null_model(chance),
        **{name: value for name, value in vars(asked).items() if name not in ("gap", "every", "plot")},
    )


Named = Iterable[tuple[str | None, LoadedNetwork]]


class MotifRun:
    """A study and where it goes, checked before any file is read."""

    def __init__(self, within: Any, options: Mapping[str, Any]) -> None:
        study, plot, written = _study(within, options), MotifOptions.of(options).plot, Writing.of(options)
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
