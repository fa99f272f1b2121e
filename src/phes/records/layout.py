"""Finding a table's header and time columns among titles, notes and blank rows."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from phes.records.numbers import is_number
from phes.records.stamps import split_stamp

Row = tuple[int, list[str]]  # the line number and the cells

_TIME = re.compile(r"date|time|datum|fecha|zeit|\b(day|hour|period|interval|start|year)\b")
_NOT_THE_TIME = re.compile(r"modified|updated|created|retrieved|published|exported")
_HOUR = re.compile(
    r"(\w+ )?(hour|hr|he|hb|stunde|heure|hora)( ?(end|begin|start|of day)\w*)?( .+)?"
)
_CLOCK = re.compile(r"\d{1,2}(:\d\d|\s?[ap]m).*", re.IGNORECASE)
_ZONE_NAMES = ("tz cd", "tz", "time zone", "timezone")


@lru_cache(maxsize=1024)
def words(text: str) -> str:
    """A name without case, accents or punctuation: `Débit_(m³/s)` gives `debit m3 s`."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", plain.casefold()))


def find(header: list[str], pattern: str | re.Pattern[str]) -> list[int]:
    """The columns whose whole name, as `words` gives it, matches."""
    return [i for i, name in enumerate(header) if re.fullmatch(pattern, words(name))]


@dataclass(frozen=True)
class TimeColumns:
    date: tuple[int, ...]  # one column, or those of the year, month and day
    clock: int | None = None  # 17:00
    hour: int | None = None  # 17
    minute: int | None = None
    zone: int | None = None  # EST

    def used(self) -> list[int]:
        others = (self.clock, self.hour, self.minute, self.zone)
        return [*self.date, *(column for column in others if column is not None)]

    def date_text(self, cells: list[str]) -> str:
        if len(self.date) == 1:
            return cells[self.date[0]].strip()
        return "-".join(cells[column].strip() for column in self.date)


def time_columns(header: list[str], cells: list[str]) -> TimeColumns | None:
    """Where a row of data keeps its time, or None if it has none."""
    cells = [cell.strip() for cell in cells[: len(header)]]
    dated = [i for i, cell in enumerate(cells) if split_stamp(cell)]
    dated = [i for i in dated if not _NOT_THE_TIME.search(words(header[i]))]
    parts = [find(header[: len(cells)], name) for name in ("year|yyyy", "month|mm", "day|dd")]
    if dated:
        date: tuple[int, ...] = (min(dated, key=lambda i: _rank(header[i], cells[i])),)
    elif all(parts) and all(cells[part[0]].isdigit() for part in parts):
        date = tuple(part[0] for part in parts)
    else:
        return None
    zone = next((i for i, name in enumerate(header) if words(name) in _ZONE_NAMES), None)
    clocks = [i for i, cell in enumerate(cells) if _CLOCK.fullmatch(cell)]
    hours = [i for i in find(header[: len(cells)], _HOUR) if re.fullmatch(r"\d\d?(\.0)?", cells[i])]
    stamp = split_stamp(cells[date[0]])
    if stamp and stamp.clock_s:  # midnight is how spreadsheets write a bare date
        return TimeColumns(date, zone=zone)
    if clocks:
        return TimeColumns(date, clock=clocks[0], zone=zone)
    minute = next(iter(find(header, "minute")), None) if hours else None
    return TimeColumns(date, hour=next(iter(hours), None), minute=minute, zone=zone)


def _rank(name: str, cell: str) -> tuple[bool, ...]:
    """Of several columns of dates, prefer a time of day, on the local clock, at the start."""
    name = words(name)
    return (
        cell.isdigit() and not _TIME.search(name),  # a gauge's number can look like 20190131
        ":" not in cell,
        bool(re.search(r"utc|gmt", name)),
        bool(re.search(r"\bend", name)),
    )


def find_header(rows: list[Row]) -> tuple[list[str], int] | None:
    """The column names and the line on which the data start, from a file's first rows."""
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


def _under_header(names: list[str], below: list[Row]) -> tuple[list[str], int] | None:
    header = [name.strip() for name in names]
    for i, (line, cells) in enumerate(below):
        if any(re.search(r"\d{2}", cell) for cell in cells) and not _is_rdb_widths(cells):
            # A title with "date" in it may stand over a note such as "Exported, 2020-05-06".
            for _, later in below[i:]:
                if _is_data_row(later) or split_stamp(later[0]):
                    break
                if _names_a_time(later):
                    return None
            dated = any(time_columns(header, later) for _, later in below[i:])
            return (header, line) if dated else None
        if _names_a_time(cells):
            return None  # the real header is further down
        if not _is_rdb_widths(cells):  # a row of units
            units = cells + [""] * len(header)
            header = [f"{name} {unit}".strip() for name, unit in zip(header, units, strict=False)]
    return None


def _names_a_time(cells: list[str]) -> bool:
    return _is_label_row(cells) and any(_TIME.search(words(cell)) for cell in cells)


def _is_rdb_widths(cells: list[str]) -> bool:
    return all(re.fullmatch(r"\d+[sdn]|", cell.strip().lower()) for cell in cells)


def _is_label_row(cells: list[str], numbers: bool = False) -> bool:
    filled = [cell.strip() for cell in cells if cell.strip()]
    if len(cells) < 2 or not filled or (len(filled) == 1 and cells[0].strip()):
        return False
    if numbers and not re.match(r"\d", filled[0]):
        return not any(split_stamp(cell) for cell in filled)
    return not any(split_stamp(cell) or is_number(cell) for cell in filled)


def _is_data_row(cells: list[str]) -> bool:
    filled = [cell.strip() for cell in cells]
    dated = [cell for cell in filled if split_stamp(cell)]
    return bool(dated) and any(is_number(cell) for cell in filled if cell != dated[0])
