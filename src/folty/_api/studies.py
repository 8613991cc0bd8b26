"""From the options of a motif study to its table, its plot and its files."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from folty._analysis.motif_counts import Study
from folty._analysis.motif_study import WindowCounts, counts_by_window, with_figures
from folty._analysis.null_models import NullModel
from folty._analysis.periods import CALENDAR
from folty._api import grids
from folty._execute.loaded import LoadedNetwork
from folty._language.numbers import parse_duration
from folty._model.errors import UsageError, whole_number
from folty._model.options import MotifOptions, Shuffling, Writing
from folty._model.time import Duration
from folty._output.files import Destination, plot_format, together, writing
from folty._runtime import memory
from folty._runtime.context import phase

if TYPE_CHECKING:
    import polars as pl

    from folty._output.tables.motifs import MotifTable

# The attribute by which a table remembers its null model for `plot_motifs`, as its columns do not say.
MODEL_NAME = "_folty_null_model"
# From a user's function and a random generator to the network that it gives.
CallOwn = Callable[[Any, Any], LoadedNetwork]


def _duration(given: Any, flag: str, advice: str = "") -> Duration:
    try:
        return parse_duration(given)
    except UsageError as error:
        raise UsageError(f"--{flag}: {advice}{error}") from None


def null_model(given: Shuffling, call_own: CallOwn | None = None) -> NullModel:
    null, shuffles = given.null, 100 if given.shuffles is None else given.shuffles
    runs = whole_number(shuffles, "shuffles", 1), whole_number(given.seed or 0, "seed", 0)
    if callable(null) and call_own:
        name = getattr(null, "__name__", "<lambda>").replace("<lambda>", "a model of one's own")
        return NullModel(name, None, *runs, own=partial(call_own, null))
    name, _, block = str(null).partition(":")
    if name == "local" and block:
        return NullModel(name, _duration(block, "null"), *runs)
    return NullModel(None if null is None else str(null), None, *runs)


def _every(every: Any) -> Duration | str:
    word = str(every).strip().lower()
    return (
        word
        if word in CALENDAR
        else _duration(every, "every", f"expected {', '.join(CALENDAR)} or a length; ")
    )


def _study(within: Any, options: Mapping[str, Any], call_own: CallOwn | None) -> Study:
    asked, chance = MotifOptions.of(options), Shuffling.of(options)
    if chance.null is None and chance != Shuffling():
        raise UsageError("--shuffles, --seed and --samples apply only with --null")
    return Study(
        grids.windows(within),
        gap=None if asked.gap is None else _duration(asked.gap, "gap"),
        every=None if asked.every is None else _every(asked.every),
        null=None if chance.null is None else null_model(chance, call_own),
        keeps_samples=chance.samples is not None,
        **{name: value for name, value in vars(asked).items() if name not in ("gap", "every", "plot")},
    )


Named = Iterable[tuple[str | None, LoadedNetwork]]


class MotifRun:
    """A study and where it goes, checked before any file is read."""

    def __init__(self, within: Any, options: Mapping[str, Any], call_own: CallOwn | None = None) -> None:
        study, written = _study(within, options, call_own), Writing.of(options)
        self._grid, self._plot = written.format == "grid", MotifOptions.of(options).plot
        self.study = replace(study, all=True) if self._grid else study
        if self._grid and (
            len(study.windows) > 1 or study.per or study.every or study.by or study.null or study.wide
        ):
            raise _no_grid()
        if self._plot:
            plot_format(self._plot)
        self._destination, samples = None, Shuffling.of(options).samples
        self._samples_to = None if samples is None else Destination.of(samples, None, written.raw)
        if written.output is not None or written.format is not None:
            self._destination = Destination.of(
                written.output, "table" if self._grid else written.format, written.raw
            )

    def _windows(self, networks: Named) -> Iterator[tuple[MotifTable, WindowCounts]]:
        with phase("read"):  # the import is no part of the query's time
            from folty._output.tables.motifs import MotifTable
        for number, (file, network) in enumerate(networks):
            if self._grid and (number or network.reading.options.undirected):
                raise _no_grid()
            table = MotifTable(self.study, network.reading, network.executor.extent, file)
            yield from ((table, found) for found in counts_by_window(network, self.study))

    def _blocks(self, networks: Named) -> Iterator[pl.DataFrame]:
        """Windows come one at a time, unless q needs the tests of all."""
        windows = self._windows(networks)
        if self.study.null:
            tables, family = zip(*windows, strict=True)
            windows = zip(tables, with_figures(family), strict=True)
            if self._samples_to:
                samples = (b for t, found in zip(tables, family, strict=True) for b in t.samples(found))
                _write([_whole(samples, "Leave out --samples, or raise --memory.")], self._samples_to)
        for table, found in windows:
            yield from table.blocks(found)

    def write(self, network: LoadedNetwork) -> None:
        """A table of edges is never held whole. Others are, since a late count may need a wider column."""
        if self.study.per == "edge" and self._destination and not self._plot:
            _write(self._blocks([(None, network)]), self._destination)
        else:
            self.table([(None, network)])

    def table(self, networks: Named) -> pl.DataFrame:
        """Of networks that are named, if several are compared. It is written and drawn too."""
        with phase("query"), together():
            table = _whole(self._blocks(networks), _WRITE_IT)
            vars(table)[MODEL_NAME] = null = str(self.study.null) if self.study.null else None
            if self._plot:
                with phase("read"):
                    from folty._output.plots.figures import save
                    from folty._output.plots.motifs import plot_motifs
                save(plot_motifs(table, null=null), self._plot)
            if self._destination and self._grid:
                from folty._output.tables.motifs import grid_text

                with writing(self._destination.path) as stream:
                    stream.write(grid_text(table).encode())
            elif self._destination:
                _write([table], self._destination)
        return table


_WRITE_IT = (
    "Use --wide, which is smaller, or raise --memory. The command writes one network's --per edge as it goes."
)


def _whole(blocks: Iterable[pl.DataFrame], way_out: str) -> pl.DataFrame:
    frames, allowance = [], None
    for frame in blocks:
        allowance = allowance or memory.Allowance("Holding this table", way_out)
        allowance.spend(int(frame.estimated_size()))
        frames.append(frame)
    import polars as pl

    return pl.concat(frames, how="vertical_relaxed", rechunk=False)


def _write(blocks: Iterable[pl.DataFrame], destination: Destination) -> None:
    from folty._output.tables.writers import write

    write(blocks, destination)


def _no_grid() -> UsageError:
    return UsageError(
        "--format grid holds the 36 totals of one directed network at one window, and nothing else: "
        "choose another format"
    )
