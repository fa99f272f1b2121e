"""A job's declared input files, opened by name."""

from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

from phes.files import atomic
from phes.locations import BUILT_IN
from phes.markets.model import PriceModel
from phes.report.headings import money_symbol
from phes.studies.supply import LOADERS, LookUp, warn_of_fit


def _by_name(paths: Iterable[str]) -> dict[tuple[str, str], Path]:
    return {(path.parent.name, path.stem): path for path in map(Path, paths)}


class JobInputs:
    """A `Supply`, and the tables of earlier stages. `sources` are by kind and then by name."""

    def __init__(
        self,
        parameters: Iterable[str] = (),
        records: Iterable[str] = (),
        rows: Iterable[str] = (),
        comparisons: Iterable[str] = (),
        sources: Mapping[str, Mapping[str, Any]] | None = None,
        means: Iterable[str] = (),
    ) -> None:
        self.means = {Path(path).name.removesuffix(".means.json"): Path(path) for path in means}
        self._parameters, self._records = _by_name(parameters), _by_name(records)
        self._tables, self._sources = _by_name([*rows, *comparisons]), sources or {}
        self.parameters: LookUp = cache(lambda k, name: LOADERS[k](self._parameters[k, name]))
        self.record: LookUp = cache(self._record)

    def _record(self, kind: str, name: str) -> pd.Series:
        from phes.records.series import load_record

        return load_record(self._records[kind, name])

    def source(self, kind: str, name: str) -> Any:
        if kind not in LOADERS:
            return self._sources["markets"][name].series().get(kind)
        return self._sources[kind][name]

    def markets(self) -> dict[str, PriceModel]:
        return {n: self.parameters(kind, n) for kind, n in self._parameters if kind == "markets"}

    def warn_of_fits(self) -> None:
        for name, market in self.markets().items():
            warn_of_fit(name, market)

    def money(self) -> str:
        return money_symbol(*(market.currency for market in self.markets().values()))

    def fit_name(self, kind: str, built_in: str) -> str:
        """The name of the fit, real or simulated, that stands for a built-in source."""
        fits = (name for k, name in self._parameters if k == kind and name.endswith(f".{built_in}"))
        return next(fits, built_in)

    def simulated_built_ins(self) -> str:
        """A note for the dissertation's items, where the config has put a simulated record in
        the place of printed parameters. Otherwise empty."""
        given = [(kind, name) for kind, name in self._parameters if name in BUILT_IN[kind]]
        names = [name for kind, name in given if self.parameters(kind, name).origin == "simulated"]
        return f"Fitted to a simulated record in this run: {', '.join(names)}." if names else ""

    def has_rows(self, study: str) -> bool:
        return ("solves", study) in self._tables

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
