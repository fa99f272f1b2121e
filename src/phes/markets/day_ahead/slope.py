"""How steeply the price rises with residual load, which is a guide to `price_impact_per_gw`.

Residual load is load less wind and solar. A plant that pumps 1 GW adds as much to it, and one that
generates takes as much away. The slope is a least-squares line through four weeks at a time, within
which fuel prices change little.
"""

import numpy as np
import pandas as pd

from phes.markets.record import on_plain_clock

_STRETCH_DAYS = 28
_LEAST_HOURS = 14 * 24
_MW_PER_GW = 1000
_COLUMNS = ["year", "slope_per_gw", "weeks", "against"]


def _slopes_per_gw(price: pd.Series, residual_mw: pd.Series) -> list[float]:
    """One for each stretch of a year that has enough hours of both."""
    hours = pd.DataFrame({"price": price, "gw": residual_mw / _MW_PER_GW}).dropna()
    stretches = hours.groupby((pd.DatetimeIndex(hours.index).day_of_year - 1) // _STRETCH_DAYS)
    return [
        stretch["price"].cov(stretch["gw"]) / stretch["gw"].var()
        for _, stretch in stretches
        if len(stretch) >= _LEAST_HOURS and stretch["gw"].nunique() > 1
    ]


def yearly_slopes(
    price: pd.Series, load_mw: pd.Series | None = None, renewable_mw: pd.Series | None = None
) -> pd.DataFrame:
    """A row for each year that has hourly prices and forecasts.

    `slope_per_gw` is the mean of the year's four-week slopes, in money per MWh for each GW, and
    `weeks` is how many they cover. `against` is "residual load", or "load" or "wind and solar" in
    a year with only that forecast. Wind and solar count as negative load, so the sign is the same.
    """
    price, residuals = on_plain_clock(price), {}
    if load_mw is not None:
        residuals["load"] = on_plain_clock(load_mw)
    if renewable_mw is not None:
        residuals["wind and solar"] = -on_plain_clock(renewable_mw)
    if len(residuals) == 2:
        residuals = {"residual load": residuals["load"] + residuals["wind and solar"]} | residuals
    rows = []
    for year, prices in price.groupby(pd.DatetimeIndex(price.index).year):
        for against, residual_mw in residuals.items():
            if slopes := _slopes_per_gw(prices, residual_mw.reindex(prices.index)):
                rows.append((year, np.mean(slopes), len(slopes) * _STRETCH_DAYS // 7, against))
                break
    return pd.DataFrame(rows, columns=_COLUMNS)
