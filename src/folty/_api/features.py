"""One call for features, from its options to its table."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from folty._language import presets
from folty._language.features import named_texts, parse_features
from folty._language.parameters import Parameters
from folty._model.errors import UsageError, shown
from folty._model.feature import Feature
from folty._model.options import Asking, FeatureOptions
from folty._model.question import checked_ties
from folty._runtime import memory
from folty._runtime.context import note

if TYPE_CHECKING:
    import polars as pl

    from folty._execute.loaded import LoadedNetwork

_BYTES_PER_CELL = 12


class FeatureRun:
    def __init__(self, options: Mapping[str, Any]) -> None:
        """It is checked now: a slip should not wait for a long read."""
        self._asking, self._options = Asking.of(options), FeatureOptions.of(options)
        chosen, self._ties = self._options, checked_ties(self._asking.ties)
        if chosen.preset not in (None, "payments"):
            raise UsageError(f"--preset is payments, not {shown(chosen.preset)}")
        if not chosen.preset and (chosen.within is not None or chosen.amount is not None):
            raise UsageError(
                "--within and --amount are for --preset: a feature has its own window and column"
            )
        if not self.features(None):
            raise UsageError("give --feature NAME=FEATURE, or --preset payments")

    def texts(self, network: LoadedNetwork | None) -> list[tuple[str, str]]:
        """The preset's come first, so that the others can use them."""
        given = named_texts(self._asking.feature)
        if not self._options.preset:
            return given
        from folty._api import grids

        within = presets.WINDOWS if self._options.within is None else self._options.within
        windows = grids.windows(within)
        if network is None:
            return [*presets.payments(windows, self._options.amount or "amount"), *given]
        names, layout = network.reading.column_names, network.reading.layout
        ends = {"source": names[layout.source], "target": names[layout.target]}
        ends = {end: name for end, name in ends.items() if network.attributes.end_named(end) != end}
        return [*presets.payments(windows, self._amount(network), ends), *given]

    def _amount(self, network: LoadedNetwork) -> str | None:
        from folty._analysis.amounts import usual_amounts

        if self._options.amount is not None:
            return self._options.amount
        found = usual_amounts(network.attributes)
        note(
            f"the preset takes {shown(found.column)} for the amount"
            if found
            else "no column is headed like an amount, so the preset only counts. --amount COLUMN names one"
        )
        return found.column if found else None

    def features(self, network: LoadedNetwork | None) -> tuple[Feature, ...]:
        undirected = bool(network and network.reading.options.undirected)
        features = parse_features(self.texts(network), undirected, parameters := Parameters(self._asking.set))
        parameters.check_used()
        return features

    def tables(self, network: LoadedNetwork, holds_all: bool = False) -> Iterator[pl.DataFrame]:
        from folty._output.naming import Namer
        from folty._output.tables.features import feature_tables

        features, executor = self.features(network), network.executor
        size = _BYTES_PER_CELL * len(features) * network.reading.tally.rows * holds_all
        memory.require(
            size, "Holding all features", "Write them with `folty features -o FILE`, or raise --memory."
        )
        network = network.with_vertices(self._asking.vertices)
        found = network.or_in_tiles(lambda some: some.feature_rows(features, self._ties))
        return feature_tables(Namer(network.reading, executor.extent, executor.wide_ticks), *found)
