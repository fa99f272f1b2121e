"""Which files a download rests on. Needs no network and imports nothing slow, for the planner."""

import re
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

from phes.errors import InputError
from phes.records.services import manifest

FIRST_YEAR, LAST_YEAR = 1800, 2100
PUBLICATION_LAG = timedelta(days=2)  # a period's last values appear within this of its end


def usgs_files(gauge: str, years: tuple[int, int], folder: str | Path) -> list[Path]:
    """The one file that holds a gauge's days, whether or not it exists yet."""
    first, last = _checked_years(years)
    return [Path(folder) / "usgs" / f"{site_number(gauge)}_{first}_{last}.json"]


def nyiso_files(years: tuple[int, int], folder: str | Path, day_ahead: bool = False) -> list[Path]:
    """The archive of each month that has begun, under NYISO's name, whether or not it exists."""
    first, last = _checked_years(years)
    paths = [
        Path(folder) / "nyiso" / f"{year}{month:02}01{nyiso_set(day_ahead)}_zone_csv.zip"
        for year in range(first, last + 1)
        for month in range(1, 13)
        if date(year, month, 1) <= today()
    ]
    if not paths:
        raise InputError(
            f"NYISO has no prices for {first} yet; set years to {today().year} or less"
        )
    return paths


def is_unfinished(path: Path, folder: str | Path) -> bool:
    """Whether a file was fetched before its month or years had ended, so that more may be had.

    A file that was saved or replaced by hand is its owner's, and never counts as unfinished.
    """
    entry = manifest.entry(Path(folder), path)
    if entry.get("origin") != "fetched" or not is_recent(path, _day_fetched(entry.get("time"))):
        return False
    return manifest.is_recorded(Path(folder), path)


def is_recent(path: Path, day: date) -> bool:
    """Whether, on that day, the service may not yet have published all of the file's period."""
    if path.suffix == ".json":
        year, month = int(path.stem[-4:]), 12
    else:
        year, month = int(path.name[:4]), int(path.name[4:6])
    return day < date(year + month // 12, month % 12 + 1, 1) + PUBLICATION_LAG


def today() -> date:
    """The date in UTC."""
    return datetime.now(UTC).date()


def nyiso_set(day_ahead: bool) -> str:
    """NYISO's name for a set of prices."""
    return "damlbmp" if day_ahead else "realtime"


def site_number(site: str) -> str:
    """A USGS site's digits, checked."""
    number = str(site).strip().upper().removeprefix("USGS-")
    if not re.fullmatch(r"[0-9]{8,15}", number):
        raise InputError(
            f"{site!r} is not a USGS site number; give its 8 to 15 digits in quotes, "
            'with the leading zero, as in "01327750"'
        )
    return number


def _day_fetched(time: object) -> date:
    try:
        return datetime.fromisoformat(str(time)).date()
    except ValueError:  # edited by hand: fetching again does no harm
        return date.min


def _checked_years(years: tuple[int, int]) -> tuple[int, int]:
    first, last = years
    if not FIRST_YEAR <= first <= last <= LAST_YEAR:
        raise InputError(
            f"years {first} to {last} are no span; set years to [first, last], "
            f"between {FIRST_YEAR} and {LAST_YEAR}"
        )
    return first, last
