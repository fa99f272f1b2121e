"""The records that a config names with `sample:`. `data/README.md` describes them."""

from pathlib import Path
from typing import NamedTuple

from phes.locations import FITTED


class Sample(NamedTuple):
    kind: str  # "rivers", "markets" for real-time prices, "day_ahead" or "reserve"
    title: str
    first_day: str
    last_day: str
    service: str | None = None  # the gauge or zone that a real one is downloaded from

    @property
    def years(self) -> tuple[int, int]:
        return int(self.first_day[:4]), int(self.last_day[:4])

    @property
    def is_simulated(self) -> bool:
        return self.service is None

    @property
    def drawn_from(self) -> Path:
        """The fit behind a simulated one."""
        return FITTED / f"simulated_{'river' if self.kind == 'rivers' else 'city'}.json"


_CITY_DAYS = "2012-01-01", "2019-12-31"
SAMPLE_RECORDS = {
    "simulated_river": Sample("rivers", "simulated river", "2000-01-01", "2019-12-31"),
    "simulated_city": Sample("markets", "simulated city, real time", *_CITY_DAYS),
    "simulated_city_day_ahead": Sample("day_ahead", "simulated city, day-ahead", *_CITY_DAYS),
    "simulated_city_reserve": Sample("reserve", "simulated city, a reserve", *_CITY_DAYS),
    "fort_edward": Sample(
        "rivers",
        "Hudson River at Fort Edward (USGS 01327750)",
        "1976-12-02",
        "2018-03-06",
        "01327750",
    ),
    "new_york_city": Sample("markets", "New York City, real time (NYISO)", *_CITY_DAYS, "N.Y.C."),
    "new_york_city_day_ahead": Sample(
        "day_ahead", "New York City, day-ahead (NYISO)", *_CITY_DAYS, "N.Y.C."
    ),
}


def copy_paths(name: str, downloads: str | Path) -> list[Path]:
    """Where a user's own copy of a real sample is looked for, in order."""
    return [Path(downloads, folder, f"{name}.parquet") for folder in ("samples", "")]
