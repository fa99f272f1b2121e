"""What the page of an empirical fit shows."""

import calendar

import numpy as np
import pandas as pd

from phes.markets.empirical.chain import simulate_deviations
from phes.markets.empirical.fit import recent_level
from phes.markets.empirical.parameters import EmpiricalParameters
from phes.markets.empirical.profiles import typical_ratio
from phes.markets.panels import Page, Panel
from phes.markets.record import on_plain_clock

_LAGS = range(1, 25)


def page(market: EmpiricalParameters, price: pd.Series) -> Page:
    price = on_plain_clock(price)
    times = price.index
    month, weekday, hour = (p.to_numpy() for p in (times.month, times.day_of_week, times.hour))
    typical, spread = typical_ratio(market, month, weekday, hour)
    deviations = {
        "Record": (price / recent_level(price, market.lowest_level_usd_mwh) - typical) / spread,
        "Simulated chain": pd.Series(simulate_deviations(market, month, hour, seed=0)),
    }
    percent = np.linspace(0.5, 99.5, 199)
    spreads = {k: v.quantile(percent / 100).set_axis(percent) for k, v in deviations.items()}
    memory = {
        k: pd.Series([v.rank().autocorr(lag) for lag in _LAGS], _LAGS)
        for k, v in deviations.items()
    }
    days = {
        calendar.month_name[m]: pd.Series(market.profile_by_month_and_hour[m - 1])
        for m in (1, 4, 8)
    }
    level = {"Model": pd.Series(market.level_by_month_usd_mwh, range(1, 13))}
    return Page(
        [
            [
                Panel("The usual day", "lines", days, "Hour of the day", "Price over its level"),
                Panel("The usual level", "bars", level, "Month", "{money}/MWh"),
            ],
            [
                Panel("Deviations", "compared", spreads, "Percentile", "Share of the usual price"),
                Panel("How long they last", "compared", memory, "Lag (hours)", "Rank correlation"),
            ],
        ]
    )
