"""Candidates and their replayed years, turned into projects, tables and the best of them."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from phes.appraisal.earnings import Earnings, Replays, earnings
from phes.appraisal.finance import Project, mean_project
from phes.appraisal.sizes import Size, size_of
from phes.appraisal.years import ReplayedYears, one_currency
from phes.plants.model import Cell
from phes.studies.candidates import Candidate, Run, distinct_runs, identity
from phes.studies.frame import to_frame
from phes.studies.options import Appraise
from phes.studies.rows import flat_settings, key_columns, key_entries
from phes.studies.supply import Supply

RESULTS = (
    "revenue_per_year", "worst_year", "best_year", "foresight_per_year", "capital", "npv", "irr",
    "break_even_capital_per_kw", "missing_per_kw_year", "cycles_per_year", "starts_per_year",
    "currency", "best", "npv_lowest", "npv_highest", "payback_years", "lcos_per_mwh",
    "reserve_revenue_per_year",
)  # fmt: skip
_HORIZON_KEYS = ("start", "hours", "policy")  # which play no part


@dataclass(frozen=True)
class Setting:
    """One value of each swept money option, and the rows that compete under it."""

    options: dict[str, Any]
    rows: list[int]
    best: int


@dataclass(frozen=True)
class Comparison:
    """Lists have an entry for each row of `table`, and `cell` counts those rows from 1. Without
    scenarios, a design's own market is its one scenario."""

    study: str
    candidates: Sequence[Candidate]
    replayed: Replays
    years: ReplayedYears
    supply: Supply

    @property
    def designs(self) -> list[Cell]:
        """Each row's plant."""
        return [candidate.design for candidate in self.candidates]

    @property
    def terms(self) -> Appraise:
        """The options of the best row."""
        return self.candidates[self.best].terms

    @cached_property
    def runs(self) -> list[Run]:
        """Every replay that it rests on."""
        return distinct_runs(self.candidates)

    @cached_property
    def currency(self) -> str | None:
        """None where neither the config nor the files say."""
        return one_currency(self.runs, self.supply)

    @cached_property
    def weights(self) -> dict[str, float]:
        """Of the scenarios, summing to 1. Empty without them."""
        given = self.candidates[0].terms.scenarios or {}
        return {name: weight / sum(given.values()) for name, weight in given.items()}

    def weights_of(self, row: int) -> dict[str, float]:
        """`weights`, or else all on the row's own market."""
        return self.weights or {self.candidates[row].design.market: 1.0}

    def base_year(self, row: int) -> int:
        """The year to whose money a row's `inflation` restates."""
        return self.candidates[row].terms.base_year or self.years.replayed[-1]

    @cached_property
    def _sizes(self) -> dict[str, Size]:
        plants = {identity(p): p for c in self.candidates for p in (c.design, c.existing) if p}
        return {key: size_of(plant) for key, plant in plants.items()}

    def size(self, plant: Cell) -> Size:
        """The whole of a design, or of what exists. A project has only what is added."""
        return self._sizes[identity(plant)]

    @cached_property
    def earnings(self) -> list[dict[str, Earnings]]:
        """By scenario."""
        return [
            {
                name or each.design.market: earnings(each, name, self.replayed, self.base_year(row))
                for name in each.scenarios
            }
            for row, each in enumerate(self.candidates)
        ]

    def project_from(self, row: int, earned: Earnings, revenue: str = "revenue") -> Project:
        """A row's project with these earnings, and this column of them as its revenue."""
        candidate, added = self.candidates[row], earned.added
        built = self.size(candidate.design)
        built = built.beyond(self.size(candidate.existing)) if candidate.existing else built
        costs = added["sales"] + added["reserve_revenue"] - added["cash"]
        return Project(
            built.rating_kw,
            built.storage_kwh,
            earned.over_life(added[revenue]),
            candidate.terms,
            built.pump_kw,
            earned.over_life(costs),
            earned.over_life(added["sold_mwh"]),
        )

    @cached_property
    def in_scenarios(self) -> list[dict[str, Project]]:
        """Each row's project, by scenario."""
        return [
            {name: self.project_from(row, earned) for name, earned in each.items()}
            for row, each in enumerate(self.earnings)
        ]

    @cached_property
    def projects(self) -> list[Project]:
        """Each row's project, with the weighted mean cash flow of its scenarios."""
        return [
            mean_project([*each.values()], [*self.weights_of(row).values()])
            for row, each in enumerate(self.in_scenarios)
        ]

    def adds_nothing(self, row: int) -> bool:
        """Whether the design is the plant that stands, as a sweep from today's size has one."""
        project = self.projects[row]
        is_built = project.rating_kw or project.pump_kw or project.storage_kwh
        return not (is_built or np.any(project.revenue))

    def energy_alone(self, row: int) -> Project:
        """The row's project if it sold no reserves, from a replay without them."""
        each = [self.project_from(row, e, "energy_alone") for e in self.earnings[row].values()]
        return mean_project(each, [*self.weights_of(row).values()])

    def per_year(self, row: int, column: str, *, whole: bool = False) -> float:
        """The mean of a column of `by_year` over the plant's life and the scenarios. With
        `whole`, what stands today is not taken off."""
        weights = self.weights_of(row)
        return sum(
            weights[name] * earned.per_year((earned.whole if whole else earned.added)[column])
            for name, earned in self.earnings[row].items()
        )

    def _best_of(self, rows: Sequence[int]) -> int:
        return max(rows, key=lambda row: self.projects[row].npv)

    @cached_property
    def settings(self) -> list[Setting]:
        """In the order of the lists. A case that fixes an option competes under all its values."""
        values: dict[str, list] = {}
        groups: dict[str, tuple[dict[str, Any], list[int]]] = {}
        for row, each in enumerate(self.candidates):
            own = {name: getattr(each.terms, name) for name in each.swept}
            groups.setdefault(repr(own), (own, []))[1].append(row)
            for name, value in own.items():
                if value not in values.setdefault(name, []):
                    values[name].append(value)
        sweeps, found = {each.swept for each in self.candidates}, []
        for chosen in itertools.product(*values.values()):
            options = dict(zip(values, chosen, strict=True))
            keys = (repr({name: options[name] for name in swept}) for swept in sweeps)
            if rows := sorted(row for key in keys if key in groups for row in groups[key][1]):
                found.append(Setting(options, rows, self._best_of(rows)))
        return found

    @property
    def best(self) -> int:
        """The row with the highest net present value under the first setting."""
        return self.settings[0].best

    @cached_property
    def best_in(self) -> dict[str, int]:
        """Under the first setting, the best row in each scenario, or in each market of a sweep."""
        best: dict[str, int] = {}
        for row in self.settings[0].rows:
            for name, project in self.in_scenarios[row].items():
                if name not in best or project.npv > self.in_scenarios[best[name]][name].npv:
                    best[name] = row
        return best

    @cached_property
    def varied_options(self) -> list[str]:
        """The options that are swept or differ between cases. Each is a column of `table`."""
        swept, first = self.settings[0].options, self.candidates[0].terms
        return [
            name
            for name in Appraise.model_fields
            if name in swept
            or any(getattr(each.terms, name) != getattr(first, name) for each in self.candidates)
        ]

    def _keys(self, candidate: Candidate) -> dict[str, Any]:
        design = candidate.design
        if candidate.has_market:
            keys = key_entries(design, self.supply.parameters("markets", design.market))
        else:
            keys = flat_settings(design) | {"market": None, "price_states": None}
        options = {name: getattr(candidate.terms, name) for name in self.varied_options}
        return keys | {name: _spelt(value) for name, value in options.items()}

    def _results(self, row: int, is_best: bool) -> tuple:
        project, whole = self.projects[row], self.size(self.candidates[row].design)
        revenues = np.concatenate([earned.revenues for earned in self.earnings[row].values()])
        npvs = [each.npv for each in self.in_scenarios[row].values()]
        return (
            project.revenue_per_year,
            revenues.min(),
            revenues.max(),
            self.per_year(row, "foresight"),
            project.capital,
            project.npv,
            project.irr,
            project.break_even_capital_per_kw,
            project.missing_per_kw_year,
            1000 * self.per_year(row, "sold_mwh", whole=True) / whole.storage_kwh,
            self.per_year(row, "starts"),
            self.currency or "USD",
            is_best,
            min(npvs),
            max(npvs),
            project.payback_years,
            project.lcos_per_mwh,
            self.per_year(row, "reserve_revenue"),
        )

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each design under each setting of the money options."""
        best = {setting.best for setting in self.settings}
        rows = (
            {"study": self.study}
            | self._keys(candidate)
            | dict(zip(RESULTS, self._results(row, row in best), strict=True))
            for row, candidate in enumerate(self.candidates)
        )
        keys = [key for key in key_columns(self.designs) if key not in _HORIZON_KEYS]
        return to_frame(rows, ["study", *keys, *self.varied_options, *RESULTS])

    @cached_property
    def by_scenario(self) -> pd.DataFrame:
        """A row for each row of `table` and each scenario."""
        rows = [
            (row + 1, name, self.weights_of(row)[name], project.npv, project.irr)
            for row, each in enumerate(self.in_scenarios)
            for name, project in each.items()
        ]
        return pd.DataFrame(rows, columns=["cell", "scenario", "weight", "npv", "irr"])

    @cached_property
    def by_year(self) -> pd.DataFrame:
        """A row for each row of `table`, scenario and replayed year."""
        table = _stacked([{name: e.added for name, e in each.items()} for each in self.earnings])
        unused = [] if any(each.terms.inflation for each in self.candidates) else ["restated_by"]
        if not any(run.without_reserves() for run in self.runs):
            unused += ["reserve_revenue", "energy_alone"]
        return table[[*table.columns.drop(["scenario", *unused]), "scenario"]]

    @cached_property
    def cash_flows(self) -> pd.DataFrame:
        """A row for each row of `table`, scenario and year from the start of construction."""
        each = self.in_scenarios
        return _stacked([{name: p.cash_flows() for name, p in row.items()} for row in each])


def _spelt(value: Any) -> Any:
    """A value with parts becomes text, as a config would spell it."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_spelt(part)}" for key, part in value.items()) + "}"
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _stacked(parts: list[dict[str, dict[str, Any]]]) -> pd.DataFrame:
    """Columns by row and scenario as one table. A column that a part lacks is 0 there."""
    flat: list[dict[str, Any]] = [
        {"cell": row, "scenario": name} | columns
        for row, each in enumerate(parts, 1)
        for name, columns in each.items()
    ]
    lengths = [len(part["year"]) for part in flat]
    return pd.DataFrame(
        {
            name: np.concatenate(
                [np.broadcast_to(p.get(name, 0.0), n) for p, n in zip(flat, lengths, strict=True)]
            )
            for name in dict.fromkeys(name for part in flat for name in part)
        }
    )
