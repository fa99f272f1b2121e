"""Stages that replay an appraisal's designs. No cost, weight or date plays a part, so changing
one replays none."""

import hashlib
import json
import sys
from collections.abc import Sequence
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

from phes.appraisal.replays import replay_runs
from phes.appraisal.years import ReplayedYears, years_to_replay
from phes.files import file_digest, read_json, write_text
from phes.imports import code_digest
from phes.pipeline.job_files import JobInputs
from phes.pipeline.receipts import versions
from phes.studies.candidates import Run
from phes.studies.supply import needs


def choose_years(
    study: str,
    runs: Sequence[Run],
    wanted: list[int] | None,
    sources: dict[str, Any],
    records: list[str],
    years: str,
) -> str:
    """Store the years that every design can be replayed on."""
    chosen = years_to_replay(study, runs, wanted, JobInputs(records=records, sources=sources))
    write_text(years, json.dumps(asdict(chosen)))
    return f"{len(chosen.replayed)} year(s) can be replayed: {chosen.replayed}"


def replay_batch(
    runs: Sequence[Run],
    sources: dict[str, Any],
    records: list[str],
    years: str,
    batch: str,
    answers: str,
    threads: int,
) -> str:
    """Each run's rows are kept as they come, under all that they depend on, so that none is
    replayed twice."""
    inputs = JobInputs(records=records, sources=sources)
    chosen = ReplayedYears(**json.loads(Path(years).read_text(encoding="utf-8")))

    @cache
    def digest(kind: str, name: str) -> tuple:
        own = [record for record in records if Path(record).stem == name]
        return sources[kind][name].model_dump_json(), list(map(file_digest, own))

    def path(run: Run) -> Path:
        read = [digest(*need) for cell in run.cells() for need in needs(cell)]
        made_from = run.key, chosen.of(run.scenario), read, code_digest(__name__), versions()
        return Path(answers, f"{hashlib.sha256(repr(made_from).encode()).hexdigest()[:32]}.json")

    label = f"{Path(batch).parent.name}/{Path(batch).stem}"
    kept = {run.key: read_json(path(run)) or [] for run in runs}
    new = [run for run in runs if len(kept[run.key]) < len(chosen.of(run.scenario))]
    for run, rows in replay_runs(label, new, chosen, inputs, threads, kept):
        write_text(path(run), json.dumps(rows))
        kept[run.key] = rows
    write_text(batch, json.dumps(kept))
    what = "designs in scenarios" if runs[0].scenario else "designs"
    summary = f"{label}: replayed {len(new)} of {len(runs)} {what} anew"
    print(summary, file=sys.stderr)
    return summary
