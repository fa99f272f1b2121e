"""Figures 3.3 and 3.4, and a page for judging each fit against its record."""

import calendar
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullFormatter, StrMethodFormatter

from phes.calibration.autoregression import adjacent_pairs
from phes.calibration.clusters import DAYS, DRY_TO_WET, day_of_common_year
from phes.calibration.flow import DAY
from phes.calibration.price import HOUR, split_prices
from phes.chains.flow import cluster_of_day, flow_matrix, stationary_law
from phes.chains.price import lattice_is_valid, price_chain, seasonal_level, spike_law
from phes.chains.synthetic import simulate_flow, simulate_price
from phes.parameters import ClusterName, MarketParameters, RiverParameters
from phes.report import style

_COMMON_YEAR = pd.date_range("2019-01-01", periods=DAYS)
_SEED = 0
_SIMULATED_FLOW_YEARS = (2000, 2039)
_SIMULATED_PRICE_YEARS = (2010, 2019)
_STAND_IN_NAMES = {"calendar": "the calendar of clusters", "spike_counts": "the spike distribution"}
_BESIDE: dict[str, Any] = {"loc": "center left", "bbox_to_anchor": (1, 0.5)}


def clusters_figure(rivers: dict[str, tuple[pd.Series, RiverParameters]]) -> Figure:
    """Figure 3.3: each day of the year's mean flow and cluster, a panel for each title."""
    figure, axes = style.new_figure(len(rivers), 1, height_in=0.7 + 2.0 * len(rivers))
    titles_by_note: dict[str, list[str]] = {}
    for panel, (title, (flow, river)) in zip(axes[:, 0], rivers.items(), strict=True):
        _draw_clusters(panel, flow, river)
        panel.set_title(f"{title} ({_span(flow, river)})")
        for note in _caveats(river):
            titles_by_note.setdefault(note, []).append(title)
    style.legend_above(figure)
    style.footnote(figure, "\n".join(f"{', '.join(v)}: {k}." for k, v in titles_by_note.items()))
    return figure


def spike_figure(market: MarketParameters) -> Figure:
    """Figure 3.4: the probability of each spike size in any one hour."""
    figure, axes = style.new_figure(height_in=3.0)
    _draw_spikes(axes[0, 0], market)
    style.footnote(figure, _sentences(_caveats(market)))
    return figure


def river_page(name: str, flow: pd.Series, river: RiverParameters) -> Figure:
    """Clusters, flow-duration curves of record and model, residual memory and coverage."""
    flow = flow.dropna().tz_localize(None)
    figure, panels = _page(
        f"{name} ({_span(flow, river)})",
        [["year"], DRY_TO_WET, ["lags", "coverage"]],
    )
    _draw_clusters(panels["year"], flow, river)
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
    style.footnote(figure, _sentences(["φ is daily; σ and δ are in m³/s", *_caveats(river)]))
    return figure


def market_page(name: str, price: pd.Series, market: MarketParameters) -> Figure:
    """Spikes, price distributions and daily shape of record and model, memory and coverage."""
    price = price.dropna()
    figure, panels = _page(
        f"{name} ({_span(price, market)})",
        [["spikes"], ["quantiles", "hours"], ["lags", "coverage"]],
    )
    _draw_spikes(panels["spikes"], market)
    panels["spikes"].set_title("Spike distribution")

    expected = _expected_price(market, price.index)
    _draw_price_distribution(panels["quantiles"], price, market)
    _draw_daily_shape(panels["hours"], price, expected)

    before, after = adjacent_pairs(split_prices(price, name=name).rho, HOUR)
    residuals = after - (1 - market.kappa) * before.to_numpy()
    _draw_autocorrelation(panels["lags"], residuals, HOUR, 48, "hours")
    _draw_coverage(panels["coverage"], price, HOUR, "hours")
    style.footnote(figure, _sentences([*_market_summary(price, market), *_caveats(market)]))
    return figure


def _page(title: str, rows: Sequence[Sequence[str]]) -> tuple[Figure, dict[str, Axes]]:
    figure, _ = style.new_figure(height_in=7.8)
    figure.clear()
    figure.suptitle(title)
    panels: dict[str, Axes] = {}
    # A subfigure for each row, so that one row's legend does not narrow the others.
    for strip, row in zip(figure.subfigures(len(rows), squeeze=False).flat, rows, strict=True):
        panels.update(zip(row, strip.subplots(1, len(row), squeeze=False).flat, strict=True))
    return figure, panels


def _span(record: pd.Series, parameters: RiverParameters | MarketParameters) -> str:
    years = record.dropna().index.year
    span = f"{years.min()}" if years.min() == years.max() else f"{years.min()}–{years.max()}"
    return f"simulated, {span}" if parameters.origin == "simulated" else span


def _caveats(parameters: RiverParameters | MarketParameters) -> list[str]:
    notes = [f"{_STAND_IN_NAMES.get(key, key)} is a stand-in" for key in parameters.stand_ins]
    if parameters.origin == "simulated":
        notes.insert(0, "fitted to a simulated record, not to observations")
    return notes


def _sentences(notes: Iterable[str]) -> str:
    # Only Latin letters are raised: a capital φ or κ would be another symbol.
    return "\n".join(f"{n[0].upper() if n[0].isascii() else n[0]}{n[1:]}." for n in notes)


def _calendar(river: RiverParameters) -> np.ndarray:
    return np.array([cluster_of_day(river, day) for day in _COMMON_YEAR.date])


def _days_of(cluster: ClusterName, flow: pd.Series, river: RiverParameters) -> pd.Series:
    return flow[_calendar(river)[day_of_common_year(flow.index)] == cluster]


def _draw_clusters(axes: Axes, flow: pd.Series, river: RiverParameters) -> None:
    means = flow.groupby(day_of_common_year(flow.index)).mean().reindex(range(DAYS))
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


def _draw_spikes(axes: Axes, market: MarketParameters) -> None:
    sizes, probabilities = spike_law(market)
    axes.set(xlabel="Spike ($/MWh)", ylabel="Probability in any hour (%)")
    if len(sizes) == 1:
        _say(axes, "No spikes")
        return
    percent = 100 * probabilities
    floor = 10 ** np.floor(np.log10(percent[percent > 0].min() / 1.5))
    for side, colour in ((sizes < 0, style.BLUE), (sizes > 0, style.ORANGE)):
        axes.vlines(sizes[side], floor, percent[side], color=colour, linewidth=2)
        axes.plot(sizes[side], percent[side], "o", color=colour, markersize=5)
    axes.set(yscale="log", ylim=(floor, 2 * percent[sizes != 0].max()))
    axes.xaxis.set_major_locator(MaxNLocator(12, steps=[1, 2, 5, 10]))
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


def _draw_price_distribution(axes: Axes, price: pd.Series, market: MarketParameters) -> None:
    simulated = simulate_price(market, _SIMULATED_PRICE_YEARS, _SEED)
    percent = np.linspace(0.1, 99.9, 999)
    axes.plot(percent, price.quantile(1 - percent / 100), color=style.BLACK, label="Record")
    axes.plot(percent, simulated.quantile(1 - percent / 100), color=style.RED, label="Simulated")
    axes.set(title="Price distribution", xlabel="Hours exceeded (%)", ylabel="Price ($/MWh)")
    axes.legend(loc="upper right")  # a duration curve falls away from that corner


def _draw_daily_shape(axes: Axes, price: pd.Series, expected: pd.Series) -> None:
    for label, prices, colour in (("Record", price, style.BLACK), ("Model", expected, style.RED)):
        axes.plot(prices.groupby(prices.index.hour).mean(), color=colour, label=label)
    axes.set(title="Daily shape", xlabel="Hour of the day", ylabel="Mean price ($/MWh)")
    axes.set_xticks(range(0, 24, 6))
    axes.legend(**_BESIDE)


def _expected_price(market: MarketParameters, times: pd.DatetimeIndex) -> pd.Series:
    sizes, probabilities = spike_law(market)
    level = seasonal_level(market, times.month, times.day_of_week, times.hour)
    return pd.Series(level + sizes @ probabilities, index=times)


def _market_summary(price: pd.Series, market: MarketParameters) -> list[str]:
    """The model's exact mean and share of negative prices over the record's hours."""
    times = price.index
    level = seasonal_level(market, times.month, times.day_of_week, times.hour)
    states, matrix = price_chain(market.kappa, market.sigma)
    sizes, probabilities = spike_law(market)
    levels_below = np.searchsorted(np.sort(level), -np.add.outer(states, sizes)) / len(level)
    negative = stationary_law(matrix) @ levels_below @ probabilities
    chain = (
        "the five-state Hull–White lattice"
        if lattice_is_valid(market.kappa)
        else "a five-state Rouwenhorst chain, since the lattice is not valid for this κ"
    )
    return [
        f"κ {market.kappa:.3f} an hour and σ {_short(market.sigma)} $/MWh, on {chain}",
        f"mean price: record {_short(price.mean())}, "
        f"model {_short(level.mean() + sizes @ probabilities)} $/MWh. "
        f"Negative prices: record {(price < 0).mean():.1%}, model {negative:.1%} of hours",
    ]


def _say(axes: Axes, text: str) -> None:
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center")
    axes.set(xticks=[], yticks=[])
