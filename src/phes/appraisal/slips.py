"""Inputs that are allowed, but are likely to be in the wrong unit or the wrong place."""

import calendar
from collections.abc import Iterator

import numpy as np
import pandas as pd

from phes.appraisal.comparison import Comparison
from phes.appraisal.replays import trading_of
from phes.studies.candidates import cells_of
from phes.studies.supply import Supply
from phes.studies.trading import TRADING

# About how much of each currency a dollar buys. Only the order of magnitude matters.
_PER_DOLLAR = dict.fromkeys(("USD", "EUR", "GBP", "CHF", "AUD", "CAD", "NZD", "SGD"), 1) | {
    "PLN": 4, "BRL": 5, "RON": 5, "CNY": 7, "DKK": 7, "NOK": 10, "SEK": 10, "CZK": 20, "ZAR": 20,
    "INR": 80, "JPY": 130, "HUF": 350, "KRW": 1300,
}  # fmt: skip
# Mean prices, in dollars for each MWh.
_USUAL_PRICE, _PER_KWH_BELOW, _CENTS_PER_KWH_BELOW, _CENTS_PER_MWH_ABOVE = 50, 1, 15, 1000
# In dollars: below the first a cost looks like thousands, and above the second like MW or MWh.
_COSTS = {
    "capital_per_kw": (20, 30_000, "kW"),
    "capital_per_pump_kw": (5, 30_000, "kW"),
    "capital_per_kwh": (0.3, 2_000, "kWh"),
    "fixed_cost_per_kw_year": (0.1, 1_000, "kW"),
    "other_revenue_per_kw_year": (0.1, 1_000, "kW"),
}
_LEAST_FIXED_CAPITAL_PER_KW = 2  # dollars
_HIGHEST_IRR = 1
_FEWEST_HOURS = 1
_MOST_PUMP_TO_TURBINE = 1.5
_WEEKLY_DIP = 0.08  # of the mean price
_ROUGHER = 1.25  # times the real-time record's mean change from hour to hour


def _mean_prices(found: Comparison) -> dict[str, float]:
    """By the market that is replayed or fitted on."""
    markets = sorted({cell.market for cell in cells_of(found.runs)})
    return {name: float(found.supply.record("markets", name).abs().mean()) for name in markets}


def _per_dollar(currency: str | None, price: float) -> float:
    """Where the currency is not listed, the level of prices stands in for it."""
    if currency in _PER_DOLLAR:
        return _PER_DOLLAR[currency]
    is_other = currency is not None or price > _CENTS_PER_MWH_ABOVE
    return max(price / _USUAL_PRICE, 1) if is_other else 1


def _of_prices(name: str, price: float, currency: str | None) -> Iterator[str]:
    dollars = price / _PER_DOLLAR.get(currency or "USD", np.nan)
    mean = f"Market '{name}' has a mean price of {price:,.{3 if price < 1 else 1}f}"
    check = "Prices are taken to be for each MWh: check its `file` and `column`"
    if price < _PER_KWH_BELOW or dollars < _PER_KWH_BELOW:
        yield f"{mean}, which looks like a price per kWh. {check}, and multiply by 1,000."
    elif dollars < _CENTS_PER_KWH_BELOW:
        yield f"{mean}, which looks like cents per kWh. {check}, and if so multiply by 10."
    elif dollars > _CENTS_PER_MWH_ABOVE:
        yield (
            f"{mean}, which looks like cents per MWh, or like another `currency`. Check its "
            "`file` and `column`, and divide cents by 100."
        )


def _of_costs(found: Comparison, price: float) -> Iterator[str]:
    most_per_dollar = _per_dollar(found.currency, price)
    # High prices without a currency may be cents, beside costs that are right.
    per_dollar = most_per_dollar if found.currency else 1
    for name, (least, most, unit) in _COSTS.items():
        values = {getattr(each.terms, name) for each in found.candidates} - {0}
        if values and min(values) < least * per_dollar:
            yield (
                f"{name} is {min(values):g}, which looks like thousands or millions. Give it in "
                f"whole units of money for each {unit}."
            )
        if values and max(values) > most * most_per_dollar:
            yield (
                f"{name} is {max(values):,.0f}, which looks like money for each M{unit[1:]}, or "
                f"for the whole plant. Give it for each {unit}."
            )
    for each in found.candidates:
        least_fixed = _LEAST_FIXED_CAPITAL_PER_KW * per_dollar * found.size(each.design).rating_kw
        if 0 < each.terms.capital_fixed < least_fixed:
            yield (
                f"capital_fixed is {each.terms.capital_fixed:,g}, which looks like thousands or "
                "millions. Write it out in full."
            )
            break


def _of_plants(found: Comparison) -> Iterator[str]:
    plants = [plant for each in found.candidates for plant in (each.design, each.existing) if plant]
    short = (p for p in plants if found.size(p).hours < _FEWEST_HOURS)
    if plant := next((p for p in short if getattr(p, "storage_mwh", None)), None):
        size = found.size(plant)
        yield (
            f"storage_mwh is {size.storage_kwh / 1000:,g}, which lasts {60 * size.hours:.0f} "
            "minutes at full load and looks like GWh. Give it in MWh, or give storage_hours."
        )
    for plant in plants:
        size, units = found.size(plant), getattr(plant, "units", 1)
        if units > 1 and size.pump_kw > _MOST_PUMP_TO_TURBINE * size.rating_kw:
            yield (
                f"pump_mw is {size.pump_kw / 1000 / units:,g}, which gives {units} units "
                f"{size.pump_kw / 1000:,g} MW of pumps for {size.rating_kw / 1000:,g} MW of "
                "turbines, and looks like the whole plant's total. Give each unit's rating."
            )
            break


def _is_rougher(first: pd.Series, second: pd.Series) -> bool:
    """Over the hours that both have. Real-time prices jump more than day-ahead ones."""
    changes = [
        each.tz_localize(None).diff().abs().groupby(level=0).first() for each in (first, second)
    ]
    means = pd.concat(changes, axis=1).dropna().mean()
    return bool(means.iloc[0] > _ROUGHER * means.iloc[1])


def _of_records(name: str, trading: str, supply: Supply) -> Iterator[str]:
    own, market = supply.record("markets", name), f"Market '{name}'"
    own_trades, rules = own.attrs.get("trades"), TRADING[trading]
    if not supply.source("day_ahead", name):
        if own_trades == "real_time" and rules.runs_as_bid:
            yield (
                f"{market} holds real-time prices, but `trading: day_ahead` takes them for an "
                "auction's. Give those under its key `day_ahead`, or set `trading: real_time`."
            )
        if own_trades == "day_ahead" and not rules.bids_day_ahead:
            yield (
                f"{market} holds day-ahead prices, but is traded in real time, seeing each price "
                "before it acts. Set `trading: day_ahead`."
            )
        return
    ahead = supply.record("day_ahead", name)
    ahead_trades, swap = ahead.attrs.get("trades"), "Real-time prices go in the market's own entry."
    if ahead_trades == "real_time" or (own_trades == "day_ahead" and ahead_trades is None):
        held = "its key `day_ahead` holds real-time" if ahead_trades else "its own are day-ahead"
        yield f"{market} seems to have its two records swapped: {held} prices. {swap}"
    elif ahead_trades is None and own_trades is None and _is_rougher(ahead, own):
        yield (
            f"{market} may have its two records swapped: the prices under `day_ahead` jump more "
            f"from hour to hour than its own. {swap}"
        )


def _of_weekdays(name: str, years: list[int], supply: Supply) -> Iterator[str]:
    """A past year that is copied to a future one seldom starts on the same day of the week."""
    daily = supply.record("markets", name).tz_localize(None).resample("D").mean()
    from_week = (daily - daily.rolling(7, center=True).mean()) / daily.abs().mean()
    for year in years:
        own = from_week[from_week.index.year == year]
        usual = own.groupby(own.index.day_of_week).median()
        if usual.min() < -_WEEKLY_DIP and (day := usual.idxmin()) < calendar.FRIDAY:
            yield (
                f"In {year} of '{name}' the cheapest day of the week is {calendar.day_name[day]}, "
                "as if a past year had been copied without lining up the weekdays. That misleads "
                "the forecasts and understates the revenue. Shift the prices in its `file`."
            )
            return


def slips(found: Comparison) -> list[str]:
    """Each names the key and the likely cause."""
    prices, runs = _mean_prices(found), found.runs
    said = [text for each in prices.items() for text in _of_prices(*each, found.currency)]
    said += _of_costs(found, max(prices.values()))
    said += _of_plants(found)
    for name, trading in sorted(
        {(run.plant.market, trading_of(run, found.supply)) for run in runs}
    ):
        said += _of_records(name, trading, found.supply)
    for name, years in found.years.by_scenario.items():
        said += _of_weekdays(name, years, found.supply)
    if not said and (irr := found.projects[found.best].irr) > _HIGHEST_IRR:
        said.append(
            f"A rate of return of {irr:,.0%} is not credible. Check that capital_per_kw, "
            "capital_per_kwh and capital_fixed are in whole units of money, not thousands."
        )
    return said
