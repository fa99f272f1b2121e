"""The real records that ship with phes. `data/samples/README.md` credits them."""

from pathlib import Path
from typing import NamedTuple

from phes.locations import SAMPLES


class Sample(NamedTuple):
    kind: str  # "rivers" or "markets"
    title: str


SAMPLE_RECORDS = {
    "fort_edward": Sample("rivers", "Hudson River at Fort Edward (USGS 01327750)"),
    "new_york_city": Sample("markets", "New York City, real time (NYISO)"),
    "new_york_city_day_ahead": Sample("markets", "New York City, day-ahead (NYISO)"),
}


def sample_file(name: str) -> Path:
    """A stored record, which `phes.records.series.load_record` opens."""
    return SAMPLES / f"{name}.parquet"
