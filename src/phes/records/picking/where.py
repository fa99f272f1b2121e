"""Keeping the rows that the option `where` asks for, and that the publisher stands by."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

from phes.errors import InputError
from phes.records.options import listing, remedy
from phes.records.picking.choice import warn_of_strays
from phes.records.picking.readings import named_column
from phes.records.tables.layout import Row, TimeColumns
from phes.records.tables.table import Table


class Where:
    """The conditions, and what the tables were found to hold under their columns."""

    def __init__(self, wanted: Mapping[str, str]) -> None:
        if not isinstance(wanted, Mapping):
            raise InputError(f"{remedy('where')} to columns and their values, as {{type: LMP}}")
        self.wanted = wanted
        self.left_out: set[str] = set()  # as "Type=FORECAST"
        self._seen = defaultdict[str, set[str]](set)
        self._counts: dict[str, Counter[str]] = {}  # in the last table that was read through

    def columns(self, table: Table) -> list[int]:
        """The column of each condition."""
        return [named_column(table, name, "where") for name in self.wanted]

    def narrow(self, table: Table) -> Table:
        """The table without the other rows. A condition overrules the publisher on its column."""
        asked = self.columns(table)
        voided = {
            column: re.compile(texts)
            for name, texts in table.publisher.left_out.items()
            for column in table.columns(name)
            if column not in asked
        }
        if not asked and not voided:
            return table
        wanted, width = list(map(_plain, self.wanted.values())), len(table.header)

        def rows() -> Iterator[Row]:
            counts = [Counter[str]() for _ in asked]
            for line, short in table.rows():
                cells = short + [""] * (width - len(short))
                for column, count in zip(asked, counts, strict=True):
                    count[cells[column]] += 1
                void = [i for i, texts in voided.items() if texts.fullmatch(_plain(cells[i]))]
                self.left_out.update(f"{table.header[i]}={cells[i].strip()}" for i in void)
                if not void and [_plain(cells[column]) for column in asked] == wanted:
                    yield line, cells
            self._counts = dict(zip(self.wanted, counts, strict=True))
            for name, count in self._counts.items():
                self._seen[name].update(map(str.strip, count))

        return replace(table, rows=rows)

    def warn_of_strays(self, table: Table, time: TimeColumns) -> None:
        """Of rows that may be wanted ones with a damaged label, in the table just read."""
        for (name, wanted), column in zip(self.wanted.items(), self.columns(table), strict=True):
            warn_of_strays(table, column, time, self._counts[name], partial(_equals, wanted))

    def check(self, source: str) -> None:
        """Refuse a condition that no row of any table met."""
        for name, values in self._seen.items():
            if _plain(self.wanted[name]) not in map(_plain, values):
                raise InputError(
                    f"{source}: no row has {str(self.wanted[name])!r} under {name!r}; "
                    f"{remedy('where')} to one of: {listing(values)}"
                )


def _equals(wanted: str, text: str) -> bool:
    return _plain(text) == _plain(wanted)


def _plain(value: object) -> str:
    """Case, spaces at the ends and a spreadsheet's `.0` make no difference."""
    text = str(value).strip().casefold()
    return text[:-2] if text.endswith(".0") and text[:-2].lstrip("-").isdigit() else text
