"""Tables with a day in each row, and its hours or shorter periods across the page."""

import re
from collections import defaultdict
from dataclasses import replace

from phes.records.tables.layout import Row, TimeColumns, stated_stamps
from phes.records.tables.table import Table

_CLOCK = re.compile(r"\d\d?:\d\d(:00)?(\s*[-–]\s*\d\d?:\d\d(:00)?)?|\d\d?\s*[-–]\s*\d\d?")
_NUMBERED = re.compile(r"(\D*)(\d{1,3})(?:\.0)?\s*[a-z*]?", re.IGNORECASE)  # HE 1, Hour 3B
PERIODS_IN_A_DAY = {*range(23, 27), *range(46, 51), *range(92, 101), *range(276, 301)}


def period_columns(header: list[str], whole_day: bool = True) -> dict[int, str]:
    """Each column that is named after a time of day, and that time or its number."""
    alike = defaultdict[str | None, dict[int, str]](dict)  # by the words before the number
    for column, name in enumerate(map(str.strip, header)):
        if _CLOCK.fullmatch(name):
            closes_day = alike[None] and re.fullmatch(r"0?0:00(:00)?", name)
            alike[None][column] = "24:00" if closes_day else name
        elif match := _NUMBERED.fullmatch(name):
            alike[match[1].strip()][column] = match[2]
    days = [
        columns
        for prefix, columns in alike.items()
        if (len(columns) in PERIODS_IN_A_DAY or not whole_day)
        and (prefix is None or _count_up(sorted(map(int, columns.values()))))
    ]
    return days[0] if len(days) == 1 else {}


def lengthen(
    table: Table, time: TimeColumns, rows: list[Row]
) -> tuple[Table, TimeColumns, list[Row]]:
    """The same with a row for each filled cell, whose time and value are the last two columns."""
    own, width = table.columns(table.publisher.values), len(table.header)
    periods = period_columns([name * (i in own) for i, name in enumerate(table.header)], False)
    # Many days lack a 25th hour or a second 3rd, but a day's edges show how hours are numbered.
    edges = {column for column, label in periods.items() if label in ("0", "00", "1", "24")}
    first = table.header[min(periods)]
    if numbered := _NUMBERED.fullmatch(first):
        names = ["Hour ending" if stated_stamps(numbered[1]) == "end" else "Hour", numbered[1]]
        time = replace(time, hour=width)
    else:
        names, time = ["Time", ""], replace(time, clock=width)
    long_rows = []
    for line, cells in rows:
        labels = ["" if i in periods else cell for i, cell in enumerate(cells[:width])]
        filled = (column for column in periods if column in edges or cells[column].strip())
        long_rows += [(line, [*labels, periods[column], cells[column]]) for column in filled]
    about = replace(table.publisher, layout="table", time=(), values=None)
    long = replace(table, header=[*table.header, *names], rows=long_rows.__iter__, publisher=about)
    return long, time, long_rows


def _count_up(numbers: list[int]) -> bool:
    return numbers[0] <= 1 and numbers[-1] - numbers[0] < len(numbers)
