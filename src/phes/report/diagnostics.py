"""A page for judging each fit against its record."""

import calendar
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullFormatter, StrMethodFormatter

from phes.autoregression import adjacent_pairs
from phes.chains import stationary_law
from phes.markets.model import FitCheck, PriceModel
from phes.markets.panels import Panel
from phes.markets.record import HOUR
from phes.parameters import Stored
from phes.report import style
from phes.report.headings import money_symbol
from phes.report.study_plot import money_scale
from phes.rivers.chain import cluster_of_day, flow_matrix
from phes.rivers.clusters import DAYS, DRY_TO_WET, day_of_common_year
from phes.rivers.fit import DAY
from phes.rivers.parameters import ClusterName, RiverParameters
from phes.rivers.synthetic import simulate_flow

_COMMON_YEAR = pd.date_range("2019-01-01", periods=DAYS)
_SEED = 0
_SIMULATED_FLOW_YEARS = (2000, 2039)
_STAND_IN_NAMES = {"calendar": "the calendar of clusters", "spike_counts": "the spike distribution"}
_ON_SLOPES = (
    "the slope is the mean over four weeks at a time, and a guide to price_impact_per_gw. The "
    "effect of a plant that already runs is in the record, and must not be counted twice"
)
_NOTE_LINE_IN = 0.12
_BESIDE: dict[str, Any] = {"loc": "center left", "bbox_to_anchor": (1, 0.5)}


def river_page(
    name: str, flow: pd.Series, river: RiverParameters, notes: Sequence[str] = ()
) -> Figure:
    """Clusters, flow-duration curves of record and model, residual memory and coverage."""
    flow = flow.dropna().tz_localize(None)
    figure, panels = _page(
        f"{name} ({years_of(flow, river)})",
        [["year"], DRY_TO_WET, ["lags", "coverage"]],
    )
    draw_clusters(panels["year"], daily_means(flow), river)
    panels["year"].set_title("Clusters over the year")
    panels["year"].legend(**_BESIDE)

    simulated = simulate_flow(river, _SIMULATED_FLOW_YEARS, _SEED)
    residuals = []
    for cluster in DRY_TO_WET:
        days, fit = _days_of(cluster, flow, river), river.clusters[cluster]
        _draw_durations(panels[cluster], days, _days_of(cluster, simulated, river), river, cluster)
        before, after = adjacent_pairs(days - fit.delta, DAY)
        residuals.append((after - fit.phi * before.to_numpy()) / (fit.sigma or np.nan))
    panels["drought"].set_ylabel("Flow (m³/s)")
    panels["flood"].legend(**_BESIDE)

    _draw_autocorrelation(panels["lags"], pd.concat(residuals).sort_index(), DAY, 30, "days")
    _draw_coverage(panels["coverage"], flow, DAY, "days")
    _write_notes(figure, ["φ is daily; σ and δ are in m³/s", *notes, *caveats(river)])
    return figure


def market_page(
    name: str,
    price: pd.Series,
    market: PriceModel,
    slopes: pd.DataFrame | None = None,
    notes: Sequence[str] = (),
) -> Figure:
    """What the model has to show, then its check against the record and the record's coverage.

    `slopes` are the market's `yearly_slopes`, and `notes` what reading its records brought up.
    """
    page, money = market.diagnostics(price), money_symbol(market.currency)
    titles = [[panel.title for panel in row] for row in page.rows]
    last = ["check", "coverage"] if market.check else ["coverage"]
    further = [["slopes"]] if slopes is not None else []
    figure, panels = _page(f"{name} ({years_of(price, market)})", [*titles, last, *further])
    for panel in (panel for row in page.rows for panel in row):
        draw_panel(panels[panel.title], panel, money)
    said = [note.replace("{money}", money) for note in page.notes]
    if market.check:
        _draw_check(panels["check"], market.check, money)
        said += [f"overstated: {market.check.warning}".rstrip(".")] * bool(market.check.warning)
    _draw_coverage(panels["coverage"], price.dropna(), HOUR, "hours")
    if slopes is not None:
        _draw_slopes(panels["slopes"], slopes, money)
        said.append(_ON_SLOPES)
    _write_notes(figure, [*said, *notes, *caveats(market)])
    return figure


def draw_panel(axes: Axes, panel: Panel, money: str) -> None:
    title, x_label, y_label = (
        text.replace("{money}", money) for text in (panel.title, panel.x_label, panel.y_label)
    )
    axes.set(title=title, xlabel=x_label, ylabel=y_label)
    first = next(iter(panel.series.values()))
    if panel.kind == "spikes":
        _draw_spikes(axes, first.index.to_numpy(), first.to_numpy())
    elif panel.kind == "residuals":
        _draw_autocorrelation(axes, first, HOUR, 48, "hours")
    elif panel.kind == "bars":
        axes.bar(first.index, first)
    else:
        compared = (style.BLACK, style.RED, style.BLUE, style.GREEN)
        colours = compared if panel.kind == "compared" else style.COLOURS
        for index, (label, line) in enumerate(panel.series.items()):
            axes.plot(line, ("-", "--", ":", "-.")[index % 4], color=colours[index], label=label)
        axes.legend(fontsize=7.5)


def _draw_check(axes: Axes, check: FitCheck, money: str) -> None:
    values = np.array([check.expected, check.replayed, check.perfect_foresight])
    divisor, unit = money_scale(np.abs(values).max(), money)
    colours = [style.RED if check.warning else style.BLUE, style.SKY, style.GREY]
    bars = axes.bar(["Expected", "Replayed", "Perfect\nforesight"], values / divisor, color=colours)
    axes.bar_label(bars, fmt="{:,.3g}", padding=2)
    axes.set(title="A standard store on the fitted years", ylabel=f"Cash ({unit})")
    axes.margins(y=0.15)
    axes.grid(False, axis="x")


def _draw_slopes(axes: Axes, slopes: pd.DataFrame, money: str) -> None:
    if slopes.empty:
        _say(axes, "The prices and the forecasts share too few weeks to give a slope")
        return
    for colour, (against, years) in zip(style.COLOURS, slopes.groupby("against"), strict=False):
        bars = axes.bar(years["year"], years["slope_per_gw"], color=colour, label=f"On {against}")
        axes.bar_label(bars, fmt="{:,.1f}", padding=2)
    axes.set(title="Slope of the day-ahead price", ylabel=f"{money}/MWh per GW")
    axes.set_xticks(slopes["year"])
    axes.margins(y=0.2)
    axes.grid(False, axis="x")
    axes.legend(**_BESIDE)


def _write_notes(figure: Figure, notes: Sequence[str]) -> None:
    """The page grows with its notes, so that many leave the panels their size."""
    text = sentences(note.rstrip(".") for note in notes)
    figure.set_figheight(figure.get_figheight() + _NOTE_LINE_IN * style.footnote(figure, text))


def _page(title: str, rows: Sequence[Sequence[str]]) -> tuple[Figure, dict[str, Axes]]:
    figure, _ = style.new_figure(height_in=max(7.4, 1.85 * len(rows)))
    figure.clear()
    figure.suptitle(title)
    panels: dict[str, Axes] = {}
    # A subfigure for each row, so that one row's legend does not narrow the others.
    for strip, row in zip(figure.subfigures(len(rows), squeeze=False).flat, rows, strict=True):
        panels.update(zip(row, strip.subplots(1, len(row), squeeze=False).flat, strict=True))
    return figure, panels


def years_of(record: pd.Series, parameters: Stored) -> str:
    years = record.dropna().index.year
    span = f"{years.min()}" if years.min() == years.max() else f"{years.min()}–{years.max()}"
    return f"simulated, {span}" if parameters.origin == "simulated" else span


def caveats(parameters: Stored) -> list[str]:
    notes = [f"{_STAND_IN_NAMES.get(key, key)} is a stand-in" for key in parameters.stand_ins]
    if parameters.origin == "simulated":
        notes.insert(0, "fitted to a simulated record, not to observations")
    return notes


def sentences(notes: Iterable[str]) -> str:
    # Only Latin letters are raised: a capital φ or κ would be another symbol.
    return "\n".join(f"{n[0].upper() if n[0].isascii() else n[0]}{n[1:]}." for n in notes)


def _calendar(river: RiverParameters) -> np.ndarray:
    return np.array([cluster_of_day(river, day) for day in _COMMON_YEAR.date])


def _days_of(cluster: ClusterName, flow: pd.Series, river: RiverParameters) -> pd.Series:
    return flow[_calendar(river)[day_of_common_year(flow.index)] == cluster]


def daily_means(flow: pd.Series) -> pd.Series:
    """The mean flow on each of the year's 365 days."""
    return flow.groupby(day_of_common_year(flow.index)).mean().reindex(range(DAYS))


def draw_clusters(axes: Axes, means: pd.Series, river: RiverParameters) -> None:
    labels = _calendar(river)
    for cluster in DRY_TO_WET:
        heights = means.where(labels == cluster).fillna(0)
        colour = style.CLUSTER_COLOURS[cluster]
        axes.stairs(heights, fill=True, color=colour, label=cluster.capitalize(), linewidth=0)
    starts = np.flatnonzero(_COMMON_YEAR.day == 1)
    axes.set_xticks([*starts, DAYS], labels=[])
    axes.set_xticks(starts + 15, labels=calendar.month_abbr[1:], minor=True)
    axes.tick_params(axis="x", which="minor", length=0, pad=5)
    axes.set(xlim=(0, DAYS), ylim=(0, None), ylabel="Mean daily flow (m³/s)")


def _draw_durations(
    axes: Axes, days: pd.Series, simulated: pd.Series, river: RiverParameters, cluster: ClusterName
) -> None:
    fit = river.clusters[cluster]
    percent = np.linspace(0.5, 99.5, 199)
    levels = 1 - percent / 100
    axes.plot(percent, days.quantile(levels), color=style.BLACK, label="Record")
    axes.plot(percent, simulated.quantile(levels), "--", color=style.GREY, label="Simulated\nAR(1)")
    shares = stationary_law(flow_matrix(fit, "mean"))
    edges = 100 * np.append(0, np.cumsum(shares[::-1]))
    axes.stairs(fit.states_m3s[::-1], edges, baseline=None, color=style.RED, label="Chain")
    axes.set(xlim=(0, 100), ylim=(0, None), xlabel="Days exceeded (%)")
    numbers = f"φ {fit.phi:.3f}, σ {_short(fit.sigma)}, δ {_short(fit.delta)}"
    axes.set_title(f"{cluster.capitalize()}\n{numbers}")


def _short(value: float) -> str:
    return f"{float(f'{value:.3g}'):,g}"


def _draw_spikes(axes: Axes, sizes: np.ndarray, percent: np.ndarray) -> None:
    if len(sizes) == 1:
        _say(axes, "No spikes")
        return
    floor = 10 ** np.floor(np.log10(percent[percent > 0].min() / 1.5))
    for side, colour in ((sizes < 0, style.BLUE), (sizes > 0, style.ORANGE)):
        axes.vlines(sizes[side], floor, percent[side], color=colour, linewidth=2)
        axes.plot(sizes[side], percent[side], "o", color=colour, markersize=5)
    axes.set(yscale="log", ylim=(floor, 2 * percent[sizes != 0].max()))
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())


def _draw_autocorrelation(
    axes: Axes, residuals: pd.Series, step: pd.Timedelta, longest: int, unit: str
) -> None:
    axes.set(title="AR(1) residuals", xlabel=f"Lag ({unit})", ylabel="Autocorrelation")
    residuals = residuals.dropna()
    if residuals.nunique() < 2:
        _say(axes, "No variation")
        return
    # On a regular grid a gap stays NaN, so no product spans one at the wrong lag.
    position = ((residuals.index - residuals.index[0]) // step).to_numpy()
    values = np.full(position[-1] + 1, np.nan)
    values[position] = residuals - residuals.mean()
    lags = np.arange(1, longest + 1)
    products = np.array([np.nansum(values[lag:] * values[:-lag]) for lag in lags])
    axes.bar(lags, products / np.nansum(values**2), width=0.6, color=style.BLUE)
    band = 1.96 / np.sqrt(len(residuals))
    axes.axhspan(-band, band, color=style.GREY, alpha=0.3, linewidth=0)
    axes.set_title("AR(1) residuals (grey: 95% band for none)")


def _draw_coverage(axes: Axes, record: pd.Series, step: pd.Timedelta, unit: str) -> None:
    seen = record.groupby(record.index.year).count()
    year_length = [(DAYS + calendar.isleap(year)) * (DAY // step) for year in seen.index]
    axes.bar(seen.index, 100 * seen / year_length, color=style.SKY)
    missing = max(0, (record.index.max() - record.index.min()) // step + 1 - len(record))
    axes.set(
        title=f"Coverage: {len(record):,} {unit}, {missing:,} missing",
        xlabel="Year",
        ylabel=f"{unit.capitalize()} with a value (%)",
        ylim=(0, 100),
    )
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:.0f}"))


def _say(axes: Axes, text: str) -> None:
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center")
    axes.set(xticks=[], yticks=[])
