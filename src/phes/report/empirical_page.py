"""A page for judging an empirical price model against its record."""

import calendar

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from phes.calibration.empirical import on_plain_clock, recent_level
from phes.calibration.profiles import typical_ratio
from phes.chains.synthetic import simulate_deviations
from phes.parameters import EmpiricalMarket
from phes.report import style

_LAGS = range(1, 25)


def empirical_page(name: str, price: pd.Series, market: EmpiricalMarket) -> Figure:
    price = on_plain_clock(price)
    times = [
        part.to_numpy() for part in (price.index.month, price.index.day_of_week, price.index.hour)
    ]
    typical, spread = typical_ratio(market, *times)
    observed = (price / recent_level(price, market.lowest_level_usd_mwh) - typical) / spread
    simulated = pd.Series(simulate_deviations(market, times[0], times[2], seed=0))
    figure, ((shape, level), (spread_of, memory)) = style.new_figure(2, 2, height_in=5.6)
    figure.suptitle(f"{name} ({market.source})")

    for index, month in enumerate((1, 4, 8)):
        profile = market.profile_by_month_and_hour[month - 1]
        shape.plot(profile, marker=style.MARKERS[index], label=calendar.month_name[month])
    shape.set(title="The usual day", xlabel="Hour of the day", ylabel="Price over its recent level")
    shape.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=3)
    level.bar(range(12), market.level_by_month_usd_mwh)
    level.set_xticks(range(12), [month[0] for month in calendar.month_abbr[1:]])
    level.set(title="The usual level", xlabel="Month", ylabel="$/MWh")

    percent = np.linspace(0.5, 99.5, 199)
    for series, label, look in ((observed, "Record", "k-"), (simulated, "Simulated chain", "C3--")):
        spread_of.plot(percent, series.quantile(percent / 100), look, label=label)
        memory.plot(_LAGS, [series.rank().autocorr(lag) for lag in _LAGS], look)
    spread_of.set(
        title="Deviations from the usual", xlabel="Percentile", ylabel="Share of the usual price"
    )
    spread_of.legend(loc="upper left")
    memory.set(title="How long they last", xlabel="Lag (hours)", ylabel="Rank autocorrelation")
    style.footnote(figure, f"The record has a price in {price.notna().mean():.1%} of its hours.")
    return figure
