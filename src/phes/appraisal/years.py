"""Which years of the records can be replayed, and the earlier years that each is fitted on."""

import calendar
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from phes.errors import InputError
from phes.markets.record import MIN_HOURS_EACH_MONTH, on_plain_clock
from phes.plants.model import Cell
from phes.rivers.fit import MIN_DAYS_OF_YEAR
from phes.studies.sources import Source
from phes.studies.supply import Supply, needs

FLAGGED_GAPS, MOST_GAPS = 0.05, 0.25  # as shares of a year


@dataclass(frozen=True)
class Years:
    replayed: list[int]
    notes: list[str]  # on years with large gaps, whether replayed or left out


@dataclass(frozen=True)
class _Record:
    name: str
    source: Source
    known: pd.DatetimeIndex  # the days or hours that have a value
    per_day: int

    def gaps(self, year: int) -> float:
        expected = self.per_day * (365 + calendar.isleap(year))
        return 1 - np.count_nonzero(self.known.year == year) / expected

    def spans(self, year: int) -> bool:
        first, last = self.known[0].normalize(), self.known[-1]
        return first <= pd.Timestamp(year, 1, 1) and pd.Timestamp(year, 12, 31) <= last

    def can_fit_before(self, year: int) -> bool:
        first, last = earlier_years(self.source, year)
        earlier = self.known[(self.known.year >= first) & (self.known.year <= last)]
        if self.per_day == 1:
            return earlier.day_of_year.nunique() >= MIN_DAYS_OF_YEAR
        return bool(np.bincount(earlier.month, minlength=13)[1:].min() >= MIN_HOURS_EACH_MONTH)

    def fault(self, year: int) -> str | None:
        span = f"{self.known[0]:%Y-%m-%d} to {self.known[-1]:%Y-%m-%d}"
        if not self.spans(year):
            return f"the record of {self.name} runs from {span}, and does not cover all of {year}"
        if not self.can_fit_before(year):
            within = " within its `years`" * bool(self.source.years)
            return f"the record of {self.name} has no full year before {year}{within} to fit on"
        if (gaps := self.gaps(year)) > MOST_GAPS:
            return f"{year} has large gaps: the record of {self.name} lacks {gaps:.0%} of it"
        return None


def earlier_years(source: Source, year: int) -> list[int]:
    """The first and last year to fit for a replay of `year`: those of the source, before it."""
    first, last = source.years or (1800, year)
    return [first, min(last, year - 1)]


def _records(designs: Sequence[Cell], supply: Supply) -> list[_Record]:
    records = []
    for kind, name in sorted({need for design in designs for need in needs(design)}):
        source = supply.source(kind, name)
        if kind == "rivers":
            records.append(
                _Record(f"'{name}'", source, supply.record(kind, name).dropna().index, 1)
            )
            continue
        kinds = {"markets": f"'{name}'"} | {"day_ahead": f"'{name}' (day-ahead)"}
        for each in list(kinds)[: 2 if source.day_ahead else 1]:
            known = on_plain_clock(supply.record(each, name)).dropna().index
            records.append(_Record(kinds[each], source, known, 24))
    return records


def choose_years(designs: Sequence[Cell], wanted: list[int] | None, supply: Supply) -> Years:
    """The same for all designs, so that they can be compared. A year that was asked for and
    cannot be replayed is refused; by default it is left out."""
    records = _records(designs, supply)
    first = min(record.known[0].year for record in records)
    first, last = wanted or (first, max(record.known[-1].year for record in records))
    faults = {
        year: next(filter(None, (record.fault(year) for record in records)), None)
        for year in range(first, last + 1)
    }
    if wanted and (fault := next(filter(None, faults.values()), None)):
        raise InputError(f"key 'appraise' has years {wanted}, but {fault}. Choose other years.")
    if not (replayed := [year for year, fault in faults.items() if not fault]):
        raise InputError(
            f"key 'appraise': the record is too short, since {faults[last]}. An appraisal needs "
            "a full calendar year to replay, and a year before it to fit on."
        )
    notes = [
        f"{fault}, so it is left out. Mend the record to take it in."
        for fault in faults.values()
        if fault and "large gaps" in fault
    ]
    notes += [
        f"{year} has large gaps: the record of {record.name} lacks {gaps:.0%} of it. Nothing is "
        "traded in an hour without a price, and a day without a flow has the last one known."
        for year in replayed
        for record in records
        if (gaps := record.gaps(year)) > FLAGGED_GAPS
    ]
    return Years(replayed, notes)
