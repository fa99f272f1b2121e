"""The charts of an appraisal's page. Each is drawn at the width that it is given, in inches."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.colors import LinearSegmentedColormap, TwoSlopeNorm
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from phes.report import style
from phes.report.headings import number_text
from phes.report.plant_weeks import draw_week
from phes.report.study_plot import money_scale

_NARROW_IN = 5
_CLEAR = {"facecolor": "white", "edgecolor": "none", "pad": 0.3}  # a label over a line
_LOSS_TO_GAIN = LinearSegmentedColormap.from_list("npv", ["#EDA06A", "#FAFAFA", "#6BB0DB"])


def _figure(width_in: float, height_in: float, rows: int = 1) -> tuple[Figure, np.ndarray]:
    figure, axes = style.new_figure(rows, 1, height_in)
    figure.set_size_inches(width_in, height_in)
    return figure, axes[:, 0]


def _number(value: float) -> str:
    return number_text(value, 0 if abs(value) >= 100 else 1)


def revenue_chart(
    width_in: float, years: pd.DataFrame, rating_kw: float, needed_per_kw: float, money: str
) -> Figure:
    figure, (axes,) = _figure(width_in, 2.7)
    places, roomy = np.arange(len(years)), len(years) <= 1.7 * width_in
    for shift, column, colour, label in (
        (-0.2, "revenue", style.BLUE, "Replayed"),
        (0.2, "foresight", "#BBBBBB", "Perfect foresight"),
    ):
        bars = axes.bar(places + shift, years[column] / rating_kw, 0.4, color=colour, label=label)
        if roomy:
            axes.bar_label(bars, fmt=_number, padding=1, fontsize=7, bbox=_CLEAR)
    axes.axhline(needed_per_kw, color=style.RED, ls="--", lw=1, label="Needed to break even")
    axes.set_xticks(places, years["year"], rotation=0 if roomy else 90)
    axes.set(ylabel=f"{money} per kW", xlim=(-0.7, len(years) - 0.3))
    axes.margins(y=0.12)
    axes.grid(False, axis="x")
    style.legend_above(figure, columns=3 if width_in > _NARROW_IN else 2)
    return figure


def size_chart(width_in: float, npv: pd.DataFrame, money: str) -> Figure:
    """`npv` has a row for each power in MW and a column for each storage in MWh."""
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
            weight = "bold" if (row, column) == best else "normal"
            text = "" if np.isnan(value) else _number(value)
            axes.text(
                column + 0.5, row + 0.5, text, ha="center", va="center", size=7.5, weight=weight
            )
    else:
        figure.colorbar(mesh, ax=axes)
    corner = float(best[1]), float(best[0])
    axes.add_patch(Rectangle(corner, 1, 1, fill=False, lw=2, clip_on=False, zorder=5))
    for axis, sizes, room in (
        (axes.xaxis, npv.columns, 1.6 * width_in),
        (axes.yaxis, npv.index, 16),
    ):
        shown = range(0, len(sizes), int(np.ceil(len(sizes) / room)))
        axis.set_ticks([place + 0.5 for place in shown], [f"{sizes[i]:,.6g}" for i in shown])
    axes.set(xlabel="Storage (MWh)", ylabel="Power (MW)", title=f"Net present value ({unit})")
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
    figure, axes = _figure(width_in, 4.0, rows=3)
    draw_week(axes, week, money)
    axes[2].set_ylim(bottom=0)
    figure.align_ylabels()
    style.legend_above(figure, columns=3)
    return figure
