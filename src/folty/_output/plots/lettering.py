"""Text that grows and shrinks with its axes, so that it fits what it is drawn in."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.text import Text


class _ScaledText(Text):
    """Its height is in data units."""

    height = 1.0

    def draw(self, renderer: Any) -> None:
        low, high = self.get_transform().transform([(0, 0), (0, self.height)])[:, 1]
        self.set_fontsize(abs(high - low) / renderer.points_to_pixels(1))
        super().draw(renderer)


def write(axes: Axes, x: float, y: float, text: str, height: float, **style: Any) -> None:
    label = _ScaledText(x, y, text, ha="center", va="center_baseline", in_layout=False)
    label.set(**style)
    label.height = height
    axes.add_artist(label)
