"""Designs and their replayed years, turned into a row each, and what to say of the best."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from phes.appraisal.designs import YearRows, replay_designs, usable_cores
from phes.appraisal.finance import Project
from phes.appraisal.revenue import Replayer
from phes.appraisal.years import Years, choose_years
from phes.errors import InputError, warn
from phes.plants.model import Cell
from phes.studies.frame import to_frame
from phes.studies.options import Appraise
from phes.studies.rows import key_columns, key_entries
from phes.studies.supply import Supply

RESULTS = (
    "revenue_per_year", "worst_year", "best_year", "foresight_per_year", "capital", "npv", "irr",
    "break_even_capital_per_kw", "missing_per_kw_year", "cycles_per_year", "starts_per_year",
    "currency", "best",
)  # fmt: skip
_HORIZON_KEYS = ("start", "hours", "policy")  # which play no part
_MUCH_WATER = 0.03  # of the revenue
_FEW_YEARS = 3


def storage_mwh(design: Cell) -> float:
    plant = design.plant()
    return float(plant.stored_mwh(*plant.state_at(1.0)))


@dataclass(frozen=True)
class Appraisal:
    study: str
    terms: Appraise
    designs: Sequence[Cell]
    replays: Sequence[YearRows]  # for each design
    years: Years
    supply: Supply

    @cached_property
    def currency(self) -> str | None:
        """None where neither the config nor the files say."""
        return one_currency(self.designs, self.supply)

    @cached_property
    def by_year(self) -> pd.DataFrame:
        """A row for each design and year. `cell` counts the rows of `table` from 1."""
        parts = {number: pd.DataFrame(rows) for number, rows in enumerate(self.replays, 1)}
        return pd.concat(parts, names=["cell"]).reset_index(level=0).reset_index(drop=True)

    @cached_property
    def projects(self) -> list[Project]:
        revenues = self.by_year.groupby("cell")["revenue"].mean()
        return [
            Project(1000 * design.rating_mw(), 1000 * storage_mwh(design), revenue, self.terms)
            for design, revenue in zip(self.designs, revenues, strict=True)
        ]

    @cached_property
    def best(self) -> int:
        """The index of the design with the highest net present value."""
        return int(pd.Series([project.npv for project in self.projects]).idxmax())

    @cached_property
    def table(self) -> pd.DataFrame:
        rows = []
        for index, (design, project) in enumerate(zip(self.designs, self.projects, strict=True)):
            years = pd.DataFrame(self.replays[index])
            market = self.supply.parameters("markets", design.market)
            results = (
                project.revenue_per_year,
                years["revenue"].min(),
                years["revenue"].max(),
                years["foresight"].mean(),
                project.capital,
                project.npv,
                project.irr,
                project.break_even_capital_per_kw,
                project.missing_per_kw_year,
                1000 * years["sold_mwh"].mean() / project.storage_kwh,
                years["starts"].mean(),
                self.currency or "USD",
                index == self.best,
            )
            row = {"study": self.study} | key_entries(design, market)
            rows.append(row | dict(zip(RESULTS, results, strict=True)))
        keys = [key for key in key_columns(self.designs) if key not in _HORIZON_KEYS]
        return to_frame(rows, ["study", *keys, *RESULTS])

    def cautions(self) -> list[str]:
        """What a reader must know before acting on the best design."""
        found = [*self._of_size(), *self.years.notes]
        if (count := len(self.years.replayed)) < _FEW_YEARS:
            found.append(
                f"The revenue rests on {count} replayed year{'s' * (count > 1)}, a short record "
                f"for a life of {self.terms.life_years} years."
            )
        years, best = pd.DataFrame(self.replays[self.best]), self.projects[self.best]
        others = years.drop(index := years["revenue"].idxmax())["revenue"].mean()
        if best.npv >= 0 > replace(best, revenue_per_year=others).npv:
            found.append(f"Without {years['year'][index]}, its best year, it would lose money.")
        water = (years["stored_gain_mwh"].abs() * years["water_price"]).sum()
        if water > _MUCH_WATER * abs(years["revenue"].sum()) > 0:
            found.append(
                f"The water left over or used up at the years' ends is worth "
                f"{water / abs(years['revenue'].sum()):.0%} of the revenue. Only what is used up "
                "is counted, so the revenue is on the low side."
            )
        return found

    def _of_size(self) -> list[str]:
        found, best, design = [], self.projects[self.best], self.designs[self.best]
        if best.npv < 0:
            every = "Every design" if len(self.designs) > 1 else "The design"
            least = ": the best is only the one that loses least" * (len(self.designs) > 1)
            found.append(f"{every} loses money{least}.")
        edges = []
        for name, size in (("power", "rating_kw"), ("storage", "storage_kwh")):
            sizes = {round(getattr(project, size)) for project in self.projects}
            for word, edge in (("smallest", min(sizes)), ("largest", max(sizes))):
                if len(sizes) > 1 and round(getattr(best, size)) == edge:
                    edges.append(f"the {word} {name}")
        if edges:
            found.append(
                f"The best design lies on the edge of the sweep, with {' and '.join(edges)} "
                "tried. A better one may lie beyond it."
            )
        scalable = not design.plant().price_impact_per_mwh and not design.needs_river
        if scalable and best.npv + self.terms.capital_fixed * best.capital_factor > 0:
            found.append(
                "Without price_impact_per_gw the plant would simply scale for ever: twice the "
                "size earns twice as much, since it never moves the price. Only the ratio of "
                "storage to power means anything."
            )
        return found


def one_currency(designs: Sequence[Cell], supply: Supply) -> str | None:
    codes = set()
    for name in {design.market for design in designs}:
        kinds = (
            ["markets", "day_ahead"] if supply.source("markets", name).day_ahead else ["markets"]
        )
        stated = [supply.record(kind, name).attrs.get("currency") for kind in kinds]
        codes.add(next(filter(None, [supply.source("markets", name).currency, *stated]), None))
    if len({code or "USD" for code in codes}) > 1:
        raise InputError(
            "its markets have different currencies, and one set of costs cannot serve both. "
            "Appraise each in a study of its own."
        )
    return next(filter(None, codes), None)


def years_to_replay(study: str, designs: Sequence[Cell], wanted: Any, supply: Supply) -> Years:
    try:
        one_currency(designs, supply)
        return choose_years(designs, wanted, supply)
    except InputError as error:
        raise InputError(f"study '{study}': {error}") from None


def warn_of(appraisal: Appraisal) -> None:
    for caution in appraisal.cautions():
        warn(f"study '{appraisal.study}': {caution}")


def appraise(study: str, designs: Sequence[Cell], terms: Appraise, supply: Supply) -> Appraisal:
    years = years_to_replay(study, designs, terms.years, supply)
    replayer = Replayer(supply, terms.trading)
    replays = list(replay_designs(study, designs, years.replayed, replayer, usable_cores()))
    warn_of(appraisal := Appraisal(study, terms, designs, replays, years, supply))
    return appraisal
