"""Stages from an appraisal's replayed designs to its tables, its page and its workbook."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from phes.appraisal.designs import YearRows
from phes.appraisal.valuation import Appraisal, warn_of
from phes.appraisal.years import ReplayedYears
from phes.files import write_text
from phes.pipeline.job_files import JobInputs
from phes.report.appraisal_page import appraisal_page
from phes.report.appraisal_workbook import write_workbook
from phes.report.tables import write_table
from phes.studies.candidates import Candidate


def appraise(
    study: str,
    candidates: Sequence[Candidate],
    sources: dict[str, Any],
    caption: str,
    batches: list[str],
    years: str,
    parameters: list[str],
    records: list[str],
    table: str,
    by_year: str,
    by_scenario: str,
    cash_flows: str,
    page: str,
    workbook: str,
) -> str:
    """Value every candidate on the stored replays."""
    inputs = JobInputs(parameters, records, sources=sources)
    replayed: dict[str, YearRows] = {}
    for batch in batches:
        replayed |= json.loads(Path(batch).read_text(encoding="utf-8"))
    chosen = ReplayedYears(**json.loads(Path(years).read_text(encoding="utf-8")))
    appraisal = Appraisal(study, candidates, replayed, chosen, inputs)
    inputs.warn_of_fits()
    warn_of(appraisal)
    write_table(appraisal.table, caption, [table])
    write_table(appraisal.by_year, caption, [by_year])
    write_table(appraisal.by_scenario, caption, [by_scenario])
    write_table(appraisal.cash_flows, caption, [cash_flows])
    write_text(page, appraisal_page(appraisal))
    write_workbook(appraisal, workbook)
    count, best = len(appraisal.settings[0].rows), appraisal.projects[appraisal.best]
    return f"of {count} design(s), the best has a net present value of {best.npv:,.0f}"
