"""Stages from an appraisal's replayed designs to its tables and its page."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from phes.appraisal.designs import YearRows
from phes.appraisal.valuation import Appraisal, warn_of
from phes.appraisal.years import Years
from phes.files import write_text
from phes.pipeline.job_files import Files
from phes.plants.model import Cell
from phes.report.appraisal_page import appraisal_page
from phes.report.tables import write_table
from phes.studies.options import Appraise
from phes.studies.study import identity


def appraise(
    study: str,
    designs: Sequence[Cell],
    terms: Appraise,
    sources: dict[str, Any],
    caption: str,
    batches: list[str],
    years: str,
    parameters: list[str],
    records: list[str],
    table: str,
    by_year: str,
    page: str,
) -> str:
    files = Files(parameters, records, sources=sources)
    replayed: dict[str, YearRows] = {}
    for batch in batches:
        replayed |= json.loads(Path(batch).read_text(encoding="utf-8"))
    replays = [replayed[identity(design)] for design in designs]
    chosen = Years(**json.loads(Path(years).read_text(encoding="utf-8")))
    appraisal = Appraisal(study, terms, designs, replays, chosen, files)
    files.warn_of_fits()
    warn_of(appraisal)
    write_table(appraisal.table, caption, [table])
    write_table(appraisal.by_year, caption, [by_year])
    write_text(page, appraisal_page(appraisal))
    best = appraisal.projects[appraisal.best]
    return f"of {len(designs)} design(s), the best has a net present value of {best.npv:,.0f}"
