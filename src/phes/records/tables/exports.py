"""Recognising a publisher's export by its header, and bringing its layout to a table's."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from phes.errors import InputError
from phes.records.cells.numbers import is_gap
from phes.records.cells.stamps import from_serial, is_serial, split_stamp
from phes.records.publishers import Publisher
from phes.records.tables import across
from phes.records.tables.layout import Row, key, time_columns
from phes.records.tables.table import Grid, Table

_BLOCK = re.compile(r"([A-Z]+)_(\d\d)_(\d\d)")


def recognise(grid: Grid, publishers: Sequence[Publisher]) -> Table | None:
    """The table, if one of the first rows is a header that a publisher is known by."""
    for at, (_, cells) in enumerate(grid.head):
        if split_stamp(cells[0].strip()) and len(cells) > 1 and cells[1].strip():
            break  # the data have begun
        names = [key(cell) for cell in cells]
        commented = cells[0].lstrip().startswith("#")
        for publisher in publishers:
            if (
                commented == (publisher.layout == "commented header")
                and len(names) >= len(publisher.header)  # and not one cell, split wrongly
                and all(any(re.fullmatch(p, name) for name in names) for p in publisher.header)
                and (table := _LAYOUTS[publisher.layout](grid, at, publisher))
            ):
                return table
    return None


def _under_header(grid: Grid, at: int, publisher: Publisher) -> Table | None:
    header_line, header = grid.head[at]
    for line, cells in grid.rows_from(header_line + 1):
        if re.search(r"\d\d", "".join(cells)):  # not a row of units or types
            return grid.table([header[0].lstrip("# "), *header[1:]], line, publisher)
    return None


def _without_header(grid: Grid, at: int, publisher: Publisher) -> Table | None:
    for line, cells in grid.rows_from(grid.head[at][0]):
        if len(cells) > 1 and (cells[0].strip().isdigit() or _is_day(cells[0])):
            return grid.table(list(publisher.columns), line, publisher)
    return None


def _hours_across(grid: Grid, at: int, publisher: Publisher) -> Table | None:
    """Give each row its day, if that stands in the title. `across` spreads the hours later."""
    header = grid.head[at][1]
    periods = across.period_columns(header, whole_day=not publisher.header)
    if not periods:
        return None
    values = "|".join(re.escape(key(header[column])) for column in periods)
    if (table := _under_header(grid, at, replace(publisher, values=values))) is None:
        return None
    if time := time_columns(table.header, table.sample[0][1]):
        dates = (time.date_text(cells + [""] * len(header)) for _, cells in table.sample)
        return None if any(stamp and stamp.clock_s for stamp in map(split_stamp, dates)) else table
    if not publisher.header and not any(_days(cells) for _, cells in grid.head[:at]):
        return None
    names = list(filter(None, map(key, table.header)))
    first_day = _day_above(grid, at)

    def rows() -> Iterator[Row]:
        day = first_day
        for line, cells in table.rows():
            filled = [cell for cell in cells if cell.strip()]
            if len(filled) == 1:  # the titles of the next day, in files joined end to end
                day = filled[0] if _is_day(filled[0]) else day
            elif key(filled[0]) != names[0]:
                yield line, [day, *cells]

    return replace(table, header=["Date", *table.header], rows=rows)


def _days_across(grid: Grid, at: int, publisher: Publisher) -> Table | None:
    """A row for each hour or period, and a column for each day."""
    header = grid.head[at][1]
    days = {i: cell for i, cell in enumerate(header) if _days([cell], serial=False)}
    labels = [i for i, cell in enumerate(header) if i not in days and cell.strip()]
    named = any(re.match("hou?ra?|he$|time|period|stunde|ora", key(header[i])) for i in labels)
    if len(days) < 2 or not named or not (table := _under_header(grid, at, publisher)):
        return None
    if any(split_stamp(cell.strip()) for cell in table.sample[0][1]):  # it was a title's span
        return None
    names = [header[i] for i in labels]

    def rows() -> Iterator[Row]:
        lines = [(line, cells + [""] * len(header)) for line, cells in table.rows()]
        for column, day in days.items():
            for line, cells in lines:
                if not is_gap(cells[column]):
                    yield line, [day, *(cells[i] for i in labels), cells[column]]

    return replace(table, header=["Date", *names, "Value"], rows=rows, notes=(*table.notes, *names))


def _turned(grid: Grid, at: int, publisher: Publisher) -> Table | None:
    """A row for each quantity and a column for each period, under a title with the day."""
    header_line, header = grid.head[at]
    below = list(grid.rows_from(header_line))
    if not any(re.fullmatch(str(publisher.values), key(cells[0])) for _, cells in below):
        return None
    day = _day_above(grid, at)
    periods: list[str] = []
    values: dict[tuple[str, str], dict[str, str]] = {}
    lines: dict[tuple[str, str], int] = {}
    for line, cells in below:
        label = cells[0].strip()
        if re.fullmatch(str(publisher.values), key(label)) and not _days(cells[1:6], serial=False):
            if "".join(cells[len(periods) + 1 :]).strip():
                raise InputError(f"{grid.name}, {grid.row_word} {line}: has more prices than hours")
            for period, cell in zip(periods, cells[1:], strict=False):
                values.setdefault((day, period), {})[label] = cell
                lines.setdefault((day, period), line)
        elif list(map(key, cells[:4])) == list(map(key, header[:4])):
            named = [cell.strip() for cell in cells[1:] if cell.strip()]
            periods = [name if name.isdigit() else str(n) for n, name in enumerate(named, 1)]
        elif days := _days(cells, serial=False):  # the next day, in files joined end to end
            day = days[0]
    labels = list(dict.fromkeys(label for row in values.values() for label in row))
    rows = [
        (lines[when], [*when, *(row.get(label, "") for label in labels)])
        for when, row in values.items()
    ]
    table = grid.table(["Fecha", "Periodo", *labels], header_line, publisher)
    return replace(table, rows=rows.__iter__)


def _blocks(grid: Grid, at: int, publisher: Publisher) -> Table | None:
    """Part a product such as `POS_04_08` into its direction, its start and its length."""
    if (table := _under_header(grid, at, publisher)) is None:
        return None
    product, width = table.columns(publisher.series_column)[0], len(table.header)
    days = table.columns("date(from|to)?|datum|day|delivery(date|day)")
    first = [" ".join(cells) for _, cells in table.sample[:3]]
    once = len({block[0] for block in map(_BLOCK.search, first) if block}) == len(first)
    if not days or not (publisher.values or once):  # hourly rows may name their block too
        return None

    def rows() -> Iterator[Row]:
        for line, short in table.rows():
            cells = short + [""] * (width - len(short))
            block = _BLOCK.fullmatch(cells[product].strip().upper())
            if block and block[2] < block[3] <= "24" and len({cells[i] for i in days}) == 1:
                cells[product] = block[1]
                yield line, [f"{block[2]}:00", str(int(block[3]) - int(block[2])), *cells]
            elif _is_day(cells[days[0]]):
                raise InputError(
                    f"{table.place(line)}: {cells[product][:60]!r} is not a block of hours within "
                    "one day, such as POS_00_04; remove the rows of other products"
                )

    return replace(table, header=["Time", "Block hours", *table.header], rows=rows)


def _day_above(grid: Grid, at: int) -> str:
    days = {day for _, cells in grid.head[:at] for day in _days(cells)}
    if len(days) != 1:
        raise InputError(
            f"{grid.name}: its hours run across the page, and the lines above them name no single "
            "day; restore the file's title, or put the date alone on the first line"
        )
    return days.pop()


def _days(cells: list[str], serial: bool = True) -> list[str]:
    return [cell.strip() for cell in cells if _is_day(cell) and (serial or not is_serial(cell))]


def _is_day(text: str) -> bool:
    text = text.strip()
    stamp = split_stamp(from_serial(text) if is_serial(text) else text)
    return stamp is not None and not stamp.clock_s


_LAYOUTS = {
    "table": _under_header,
    "commented header": _under_header,
    "no header": _without_header,
    "hours across": _hours_across,
    "days across": _days_across,
    "turned": _turned,
    "blocks": _blocks,
}
