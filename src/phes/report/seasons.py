"""A long store through the seasons. Each chart is drawn at the given width, in inches."""

import calendar
import math
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from phes.appraisal.valuation import Appraisal
from phes.report import style

_MONTH_STARTS = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])  # and the end
_PANEL_WIDTH_IN, _PANEL_HEIGHT_IN, _FEW_PANELS = 1.8, 1.35, 4


class Seasons(NamedTuple):
    """Fills are shares of the reservoir, at each midnight of a year."""

    fills: dict[int, list[float]]
    foresight_fills: dict[int, list[float]]
    year: int  # the last, which `water_values` were fitted for
    water_values: np.ndarray  # (week, equal slices of the reservoir), money for each MWh


def seasons_of(appraisal: Appraisal) -> Seasons | None:
    """Of the best design, in the weightiest scenario. None for a store of up to two days."""
    years = {row["year"]: row["seasons"] for row in appraisal.stored_rows(appraisal.best)}
    if not all(years.values()):
        return None
    fills = ({y: each[key] for y, each in years.items()} for key in ("fill", "foresight_fill"))
    return Seasons(
        next(fills), next(fills), max(years), np.array(years[max(years)]["water_values"])
    )


def _by_month(axes: Axes, width_in: float) -> None:
    step = 1 if width_in > 5 else 3
    axes.set_xticks(_MONTH_STARTS[:-1:step], calendar.month_abbr[1::step], ha="left")
    axes.set_xlim(0, _MONTH_STARTS[-1])
    axes.yaxis.set_major_formatter(PercentFormatter(1))


def levels_chart(width_in: float, seasons: Seasons) -> Figure:
    """A panel for each replayed year."""
    count, room = len(seasons.fills), int(width_in / _PANEL_WIDTH_IN)
    if count <= _FEW_PANELS:
        room = max(room // 2, 1)
    rows = math.ceil(count / room)
    columns = math.ceil(count / rows)
    height_in = 0.6 + _PANEL_HEIGHT_IN * rows
    figure, panels = style.new_figure(rows, columns, height_in, sharey=True)
    figure.set_size_inches(width_in, height_in)
    for axes, (year, fills) in zip(panels.flat, seasons.fills.items(), strict=False):
        axes.plot(fills, color=style.BLUE, label="Replayed", zorder=3)
        axes.plot(seasons.foresight_fills[year], color="#AAAAAA", lw=1, label="Perfect foresight")
        axes.set(title=str(year), ylim=(-0.02, 1.02), yticks=[0, 0.5, 1])
        _by_month(axes, width_in / columns)
    for axes in panels.flat[count:]:
        axes.remove()
    figure.supylabel("Reservoir full", fontsize=8.5)
    style.legend_above(figure, columns=2)
    return figure


def water_value_chart(width_in: float, seasons: Seasons, money: str) -> Figure:
    """Bands of equal value. The fullest and the emptiest slices would swamp the scale."""
    values = seasons.water_values.T
    figure, ((axes,),) = style.new_figure()
    figure.set_size_inches(width_in, 2.9)
    least, most = np.percentile(values, [4, 96])
    bands = MaxNLocator(10).tick_values(least, max(most, least + 1))
    fills, days = ((np.arange(count) + 0.5) / count for count in values.shape)
    drawn = axes.contourf(
        np.r_[0, days, 1] * _MONTH_STARTS[-1],
        np.r_[0, fills, 1],
        np.pad(values, 1, mode="edge"),
        bands,
        cmap="YlGnBu",
        extend="both" if bands[0] > 0 else "max",
    )
    figure.colorbar(drawn, ax=axes, label=f"Water value ({money} per MWh)", pad=0.02)
    _by_month(axes, width_in)
    axes.set_ylabel("Reservoir full")
    axes.grid(False)
    return figure
