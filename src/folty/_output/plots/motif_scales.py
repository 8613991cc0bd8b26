"""What the plots of motifs show: counts, or their ratios to a null model, as shades, heights and words."""

import math

import numpy as np
from matplotlib import colors, ticker
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable

from folty._analysis.chance import LEVEL
from folty._model.edges import Array
from folty._model.frozen import frozen
from folty._output.plots import figures


def number_text(value: float) -> str:
    if abs(value) >= 1e6:
        power = min(int(math.log10(abs(value))) // 3, 5)
        text = f"{value / 1000**power:.3g}{' kMBT'[power]}" if power < 5 else f"{value:.1e}"
    else:
        text = f"{value:,.0f}" if abs(value) >= 10 or value % 1 == 0 else f"{value:.2g}"
    return text.replace("-", "−")


def _ratio_text(ratio: float) -> str:
    if not math.isfinite(ratio):
        return "–" if math.isnan(ratio) else "×∞"
    return f"×{ratio:.1f}" if 1 < ratio < 10 and ratio % 1 else f"×{number_text(ratio)}"


def _is_spread(counts: Array) -> bool:
    """Whether a linear scale would flatten much of them."""
    return bool(counts.any() and counts.max() >= 50 * counts[counts > 0].min())


@frozen
class Counts:
    values: Array

    @property
    def title(self) -> str:
        return "instances" + " (log scale)" * _is_spread(self.values)

    def placed(self, values: Array) -> Array:
        return values

    def text(self, value: float) -> str:
        return "–" if math.isnan(value) else number_text(value)

    def shades(self) -> ScalarMappable:
        most, norm = self.values.max(initial=1), None
        if _is_spread(self.values):
            norm = colors.LogNorm(self.values[self.values > 0].min() / 2, most, clip=True)
        return ScalarMappable(
            norm or colors.Normalize(0, most), "Blues" if figures.is_unset("image.cmap") else None
        )

    def label(self, axes: Axes, ticks: int) -> None:
        """The y axis, of curves or of a colour bar."""
        if _is_spread(self.values):
            stride = math.ceil(math.log10(2 * self.values.max() / max(self.values.min() / 2, 1)) / ticks)
            axes.yaxis.set_major_locator(
                ticker.FixedLocator([0, *10.0 ** np.arange(stride * (ticks <= 3), 40, stride)])
            )
        else:
            axes.yaxis.set_major_locator(ticker.MaxNLocator(ticks, integer=True, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_formatter(ticker.FuncFormatter(lambda value, _: number_text(value)))
        axes.yaxis.set_minor_locator(ticker.NullLocator())

    def fit(self, axes: Axes, ticks: int) -> None:
        least, most = self.values.min(), self.values.max(initial=1)
        if _is_spread(self.values):
            # Linear near zero, so that a zero stays on the page.
            axes.set_yscale("symlog", linthresh=1, linscale=0.5)
            axes.set_ylim(least / 2 if least > 2 else 0, 2 * most)
        else:
            axes.set_ylim(0, 1.05 * most)
        self.label(axes, ticks)


@frozen
class Ratios:
    """On a log scale about 1. Its ends stand for 0 and for a count that no shuffle has, beyond all others."""

    values: Array
    title: str

    @property
    def _reach(self) -> float:
        """The largest ratio that is a number, or its inverse."""
        finite = self.values[np.isfinite(self.values) & (self.values > 0)]
        return float(np.maximum(finite, 1 / finite).max(initial=2))

    @property
    def _end(self) -> float:
        return self._reach ** (1.25 if (np.isinf(self.values) | (self.values == 0)).any() else 1)

    def placed(self, values: Array) -> Array:
        return np.clip(values, 1 / self._end, self._end)

    def text(self, value: float) -> str:
        return _ratio_text(value)

    def shades(self) -> ScalarMappable:
        return ScalarMappable(colors.LogNorm(1 / self._end, self._end), "RdBu_r")

    def label(self, axes: Axes, ticks: int) -> None:
        base = 2 if self._reach < 30 else 10
        most = math.floor(math.log(self._reach, base) + 1e-9)
        powers = range(0, most + 1, math.ceil(most / (ticks // 2))) if ticks > 3 else (0, most)
        named = {ratio: _ratio_text(ratio) for power in powers for ratio in (base**power, base**-power)}
        for value, end in ((0, 1 / self._end), (math.inf, self._end)):
            named |= {end: _ratio_text(value)} if value in self.values and ticks > 3 else {}
        axes.yaxis.set_major_locator(ticker.FixedLocator(sorted(named)))
        axes.yaxis.set_major_formatter(ticker.FuncFormatter(lambda value, _: named.get(value, "")))
        axes.yaxis.set_minor_locator(ticker.NullLocator())

    def fit(self, axes: Axes, ticks: int) -> None:
        axes.set(yscale="log", ylim=(self._end**-1.15, self._end**1.15))
        axes.axhline(1, color=figures.ink(), linewidth=0.5, alpha=0.5)
        self.label(axes, ticks)


Scale = Counts | Ratios
SIGNIFICANT = f"q < {LEVEL}"
