"""The charts of an appraisal's page. Each is drawn at the width that it is given, in inches."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, TwoSlopeNorm
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from phes.report import style
from phes.report.headings import number_text
from phes.report.plant_weeks import draw_week, reserve_columns
from phes.report.study_plot import money_scale

_NARROW_IN, _LONGEST_LABEL = 5, 20
_CLEAR = {"facecolor": "white", "edgecolor": "none", "pad": 0.3}  # a label over a line
_BEST_TILE = "#12263A"
_BEST_TEXT: dict[str, Any] = {"size": 9.5, "weight": "bold", "color": "white"}
# Red is kept for what is needed to break even, and black for the weighted mean.
_LINE_COLOURS = (style.BLUE, style.ORANGE, style.GREEN, style.PURPLE, style.SKY, "#8C6D31")
_PRODUCT_COLOURS = (
    style.GREEN, style.ORANGE, style.PURPLE, style.GREY, style.BLACK,
    "#332288", "#999933", "#882255",
)  # fmt: skip
_LOSS_TO_GAIN = LinearSegmentedColormap.from_list("npv", ["#EDA06A", "#FAFAFA", "#6BB0DB"])


def _figure(width_in: float, height_in: float, rows: int = 1) -> tuple[Figure, np.ndarray]:
    figure, axes = style.new_figure(rows, 1, height_in)
    figure.set_size_inches(width_in, height_in)
    return figure, axes[:, 0]


def _number(value: float) -> str:
    return number_text(value, 0 if abs(value) >= 100 else 1)


def _shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_LABEL else f"{name[:12]}…{name[13 - _LONGEST_LABEL :]}"


def _legend(figure: Figure, width_in: float) -> None:
    longest = max(
        len(text) for axes in figure.axes for text in ("", *axes.get_legend_handles_labels()[1])
    )
    style.legend_above(figure, columns=max(int(15 * width_in / (longest + 6)), 2))


def _whole_years(axes: Axes, width_in: float) -> None:
    axes.xaxis.set_major_locator(
        MaxNLocator(int(1.3 * width_in), integer=True, steps=[1, 2, 5, 10])
    )
    axes.xaxis.set_major_formatter("{x:.0f}")


def revenue_chart(
    width_in: float, parts: pd.DataFrame, foresight: pd.Series, needed: float, unit: str
) -> Figure:
    """`parts` has a row for each year and a column for each product, which are stacked."""
    figure, (axes,) = _figure(width_in, 2.7)
    places, roomy = np.arange(len(parts)), len(parts) <= 1.7 * width_in
    above, below = np.zeros((2, len(parts)))
    for (name, part), colour in zip(parts.items(), [style.BLUE, *_PRODUCT_COLOURS], strict=False):
        bottom = np.where(part >= 0, above, below)
        axes.bar(places - 0.2, part, 0.4, bottom=bottom, color=colour, label=name)
        above, below = above + part.clip(lower=0), below + part.clip(upper=0)
    known = axes.bar(places + 0.2, foresight, 0.4, color="#BBBBBB", label="Perfect foresight")
    if roomy:
        look: dict[str, Any] = {"padding": 1, "fontsize": 7, "bbox": _CLEAR}
        tops = axes.bar(places - 0.2, above, 0.4, fill=False, lw=0)
        axes.bar_label(tops, list(map(_number, parts.sum(axis=1))), **look)
        axes.bar_label(known, fmt=_number, **look)
    axes.axhline(needed, color=style.RED, ls="--", lw=1, label="Needed to break even")
    axes.set_xticks(places, parts.index, rotation=0 if roomy else 90)
    axes.set(ylabel=unit, xlim=(-0.7, len(parts) - 0.3))
    axes.use_sticky_edges = not below.any()
    axes.margins(y=0.12)
    axes.grid(False, axis="x")
    _legend(figure, width_in)
    return figure


def paths_chart(
    width_in: float, paths: dict[str, tuple[pd.Series, pd.Series]], needed: float, unit: str
) -> Figure:
    """For each scenario or market, revenue by year as a line, and its replayed years as dots."""
    figure, (axes,) = _figure(width_in, 2.9)
    for number, (name, (line, replayed)) in enumerate(paths.items()):
        look = _line_look(number, name)
        axes.plot(line.index, line, **look)
        axes.plot(replayed.index, replayed, "o", color=look["color"])
    axes.axhline(needed, color=style.RED, ls="--", lw=1, label="Needed to break even")
    axes.axhline(0, color=style.GREY, lw=0.6)
    axes.set_ylabel(unit)
    _whole_years(axes, width_in)
    _legend(figure, width_in)
    return figure


def _line_look(number: int, name: str) -> dict[str, Any]:
    """Beyond the colours that can be told apart, lines are grey and share one label."""
    if number < len(_LINE_COLOURS):
        return {"color": _LINE_COLOURS[number], "label": _shortened(name)}
    return {"color": "#BBBBBB", "lw": 0.7, "label": "Others", "zorder": 1}


def cash_chart(
    width_in: float, flows: pd.DataFrame, scenarios: dict[str, np.ndarray], money: str, x: str
) -> Figure:
    """Running sums of `net` and `present_value` by `year`, and of each scenario's net."""
    sums = flows.set_index("year")[["net", "present_value"]].cumsum()
    divisor, unit = money_scale(np.abs(sums.to_numpy()).max(), money)
    figure, (axes,) = _figure(width_in, 2.7)
    for number, (name, net) in enumerate(scenarios.items()):
        axes.plot(sums.index, net.cumsum() / divisor, **_line_look(number, name) | {"lw": 0.8})
    label = "Weighted" if scenarios else "Undiscounted"
    axes.plot(sums["net"] / divisor, color=style.BLACK, lw=1.6, label=label)
    label = "Weighted, discounted" if scenarios else "Discounted"
    axes.plot(sums["present_value"] / divisor, color=style.BLACK, ls="--", label=label)
    axes.axhline(0, color=style.GREY, lw=0.8)
    axes.set(xlabel=x, ylabel=f"Cumulative cash ({unit})")
    axes.yaxis.set_major_formatter(lambda value, _: f"{value:,.6g}".replace("-", "−"))
    _whole_years(axes, width_in)
    _legend(figure, width_in)
    return figure


def size_chart(width_in: float, npv: pd.DataFrame, money: str) -> Figure:
    """`npv` has a row and a column for each size, under the names of its two axes."""
    divisor, unit = money_scale(np.nanmax(np.abs(npv)), money)
    values, (rows, columns) = npv.to_numpy() / divisor, npv.shape
    figure, (axes,) = _figure(width_in, min(1.2 + 0.36 * rows, 4.6))
    most = np.nanmax(np.abs(values)) or 1.0
    mesh = axes.pcolormesh(
        values, cmap=_LOSS_TO_GAIN, norm=TwoSlopeNorm(0, -most, most), edgecolor="white", lw=0.5
    )
    best = np.unravel_index(np.nanargmax(values), values.shape)
    if columns <= 1.7 * width_in and rows <= 16:
        for (row, column), value in np.ndenumerate(values):
            look = _BEST_TEXT if (row, column) == best else {"size": 7.5}
            text = "" if np.isnan(value) else _number(value)
            axes.text(column + 0.5, row + 0.5, text, ha="center", va="center", **look)
    else:
        figure.colorbar(mesh, ax=axes)
    corner = float(best[1]), float(best[0])
    axes.add_patch(Rectangle(corner, 1, 1, color=_BEST_TILE, lw=0, zorder=2))
    for axis, sizes, room in (
        (axes.xaxis, npv.columns, 1.6 * width_in),
        (axes.yaxis, npv.index, 16),
    ):
        shown = range(0, len(sizes), int(np.ceil(len(sizes) / room)))
        axis.set_ticks([place + 0.5 for place in shown], [f"{sizes[i]:,.6g}" for i in shown])
    axes.set(xlabel=npv.columns.name, ylabel=npv.index.name, title=f"Net present value ({unit})")
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    axes.grid(False)
    return figure


def sensitivity_chart(
    width_in: float, base: float, cases: dict[str, Sequence[tuple[str, float]]], money: str
) -> Figure:
    """`cases` has, for each assumption, its other values in words and the value with each."""
    bars = [(f"{name} {label}", npv) for name, each in cases.items() for label, npv in each]
    divisor, unit = money_scale(max(abs(base), *(abs(npv) for _, npv in bars)), money)
    figure, (axes,) = _figure(width_in, 0.9 + 0.26 * len(bars))
    values = np.array([npv for _, npv in bars]) / divisor
    places = np.arange(len(bars)) + 0.4 * (np.arange(len(bars)) // 2)
    colours = np.where(values >= base / divisor, style.BLUE, style.RED)
    drawn = axes.barh(places, values - base / divisor, 0.8, left=base / divisor, color=colours)
    axes.bar_label(drawn, list(map(_number, values)), padding=2, fontsize=7)
    axes.axvline(base / divisor, color=style.BLACK, lw=0.8)
    axes.axvline(0, color=style.GREY, lw=0.8, ls="--")
    axes.set_yticks(places, [label for label, _ in bars])
    axes.set_xlabel(f"Net present value ({unit})")
    axes.use_sticky_edges = False
    axes.margins(x=0.1 if width_in > _NARROW_IN else 0.24)
    axes.locator_params("x", nbins=int(width_in))
    axes.invert_yaxis()
    axes.grid(False, axis="y")
    return figure


def week_chart(width_in: float, week: pd.DataFrame, money: str) -> Figure:
    """Price, power and level, and the reserves that were sold, if any could be."""
    rows = 4 if reserve_columns(week) else 3
    figure, axes = _figure(width_in, 1.0 + rows, rows)
    draw_week(axes, week, money)
    axes[2].set_ylim(bottom=0)
    figure.align_ylabels()
    _legend(figure, width_in)
    return figure
