"""An appraisal, from a study's candidates to its tables and what to say of the best."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from phes.appraisal.cautions import cautions, of_records, price_slopes, records_used
from phes.appraisal.comparison import Comparison
from phes.appraisal.earnings import PRODUCT_PREFIX
from phes.appraisal.replays import replay_runs, replayer_for
from phes.appraisal.sweep import is_in_hours
from phes.appraisal.years import years_to_replay
from phes.errors import warn
from phes.studies.candidates import Candidate, Run, distinct_runs
from phes.studies.supply import Named, Supply
from phes.trading.replayed import Replayed
from phes.workers import usable_cores


@dataclass(frozen=True)
class Appraisal(Comparison):
    """A comparison, with all else that a page shows."""

    @cached_property
    def _cautions(self) -> list[str]:
        return cautions(self)

    def cautions(self, *, records: bool = True) -> list[str]:
        """What a reader must know before acting on the best design. `records` adds which of them
        are simulated, and what their readers noted."""
        return [*self._cautions, *(of_records(self) if records else ())]

    @property
    def is_in_hours(self) -> bool:
        """Whether every design gives its storage as `storage_hours`."""
        return is_in_hours(self)

    @property
    def records(self) -> list[Named]:
        """The kind and name of every record that was read."""
        return records_used(self)

    @property
    def product_columns(self) -> dict[str, str]:
        """The best design's reserve products, each with its column in `by_year`."""
        products = self.candidates[self.best].design.reserve_limits_mw()
        return {name: PRODUCT_PREFIX + name for name in products}

    @cached_property
    def price_slopes(self) -> pd.DataFrame:
        """Each year's slope of price on residual load, in the best design's market."""
        return price_slopes(self.candidates[self.best].design.market, self.supply)

    def _run(self, row: int, scenario: str | None) -> Run:
        candidate = self.candidates[row]
        if not self.weights:
            return candidate.run(candidate.design, None)
        weightiest = max(self.weights, key=self.weights.__getitem__)
        return candidate.run(candidate.design, scenario or weightiest)

    def stored_rows(self, row: int, scenario: str | None = None) -> list[dict[str, Any]]:
        """A design's years as they were replayed. `scenario` is by default the weightiest."""
        return self.replayed[self._run(row, scenario).key]

    def replay(self, row: int, year: int, scenario: str | None = None) -> Replayed:
        """One of those years again, step by step."""
        run = self._run(row, scenario)
        return replayer_for(run, year, self.years, self.supply).run(run.plant)


def warn_of(appraisal: Appraisal) -> None:
    """Give each caution as a `ResultWarning`."""
    for caution in appraisal.cautions():
        warn(f"study '{appraisal.study}': {caution}")


def appraise_study(
    study: str, candidates: Sequence[Candidate], supply: Supply, cores: int | None = None
) -> Appraisal:
    """Replay and value a study's candidates, by default on all cores, and warn of its cautions."""
    runs = distinct_runs(candidates)
    years = years_to_replay(study, runs, candidates[0].terms.years, supply)
    replays = replay_runs(study, runs, years, supply, cores or usable_cores())
    replayed = {run.key: rows for run, rows in replays}
    warn_of(appraisal := Appraisal(study, candidates, replayed, years, supply))
    return appraisal
