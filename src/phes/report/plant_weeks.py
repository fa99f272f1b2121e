"""A replayed schedule, step by step: the price, the power and the level in two telling weeks."""

import textwrap
from itertools import cycle
from typing import Any

import matplotlib.dates as mdates
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from phes.report import style
from phes.report.headings import unit_name

_WEEK = pd.Timedelta(days=7)
_RESERVE_COLOURS = style.GREEN, style.ORANGE, style.PURPLE, style.GREY, style.BLACK


def _step(schedule: pd.DataFrame) -> pd.Timedelta:
    return schedule["time"].diff().median() if len(schedule) > 1 else pd.Timedelta(hours=1)


def typical_and_extreme(schedule: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The week with the median cash, and the one farthest from it, by their names.

    Weeks are counted from the first step. One that is cut short or lacks a tenth of its prices
    is passed over if there are others. A schedule of less than two weeks is its own only week.
    """
    since, step = schedule["time"] - schedule["time"].iloc[0], _step(schedule)
    if (weeks := (since.iloc[-1] + step) // _WEEK) < 2:
        return {"The whole replay": schedule}
    number = (since // _WEEK).to_numpy()
    cash, priced = schedule["cash"].groupby(number).sum(), schedule["price"].groupby(number).count()
    whole = (priced >= 0.9 * (_WEEK / step)) & (cash.index < weeks)
    cash = cash[whole] if whole.sum() >= 2 else cash.iloc[:weeks]
    typical = cash.sort_values(kind="stable").index[(len(cash) - 1) // 2]
    extreme = (cash.drop(typical) - cash[typical]).abs().idxmax()
    name = "The best week" if cash[extreme] >= cash[typical] else "The worst week"
    return {"A typical week": schedule[number == typical], name: schedule[number == extreme]}


def _level_column(schedule: pd.DataFrame) -> str:
    return next(column for column in schedule if column.startswith("upper_"))


def reserve_columns(schedule: pd.DataFrame) -> list[str]:
    """Those of the MW sold, one for each product."""
    return list(schedule.filter(regex="^reserve_.*_mw$"))


def _draw_reserves(axis: Any, week: pd.DataFrame, edges: np.ndarray) -> None:
    below = np.zeros(len(week))
    for column, colour in zip(reserve_columns(week), cycle(_RESERVE_COLOURS)):
        label, above = column.removeprefix("reserve_").removesuffix("_mw"), below + week[column]
        axis.stairs(above, edges, baseline=below, fill=True, color=colour, lw=0, label=label)
        below = above.to_numpy()
    axis.set_ylabel("Reserves (MW)")


def draw_week(
    axes: Any, week: pd.DataFrame, currency: str, foresight: pd.DataFrame | None = None
) -> None:
    """Price, power and level on three axes, and on a fourth, if given, the reserves sold.

    `week` is rows of a replay's schedule, and `foresight` the same steps under perfect foresight,
    whose level is drawn beside it.
    """
    price, power, level, *reserves = axes
    times = week["time"].cummax().to_numpy()  # autumn's repeated hour takes no room
    edges = np.append(times, times[-1] + _step(week).to_timedelta64())
    price.stairs(week["price"], edges, baseline=None, color=style.BLACK, lw=0.8)
    price.set_ylabel(f"Price ({currency}/MWh)")
    for part, colour, label in (
        (week["power_mw"].clip(lower=0), style.BLUE, "Generating"),
        (week["power_mw"].clip(upper=0), style.RED, "Pumping"),
    ):
        power.stairs(part, edges, fill=True, color=colour, lw=0, label=label)
    power.use_sticky_edges = False
    power.set_ylabel("Power (MW)")
    column = _level_column(week)
    level.fill_between(times, week[column], color=style.SKY, alpha=0.6, lw=0, label="Level")
    if foresight is not None:
        look = {"color": style.GREY, "lw": 0.8, "ls": "--", "label": "Level with perfect foresight"}
        level.plot(times, foresight[column], **look)
    level.set_ylabel(f"Level ({unit_name(column.removeprefix('upper_'))})")
    if reserves:
        _draw_reserves(reserves[0], week, edges)
    for each in axes:
        each.set_xlim(edges[0], edges[-1])
        each.yaxis.set_major_locator(MaxNLocator(5))
        each.xaxis.set_major_locator(mdates.DayLocator())
        each.xaxis.set_major_formatter(mdates.DateFormatter("%a\n%d"))
        each.tick_params(labelbottom=each is axes[-1])


def weeks_figure(
    schedule: pd.DataFrame, currency: str, note: str = "", foresight: pd.DataFrame | None = None
) -> Figure:
    """`schedule` is one policy's steps, with `time`, `price`, `power_mw`, `upper_…` and `cash`."""
    weeks = typical_and_extreme(schedule)
    rows = 4 if reserve_columns(schedule) else 3
    figure, axes = style.new_figure(rows, len(weeks), 1.6 + 1.2 * rows)
    for panels, (name, week) in zip(axes.T, weeks.items(), strict=True):
        beside = None if foresight is None else foresight[schedule.index.isin(week.index)]
        draw_week(panels, week, currency, beside)
        first = week["time"].iloc[0]
        earned = f"{week['cash'].sum():,.0f} {currency}".replace("-", "−", 1)
        panels[0].set_title(f"{name}, from {first.day} {first:%B %Y}\nCash: {earned}")
    for row in axes[1:]:
        lowest, highest = zip(*(each.get_ylim() for each in row), strict=True)
        for each in row:
            each.set_ylim(min(lowest), max(highest))
    for each in axes[2]:
        each.set_ylim(bottom=0)
    style.legend_above(figure)
    style.footnote(figure, textwrap.fill(note, 130))
    return figure
