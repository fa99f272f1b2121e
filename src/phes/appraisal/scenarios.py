"""The records on which a scenario of future prices is fitted and replayed.

A scenario's record is joined to the end of the study's own, so that its first year has years
before it. A river has no future record, so the years that it lacks borrow recorded ones in turn.
"""

from functools import cache
from typing import Any

import pandas as pd

from phes.appraisal.years import Cover, price_kinds
from phes.errors import InputError
from phes.studies.supply import LookUp, Supply
from phes.studies.trading import TRADING
from phes.timeline import by_wall_clock

# Each year has its own fit, so without a limit a long curve's time would grow as its square.
MOST_FITTED_YEARS = 8


def _whole_years(flow: pd.Series, name: str) -> list[int]:
    if not (whole := Cover(name, flow.dropna().index, 1).whole_years()):
        raise InputError(
            f"river '{name}' has no whole calendar year of flows to use with `scenarios`. "
            "Give it a longer record."
        )
    return whole


def _lender(whole: list[int], year: int) -> int:
    return year if year in whole else whole[(year - whole[-1] - 1) % len(whole)]


def _with_borrowed_years(flow: pd.Series, name: str, first: int, last: int) -> pd.Series:
    whole, years = _whole_years(flow, name), []
    for year in range(min(first, flow.index[0].year), last + 1):
        days = pd.date_range(f"{year}-01-01", f"{year}-12-31", name=flow.index.name)
        lent = days + pd.DateOffset(years=_lender(whole, year) - year)
        years.append(flow.reindex(lent).set_axis(days))
    borrowed = pd.concat(years)
    borrowed.attrs = flow.attrs
    return borrowed


def _joined(past: pd.Series, future: pd.Series) -> pd.Series:
    """The past keeps its hours of the day, on the future's clock."""
    clock = future.index.tz
    if str(past.index.tz) != str(clock):
        past = by_wall_clock(past).tz_localize(clock, ambiguous="NaT", nonexistent="NaT")
    past = past[past.index < future.first_valid_index()]
    joined = pd.concat([past, future[future.first_valid_index() :]])
    joined = joined.asfreq(future.index[1] - future.index[0])
    joined.attrs = future.attrs
    return joined


class ScenarioSupply:
    """A `Supply` whose market `scenario` starts with the fitted years of the market `history`,
    and whose rivers cover the scenario's `years`."""

    def __init__(
        self, supply: Supply, scenario: str, history: str | None, trading: str, years: list[int]
    ) -> None:
        self._supply, self._scenario, self._history = supply, scenario, history
        self._is_auction, self._years = TRADING[trading].runs_as_bid, years
        self.record: LookUp = cache(self._record)
        self._cover = cache(lambda kind, name: Cover.of_prices(name, self.record(kind, name)))
        self.parameters: LookUp = supply.parameters

    def source(self, kind: str, name: str) -> Any:
        """As it is in the config."""
        return self._supply.source(kind, name)

    def _kind_in_history(self, history: str, kind: str) -> str | None:
        """A market's one record of prices serves as its day-ahead record too."""
        past, future = (price_kinds(self, name)[-1] for name in (history, self._scenario))
        if kind == future and self._is_auction:
            return past
        if self.source(kind, history):
            return kind
        return past if kind in (future, "day_ahead_steps") else None

    def _record(self, kind: str, name: str) -> pd.Series:
        record, history = self._supply.record(kind, name), self._history
        if kind == "rivers":
            return _with_borrowed_years(record, name, self._years[0] - 1, self._years[-1] + 1)
        if history is None or (own := self._kind_in_history(history, kind)) is None:
            return record
        past = self._supply.record(own, history)
        if years := self._supply.source("markets", history).years:
            past = past.loc[str(years[0]) : str(years[1])]
        return _joined(past, record)

    def flow_year(self, river: str, year: int) -> int:
        """The recorded year whose flows stand for `year`: itself, if the record has it whole."""
        return _lender(_whole_years(self._supply.record("rivers", river), river), year)

    def years_to_fit(self, kind: str, name: str, year: int) -> list[int]:
        """The first and last: the latest that have prices. They take in `year` itself only where
        too little comes before."""
        if kind == "rivers":
            return [1800, year - 1]
        covers = [self._cover(each, name) for each in price_kinds(self, name)]
        earlier = [each for each in covers[-1].usable_years if each < year]
        first = earlier[-MOST_FITTED_YEARS] if len(earlier) >= MOST_FITTED_YEARS else 1800
        return [first, year - 1 if all(c.can_fit(first, year - 1) for c in covers) else year]
