"""What every price model asks of a record."""

import calendar

import numpy as np
import pandas as pd

from phes.autoregression import adjacent_pairs
from phes.errors import InputError
from phes.timeline import by_wall_clock

MIN_HOURS_EACH_MONTH = 168
MIN_PAIRS = 500
HOUR = pd.Timedelta(hours=1)


def check_record(price: pd.Series, where: str) -> None:
    hours = np.bincount(pd.DatetimeIndex(price.index).month, minlength=13)
    thin = [calendar.month_name[m] for m in range(1, 13) if hours[m] < MIN_HOURS_EACH_MONTH]
    if thin:
        raise InputError(
            f"{where}: the record is too short to fit. The minimum is {MIN_HOURS_EACH_MONTH} "
            f"hourly prices in each month of the year, and it has fewer in {', '.join(thin)}. "
            "Give a year or more of prices, or widen `years`."
        )
    if (pairs := len(adjacent_pairs(price, HOUR)[0])) < MIN_PAIRS:
        raise InputError(
            f"{where}: the record has {pairs} pairs of consecutive hours, and the minimum is "
            f"{MIN_PAIRS}. Give one price for each hour."
        )
    infinite = price[np.isinf(price)]
    if len(infinite):
        raise InputError(
            f"{where}: the price at {infinite.index[0]} is infinite. Correct it or leave it blank."
        )


def on_plain_clock(price: pd.Series) -> pd.Series:
    """Local 24-hour days: the hour that spring skips is a gap, and autumn's repeat is dropped."""
    return by_wall_clock(price).asfreq("h")


def in_whole_days(price: pd.Series) -> pd.Series:
    """On the plain clock, from the midnight before the first price to that after the last."""
    price = on_plain_clock(price)
    first, last = price.first_valid_index().normalize(), price.last_valid_index().normalize()
    return price.reindex(pd.date_range(first, last + 23 * HOUR, freq="h"))


def usual_size(price: pd.Series, name: str) -> float:
    """A price by which to judge what is next to nothing in this market."""
    size = float(price.abs().median() or price.abs().mean())
    if size == 0:
        raise InputError(f"Market '{name}': every price is zero. Check `column` and `zone`.")
    return size
