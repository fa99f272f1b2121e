"""Delimited text, Excel, Parquet and USGS JSON, told apart by content and not by suffix."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import partial
from itertools import islice
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from phes.errors import InputError
from phes.records import sources, usgs
from phes.records.layout import Row, find_header
from phes.records.table import SAMPLE_ROWS, Table

MAX_CELLS = 20_000_000
MAX_LINE_BYTES = 2**16
_SEPARATORS = "\t;|, "


def read_tables(path: str | Path) -> Iterator[Table]:
    """Each table in a file: there are several in an archive or a workbook."""
    for name, data in sources.contents(path):
        if data.startswith(b"PAR1"):
            yield _parquet(name, data)
        elif data.startswith(b"PK\x03\x04"):
            yield from _workbook(name, data)
        elif data.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError(
                f"{name}: is an old .xls or a locked workbook; save it as .xlsx or CSV"
            )
        else:
            yield _text(name, sources.as_utf8(name, data))


def _text(name: str, data: bytes) -> Table:
    if re.match(rb"\s*(\{|\[\s*[\[{\]\"\d])", data):
        return usgs.json_table(name, data)
    if re.match(rb"\s*<", data):
        raise InputError(f"{name}: is a web page or XML, not a table; save the data as CSV")
    _check_line_length(name, data)
    # The likeliest separator goes first, since a failed search reads the whole sample.
    tail = data[-4000:]
    open_quote = None
    for separator in sorted(_SEPARATORS, key=lambda mark: mark.encode() not in tail):
        rows = partial(_split_lines, name, data, separator)
        try:
            found = find_header(list(islice(rows(), 20)))
            found = found or find_header(list(islice(rows(), SAMPLE_ROWS)))
        except InputError as error:  # with another separator, the quotes may make sense
            open_quote = open_quote or error
            continue
        if found:
            header, first_line = found
            table = Table(name, header, partial(rows, first_line), separator)
            _check_last_line(table, data)
            return table
    raise open_quote or _no_table(name, tail.decode(errors="ignore").strip().splitlines()[-1:])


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
        "dates such as 2019-01-31 (not serial numbers) and a column of values"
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
        raise InputError(f"{name}, line {line}: a quote is not closed ({error}); fix it") from error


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


def _workbook(name: str, data: bytes) -> list[Table]:
    try:
        sheets = _sheets(name, data)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its XML and zip parsers raise
        raise InputError(
            f"{name}: is not a readable workbook ({error}); save it again as .xlsx or CSV"
        ) from error
    tables = []
    for title, rows in sheets.items():
        if found := find_header(rows[:SAMPLE_ROWS]):
            header, first_line = found
            body = [row for row in rows if row[0] >= first_line]
            tables.append(Table(f"{name}: sheet {title}", header, body.__iter__, row_word="row"))
    if not tables:
        raise _no_table(name, [])
    return tables


def _sheets(name: str, data: bytes) -> dict[str, list[Row]]:
    import openpyxl  # slow to import, and seldom needed

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        sources.check_archive(name, archive)
    sheets: dict[str, list[Row]] = {}
    cell_count = 0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles, which are not used
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs write wrong ones
            sheets[sheet.title] = []
            for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
                cell_count += len(values) or 1
                _check_cells(name, cell_count)
                cells = [_cell_text(value) for value in values]
                if any(cells) and not cells[0].startswith("# "):
                    sheets[sheet.title].append((line, cells))
    return sheets


def _cell_text(value: object) -> str:
    if isinstance(value, timedelta):  # a time of day formatted to allow 24:00
        return "{}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    if isinstance(value, datetime):
        return value.isoformat(" ")
    return "" if value is None else str(value).strip()


def _check_cells(name: str, count: int) -> None:
    if count > MAX_CELLS:
        raise InputError(f"{name}: has more than the limit of {MAX_CELLS:,} cells; split it")


def _parquet(name: str, data: bytes) -> Table:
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
    zones = [str(dtype.tz) for dtype in frame.dtypes if isinstance(dtype, pd.DatetimeTZDtype)]

    def rows() -> Iterator[Row]:
        for start in range(0, len(frame), 10_000):
            block = frame.iloc[start : start + 10_000].astype(str).fillna("")
            yield from enumerate(block.to_numpy().tolist(), start + 1)

    named_zone = next((zone for zone in zones if "/" in zone and zone != "Etc/UTC"), None)
    return Table(name, list(map(str, frame.columns)), rows, row_word="row", timezone=named_zone)
