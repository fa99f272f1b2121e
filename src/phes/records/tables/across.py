"""Tables with a day in each row, and its hours or shorter periods across the page."""

import re
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

from phes.errors import InputError
from phes.records.cells.numbers import is_gap
from phes.records.cells.stamps import split_stamp
from phes.records.tables.layout import Row, TimeColumns, key, stated_stamps
from phes.records.tables.table import Table

_LABEL = re.compile(  # HE 1, Hour 3B, H1Q2, 5 PM, 17:00 - 18:00, 0-1 Uhr
    r"(?P<before>\D*)(?P<number>\d{1,3})(\.0)?(?P<minutes>:\d\d)?(:00)?\s*"
    r"((?P<half>[ap]m)|(?P<mark>[abx*])(?![a-pr-z]))?\s*(q(?P<quarter>[1-4]))?"
    r"(?P<until>h?\s*[-–~～〜]\s*\d\d?(:\d\d){0,2}(\s*[ap]m)?)?(?P<after>\D*)",
    re.IGNORECASE,
)
PERIODS_IN_A_DAY = {*range(23, 27), *range(46, 51), *range(92, 101), *range(276, 301)}


def period_columns(header: list[str], whole_day: bool = True) -> dict[int, re.Match[str]]:
    """The columns whose names differ in nothing but a time of day, or its number."""
    alike = defaultdict[tuple[object, ...], dict[int, re.Match[str]]](dict)
    for column, name in enumerate(_with_colons(header)):
        if label := _LABEL.fullmatch(name.strip()):
            alike[key(label["before"]), key(label["after"]), _is_clock(label)][column] = label
    days = [
        labels
        for (*_, are_clocks), labels in alike.items()
        if (len(labels) in PERIODS_IN_A_DAY or not whole_day)
        and (are_clocks or _count_up(sorted(int(label["number"]) for label in labels.values())))
    ]
    return days[0] if len(days) == 1 else {}


def check_not_unnamed(table: Table, time: TimeColumns, numeric: list[int]) -> None:
    """Refuse a row for each day, with as many numbers as a day has periods, under other names."""
    if len(numeric) not in (24, 25, 48, 96) or time.used() != list(time.date):
        return
    stamps = [split_stamp(time.date_text(c)) for _, c in table.sample if len(c) > numeric[-1]]
    if len(set(stamps)) == len(stamps) > 1 and all(s and not s.clock_s for s in stamps):
        raise InputError(
            f"{table.name}: has one row for each day, with {len(numeric)} numbers. If they are its "
            f"hours or periods, give it the header date, 1, 2 … {len(numeric)}"
        )


def lengthen(
    table: Table, time: TimeColumns, rows: list[Row]
) -> tuple[Table, TimeColumns, list[Row]]:
    """The same with a row for each filled cell. Its time, quarter and value are the last three."""
    own, width = table.columns(table.publisher.values), len(table.header)
    labels = period_columns([name * (i in own) for i, name in enumerate(table.header)], False)
    first = labels[min(labels)]
    # Many days lack a 25th hour or a second 3rd, but a day's edges show how hours are numbered.
    edges = {i for i, label in labels.items() if int(label["number"]) in (0, 1, 24)}
    times = {i: [_time(label), label["quarter"] or ""] for i, label in labels.items()}
    for earlier, later in pairwise(labels):
        if _is_clock(first) and _minutes(labels[later]) == 0 < _minutes(labels[earlier]) - 720:
            if later != max(labels) or labels[later]["until"]:
                raise InputError(
                    f"{table.name}: its columns run on past midnight, so it is not clear which "
                    "of them are of a row's date; give each row one day, from midnight"
                )
            times[later][0] = "24:00"
    long_rows = []
    for line, cells in rows:
        others = ["" if i in labels else cell for i, cell in enumerate(cells[:width])]
        filled = (i for i in labels if i in edges or not is_gap(cells[i]))
        long_rows += [(line, [*others, *times[i], cells[i]]) for i in filled]

    ending = " ending" * (stated_stamps(first["before"]) == "end")
    names = [f"Hour{ending}", "Quarter", f"{first['before']} {first['after']}".strip()]
    time = replace(time, clock=width) if _is_clock(first) else replace(time, hour=width)
    about = replace(table.publisher, layout="table", time=(), values=None)
    notes = (*table.notes, table.header[time.date[0]])  # the corner may have the values' unit
    long = replace(table, header=[*table.header, *names], publisher=about, notes=notes)
    return replace(long, rows=long_rows.__iter__), time, long_rows


def _with_colons(header: list[str]) -> list[str]:
    """`0130`, or `130` as a spreadsheet saves it, is 1:30 among names that count up to 2300."""
    if not {"1200", "2200", "2300"} <= set(re.findall(r"\d+", " ".join(header))):
        return header
    return [
        re.sub(r"(\d+)(\.0)?", lambda n: "{}:{:02}".format(*divmod(int(n[1]), 100)), name)
        for name in header
    ]


def _is_clock(label: re.Match[str]) -> bool:
    return any(label.group("minutes", "half", "until"))


def _minutes(label: re.Match[str]) -> int:
    """Since midnight."""
    hour, half = int(label["number"]), (label["half"] or "").lower()
    hour = hour % 12 + 12 * (half == "pm") if half else hour
    return 60 * hour + int((label["minutes"] or ":0")[1:])


def _time(label: re.Match[str]) -> str:
    """As a column of times or hours would have it. Of a range, only the start is read."""
    if not _is_clock(label):
        return label["number"] + (label["mark"] or "")
    return "{}:{:02}".format(*divmod(_minutes(label), 60)) + "-00:00" * bool(label["until"])


def _count_up(numbers: list[int]) -> bool:
    return numbers[0] <= 1 and numbers[-1] - numbers[0] < len(numbers)
