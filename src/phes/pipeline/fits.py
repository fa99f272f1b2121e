"""A record, fitted and then checked against itself."""

from typing import Any

import pandas as pd

from phes.parameters import save_parameters
from phes.records.series import load_record
from phes.studies.inputs import fit, fitted_years
from phes.studies.sources import RiverSource, Source


def fit_and_check(name: str, source: Source, record: pd.Series) -> Any:
    fitted = fit(name, source, record)
    if isinstance(source, RiverSource):
        return fitted
    from phes.operation.fit_check import check_fit  # loads the kernels

    return fitted.model_copy(
        update={"check": check_fit(fitted, fitted_years(source, record, name))}
    )


def fit_parameters(name: str, source: Source, made_from: list[str], parameters: str) -> str:
    fitted = fit_and_check(name, source, load_record(made_from[0]))
    save_parameters(fitted, parameters)
    return f"fitted {name} to {fitted.source}"
