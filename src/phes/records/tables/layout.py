"""Finding a table's header and time columns among titles, notes and blank rows."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache

from phes.records.cells.numbers import is_number
from phes.records.cells.stamps import from_serial, is_serial, split_stamp

Row = tuple[int, list[str]]  # the line number and the cells

_TIME = re.compile(r"date|time|datum|fecha|zeit|\b(day|hour|period|interval|start|year)\b")
_NOT_THE_TIME = re.compile(r"modified|updated|created|retrieved|published|exported")
_HOUR = re.compile(
    r"(\w+ )?(hour|hr|he|hb|stunde|heure|hora|ora|uur|godzina|hodina)"
    r"( ?(end|begin|start|of day)\w*)?( .+)?"
)
_CLOCK = re.compile(r"\d{1,2}(:\d\d|\s?[ap]m).*", re.IGNORECASE)
HOUR_RANGE = re.compile(r"(\d\d?)\s*[-–]\s*\d\d?")  # 17 - 18
REPEAT_MARKS = "*xXaAbB"  # after the number of autumn's repeated hour, whose rows are in order
DAY_FRACTION = re.compile(r"0([.,]\d+)?")
_DATE_NAME = re.compile(r"date|time|datum|fecha|zeit|\b(day|tag|start|end|ending)\b")
_DATE_PARTS = ("year|yyyy|ano|anno|jahr", "month|mm|mes|mese|monat", "day|dd|dia|giorno|tag")
_ZONE_NAMES = "tz( cd)?|(time ?zone|zeitzone)( von| from| start)?"


@lru_cache(maxsize=1024)
def words(text: str) -> str:
    """A name without case, accents or punctuation: `Débit_(m³/s)` gives `debit m3 s`."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", plain.casefold()))


@lru_cache(maxsize=1024)
def key(text: str) -> str:
    """`Delivery Date` and `DeliveryDate` both give `deliverydate`."""
    return words(text).replace(" ", "")


def spaced_words(text: str) -> str:
    """`words`, also parted where the case changes: `HourUTC` gives `hour utc`."""
    return words(re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text))


def stated_stamps(name: str) -> str | None:
    """Whether a column's name says that its times are the "start" or the "end" of intervals."""
    name = spaced_words(name)
    if re.search(r"\b(gmt|utc)?(interval|hour|period|hr)?end(ing)?(time)?\b|\bhe\b", name):
        return "end"
    return "start" if re.search(r"start|begin|\bhb\b", name) else None


def find(header: list[str], pattern: str | re.Pattern[str]) -> list[int]:
    """The columns whose whole name, as `words` gives it, matches."""
    return [i for i, name in enumerate(header) if re.fullmatch(pattern, words(name))]


@dataclass(frozen=True)
class TimeColumns:
    date: tuple[int, ...]  # one column; or year, month and day; or 201901 and the day
    clock: int | None = None  # 17:00
    hour: int | None = None  # 17
    minute: int | None = None
    quarter: int | None = None  # the part of that hour: 1 to 4, or 1 to 12
    zone: int | None = None  # EST
    serial: bool = False  # the dates are a spreadsheet's day numbers

    def used(self) -> list[int]:
        """Every column that has a part of the time."""
        others = (self.clock, self.hour, self.minute, self.quarter, self.zone)
        return [*self.date, *(column for column in others if column is not None)]

    def date_text(self, cells: list[str]) -> str:
        """A row's date, with its time of day if that is in the same cell."""
        if len(self.date) == 1:
            text = cells[self.date[0]].strip()
            return from_serial(text) if self.serial else text
        first, *rest = (cells[column].strip().removesuffix(".0") for column in self.date)
        return "-".join([first, *rest] if len(rest) == 2 else [first[:4], first[4:], *rest])


def time_columns(
    header: list[str], cells: list[str], asked: int | None = None
) -> TimeColumns | None:
    """Where a row of data keeps its time, or None if it has none.

    `asked` is a column that is known to hold the date, the time of day or the hour's number.
    """
    cells = [cell.strip().removesuffix(".0") for cell in cells[: len(header)]]
    date = _date_columns(header, cells, asked)
    if date is None or (asked is not None and asked >= len(cells)):
        return None
    zone = next(iter(find(header, _ZONE_NAMES)), None)
    serial = len(date) == 1 and not split_stamp(cells[date[0]])
    found = TimeColumns(date, zone=zone, serial=serial)
    clocks = [i for i, cell in enumerate(cells) if _CLOCK.fullmatch(cell)]
    ranges = find(header[: len(cells)], "(delivery )?(hours?|time|period|interval)")
    clocks += [i for i in [*ranges, asked] if i is not None and HOUR_RANGE.fullmatch(cells[i])]
    if serial:  # the time of day may be a serial number too
        clocks += [
            i for i in ranges if DAY_FRACTION.fullmatch(cells[i]) and key(header[i]) == "time"
        ]
    numbered = [i for i, cell in enumerate(cells) if re.fullmatch(r"\d\d?", cell)]
    hours = [i for i in numbered if i == asked or _HOUR.fullmatch(spaced_words(header[i]))]
    if asked is not None and asked not in date:
        clocks, hours = [i for i in clocks if i == asked], [i for i in hours if i == asked]
        if not clocks and not hours:
            return None
    stamp = split_stamp(found.date_text(cells))
    if stamp and stamp.clock_s:  # midnight is how spreadsheets write a bare date
        return found if asked is None or asked in date else None
    if clocks:
        return replace(found, clock=min(clocks, key=lambda i: _is_an_end(header[i])))
    minute = next(iter(find(header, "minute")), None) if hours else None
    return replace(found, hour=next(iter(hours), None), minute=minute)


def _date_columns(header: list[str], cells: list[str], asked: int | None) -> tuple[int, ...] | None:
    dated = [i for i, cell in enumerate(cells) if split_stamp(cell)]
    if asked is not None and (asked in dated or is_serial("".join(cells[asked : asked + 1]), 3)):
        return (asked,)
    dated = [i for i in dated if not _NOT_THE_TIME.search(words(header[i]))]
    parts = [find(header[: len(cells)], name) for name in _DATE_PARTS]
    if not dated and all(parts) and all(cells[part[0]].isdigit() for part in parts):
        return tuple(part[0] for part in parts)
    months = [i for i in find(header[: len(cells)], f"({_DATE_PARTS[1]}).*") if len(cells[i]) == 6]
    if not dated and months and parts[2] and cells[months[0]].isdigit():
        return months[0], parts[2][0]
    dated = dated or [i for i, cell in enumerate(cells) if is_serial(cell) and _is_date(header[i])]
    return (min(dated, key=lambda i: _rank(header[i], cells[i])),) if dated else None


def _is_date(name: str) -> bool:
    """Whether a name vouches for numbers as dates. `Flow (ML/day)` does not."""
    name = words(re.sub(r"(/|per ?)\w+|_(ML|ml)_day", "", name))
    return bool(_DATE_NAME.search(name)) and not _NOT_THE_TIME.search(name)


def _rank(name: str, cell: str) -> tuple[bool, ...]:
    """Of several columns of dates, prefer a time of day, on the local clock, at the start."""
    ends, name = _is_an_end(name), words(name)
    return (
        cell.isdigit() and not _TIME.search(name),  # a gauge's number can look like 20190131
        ":" not in cell,
        bool(re.search(r"utc|gmt", name)),
        ends,
    )


def _is_an_end(name: str) -> bool:
    return stated_stamps(name) == "end" or bool(re.search(r"\bend|\b(to|bis)$", words(name)))


def find_header(rows: list[Row], time_column: str | None = None) -> tuple[list[str], int] | None:
    """The column names and the line on which the data start, from a file's first rows."""
    for i, (_, cells) in enumerate(rows if time_column else []):
        names = [key(cell) for cell in cells]
        if len(names) > 1 and key(str(time_column)) in names:
            asked = names.index(key(str(time_column)))
            if found := _under_header(cells, rows[i + 1 : i + 9], asked):
                return found
    for i, (_, cells) in enumerate(rows):
        if _names_a_time(cells):
            found = _under_header(cells, rows[i + 1 : i + 9])
            after_data = i and _is_data_row(rows[i - 1][1]) and split_stamp(rows[i - 1][1][0])
            if found and not after_data:
                return found
    # No name is recognised, so the header is whatever stands above the first row of data.
    for i, (line, cells) in enumerate(rows):
        if _is_data_row(cells):
            while i and split_stamp(rows[i - 1][1][0].strip()):  # the first days may be gaps
                i -= 1
                line = rows[i][0]
            if i and _is_label_row(rows[i - 1][1], numbers=True):
                return [cell.strip() for cell in rows[i - 1][1]], line
            if i and any(map(is_number, rows[i - 1][1])) and len(rows[i - 1][1]) == len(cells):
                line = rows[i - 1][0]  # data with a bad date, which must not pass for a title
            return [f"column {n}" for n in range(1, len(cells) + 1)], line
    return None


def _under_header(
    names: list[str], below: list[Row], asked: int | None = None
) -> tuple[list[str], int] | None:
    header = [name.strip() for name in names]
    for i, (line, cells) in enumerate(below):
        if any(re.search(r"\d{2}", cell) for cell in cells) and not _is_rdb_widths(cells):
            # A title with "date" in it may stand over a note such as "Exported, 2020-05-06".
            for _, later in below[i:]:
                if _is_data_row(later) or split_stamp(later[0]):
                    break
                if _names_a_time(later):
                    return None
            dated = any(time_columns(header, later, asked) for _, later in below[i:])
            return (header, line) if dated else None
        if _names_a_time(cells):
            return None  # the real header is further down
        if not _is_rdb_widths(cells):  # a row of units
            units = cells + [""] * len(header)
            header = [f"{name} {unit}".strip() for name, unit in zip(header, units, strict=False)]
    return None


def _names_a_time(cells: list[str]) -> bool:
    named = (_TIME.search(name) or re.fullmatch(_DATE_PARTS[2], name) for name in map(words, cells))
    return _is_label_row(cells) and any(named)


def _is_rdb_widths(cells: list[str]) -> bool:
    return all(re.fullmatch(r"\d+[sdn]|", cell.strip().lower()) for cell in cells)


def _is_label_row(cells: list[str], numbers: bool = False) -> bool:
    filled = [cell.strip() for cell in cells if cell.strip()]
    if len(cells) < 2 or not filled or (len(filled) == 1 and cells[0].strip()):
        return False
    if numbers and cells[0].strip() == "" and filled == [str(n) for n in range(len(filled))]:
        return True  # how pandas heads a Series or columns without names
    if numbers and not re.match(r"\d", filled[0]):
        return not any(split_stamp(cell) for cell in filled)
    return not any(split_stamp(cell) or is_number(cell) for cell in filled)


def _is_data_row(cells: list[str]) -> bool:
    filled = [cell.strip() for cell in cells]
    dated = [cell for cell in filled if split_stamp(cell)]
    return bool(dated) and any(is_number(cell) for cell in filled if cell != dated[0])
