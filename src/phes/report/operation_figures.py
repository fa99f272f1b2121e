"""Figures of how a plant is run: its policy, its risk, and its record in a backtest."""

import textwrap
from collections.abc import Sequence
from typing import Any

import matplotlib.dates as mdates
import numpy as np
import pandas as pd
from matplotlib.colors import LinearSegmentedColormap, TwoSlopeNorm
from matplotlib.figure import Figure

from phes.report import style
from phes.report.headings import unit_name
from phes.report.study_plot import money_scale

_POLICIES = {
    "optimal": "Optimal policy",
    "deterministic": "Deterministic",
    "threshold": "Algorithm 1",
    "two_threshold": "Two thresholds",
    "fixed_rule": "Fixed timetable",
    "perfect_foresight": "Perfect foresight",
}
_MOST_HOURS_DRAWN = 1500  # beyond which the daily cycle would fill the panel
_SIDE_LEGEND: dict[str, Any] = {"loc": "center left", "bbox_to_anchor": (1, 0.5), "fontsize": 7.5}


def _dates(axes: Any) -> None:
    locator = mdates.AutoDateLocator(minticks=3, maxticks=8)
    axes.xaxis.set(major_locator=locator, major_formatter=mdates.ConciseDateFormatter(locator))


def _draw_actions(figure: Figure, axes: Any, actions: pd.DataFrame, unit: str, money: str) -> None:
    energy = actions.pivot(index="price_usd_mwh", columns="upper", values="energy_mwh")
    most = max(float(energy.abs().max(axis=None)), 1e-9)
    colours = LinearSegmentedColormap.from_list("actions", [style.RED, "white", style.BLUE])
    mesh = axes.pcolormesh(
        energy.columns,
        energy.index,
        energy,
        cmap=colours,
        norm=TwoSlopeNorm(0, -most, most),
        rasterized=True,
    )
    figure.colorbar(mesh, ax=axes, label="Bought (−) or sold (MWh)")
    axes.set(xlabel=f"Upper level ({unit})", ylabel=f"Price ({money}/MWh)")
    axes.grid(False)


def _draw_limits(axes: Any, limits: pd.DataFrame, title: str, money: str) -> None:
    lines = (
        ("generate_above_usd_mwh", "Generate above", style.BLUE, "-"),
        ("usual_price_usd_mwh", "Usual price", style.GREY, ":"),
        ("pump_below_usd_mwh", "Pump below", style.RED, "--"),
    )
    for column, label, colour, dashes in lines:
        if limits[column].notna().any():
            axes.step(
                limits["hour"], limits[column], dashes, where="mid", color=colour, label=label
            )
    axes.set(title=title, xlabel="Hour", ylabel=f"Price ({money}/MWh)")


def _draw_water_values(
    axes: Any, values: pd.DataFrame, side: str, others: list[str], unit: str, money: str
) -> None:
    """At three levels of this reservoir, with any other as near as can be to half full."""
    levels = np.unique(values[f"{side}_{unit}"])
    for other in others:
        middles = np.unique(values[f"{other}_{unit}"])
        values = values[values[f"{other}_{unit}"] == middles[(len(middles) - 1) // 2]]
    for index, level in enumerate(
        np.unique(np.quantile(levels, [0.1, 0.5, 0.9], method="nearest"))
    ):
        line = values[values[f"{side}_{unit}"] == level]
        look = {"color": style.COLOURS[index], "linestyle": ("-", "--", ":")[index]}
        marker = "o" if len(line) < 4 else None
        axes.plot(
            line["time"],
            line[f"{side}_value_usd_{unit}"],
            marker=marker,
            label=f"{level:,.5g} {unit_name(unit)}",
            **look,
        )
    axes.set(
        title=f"Value of water in the {side} reservoir" + ", the other half full" * bool(others),
        ylabel=f"{money}/{unit_name(unit)}",
    )
    axes.legend(title="Level", **_SIDE_LEGEND)
    _dates(axes)


def policy_figure(
    actions: pd.DataFrame, limits: pd.DataFrame, values: pd.DataFrame, note: str, money: str = "$"
) -> Figure:
    units = dict(name.split("_value_usd_") for name in values if "_value_usd_" in name)
    figure, _ = style.new_figure(height_in=4.6 + 1.9 * len(units))
    figure.clear()
    heights = [1, 0.77 * (1 + len(units))]
    top, rest = figure.subfigures(2, squeeze=False, height_ratios=heights).flat
    left, right = top.subplots(1, 2)
    _draw_actions(figure, left, actions, unit_name(next(iter(units.values()))), money)
    left.set_title("Action in the first hour")
    _draw_limits(right, limits.head(24), "The first day, half full", money)
    week, *panels = rest.subplots(1 + len(units))
    _draw_limits(week, limits, "The first week, half full", money)
    week.legend(**_SIDE_LEGEND)
    for panel, (side, unit) in zip(panels, units.items(), strict=True):
        _draw_water_values(panel, values, side, [s for s in units if s != side], unit, money)
    style.footnote(figure, note)
    return figure


def _draw_fan(axes: Any, fan: pd.DataFrame, side: str) -> None:
    if len(fan) > _MOST_HOURS_DRAWN:
        fan = fan.groupby(fan["hour"] // 24).mean()
    columns = [column for column in fan if column.startswith(side)]
    lowest, low, median, high, highest = (fan[column] for column in columns)
    days = fan["hour"] / 24
    axes.fill_between(days, lowest, highest, color=style.SKY, alpha=0.35, lw=0, label="5 to 95%")
    axes.fill_between(days, low, high, color=style.SKY, alpha=0.9, lw=0, label="25 to 75%")
    axes.plot(days, median, color=style.BLACK, lw=0.6, label="Median")
    unit = unit_name(columns[0].rsplit("_", 1)[1])
    axes.set(
        xlabel="Day" + " (daily means)" * bool(days.diff().max() > 0.1),
        ylabel=f"{side.capitalize()} level ({unit})",
        ylim=(0, None),
    )


def risk_figure(
    cells: Sequence[tuple[str, pd.Series, dict, pd.DataFrame]], note: str, money: str = "$"
) -> Figure:
    """A row for each cell's (title, cash of each path, summary, quantiles of the levels)."""
    reservoirs = [[name.split("_p05")[0] for name in cell[3] if "_p05" in name] for cell in cells]
    figure, axes = style.new_figure(
        len(cells), 1 + max(map(len, reservoirs)), 0.8 + 2.0 * len(cells)
    )
    divisor, unit = money_scale(max(cash.abs().max() for _, cash, _, _ in cells), money)
    for (spread, *panels), names, cell in zip(axes, reservoirs, cells, strict=True):
        title, cash, summary, fan = cell
        spread.hist(
            cash / divisor, bins=50, color="#BBBBBB", weights=np.full(len(cash), 100 / len(cash))
        )
        spread.axvline(summary["mean_cash_usd"] / divisor, color=style.BLUE, label="Mean")
        spread.axvline(
            summary["cvar_usd"] / divisor,
            color=style.RED,
            ls="--",
            label=f"CVaR, worst {100 * summary['tail']:g}%",
        )
        spread.set(xlabel=f"Cash flow ({unit})", ylabel="Paths (%)")
        if spread is not axes[0, 0]:
            spread.sharex(axes[0, 0])
        for panel, name in zip(panels, names, strict=False):
            _draw_fan(panel, fan, name)
        for spare in panels[len(names) :]:
            spare.axis("off")
        panels[0].set_title(textwrap.fill(title, 70))
    axes[0, 0].update_datalim(
        [(extreme(cash) / divisor, 0) for _, cash, _, _ in cells for extreme in (min, max)]
    )
    axes[0, 0].autoscale_view()
    style.legend_above(figure, columns=5)
    style.footnote(figure, note)
    return figure


def backtest_figure(
    table: pd.DataFrame, daily: pd.DataFrame, titles: Sequence[str], note: str, money: str = "$"
) -> Figure:
    figure, axes = style.new_figure(len(titles), 2, 0.8 + 2.1 * len(titles), width_ratios=[2, 1])
    divisor, unit = money_scale(table["bound_usd"].max(), money)
    for (history, shares), title, (number, rows) in zip(
        axes, titles, table.groupby("cell"), strict=True
    ):
        days = daily[daily["cell"] == number]
        looks = [list(_POLICIES).index(policy) for policy in rows["policy"]]
        for policy, look in zip(rows["policy"], looks, strict=True):
            dashes = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), "-")[look]
            history.plot(
                days["date"],
                days[policy].cumsum() / divisor,
                color=style.COLOURS[look],
                ls=dashes,
                label=_POLICIES[policy],
            )
        history.set(title=textwrap.fill(title, 70), ylabel=f"Cash so far ({unit})")
        _dates(history)
        colours = [style.COLOURS[look] for look in looks]
        bars = shares.barh(
            rows["policy"].map(_POLICIES), 100 * rows["share_of_bound"].fillna(0), color=colours
        )
        shares.bar_label(bars, fmt="{:.1f}", padding=2, fontsize=7)
        shares.set(xlabel="Share of the bound (%)", xlim=(None, 115), xticks=[0, 50, 100])
        shares.invert_yaxis()
        shares.grid(False, axis="y")
    style.legend_above(figure, columns=5)
    style.footnote(figure, note)
    return figure
