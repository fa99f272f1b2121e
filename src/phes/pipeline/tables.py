"""Stages that write tables for people."""

from collections.abc import Sequence

import pandas as pd

from phes.pipeline.job_files import JobInputs, save_parquet
from phes.plants.model import Cell
from phes.report.tables import write_table
from phes.studies.frame import to_frame
from phes.studies.rows import key_entries, row_columns
from phes.studies.study import identity


def study_table(
    study: str,
    cells: Sequence[Cell],
    caption: str,
    batches: list[str],
    parameters: list[str],
    rows: str,
    table: str,
) -> str:
    files = JobInputs(parameters)
    files.warn_of_fits()
    results = pd.concat(map(pd.read_parquet, batches)).set_index("cell").to_dict("index")
    entries = (
        {"study": study}
        | key_entries(cell, files.parameters("markets", cell.market))
        | results[identity(cell)]
        for cell in cells
    )
    frame = to_frame(entries, ["study", *row_columns(cells, files.parameters)])
    save_parquet(frame, rows)
    write_table(frame, caption, [table])
    return f"gathered {len(frame):,} rows from {len(batches)} batch(es)"


def format_table(caption: str, comparison: str, **outputs: str) -> str:
    table = pd.read_parquet(comparison)
    write_table(table, f"{caption} {table.attrs.get('note', '')}".strip(), outputs.values())
    return f"wrote {len(table)} rows as {', '.join(outputs)}"
