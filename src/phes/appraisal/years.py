"""Which years of the records can be replayed, and the earlier years that each is fitted on."""

import calendar
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from phes.errors import InputError
from phes.markets.record import MIN_HOURS_EACH_MONTH, on_plain_clock
from phes.rivers.fit import MIN_DAYS_OF_YEAR
from phes.studies.candidates import Run, cells_of
from phes.studies.sources import Source
from phes.studies.supply import Supply, needs

FLAGGED_GAPS, MOST_GAPS = 0.05, 0.25  # as shares of a year
# A scenario of 8,760 hours a year may end this early, and one on another clock may reach this far
# into a year that it skips.
_SPARE_DAYS = 2
_MOST_NOTES = 3
_PAST_NEEDS = (
    "An appraisal needs a full calendar year to replay, and a year before it to fit on. "
    "Future prices need no earlier year: name their market under `scenarios`."
)
_SCENARIO_NEEDS = "A scenario needs a full calendar year of prices."


@dataclass(frozen=True)
class ReplayedYears:
    """The same for all designs, so that they can be compared."""

    replayed: list[int]  # in any scenario
    notes: list[str]  # on years with large gaps, whether replayed or left out
    by_scenario: dict[str, list[int]]  # empty without scenarios

    def of(self, scenario: str | None) -> list[int]:
        """The years of a scenario, or of a study that has none."""
        return self.by_scenario.get(scenario or "", self.replayed)


class _Fault(NamedTuple):
    """Why a year cannot be replayed."""

    text: str
    is_surprise: bool = False  # to a user, who is then told


@dataclass(frozen=True)
class Cover:
    """The days or hours for which a record has a value."""

    name: str
    known: pd.DatetimeIndex
    per_day: int

    @classmethod
    def of_prices(cls, name: str, record: pd.Series) -> "Cover":
        """For an hourly record."""
        return cls(name, on_plain_clock(record).dropna().index, 24)

    @cached_property
    def _years(self) -> np.ndarray:
        return self.known.year.to_numpy()

    def gaps(self, year: int) -> float:
        """The share of a year that is missing."""
        expected = self.per_day * (365 + calendar.isleap(year))
        return 1 - np.count_nonzero(self._years == year) / expected

    def spans(self, year: int, spare_days: int = 0) -> bool:
        """Whether the record starts by the year's first day, and lasts to its last."""
        first, last = self.known[0].normalize(), self.known[-1]
        return first <= pd.Timestamp(year, 1, 1) and pd.Timestamp(year, 12, 31 - spare_days) <= last

    def missing_ends(self, year: int) -> float:
        """The share of a year that lies before its first value, or after its last."""
        own = self.known[self._years == year]
        return 1 - (own[-1] - own[0]) / pd.Timedelta(days=365 + calendar.isleap(year))

    def can_fit(self, first: int, last: int) -> bool:
        """Whether these years hold enough of every season."""
        earlier = self.known[(self._years >= first) & (self._years <= last)]
        if self.per_day == 1:
            return earlier.day_of_year.nunique() >= MIN_DAYS_OF_YEAR
        return bool(np.bincount(earlier.month, minlength=13)[1:].min() >= MIN_HOURS_EACH_MONTH)

    @cached_property
    def usable_years(self) -> list[int]:
        """Those that have most of their values."""
        return [year for year in np.unique(self._years).tolist() if self.gaps(year) <= MOST_GAPS]

    def whole_years(self) -> list[int]:
        """Those that it spans without large gaps."""
        return [y for y in self.usable_years if self.spans(y) and self.gaps(y) <= FLAGGED_GAPS]


@dataclass(frozen=True)
class _Needed:
    """A record that the replays need."""

    cover: Cover
    fitted: Source | None = None  # its entry, if each year needs one before it
    is_reserve: bool = False

    def fault(self, year: int, *, in_scenario: bool) -> _Fault | None:
        cover, record = self.cover, f"the record of {self.cover.name}"
        is_skipped = (gaps := cover.gaps(year)) >= 1 - _SPARE_DAYS / 365
        if not cover.spans(year, _SPARE_DAYS * in_scenario):
            span = f"{cover.known[0]:%Y-%m-%d} to {cover.known[-1]:%Y-%m-%d}"
            text = f"{record} runs from {span}, and does not cover all of {year}"
            # One year of a scenario may stand for decades, so its loss must not go unseen.
            return _Fault(text, is_surprise=self.is_reserve or (in_scenario and not is_skipped))
        if self.fitted and not cover.can_fit(*earlier_years(self.fitted, year)):
            within = " within its `years`" * bool(self.fitted.years)
            return _Fault(f"{record} has no full year before {year}{within} to fit on")
        if in_scenario and is_skipped:
            return _Fault(f"{record} skips {year}", is_surprise=self.is_reserve)
        if in_scenario and cover.missing_ends(year) > FLAGGED_GAPS:
            return _Fault(f"{record} has only a part of {year}", is_surprise=True)
        if gaps <= MOST_GAPS:
            return None
        return _Fault(f"{year} has large gaps: {record} lacks {gaps:.0%} of it", is_surprise=True)


def price_kinds(supply: Supply, market: str) -> list[str]:
    """The kinds of a market's hourly records of prices. The last is that of its auction."""
    return [kind for kind in ("markets", "day_ahead") if supply.source(kind, market)]


def earlier_years(source: Source, year: int) -> list[int]:
    """The first and last year to fit for a replay of `year`: those of the source, before it."""
    first, last = source.years or (1800, year)
    return [first, min(last, year - 1)]


def _needed(runs: Sequence[Run], supply: Supply) -> list[_Needed]:
    """A scenario needs no earlier year, and borrows the years that a river lacks."""
    needed, is_past = [], runs[0].scenario is None
    for kind, name in sorted({need for run in runs for need in needs(run.plant)}):
        fitted = supply.source(kind, name) if is_past else None
        if kind == "rivers":
            days = supply.record(kind, name).dropna().index
            needed += [_Needed(Cover(f"'{name}'", days, 1), fitted)] * is_past
            continue
        for each in price_kinds(supply, name):
            title = f"'{name}'" + " (day-ahead)" * (each != kind)
            needed.append(_Needed(Cover.of_prices(title, supply.record(each, name)), fitted))
    sold = {(run.plant.market, name) for run in runs for name in run.plant.reserve_limits_mw()}
    for market, product in sorted(sold):
        if not supply.source(kind := f"reserve_{product}", market):
            raise InputError(
                f"key 'reserve_mw' sells '{product}', which market '{market}' lacks. Give its "
                "prices under that market's `reserves`."
            )
        cover = Cover.of_prices(f"'{market}' ({product})", supply.record(kind, market))
        needed.append(_Needed(cover, is_reserve=True))
    return needed


def _choose(
    runs: Sequence[Run], wanted: list[int] | None, supply: Supply
) -> tuple[list[int], list[str]]:
    """A past year that was asked for and cannot be replayed is refused. Others are left out."""
    records, in_scenario = _needed(runs, supply), runs[0].scenario is not None
    first = min(record.cover.known[0].year for record in records)
    first, last = wanted or (first, max(record.cover.known[-1].year for record in records))
    faults = {
        year: next(filter(None, (r.fault(year, in_scenario=in_scenario) for r in records)), None)
        for year in range(first, last + 1)
    }
    found = [fault for fault in faults.values() if fault]
    replayed = [year for year, fault in faults.items() if not fault]
    if wanted and found and not (in_scenario and replayed):
        raise InputError(
            f"key 'appraise' has years {wanted}, but {found[0].text}. Choose other years."
        )
    if not replayed:
        remedy = _SCENARIO_NEEDS if in_scenario else _PAST_NEEDS
        raise InputError(
            f"key 'appraise': the record is too short, since {found[-1].text}. {remedy}"
        )
    notes = [
        f"{fault.text[0].upper()}{fault.text[1:]}, so it is left out. "
        "Mend the record to take it in."
        for fault in found
        if fault.is_surprise
    ]
    if len(notes) > _MOST_NOTES:
        notes[1:] = [f"{len(notes) - 1} more years are left out for want of a record."]
    notes += [
        f"{year} has large gaps: the record of {record.cover.name} lacks {gaps:.0%} of it. Nothing "
        "is traded in an hour without a price, and a day without a flow has the last one known."
        for year in replayed
        for record in records
        if (gaps := record.cover.gaps(year)) > FLAGGED_GAPS
    ]
    return replayed, notes


def _sources(runs: Sequence[Run]) -> list[tuple[str, str]]:
    return sorted({need for cell in cells_of(runs) for need in needs(cell)})


def one_currency(runs: Sequence[Run], supply: Supply) -> str | None:
    """That of all the markets and scenarios. None where neither the config nor the files say."""
    codes = {}
    for name in (name for kind, name in _sources(runs) if kind == "markets"):
        source, kinds = supply.source("markets", name), price_kinds(supply, name)
        stated = [supply.record(kind, name).attrs.get("currency") for kind in kinds]
        codes[name] = next(filter(None, [source.currency, *stated]), None)
    # A consultant's curve seldom names its currency, and is taken to be in its market's.
    scenarios = {run.scenario for run in runs}
    if len({code or "USD" for name, code in codes.items() if code or name not in scenarios}) > 1:
        each = ", ".join(
            f"'{name}': {code or 'not stated, so USD'}" for name, code in codes.items()
        )
        raise InputError(
            f"its markets have different currencies ({each}), and one set of costs cannot serve "
            "both. Give `currency` where a file does not say, or appraise each in its own study."
        )
    return next(filter(None, codes.values()), None)


def years_to_replay(
    study: str, runs: Sequence[Run], wanted: list[int] | None, supply: Supply
) -> ReplayedYears:
    """Refuses records that cannot be appraised, before any work starts."""
    try:
        one_currency(runs, supply)
        if runs[0].scenario is None:
            return ReplayedYears(*_choose(runs, wanted, supply), {})
        by_scenario, notes = {}, []
        for name in sorted({run.plant.market for run in runs}):
            own = [run for run in runs if run.scenario == name]
            by_scenario[name], more = _choose(own, wanted, supply)
            notes += more
    except InputError as error:
        raise InputError(f"study '{study}': {error}") from None
    replayed = sorted({year for years in by_scenario.values() for year in years})
    return ReplayedYears(replayed, notes, by_scenario)
