"""What a config asks for, as the files and settings that the rules wire together."""

import datetime
import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from phes.errors import InputError, print_warnings_plainly, warn
from phes.fields import unknown
from phes.locations import EXTRA_FILES, ROOT
from phes.pipeline.catalogue import dissertation_studies, packaged_entries
from phes.pipeline.dissertation.plan import DissertationPlan
from phes.pipeline.setting import Setting
from phes.pipeline.source_plan import SourcePlan
from phes.plants.model import Cell, Cost
from phes.studies.batches import BATCH_SECONDS, Batch, make_batches
from phes.studies.candidates import Run
from phes.studies.config import Config, Sections, load_config
from phes.studies.limits import simulation_seconds
from phes.studies.options import appraised_trading
from phes.studies.study import Study
from phes.studies.supply import needs
from phes.studies.trading import TRADING

_DEFAULT_CONFIG = Path("config", "config.yaml")
GUIDE = ROOT / "workflow" / "report" / "workflow.rst"
_THREADS_FOR_A_LARGE_CELL = 4
_GROUP_OF_BIDS = 12  # takes so many times as long as one bid, whatever its size
_SHARING_FITS = 12  # designs that a batch has room for, as each batch fits every year anew
_USUAL_YEARS = 6  # that an appraisal is taken to replay, before its records are read
# The key of a study that asks for each folder of results.
_ASKED_BY = {
    "studies": "start",
    "operation": "operation",
    "risk": "risk",
    "backtest": "replay",
    "appraisal": "appraise",
}


def config_files(extra: Iterable[str | Path] = ()) -> list[Path]:
    """The packaged config, then the working folder's if it is another, then those asked for."""
    packaged, own = ROOT / _DEFAULT_CONFIG, _DEFAULT_CONFIG
    if not own.exists():
        return [packaged, *map(Path, extra)]
    return [*([] if own.samefile(packaged) else [packaged]), own, *map(Path, extra)]


def _plan(files: list[Path], keys: dict[str, Any]) -> "WorkflowPlan":
    print_warnings_plainly()
    if keys.get("dissertation") in ("true", "false"):  # --config knows only True and False
        keys["dissertation"] = keys["dissertation"] == "true"
    return WorkflowPlan(load_config(files, keys, packaged_entries()))


def plan_or_exit(extra_files: Iterable[str | Path], overrides: Mapping[str, Any]) -> "WorkflowPlan":
    """The plan of a run in the working folder."""
    keys = dict(overrides)
    files = config_files([*extra_files, *keys.pop(EXTRA_FILES, ())])
    try:
        return _plan(files, keys)
    except InputError as error:
        sys.exit(f"phes: {error}")


def _as_in_a_file(value: Any) -> Any:
    """A parent workflow's config may hold what Python or its own reading of YAML has made."""
    if isinstance(value, Mapping):
        return {key: _as_in_a_file(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple | range):
        return list(map(_as_in_a_file, value))
    return str(value) if isinstance(value, Path | datetime.date) else value


def module_plan_or_exit(given: Mapping[str, Any]) -> "WorkflowPlan":
    """The plan of a Snakemake module: its `config` over the packaged one. The working folder's
    config files are the parent's, and are not read."""
    print_warnings_plainly()
    own = {key: value for key, value in given.items() if key in Sections.model_fields}
    if others := [repr(key) for key in given if key not in own]:
        warn(f"the module ignores these keys of its config: {', '.join(others)}.")
    packaged = ROOT / _DEFAULT_CONFIG
    try:
        return _plan([packaged], _as_in_a_file(own))
    except InputError as error:
        sys.exit(f"phes: the module's config: {str(error).removeprefix(f'{packaged}: ')}")


def resources(cost: Cost) -> dict[str, int]:
    """Memory in MB and run time in minutes, with room for a slower node and for compiling."""
    return {
        "mem_mb": 100 * math.ceil(1.5 * cost.memory_mb / 100),
        "runtime": 5 + math.ceil(cost.seconds / 15),
    }


def as_setting(cells: Sequence[Cell]) -> Setting:
    return Setting(cells, f"{len(cells):,} cell(s)")


class WorkflowPlan:
    def __init__(self, config: Config) -> None:
        self.config, self.results = config, config.results
        self.studies, self.sources = config.studies, SourcePlan(config)
        self.front_page = f"{self.results}/comparisons/front_page.rst"
        self.dissertation = DissertationPlan(config, self.sources)

    @cached_property
    def batches(self) -> dict[str, dict[str, Batch]]:
        return {
            name: make_batches(study.cells, self.config.cost)
            for name, study in self.studies.items()
        }

    @cached_property
    def design_batches(self) -> dict[str, dict[str, Batch]]:
        return {
            name: make_batches(study.designs(), partial(self._design_cost, study), _SHARING_FITS)
            for name, study in self.studies.items()
            if study.analyses.appraise
        }

    def _bidding_cost(self, cell: Cell, bids: int) -> Cost:
        cost = cell.bidding_cost(self.config.source("markets", cell.market).step_minutes)
        return Cost(cost.seconds * (_GROUP_OF_BIDS if bids > 1 else 1), cost.memory_mb)

    def _year_cost(self, run: Run) -> Cost:
        """Of a replay and of perfect foresight."""
        year = run.plant.over(run.plant.start, 366 * 24)
        ahead = self.config.source("day_ahead", year.market)
        rules = TRADING[appraised_trading(run.trading, has_day_ahead=bool(ahead))]
        costs = [self._bidding_cost(year, run.bids)] if rules.bids_day_ahead else []
        costs += [] if rules.runs_as_bid else [self.config.cost(year, policy=True)]
        return Cost(sum(cost.seconds for cost in costs), max(cost.memory_mb for cost in costs))

    def _design_cost(self, study: Study, design: Cell) -> Cost:
        """Of all its replays: in each scenario, and of what exists."""
        wanted = study.analyses.appraise and study.analyses.appraise.years
        years = wanted[1] - wanted[0] + 1 if wanted else _USUAL_YEARS
        costs = list(map(self._year_cost, study.runs([design])))
        seconds = years * sum(cost.seconds for cost in costs)
        return Cost(seconds, 200 + max(cost.memory_mb for cost in costs))

    def designs(self, study: str, batch: str | None = None) -> Sequence[Cell]:
        return self.design_batches[study][batch].cells if batch else self.studies[study].designs()

    def cells(self, study: str, batch: str | None = None) -> tuple[Cell, ...]:
        return self.batches[study][batch].cells if batch else self.studies[study].cells

    def cell(self, study: str, number: str) -> Cell:
        return self.cells(study)[int(number) - 1]

    def options(self, study: str, analysis: str) -> Setting:
        return Setting(getattr(self.studies[study].analyses, analysis))

    # What cells rest on

    def parameters(self, cells: Iterable[Cell]) -> list[str]:
        return self.sources.parameter_files(need for cell in cells for need in needs(cell))

    def records(self, cells: Iterable[Cell]) -> list[str]:
        return self.sources.record_files(self.config.records(cells))

    def entries(self, cells: Iterable[Cell]) -> Setting:
        return self.sources.entries(self.config.records(cells))

    def kernels(self, cells: Iterable[Cell]) -> list[str]:
        models = sorted({cell.model for cell in cells})
        return [f"{self.results}/solves/{model}.kernels.txt" for model in models]

    def any_cell(self, model: str) -> Cell:
        return next(c for study in self.studies.values() for c in study.cells if c.model == model)

    # What jobs take

    def batch_files(self, study: str) -> list[str]:
        return [f"{self.results}/solves/{study}/{batch}.parquet" for batch in self.batches[study]]

    def batch_threads(self, study: str, batch: str) -> int:
        large = self.batches[study][batch].cost.seconds > BATCH_SECONDS  # so it is a single cell
        return _THREADS_FOR_A_LARGE_CELL if large else 1

    def batch_resources(self, study: str, batch: str) -> dict[str, int]:
        return resources(self.batches[study][batch].cost)

    def design_files(self, study: str) -> list[str]:
        return [f"{self.results}/appraisal/{study}/{b}.json" for b in self.design_batches[study]]

    def design_resources(self, study: str, batch: str) -> dict[str, int]:
        cost = self.design_batches[study][batch].cost
        return resources(Cost(10 * cost.seconds, 2 * cost.memory_mb))  # the years may be many

    def policy_resources(self, study: str, analysis: str) -> dict[str, int]:
        asked = self.studies[study]
        cells = asked.replay_cells() if analysis == "replay" else asked.cells
        costs = [self.config.cost(cell, policy=True) for cell in cells]
        # Up to five policies and a linear programme, or the paths, each an hour at a time.
        paths = asked.analyses.risk.paths if asked.analyses.risk else 0
        stepping = 3e-3 * sum(cell.hours for cell in cells) + simulation_seconds(cells, paths)
        seconds = 8 * sum(cost.seconds for cost in costs) + stepping
        replay = asked.analyses.replay if analysis == "replay" else None
        if replay and TRADING[replay.trading].bids_day_ahead:
            bidding = [self._bidding_cost(cell, replay.bids) for cell in cells]
            seconds, costs = seconds + 3 * sum(cost.seconds for cost in bidding), costs + bidding
        return resources(Cost(seconds, 400 + max(cost.memory_mb for cost in costs)))

    def report_category(self, study: str) -> str:
        return "The dissertation's studies" if study in dissertation_studies() else "Your studies"

    # Targets

    def study_targets(self, names: Iterable[str]) -> list[str]:
        targets = []
        for name in names:
            study = self.studies[name]
            asked = study.analyses
            wanted = {
                f"studies/{name}.csv": study.has_horizon,
                f"studies/{name}.png": study.has_horizon,
                f"risk/{name}.png": asked.risk,
                f"backtest/{name}.png": asked.replay,
                f"appraisal/{name}.html": asked.appraise,
            }
            targets += [target for target, is_asked in wanted.items() if is_asked]
            count = len(study.cells) if asked.operation else 0
            targets += [f"operation/{name}/{number}.png" for number in range(1, count + 1)]
            replayed = range(1, len(study.replay_cells()) + 1)
            targets += [f"backtest/{name}/{number}.weeks.png" for number in replayed]
        return [f"{self.results}/{target}" for target in targets]

    def check_targets(self, targets: Iterable[str]) -> None:
        """Refuse a file of a study that the config does not have, or does not ask that of."""
        for path in map(Path, targets):
            parts = (
                path.relative_to(self.results).parts if path.is_relative_to(self.results) else ()
            )
            if len(parts) < 2 or parts[0] not in _ASKED_BY:
                continue
            key, name = _ASKED_BY[parts[0]], parts[1].partition(".")[0]
            if (study := self.studies.get(name)) is None:
                raise InputError(f"{path}: {unknown('study', name, self.studies)}")
            if not (study.has_horizon if key == "start" else getattr(study.analyses, key)):
                raise InputError(f"{path}: study '{name}' has no key '{key}'. Add it.")

    def robustness_targets(self) -> list[str]:
        studies = (name for name in self.studies if name.startswith("robustness_"))
        return self.dissertation.item_targets("Theory and robustness") + self.study_targets(studies)

    def dissertation_targets(self) -> list[str]:
        if not self.config.dissertation:
            return []
        studies = self.study_targets(n for n in self.studies if n in dissertation_studies())
        targets = self.dissertation.item_targets() + studies + self.dissertation.matrix_targets()
        extra = set(self.robustness_targets())
        return [target for target in targets if target not in extra]

    def result_targets(self) -> list[str]:
        pages = [
            f"{self.results}/calibration/{kind}/{name}.png" for kind, name in self.sources.fitted
        ]
        parts = self.dissertation_targets(), self.robustness_targets(), pages, self._front()
        studies = (name for name in self.studies if name not in self.dissertation.real_studies)
        return list(dict.fromkeys(sum(parts, self.study_targets(studies))))

    def real_record_targets(self) -> list[str]:
        return self.dissertation.real_targets() + self.study_targets(self.dissertation.real_studies)

    def asked_for(self, targets: Iterable[str]) -> list[str]:
        """The results of a run with these targets, less its provenance, which describes them."""
        rules = {
            "all": self.result_targets,
            "dissertation": self.dissertation_targets,
            "robustness": self.robustness_targets,
            "real_records": self.real_record_targets,
        }
        files = [file for name in targets if name in rules for file in rules[name]()]
        files += [name for name in targets if "/" in name and Path(name).stem != "provenance"]
        return sorted(set(files)) if files else self.result_targets()

    def report_text(self, targets: Sequence[str]) -> str:
        """Only a run of everything keeps the front page up to date, and so opens on it."""
        whole = self._front() and (not targets or "all" in targets)
        return str(Path(self.front_page).resolve() if whole else GUIDE)

    def _front(self) -> list[str]:
        shown = "scorecard" in self.dissertation.available("tables")
        return [self.front_page] * shown
