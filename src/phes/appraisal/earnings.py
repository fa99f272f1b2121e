"""A candidate's replayed years in one scenario: less what stands today, restated in the base
year's money, and spread over the years of operation."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from phes.plants.model import Amount, Array
from phes.studies.candidates import Candidate, Run
from phes.studies.options import Appraise

Replays = Mapping[str, list[dict[str, Any]]]  # a row for each year, by `Run.key`
PRODUCT_PREFIX = "revenue_"  # of each reserve product's column
NOT_COLUMNS = ("water_note", "seasons")  # which a stored row has too
_MONEY = ("revenue", "foresight", "cash", "sales", "reserve_revenue", "energy_alone")
_ENERGY = ("sold_mwh", "bought_mwh")


@dataclass(frozen=True)
class Earnings:
    """`added` and `whole` have the columns of the table of years. They differ where a plant
    stands already: its money and energy are then taken off `added`."""

    terms: Appraise
    added: dict[str, Array]
    whole: dict[str, Array]

    def over_life(self, values: Array) -> Amount:
        """A value for each replayed year, made one for each year of operation.

        A scenario's years are interpolated, and the nearest holds beyond them. Past years have no
        place in the plant's life, so their mean stands for all of it.
        """
        if not self.terms.scenarios or self.terms.first_year is None:
            return float(np.mean(values))
        life = self.terms.first_year + np.arange(self.terms.life_years)
        return np.interp(life, self.added["year"], values)

    def per_year(self, values: Array) -> float:
        """The mean of `over_life`."""
        return float(np.mean(self.over_life(values)))

    @property
    def revenues(self) -> Array:
        """Among which the worst and the best year are sought."""
        revenue = self.added["revenue"]
        return self.over_life(revenue) if self.terms.scenarios else revenue


def _is_money(column: str) -> bool:
    return column in _MONEY or column.startswith(PRODUCT_PREFIX)


def _restated(run: Run, replays: Replays, inflation: float, base_year: int) -> dict[str, Array]:
    rows = replays[run.key]
    names = [name for name in rows[0] if name not in NOT_COLUMNS]
    columns = {name: np.array([row[name] for row in rows]) for name in names}
    alone = replays[(run.without_reserves() or run).key]
    columns["energy_alone"] = np.array([row["revenue"] for row in alone])
    factors = (1 + inflation) ** (base_year - columns["year"]).astype(float)
    restated = {k: factors * v for k, v in columns.items() if _is_money(k) or k == "water_price"}
    return columns | restated | {"restated_by": factors}


def earnings(
    candidate: Candidate, scenario: str | None, replays: Replays, base_year: int
) -> Earnings:
    """What a candidate earns in each replayed year of a scenario, or of its own market."""
    how = replays, candidate.terms.inflation, base_year
    whole = _restated(candidate.run(candidate.design, scenario), *how)
    if candidate.existing is None:
        return Earnings(candidate.terms, whole, whole)
    today = _restated(candidate.run(candidate.existing, scenario), *how)
    differences: dict[str, Amount] = {
        name: whole.get(name, 0.0) - today.get(name, 0.0)
        for name in whole | today
        if _is_money(name) or name in _ENERGY
    }
    added = whole | differences | {"existing_revenue": today["revenue"]}
    return Earnings(candidate.terms, added, whole)
