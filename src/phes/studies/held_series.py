"""A pandas Series that a Python program gives where a config takes a file."""

import hashlib
import os
import sys
from functools import cached_property
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator


def is_series(value: Any) -> bool:
    """Without loading pandas, which a config read from a file does not need."""
    return "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].Series)


class HeldSeries:
    """A copy, so that later edits change no result. It compares and prints by its content."""

    def __init__(self, series: Any) -> None:
        self.series = series.copy()

    def title(self) -> str:
        name = self.series.name
        return "a pandas Series" if name is None else f"the pandas Series '{str(name)[:60]}'"

    @cached_property
    def _digest(self) -> str:
        from pandas.util import hash_pandas_object

        series = self.series
        about = repr((series.name, series.index.dtype, series.attrs)).encode()
        return hashlib.sha256(hash_pandas_object(series).to_numpy().tobytes() + about).hexdigest()

    def __repr__(self) -> str:
        return f"Series {self._digest}"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, HeldSeries) and self._digest == other._digest

    def __hash__(self) -> int:
        return hash(self._digest)


def _file_or_series(value: Any) -> str | HeldSeries:
    if is_series(value):
        return HeldSeries(value)
    if isinstance(value, os.PathLike):
        return str(os.fspath(value))
    if hasattr(value, "columns"):
        raise ValueError('it takes one column of a DataFrame, as in frame["price"]')
    if not isinstance(value, str | HeldSeries):
        raise ValueError("it should be a valid string, the file's path")
    return value


FileOrSeries = Annotated[
    str | HeldSeries,
    PlainValidator(_file_or_series, json_schema_input_type=str),
    PlainSerializer(str, return_type=str),
]
