"""A drawing of the five plant configurations."""

from typing import Any

from matplotlib.figure import Figure
from matplotlib.patches import Polygon

from phes.report import style

_PLANTS = (
    ("Cascading,\nupstream inflow", "upper", True),
    ("Cascading,\ndownstream inflow", "lower", True),
    ("Non-cascading,\nupstream inflow", "upper", False),
    ("Non-cascading,\ndownstream inflow", "lower", False),
    ("Closed loop\n", None, False),
)
_CORNERS = {"upper": (1.3, 7.2), "lower": (4.6, 3.0)}
_WIDTH, _DEPTH = 4.0, 1.6


def _arrow(axes: Any, start: tuple, end: tuple, colour: str, label: str, dashes: str = "-") -> None:
    axes.plot(*zip(start, end, strict=True), color=colour, linestyle=dashes, lw=1.6, label=label)
    near = tuple(a + 0.95 * (b - a) for a, b in zip(start, end, strict=True))
    tip = tuple(a + 1.1 * (b - a) for a, b in zip(start, end, strict=True))
    axes.annotate(
        "", tip, near, arrowprops={"arrowstyle": "-|>", "color": colour, "lw": 1.6, "shrinkB": 0}
    )


def configurations_drawing() -> Figure:
    figure, (panels,) = style.new_figure(1, len(_PLANTS), height_in=2.5)
    for axes, (title, inflow, cascading) in zip(panels, _PLANTS, strict=True):
        for name, (x, y) in _CORNERS.items():
            outline = [
                (x, y + _DEPTH),
                (x + 0.4, y),
                (x + _WIDTH - 0.4, y),
                (x + _WIDTH, y + _DEPTH),
            ]
            axes.add_patch(Polygon(outline, facecolor="#CFE8F7", edgecolor=style.BLACK, lw=0.8))
            axes.text(
                x + _WIDTH / 2,
                y + _DEPTH / 2,
                name.capitalize(),
                ha="center",
                va="center",
                fontsize=7.5,
            )
        if inflow:
            x, y = _CORNERS[inflow]
            start, end = (
                ((x - 1.0, y + 3.4), (x + 0.6, y + 2.0))
                if inflow == "upper"
                else ((x - 3.4, y + 0.8), (x - 0.4, y + 0.8))
            )
            _arrow(axes, start, end, style.GREEN, "River inflow", ":")
        _arrow(axes, (4.8, 7.0), (6.7, 5.0), style.BLUE, "Release through a turbine")
        _arrow(axes, (5.0, 4.9), (3.3, 6.75), style.RED, "Pumping", "--")
        if cascading:
            _arrow(axes, (7.3, 2.8), (9.0, 0.9), style.BLUE, "Release through a turbine")
        axes.set(xlim=(0, 9.6), ylim=(0.3, 11), aspect="equal", title=title)
        axes.axis("off")
    style.legend_above(figure)
    return figure
