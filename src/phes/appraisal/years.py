"""Which years of the records can be replayed, and the earlier years that each is fitted on."""

import calendar
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from phes.errors import InputError
from phes.markets.record import MIN_HOURS_EACH_MONTH, on_plain_clock
from phes.rivers.fit import MIN_DAYS_OF_YEAR
from phes.studies.candidates import Run, cells_of
from phes.studies.sources import Source
from phes.studies.supply import Supply, needs

FLAGGED_GAPS, MOST_GAPS = 0.05, 0.25  # as shares of a year
# A file on another clock, or of years of 8,760 hours, may lack this much at either end of a
# scenario's year, or reach this far into the next.
_SPILL_DAYS = 2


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
    is_gap: bool = False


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

    def spans(self, year: int, spill_days: int = 0) -> bool:
        """Whether the record starts before the year and ends after it."""
        first, last = self.known[0].normalize(), self.known[-1]
        starts, ends = (
            pd.Timestamp(year, 1, 1 + spill_days),
            pd.Timestamp(year, 12, 31 - spill_days),
        )
        return first <= starts and ends <= last

    def can_fit(self, first: int, last: int) -> bool:
        """Whether these years hold enough of every season."""
        earlier = self.known[(self._years >= first) & (self._years <= last)]
        if self.per_day == 1:
            return earlier.day_of_year.nunique() >= MIN_DAYS_OF_YEAR
        return bool(np.bincount(earlier.month, minlength=13)[1:].min() >= MIN_HOURS_EACH_MONTH)

    def whole_years(self) -> list[int]:
        """Those that it spans without large gaps."""
        years = np.unique(self._years).tolist()
        return [year for year in years if self.spans(year) and self.gaps(year) <= FLAGGED_GAPS]

    def fault(self, year: int, fitted: Source | None) -> _Fault | None:
        """`fitted` is the record's entry if earlier years are needed, as for all but a scenario."""
        record = f"the record of {self.name}"
        if not self.spans(year, 0 if fitted else _SPILL_DAYS):
            span = f"{self.known[0]:%Y-%m-%d} to {self.known[-1]:%Y-%m-%d}"
            return _Fault(f"{record} runs from {span}, and does not cover all of {year}")
        if fitted and not self.can_fit(*earlier_years(fitted, year)):
            within = " within its `years`" * bool(fitted.years)
            return _Fault(f"{record} has no full year before {year}{within} to fit on")
        if (gaps := self.gaps(year)) <= MOST_GAPS:
            return None
        if not fitted and gaps >= 1 - _SPILL_DAYS / 365:
            return _Fault(f"{record} skips {year}")
        return _Fault(f"{year} has large gaps: {record} lacks {gaps:.0%} of it", is_gap=True)


def earlier_years(source: Source, year: int) -> list[int]:
    """The first and last year to fit for a replay of `year`: those of the source, before it."""
    first, last = source.years or (1800, year)
    return [first, min(last, year - 1)]


def _covers(kind: str, name: str, supply: Supply) -> list[Cover]:
    if kind == "rivers":
        return [Cover(f"'{name}'", supply.record(kind, name).dropna().index, 1)]
    covers = [Cover.of_prices(f"'{name}'", supply.record(kind, name))]
    if supply.source(kind, name).day_ahead:
        covers.append(Cover.of_prices(f"'{name}' (day-ahead)", supply.record("day_ahead", name)))
    return covers


def _choose(
    records: list[tuple[Cover, Any]], wanted: list[int] | None, needed: str
) -> tuple[list[int], list[str]]:
    """A year that was asked for and cannot be replayed is refused; by default it is left out."""
    first = min(cover.known[0].year for cover, _ in records)
    first, last = wanted or (first, max(cover.known[-1].year for cover, _ in records))
    faults = {
        year: next(filter(None, (cover.fault(year, fitted) for cover, fitted in records)), None)
        for year in range(first, last + 1)
    }
    found = [fault for fault in faults.values() if fault]
    replayed = [year for year, fault in faults.items() if not fault]
    # A scenario need not have every year that is asked for.
    if wanted and found and (records[0][1] or not replayed):
        raise InputError(
            f"key 'appraise' has years {wanted}, but {found[0].text}. Choose other years."
        )
    if not replayed:
        raise InputError(
            f"key 'appraise': the record is too short, since {found[-1].text}. {needed}"
        )
    notes = [
        f"{fault.text}, so it is left out. Mend the record to take it in."
        for fault in found
        if fault.is_gap
    ]
    notes += [
        f"{year} has large gaps: the record of {cover.name} lacks {gaps:.0%} of it. Nothing is "
        "traded in an hour without a price, and a day without a flow has the last one known."
        for year in replayed
        for cover, _ in records
        if (gaps := cover.gaps(year)) > FLAGGED_GAPS
    ]
    return replayed, notes


def _sources(runs: Sequence[Run]) -> list[tuple[str, str]]:
    return sorted({need for cell in cells_of(runs) for need in needs(cell)})


def one_currency(runs: Sequence[Run], supply: Supply) -> str | None:
    """That of all the markets and scenarios. None where neither the config nor the files say."""
    codes = {}
    for name in (name for kind, name in _sources(runs) if kind == "markets"):
        source = supply.source("markets", name)
        kinds = ["markets", "day_ahead"] if source.day_ahead else ["markets"]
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


def _past_years(runs: Sequence[Run], wanted: list[int] | None, supply: Supply) -> ReplayedYears:
    records = [
        (cover, supply.source(kind, name))
        for kind, name in _sources(runs)
        for cover in _covers(kind, name, supply)
    ]
    needed = (
        "An appraisal needs a full calendar year to replay, and a year before it to fit on. "
        "Future prices need no earlier year: name their market under `scenarios`."
    )
    return ReplayedYears(*_choose(records, wanted, needed), {})


def _scenario_years(runs: Sequence[Run], wanted: list[int] | None, supply: Supply) -> ReplayedYears:
    years, notes = {}, []
    for name in sorted({run.plant.market for run in runs}):
        records = [(cover, None) for cover in _covers("markets", name, supply)]
        needed = "A scenario needs a full calendar year of prices."
        years[name], more = _choose(records, wanted, needed)
        notes += more
    return ReplayedYears(sorted({year for each in years.values() for year in each}), notes, years)


def years_to_replay(
    study: str, runs: Sequence[Run], wanted: list[int] | None, supply: Supply
) -> ReplayedYears:
    """Refuses records that cannot be appraised, before any work starts."""
    try:
        one_currency(runs, supply)
        return (_scenario_years if runs[0].scenario else _past_years)(runs, wanted, supply)
    except InputError as error:
        raise InputError(f"study '{study}': {error}") from None
