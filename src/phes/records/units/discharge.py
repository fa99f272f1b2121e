"""The unit that a flow file states, in its header, a column or its comments."""

import re

from phes.errors import InputError
from phes.records.options import listing, remedy, warn
from phes.records.tables.layout import Row, words
from phes.records.tables.table import Table
from phes.records.units.labels import unit_columns

M3S_PER_UNIT = {"m3/s": 1.0, "ft3/s": 0.3048**3, "ML/day": 1000 / 86_400, "l/s": 0.001}

_SECOND = r" ?(per )?(s|sec|second)( ?1)?\b"  # also as in m3 s-1
_DAY = r" ?(per )?(d|day)\b"
_MEGALITRES = r"(ml|megalit(er|re)s?)"
SPELLINGS = {
    "m3/s": rf"\b(m ?3{_SECOND}|cms\b|cumecs?\b|cubic met(er|re)s?{_SECOND})",
    "ft3/s": rf"\b(ft ?3{_SECOND}|cfs\b|cusecs?\b|(cubic|cu) (feet|foot|ft){_SECOND}|00060\b)",
    "ML/day": rf"\b{_MEGALITRES}{_DAY}",
    "l/s": rf"\b((l |lit(er|re)s?){_SECOND}|lps\b)",
}
_OTHER_UNIT = (
    r"\b(kcfs|mgd|gpm|acre|thousands?|x?1000|mm|gl|[hk]m3|km2"
    r"|(l|litres?|liters?) (per )?(min|h|hr|hour|d|day)"
    rf"|{_MEGALITRES} (per )?(s|sec|second|h|hr|hour|month|year|yr)"
    r"|(m3|ft3) (per )?(min|h|hr|hour|d|day))\b"
)
_SCALED = r"\b(x?1000|x?10 ?[36]|thousands?|millions?)( of)? (m ?3|ft ?3|cfs|cubic|ml)"
_KNOWN = "m3/s, ft3/s, ML/day or l/s"


def checked_unit(unit: str | None) -> str | None:
    """The option in its usual spelling."""
    if unit is None:
        return None
    named = [name for name, spelt in SPELLINGS.items() if re.fullmatch(spelt, words(str(unit)))]
    if not named:
        raise InputError(f"{unit!r} is not known; {remedy('unit')} to {_KNOWN}")
    return named[0]


def flow_unit(table: Table, rows: list[Row], value: int, asked: str | None, daily: bool) -> str:
    """The unit that the table or the option states. They must agree."""
    stated = _in_table(table, rows, value, daily) or _in_notes(table)
    stated = stated or set(filter(None, [table.publisher.unit]))
    if asked and stated - {asked}:
        raise InputError(
            f"{table.name}: states its flows in {listing(stated)}, not {asked}; "
            f"{remedy('unit')} to match, or leave it out"
        )
    if not asked and not stated:
        raise InputError(
            f"{table.name}: column {table.header[value]!r} states no unit; "
            f"{remedy('unit')} to {_KNOWN}"
        )
    mentioned = {name for note in table.notes for name in _named(note)}
    if not stated and mentioned - {asked}:
        warn(f"{table.name}: its notes mention {listing(mentioned)}; it is read in {asked}")
    return asked or stated.pop()


def _in_table(table: Table, rows: list[Row], value: int, daily: bool) -> set[str]:
    labels = {table.header[value]}
    labels |= {cells[column] for column in unit_columns(table, value) for _, cells in rows}
    if noted := table.noted(table.publisher.unit_note):
        if not _named(noted) and not re.fullmatch(_MEGALITRES, words(noted)):
            raise _another_unit(table, noted)
        labels.add(noted)
    stated = set()
    for label in labels:
        named = _named(label)
        volume = not named and re.search(rf"\b{_MEGALITRES}\b", words(label))
        if re.search(f"{_OTHER_UNIT}|{_SCALED}", words(label)) or (
            volume and not daily and not _in_notes(table)
        ):
            raise _another_unit(table, label)
        stated |= {"ML/day"} if volume else named
    if len(stated) > 1:
        raise InputError(f"{table.name}: states two units ({listing(stated)}); convert to one")
    return stated


def _in_notes(table: Table) -> set[str]:
    """Notes count if they name one unit. A figure, as in "peak 500 cfs", is no statement."""
    stated = set()
    for note in table.statements:
        named = _named(re.sub(r"(?<![\w^/-])\d[\d.,]* ?[^\W\d]\S*", "", note))
        about_unit = re.match(r"((flow|discharge) )?units?\b|(flow|discharge)s? in\b", words(note))
        other = not named and re.search(_OTHER_UNIT, words(note))
        if about_unit and (other or re.search(_SCALED, words(note))):
            raise _another_unit(table, note)
        stated |= named
    return stated if len(stated) == 1 else set()


def _named(label: str) -> set[str]:
    return {name for name, spelt in SPELLINGS.items() if re.search(spelt, words(label))}


def _another_unit(table: Table, label: str) -> InputError:
    return InputError(f"{table.name}: {label[:80]!r} is another unit; convert to {_KNOWN}")
