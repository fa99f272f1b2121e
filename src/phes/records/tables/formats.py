"""Delimited text, Excel, Parquet and USGS JSON, told apart by content and not by suffix."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from phes.errors import InputError
from phes.records.options import remedy
from phes.records.publishers import Publisher
from phes.records.tables import exports, sources, usgs
from phes.records.tables.layout import Row, find_header, key
from phes.records.tables.table import SAMPLE_ROWS, Grid, Table

MAX_CELLS = 20_000_000
MAX_LINE_BYTES = 2**16
HEAD_ROWS = 100  # a publisher's header, and the notes that count, lie within these
_ZONE = re.compile(r"(?!Etc/UTC|dateutil)[\w/+-]+/[\w+-]+")
_SEPARATORS = "\t;|, "

File: TypeAlias = str | Path | pd.Series
SheetPicker = Callable[[str, list[str]], list[str]]  # a workbook's name and titles -> those to read


@dataclass(frozen=True)
class _Finder:
    publishers: Sequence[Publisher]
    time_column: str | None

    def table(self, grid: Grid) -> Table | None:
        if table := exports.recognise(grid, self.publishers):
            return table
        for count in (20, SAMPLE_ROWS):  # few files need the longer search
            if found := find_header(list(islice(grid.rows_from(1), count)), self.time_column):
                return grid.table(*found)
        return None


def read_tables(
    path: File,
    publishers: Sequence[Publisher] = (),
    time_column: str | None = None,
    pick_sheets: SheetPicker = lambda _, titles: titles,
) -> Iterator[Table]:
    """Each table in a file: there are several in an archive or a workbook."""
    if isinstance(path, pd.Series):
        yield _series(path)
        return
    finder = _Finder(publishers, time_column)
    for name, data in sources.contents(path):
        if data.startswith(b"PAR1"):
            yield _parquet(name, data, publishers)
        elif data.startswith(b"PK\x03\x04"):
            yield from _workbook(name, data, finder, pick_sheets)
        elif data.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError(
                f"{name}: is an old .xls or a locked workbook; save it as .xlsx or CSV"
            )
        else:
            yield _text(name, sources.as_utf8(name, data), finder)


def _text(name: str, data: bytes, finder: _Finder) -> Table:
    if re.match(rb"\s*(\{|\[\s*[\[{\]\"\d])", data):
        return usgs.json_table(name, data)
    if re.match(rb"\s*<", data):
        raise InputError(f"{name}: is a web page or XML, not a table; save the data as CSV")
    _check_line_length(name, data)
    head = [line.decode(errors="ignore") for line in data[: 2**15].splitlines()[:HEAD_ROWS]]
    if len(head) > 1 and all(map(_is_wrapped, head[:5])):
        lines = (line.rstrip(";,\t") for line in data.decode().splitlines())
        unwrapped = (line[1:-1].replace('""', '"') if _is_wrapped(line) else line for line in lines)
        return _text(name, "\n".join([*unwrapped, ""]).encode(), finder)
    # The likeliest separator goes first, since a failed search reads the whole sample.
    tail = data[-4000:]
    last_lines = b"".join(tail.strip().splitlines()[-3:][-max(len(head) - 1, 1) :])
    open_quote = None
    for separator in sorted(
        _SEPARATORS, key=lambda mark: (mark.encode() not in tail, mark.encode() not in last_lines)
    ):
        split = (
            next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in head
        )
        head_rows = [(n, cells) for n, cells in enumerate(split, 1) if "".join(cells).strip()]
        try:
            table = finder.table(
                Grid(name, head_rows, partial(_split_lines, name, data, separator), separator)
            )
        except _OpenQuoteError as error:  # with another separator, the quotes may make sense
            open_quote = open_quote or error
            continue
        if table:
            _check_last_line(table, data)
            return table
    raise open_quote or _no_table(name, tail.decode(errors="ignore").strip().splitlines()[-1:])


class _OpenQuoteError(InputError):
    pass


def _is_wrapped(line: str) -> bool:
    """A spreadsheet of another locale takes a whole row for one cell, and saves it in quotes."""
    return bool(re.fullmatch(r'"(?=.*[,;])[^"]*(""[^"]*)*"[;,\t]*', line))


def _check_line_length(name: str, data: bytes) -> None:
    for start in range(0, len(data) - MAX_LINE_BYTES, MAX_LINE_BYTES):
        block = data[start : start + MAX_LINE_BYTES]
        if b"\n" not in block and b"\r" not in block:
            raise InputError(
                f"{name}: has a line past the limit of {MAX_LINE_BYTES >> 10} kB; "
                "save one row for each date"
            )


def _no_table(name: str, example: list[str]) -> InputError:
    ending = f" (it ends with {example[0][:60]!r})" if example else ""
    return InputError(
        f"{name}: found no rows with a date and a value{ending}; give it a header, a column of "
        "dates such as 2019-01-31 and a column of values, or "
        f"{remedy('time_column')} if the dates are serial numbers"
    )


def _split_lines(name: str, data: bytes, separator: str, first_line: int = 1) -> Iterator[Row]:
    stream = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8")
    # Comments go before the split: a stray quote in one would swallow the lines after it.
    lines = ("" if line[0] == "#" and line[:4] != "#N/A" else line for line in stream)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if line >= first_line and cells and (cells[0].strip() or "".join(cells).strip()):
                if reader.line_num > line and any(cell.count("\n") > 10 for cell in cells):
                    raise csv.Error("it runs on over the lines below")
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise _OpenQuoteError(
            f"{name}, line {line}: a quote is not closed ({error}); fix it"
        ) from error


def _check_last_line(table: Table, data: bytes) -> None:
    """A file cut off in a number would give a wrong value; missing cells give it away."""
    lines = data[-4000:].decode(errors="ignore").splitlines()
    if data.endswith((b"\n", b"\r")) or len(lines) < 3:
        return
    before, last = (next(csv.reader([line], delimiter=table.separator)) for line in lines[-2:])
    alike = bool(last and before) and (last[0] == before[0] or bool(re.match(r"\d+[-/.]", last[0])))
    if alike and len(last) < len(before) == len(table.header):
        raise InputError(
            f"{table.name}: the last line, {lines[-1][:60]!r}, is cut short; "
            "save the file again, or remove that line"
        )


def _workbook(name: str, data: bytes, finder: _Finder, pick_sheets: SheetPicker) -> list[Table]:
    try:
        sheets = _sheets(name, data, pick_sheets)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its XML and zip parsers raise
        raise InputError(
            f"{name}: is not a readable workbook ({error}); save it again as .xlsx or CSV"
        ) from error
    tables = []
    for title, rows in sheets.items():
        sheet_name = f"{name}: sheet {title}"
        grid = Grid(sheet_name, rows[:HEAD_ROWS], partial(_sheet_rows, rows), "", "row", title)
        if table := finder.table(grid) or _from_first_column(grid, rows, finder):
            tables.append(table)
    if not tables:
        raise _no_table(name, [])
    return tables


def _sheet_rows(rows: list[Row], first_line: int) -> Iterator[Row]:
    return (row for row in rows if row[0] >= first_line and not row[1][0].startswith("# "))


def _from_first_column(grid: Grid, rows: list[Row], finder: _Finder) -> Table | None:
    """A publisher's CSV that a spreadsheet of another locale has left in one column."""
    if not rows or any(any(cells[1:]) for _, cells in rows):
        return None
    texts = {line: cells[0] for line, cells in rows}
    text = "".join(f"{texts.get(line, '')}\n" for line in range(1, rows[-1][0] + 1))
    try:
        table = _text(grid.name, text.encode(), finder)
    except InputError:  # a sheet of notes
        return None
    known = table.publisher in finder.publishers
    return replace(table, row_word="row", sheet=grid.sheet) if known else None


def _sheets(name: str, data: bytes, pick_sheets: SheetPicker) -> dict[str, list[Row]]:
    import openpyxl  # slow to import, and seldom needed

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        sources.check_archive(name, archive)
    sheets: dict[str, list[Row]] = {}
    cell_count = 0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles, which are not used
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        titles = pick_sheets(name, [sheet.title for sheet in book.worksheets])
        for sheet in (book[title] for title in titles):
            sheet.reset_dimensions()  # some programs write wrong ones
            sheets[sheet.title] = []
            for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
                cell_count += len(values) or 1
                _check_cells(name, cell_count)
                cells = [_cell_text(value) for value in values]
                if any(cells):
                    sheets[sheet.title].append((line, cells))
    return sheets


def _cell_text(value: object) -> str:
    if isinstance(value, timedelta):  # a time of day formatted to allow 24:00
        return "{}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    if value == datetime(1900, 1, 1):  # the same, in the ordinary format of times
        return "24:00"
    if isinstance(value, datetime):
        return value.isoformat(" ")
    return "" if value is None else str(value).strip()


def _check_cells(name: str, count: int) -> None:
    if count > MAX_CELLS:
        raise InputError(f"{name}: has more than the limit of {MAX_CELLS:,} cells; split it")


def _parquet(name: str, data: bytes, publishers: Sequence[Publisher]) -> Table:
    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        meta = file.metadata
        _check_cells(name, meta.num_rows * meta.num_columns)
        groups = map(meta.row_group, range(meta.num_row_groups))
        sources.check_size(name, sum(group.total_byte_size for group in groups))
        frame = file.read().to_pandas()
        if frame.index.name or not pd.api.types.is_integer_dtype(frame.index):
            frame = frame.reset_index(allow_duplicates=True)
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{name}: is damaged Parquet ({error}); write it again") from error
    return _frame(name, frame, publishers)


def _series(series: pd.Series) -> Table:
    index = series.index
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if series.empty or index.nlevels > 1 or pd.api.types.is_numeric_dtype(index):
        raise InputError("the Series: is not indexed by time; give it a DatetimeIndex and values")
    _check_cells("the Series", 2 * len(series))
    name = series.name if isinstance(series.name, str) and key(series.name) else "value"
    frame = pd.DataFrame({0: index, 1: series.array}).set_axis(["time", name], axis=1)
    return _frame("the Series", frame, ())


def _frame(name: str, frame: pd.DataFrame, publishers: Sequence[Publisher]) -> Table:
    zones = [str(dtype.tz) for dtype in frame.dtypes if isinstance(dtype, pd.DatetimeTZDtype)]

    def rows() -> Iterator[Row]:
        for start in range(0, len(frame), 10_000):
            block = frame.iloc[start : start + 10_000]
            columns = [_texts(column) for _, column in block.items()]
            yield from enumerate(map(list, zip(*columns, strict=True)), start + 1)

    named_zone = next((zone for zone in zones if _ZONE.fullmatch(zone)), None)
    header = list(map(str, frame.columns))
    grid = Grid(name, [(0, header)] if header else [], lambda _: rows(), row_word="row")
    table = exports.recognise(grid, publishers) or grid.table(header, 1)
    return replace(table, timezone=named_zone)


def _texts(column: pd.Series) -> list[str]:
    if not isinstance(column.dtype, pd.DatetimeTZDtype) or column.hasnans:
        return column.astype(str).fillna("").tolist()
    # pandas writes times with offsets one by one, and those without them all at once.
    local = column.dt.tz_localize(None)
    minutes = (local - column.dt.tz_convert(None)) // pd.Timedelta(minutes=1)
    offsets = {m: "{}{:02}:{:02}".format("+-"[m < 0], *divmod(abs(m), 60)) for m in set(minutes)}
    stamps = np.datetime_as_string(local.dt.round("s").to_numpy(), "s").tolist()
    return [stamp + offsets[m] for stamp, m in zip(stamps, minutes, strict=True)]
