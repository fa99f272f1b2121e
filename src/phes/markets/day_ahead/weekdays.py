"""Which days trade like a Sunday: public holidays, where a market's time zone tells its country."""

from contextlib import suppress
from functools import cache
from importlib import resources

import numpy as np

from phes.chains import Array

SATURDAY, SUNDAY = 5, 6
_HOLIDAYS_ANYWHERE = ("01-01", "12-25")


@cache
def country_of(timezone: str | None) -> str | None:
    """The ISO code of the country that the IANA database gives a zone. UTC and CET have none."""
    if timezone is None:
        return None
    table = resources.files("tzdata").joinpath("zoneinfo", "zone.tab").read_text("utf-8")
    rows = (line.split("\t") for line in table.splitlines() if not line.startswith("#"))
    return next((row[0] for row in rows if row[2] == timezone), None)


@cache
def _weekdays_of_year(year: int, country: str | None) -> Array:
    dates = np.arange(f"{year:04}", f"{year + 1:04}", dtype="datetime64[D]")
    days_off = [f"{year:04}-{day}" for day in _HOLIDAYS_ANYWHERE]
    if country is not None:
        import holidays

        with suppress(NotImplementedError):  # a territory that the package does not list
            days_off = list(map(str, holidays.country_holidays(country, years=year))) or days_off
    return np.where(
        np.isin(dates, np.array(days_off, dates.dtype)), SUNDAY, (dates.astype(int) + 3) % 7
    )


def weekdays(dates: Array, country: str | None) -> Array:
    """Of rising dates, from 0 for Monday. A national holiday counts as a Sunday."""
    first, last = dates[0].item().year, dates[-1].item().year
    years = [_weekdays_of_year(year, country) for year in range(first, last + 1)]
    return np.concatenate(years)[(dates - np.datetime64(f"{first:04}-01-01")).astype(int)]
