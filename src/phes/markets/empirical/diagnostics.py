"""What the page of an empirical fit shows."""

import calendar

import numpy as np
import pandas as pd

from phes.chains import Array
from phes.markets.empirical.parameters import EmpiricalParameters
from phes.markets.model import PriceChain
from phes.markets.panels import Page, Panel
from phes.markets.record import in_whole_days

_LAGS = range(1, 25)
_PERCENTILES = np.linspace(0.5, 99.5, 199)
_LEAST_SIMULATED_HOURS = 8 * 8760  # rare spikes make a shorter path a poor guide to the model


def usual_panels(profile_by_month_and_hour: list[list[float]], levels: list[float]) -> list[Panel]:
    days = {calendar.month_name[m]: pd.Series(profile_by_month_and_hour[m - 1]) for m in (1, 4, 8)}
    level = {"Model": pd.Series(levels, range(1, 13))}
    return [
        Panel("The usual day", "lines", days, "Hour of the day", "Price over its level"),
        Panel("The usual level", "bars", level, "Month", "{money}/MWh"),
    ]


def simulate(chain: PriceChain, paths: int) -> Array:
    """Prices as (paths, hours)."""
    rng, states = np.random.default_rng(0), [np.full(paths, chain.first_state)]
    cumulative = {step: step.matrix.cumsum(axis=1)[:, :-1] for step in set(chain.steps)}
    for step, uniform in zip(chain.steps, rng.random((len(chain.steps), paths, 1)), strict=True):
        states.append((cumulative[step][states[-1]] <= uniform).sum(axis=1))
    return np.take_along_axis(chain.prices_usd_mwh, np.array(states), axis=1).T


def _statistics(days: pd.DataFrame) -> list[pd.Series]:
    """Of a row for each day. A store trades each hour against the rest of its day."""
    distance = days.sub(days.median(axis=1), axis=0)
    whole = days.dropna(thresh=20)
    by_hour = whole.to_numpy().T
    ordered = np.sort(np.where(np.isnan(by_hour), whole.median(axis=1), by_hour), axis=0)
    spread = pd.Series(ordered[-4:].mean(axis=0) - ordered[:4].mean(axis=0), whole.index)
    hourly = pd.Series(distance.to_numpy().ravel())
    ranks = (hourly - hourly.groupby(hourly.index % 24).transform("median")).rank()
    return [
        days.mean(),
        spread.groupby(whole.index.month).mean(),
        hourly.quantile(_PERCENTILES / 100).set_axis(_PERCENTILES),
        pd.Series([ranks.autocorr(lag) if ranks.std() else np.nan for lag in _LAGS], _LAGS),
    ]


def page(market: EmpiricalParameters, price: pd.Series) -> Page:
    price = in_whole_days(price)
    dates, paths = price.index[::24], -(-_LEAST_SIMULATED_HOURS // len(price))
    drawn = simulate(market.chain(dates[0].date(), len(price)), paths)
    drawn[:, price.isna()] = np.nan
    record = _statistics(pd.DataFrame(price.to_numpy().reshape(-1, 24), dates))
    model = _statistics(pd.DataFrame(drawn.reshape(-1, 24), np.tile(dates, paths)))
    labels = [
        ("The mean day", "Hour of the day", "{money}/MWh"),
        ("A day's 4 dearest hours less its 4 cheapest", "Month", "{money}/MWh"),
        ("Distance from the day's median", "Percentile", "{money}/MWh"),
        ("How long an unusual distance lasts", "Lag (hours)", "Rank correlation"),
    ]
    panels = [
        Panel(title, "compared", {"Record": seen, "Simulated chain": simulated}, *axes)
        for (title, *axes), seen, simulated in zip(labels, record, model, strict=True)
    ]
    usual = usual_panels(market.profile_by_month_and_hour, market.level_by_month)
    return Page([usual, panels[:2], panels[2:]])
