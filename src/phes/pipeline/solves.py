"""Stages that solve cells."""

import sys
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from phes.files import write_text
from phes.pipeline.job_files import JobInputs, save_parquet
from phes.plants.model import Cell
from phes.plants.registry import CELL_KEYS
from phes.solver.registry import method_for
from phes.studies.answers import SolveCache
from phes.studies.rows import solve_cells
from phes.studies.study import identity


def compile_kernels(cell: Cell, marker: str) -> str:
    """Those of this cell's model, once, before its jobs start together and would each do it."""
    method_for(cell.plant())
    write_text(marker, "The kernels are compiled.\n")
    return f"the kernels of model {cell.model} are in the cache"


def solve_batch(
    cells: Sequence[Cell], parameters: list[str], batch: str, answers: str, threads: int
) -> str:
    label, cache = f"{Path(batch).parent.name}/{Path(batch).stem}", SolveCache(answers)
    rows = solve_cells(cells, JobInputs(parameters).parameters, cache, label=label, threads=threads)
    results = pd.DataFrame(rows).drop(columns=list(CELL_KEYS), errors="ignore")
    save_parquet(results.assign(cell=list(map(identity, cells))), batch)
    print(summary := f"{label}: solved {cache.solved} of {len(cells)} cells anew", file=sys.stderr)
    return summary
