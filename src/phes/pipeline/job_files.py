"""A job's declared input files, opened by name."""

from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

from phes.files import atomic
from phes.studies.inputs import LOADERS


def _by_name(paths: Iterable[str]) -> dict[tuple[str, str], Path]:
    return {(path.parent.name, path.stem): path for path in map(Path, paths)}


class Files:
    def __init__(
        self,
        parameters: Iterable[str] = (),
        records: Iterable[str] = (),
        rows: Iterable[str] = (),
        comparisons: Iterable[str] = (),
    ) -> None:
        self._parameters, self._records = _by_name(parameters), _by_name(records)
        self._tables = _by_name([*rows, *comparisons])
        self.parameters: Callable[[str, str], Any] = cache(
            lambda kind, name: LOADERS[kind](self._parameters[kind, name])
        )

    def record(self, kind: str, name: str) -> pd.Series:
        from phes.records.series import load_record

        return load_record(self._records[kind, name])

    def fit_name(self, kind: str, built_in: str) -> str:
        """The name of the record, real or simulated, that stands for a built-in source."""
        return next(name for k, name in self._records if k == kind and name.endswith(built_in))

    def rows(self, study: str) -> pd.DataFrame:
        return pd.read_parquet(self._tables["solves", study])

    def comparison(self, name: str) -> pd.DataFrame:
        return pd.read_parquet(self._tables["comparisons", name])

    @property
    def market(self) -> Any:
        return self.parameters("markets", "new_york")


def save_parquet(table: pd.DataFrame, path: str | Path) -> None:
    with atomic(path) as scratch:
        table.to_parquet(scratch, index=False)
