"""The year of the water values: 52 weeks from a Monday, so that a day keeps its weekday."""

import datetime

import numpy as np

from phes.plants.model import Array

WEEKS, WEEK_DAYS = 52, 7
YEAR_DAYS = WEEKS * WEEK_DAYS
_THURSDAY = 3


def day_of_year(dates: Array | datetime.date) -> Array:
    """From 0 to 363, by ISO week and weekday. A 53rd week repeats the 52nd."""
    if isinstance(dates, datetime.date):  # as in every plan, where NumPy would be slow
        _, number, day = dates.isocalendar()
        return np.array(WEEK_DAYS * (min(number, WEEKS) - 1) + day - 1)
    days = np.asarray(dates, "datetime64[D]")
    weekday = (days.astype(int) + _THURSDAY) % WEEK_DAYS  # day 0 was a Thursday
    thursday = days + (_THURSDAY - weekday)
    week = (thursday - thursday.astype("datetime64[Y]")).astype(int) // WEEK_DAYS
    return WEEK_DAYS * np.minimum(week, WEEKS - 1) + weekday


def days_before(date: datetime.date, count: int) -> Array:
    """`day_of_year` of so many days in a row, the last of which is the eve of `date`."""
    return day_of_year(np.datetime64(date, "D") + np.arange(-count, 0))


def days_apart(days: Array, day: Array | int) -> Array:
    """The shorter way round the year."""
    return np.abs((days - day + YEAR_DAYS // 2) % YEAR_DAYS - YEAR_DAYS // 2)
