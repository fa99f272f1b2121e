"""What a config asks for, as the files and job settings that the rules wire together."""

import math
import sys
from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from phes.errors import InputError
from phes.locations import BUILT_IN, ROOT, source_files
from phes.parameters import CLUSTERS
from phes.pipeline.catalogue import Item, catalogue, dissertation_studies
from phes.pipeline.job import settings
from phes.pipeline.source_plan import BUILT_IN_SOURCES, SourcePlan
from phes.studies.batches import BATCH_SECONDS, Batch, make_batches
from phes.studies.cell import AnyCell
from phes.studies.config import Config, load_config, needs
from phes.studies.cost import Cost

EXTRA_FILES = "phes_config_files"  # the --config key by which `phes run` hands over its files
_DEFAULT_CONFIG = Path("config", "config.yaml")
_THREADS_FOR_A_LARGE_CELL = 4
_MODEL = ("parameters.py", "calibration/profiles.py", "chains", "plants", "solver")
_SOLVING = (*_MODEL, "studies/cell.py", "studies/build.py", "studies/rows.py")
_WRITING = ("report/tables.py", "report/headings.py", "report/spreadsheet.py", "pipeline/tables.py")
# The modules whose edits rerun each stage. Snakemake does not follow imports.
_CODE = {
    "records": ("records", "studies/inputs.py", "pipeline/records.py"),
    "stored": ("parameters.py",),
    "fits": ("parameters.py", "calibration", "studies/inputs.py", "pipeline/records.py"),
    "simulation": ("chains", "studies/inputs.py"),
    "collecting": ("studies/frame.py", "report/spreadsheet.py", "pipeline/solves.py"),
    "kernels": ("solver",),
    "solves": (*_SOLVING, "pipeline/solves.py"),
    "comparisons": (*_SOLVING, "analysis", "pipeline/comparisons.py"),
    "questions": (
        *_SOLVING,
        "calibration",
        "studies/solved.py",
        "analysis",
        "pipeline/questions.py",
    ),
    "tables": _WRITING,
    "chains": ("chains", "analysis/parameter_tables.py", *_WRITING),
    "figures": ("chains", "analysis", "report", "pipeline/figures.py"),
}


def config_files(extra: Iterable[str | Path] = ()) -> list[Path]:
    """The packaged config, then the working folder's if it is another, then those asked for."""
    packaged, own = ROOT / _DEFAULT_CONFIG, _DEFAULT_CONFIG
    if not own.exists():
        return [packaged, *map(Path, extra)]
    return [*([] if own.samefile(packaged) else [packaged]), own, *map(Path, extra)]


def plan_or_exit(extra_files: Iterable[str | Path], overrides: Mapping[str, Any]) -> "Plan":
    keys = dict(overrides)
    if keys.get("dissertation") in ("true", "false"):  # --config knows only True and False
        keys["dissertation"] = keys["dissertation"] == "true"
    files = config_files([*extra_files, *keys.pop(EXTRA_FILES, ())])
    try:
        return Plan(load_config(files, keys, dissertation_studies()))
    except InputError as error:
        sys.exit(f"phes: {error}")


def resources(cost: Cost) -> dict[str, int]:
    """Memory in MB and run time in minutes, with room for a slower node and for compiling."""
    return {
        "mem_mb": 100 * math.ceil(1.5 * cost.memory_mb / 100),
        "runtime": 5 + math.ceil(cost.seconds / 15),
    }


class Plan:
    def __init__(self, config: Config) -> None:
        self.config, self.results = config, config.results
        self.studies, self.sources = config.studies, SourcePlan(config)
        self._code = {stage: list(map(str, source_files(*parts))) for stage, parts in _CODE.items()}

    def code(self, stage: str) -> list[str]:
        return self._code[stage]

    # Studies

    @cached_property
    def batches(self) -> dict[str, dict[str, Batch]]:
        return {
            name: make_batches(study.cells, self.config.cost)
            for name, study in self.studies.items()
        }

    def cells(self, study: str, batch: str | None = None) -> tuple[AnyCell, ...]:
        return self.batches[study][batch].cells if batch else self.studies[study].cells

    def cell_parameters(self, study: str, batch: str | None = None) -> list[str]:
        return self.sources.parameter_files(
            need for cell in self.cells(study, batch) for need in needs(cell)
        )

    def cell_records(self, study: str) -> list[str]:
        return self.sources.record_files(need for cell in self.cells(study) for need in needs(cell))

    def study_job(self, study: str, batch: str | None = None, **more: Any) -> str:
        return settings(
            study=study, cells=[cell.settings() for cell in self.cells(study, batch)], **more
        )

    def batch_files(self, study: str) -> list[str]:
        return [f"{self.results}/solves/{study}/{batch}.parquet" for batch in self.batches[study]]

    def batch_threads(self, study: str, batch: str) -> int:
        large = self.batches[study][batch].cost.seconds > BATCH_SECONDS  # so it is a single cell
        return _THREADS_FOR_A_LARGE_CELL if large else 1

    def batch_resources(self, study: str, batch: str) -> dict[str, int]:
        return resources(self.batches[study][batch].cost)

    def question_job(self, study: str, question: str, number: str | None = None) -> str:
        asked = self.studies[study]
        if question == "replay":
            return settings(study=study, cells=[cell.settings() for cell in asked.replay_cells()])
        options = getattr(asked.questions, question).model_dump()
        if number:
            return settings(study=study, cell=asked.cells[int(number) - 1].settings(), **options)
        return self.study_job(study, **options)

    def question_resources(self, study: str, question: str) -> dict[str, int]:
        asked = self.studies[study]
        cells = asked.replay_cells() if question == "replay" else asked.cells
        costs = [self.config.cost(cell, policy=True) for cell in cells]
        # Up to five policies and a linear programme, or the paths, each an hour at a time.
        paths = asked.questions.risk.paths if asked.questions.risk else 0
        stepping = sum(cell.hours for cell in cells) * (3e-3 + 2e-7 * paths)
        seconds = 8 * sum(cost.seconds for cost in costs) + stepping
        return resources(Cost(seconds, 400 + max(cost.memory_mb for cost in costs)))

    # The dissertation's figures and tables

    def item(self, kind: str, name: str) -> Item:
        return catalogue()[kind][name]

    def item_files(self, kind: str, name: str) -> dict[str, list[str]]:
        item = self.item(kind, name)
        fits = self.sources.built_in_fits if item.fits else []
        return {
            "rows": [f"{self.results}/solves/{study}.parquet" for study in item.studies],
            "comparisons": [
                f"{self.results}/comparisons/{other}.parquet" for other in item.comparisons
            ],
            "parameters": self.sources.parameter_files(BUILT_IN_SOURCES + fits),
            "records": self.sources.record_files(fits),
        }

    def available(self, kind: str, chapter: str | None = None) -> list[str]:
        """An item whose studies were taken out of the config is left out in turn."""
        return [
            name
            for name, item in catalogue()[kind].items()
            if self.config.dissertation
            and set(item.studies) <= set(self.studies)
            and chapter in (None, item.chapter)
        ]

    # Targets

    def item_targets(self, chapter: str | None = None) -> list[str]:
        figures = [
            f"{self.results}/figures/{name}.png" for name in self.available("figures", chapter)
        ]
        tables = [name for name in self.available("tables", chapter) if name != "scorecard"]
        return figures + [f"{self.results}/tables/{name}.csv" for name in tables]

    def study_targets(self, names: Iterable[str]) -> list[str]:
        targets = []
        for name in names:
            asked = self.studies[name].questions
            targets += [f"studies/{name}.csv", f"studies/{name}.png"]
            targets += [f"risk/{name}.png"] * bool(asked.risk) + [f"backtest/{name}.png"] * bool(
                asked.replay
            )
            count = len(self.cells(name)) if asked.operation else 0
            targets += [f"operation/{name}/{number}.png" for number in range(1, count + 1)]
        return [f"{self.results}/{target}" for target in targets]

    def robustness_targets(self) -> list[str]:
        studies = (name for name in self.studies if name.startswith("robustness_"))
        return self.item_targets("Theory and robustness") + self.study_targets(studies)

    def dissertation_targets(self) -> list[str]:
        if not self.config.dissertation:
            return []
        targets = self.item_targets() + self.study_targets(
            n for n in self.studies if n in dissertation_studies()
        )
        targets += [f"{self.results}/scorecard.csv"] * ("scorecard" in self.available("tables"))
        targets += [
            f"{self.results}/tables/flow_matrix_{r}_{c}.csv"
            for r in BUILT_IN["rivers"]
            for c in CLUSTERS
        ]
        targets += [
            f"{self.results}/tables/price_matrix_{market}.csv" for market in BUILT_IN["markets"]
        ]
        extra = set(self.robustness_targets())
        return [target for target in targets if target not in extra]

    def all_targets(self) -> list[str]:
        pages = [
            f"{self.results}/calibration/{kind}/{name}.png" for kind, name in self.sources.fitted
        ]
        parts = (
            self.dissertation_targets()
            + self.robustness_targets()
            + self.study_targets(self.studies)
        )
        return list(dict.fromkeys([*parts, *pages, f"{self.results}/provenance.json"]))

    def report_category(self, study: str) -> str:
        return "The dissertation's studies" if study in dissertation_studies() else "Your studies"

    def provenance_job(self) -> str:
        return settings(config=self.config.content)

    def provenance_inputs(self) -> dict[str, list[str]]:
        used = {need for name in self.studies for cell in self.cells(name) for need in needs(cell)}
        sources = sorted(used.union(self.sources.fitted))
        return {
            "files": [file for source in sources for file in self.sources.own_files(*source)],
            "lists": [file for source in sources for file in self.sources.downloaded(*source)],
        }
