"""USGS's formats (OGC JSON, WaterML JSON, RDB), each recast as the OGC API's long table."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from phes.errors import InputError
from phes.records.publishers import USGS
from phes.records.tables.layout import Row, find, words
from phes.records.tables.table import Table

DISCHARGE, DAILY_MEAN = "00060", "00003"
_FIELDS = [
    "monitoring_location_id",
    "time_series_id",
    "parameter_code",
    "statistic_id",
    "unit_of_measure",
    "time",
    "value",
]
# As in 104972_00060_00003, or X_00060_00003 from USGS's R package.
_RDB_DISCHARGE = re.compile(rf"(?:(\w+) )?{DISCHARGE}(?: (\d{{5}}))?")


def load_json(name: str, data: bytes) -> Any:
    """The parsed JSON, or an error that names the file."""
    try:
        return json.loads(data)
    except RecursionError:
        raise InputError(f"{name}: the JSON is nested too deeply to be a USGS reply") from None
    except ValueError as error:
        raise InputError(
            f"{name}: the JSON is damaged or cut short ({error}); save it again"
        ) from error


def json_table(name: str, data: bytes) -> Table:
    """An OGC or WaterML reply as a table."""
    reply = load_json(name, data)
    try:
        records = _ogc(reply) if "features" in reply else _waterml(reply)
        rows = [["" if cell is None else str(cell) for cell in record] for record in records]
    except (KeyError, IndexError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(
            f"{name}: this JSON is neither a USGS OGC reply nor WaterML ({error!r}); "
            "save the data as CSV"
        ) from error
    return Table(name, _FIELDS, lambda: enumerate(rows, 1), row_word="record", publisher=USGS)


def _ogc(reply: Any) -> Iterator[list[Any]]:
    for feature in reply["features"]:
        fields = feature["properties"]
        yield [*map(fields.get, _FIELDS[:-2]), fields["time"], fields["value"]]


def _waterml(reply: Any) -> Iterator[list[Any]]:
    for series in reply["value"]["timeSeries"]:
        variable = series["variable"]
        site = series["sourceInfo"]["siteCode"][0]["value"]
        parameter, unit = variable["variableCode"][0]["value"], variable["unit"]["unitCode"]
        options = (variable.get("options") or {}).get("option") or [{}]
        for block in series["values"]:
            method = (block.get("method") or [{}])[0].get("methodID")
            key = [site, method, parameter, options[0].get("optionCode"), unit]
            for point in block["value"]:
                yield [*key, point["dateTime"], point["value"]]


def mean_discharge(table: Table) -> Table:
    """A USGS table's rows of mean or instantaneous discharge. Other tables pass unchanged."""
    if find(table.header, "site no") and find(table.header, r"(\w+ )?\d{5}( \d{5})?"):
        table = _lengthen_rdb(table)
    parameter = find(table.header, "parameter code|parm cd")
    statistic = find(table.header, "statistic id|stat cd")
    if not parameter:
        return table

    def has(cells: list[str], columns: list[int], *codes: str) -> bool:
        # A spreadsheet drops the leading zeros, and a blank code fills to 00000.
        return all(
            cells[i].strip().zfill(5) in ("00000", *codes) for i in columns if i < len(cells)
        )

    def rows() -> Iterator[Row]:
        for line, cells in table.rows():
            if has(cells, parameter, DISCHARGE) and has(cells, statistic, DAILY_MEAN, "00011"):
                yield line, cells

    kept = replace(table, rows=rows, publisher=USGS)
    if not kept.sample:
        raise InputError(
            f"{table.name}: holds no mean discharge; ask USGS for parameter {DISCHARGE} and "
            f"statistic {DAILY_MEAN}, in years that the gauge covers"
        )
    return kept


def _lengthen_rdb(table: Table) -> Table:
    def rows() -> Iterator[Row]:
        header = [words(name) for name in table.header]
        for line, cells in table.rows():
            if "site_no" in (cell.strip().lower() for cell in cells):  # each site has a header
                header = [words(name) for name in cells]
                continue
            if "".join(cells[len(header) :]).strip():
                raise InputError(f"{table.place(line)}: has more cells than the header; fix it")
            row = dict(zip(header, map(str.strip, cells), strict=False))
            time = row.get("datetime") or row.get("date", "")
            if not row.get("site no") or re.fullmatch(r"\d+d", time.lower()):  # notes, or widths
                continue
            stamp = f"{time} {row.get('tz cd', '')}" if ":" in time else time
            for name in header:
                if match := _RDB_DISCHARGE.fullmatch(name):
                    key = [row["site no"], match[1] or "", DISCHARGE, match[2] or "", "ft3/s"]
                    yield line, [*key, stamp, row.get(name, "")]

    return replace(table, header=_FIELDS, rows=rows)
