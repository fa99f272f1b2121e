"""What the stages that compute the catalogue's tables share."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from phes.dissertation.comparisons import MissingCells
from phes.errors import InputError
from phes.pipeline.job_files import JobInputs, save_parquet


def compute(name: str, make: Callable[[JobInputs], pd.DataFrame], path: str, **inputs: Any) -> str:
    files = JobInputs(**inputs)
    try:
        table = make(files)
    except MissingCells as error:
        raise InputError(
            f"'{name}' cannot be made from its studies as they now stand: {error}. Restore them "
            "and put your variant in a study of its own, or set `dissertation: false`."
        ) from None
    table.attrs = {"note": files.simulated_built_ins()}
    save_parquet(table, path)
    return f"computed the {len(table)} rows of {name}"
