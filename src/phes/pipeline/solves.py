"""Stages from cells to a study's table."""

import sys
from pathlib import Path

import pandas as pd

from phes.files import write_text
from phes.pipeline.job_files import Files, save_parquet
from phes.report.spreadsheet import csv_text
from phes.studies.cell import parse_cell
from phes.studies.frame import to_frame
from phes.studies.rows import RESULT_KEYS, Answers, flat_settings, key_columns, solve_cells
from phes.studies.study import identity


def compile_kernels(marker: str) -> None:
    """Once, before the solves start together and would each do it."""
    import phes.solver.induction  # noqa: F401

    write_text(marker, "The kernels are compiled.\n")


def solve_batch(
    study: str, cells: list[dict], parameters: list[str], kernels: str, batch: str, threads: int
) -> None:
    parsed, label = list(map(parse_cell, cells)), f"{study}/{Path(batch).stem}"
    answers = Answers(Path(kernels).parent / ".answers")
    rows = solve_cells(parsed, Files(parameters).parameters, answers, label=label, threads=threads)
    save_parquet(
        pd.DataFrame(rows, columns=RESULT_KEYS).assign(cell=list(map(identity, parsed))), batch
    )
    print(
        f"{label}: solved {answers.solved} of {len(cells)} cells anew",
        file=sys.stderr,
    )


def collect(study: str, cells: list[dict], batches: list[str], rows: str, table: str) -> None:
    parsed = list(map(parse_cell, cells))
    results = pd.concat(map(pd.read_parquet, batches)).set_index("cell").to_dict("index")
    frame = to_frame(
        ({"study": study} | flat_settings(cell) | results[identity(cell)] for cell in parsed),
        ["study", *key_columns(parsed), *RESULT_KEYS],
    )
    save_parquet(frame, rows)
    write_text(table, csv_text(frame.columns, frame.itertuples(index=False)))
