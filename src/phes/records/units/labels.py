"""Where a table states the unit of its values, and one spelling for those of power and energy."""

import re
import unicodedata

from phes.records.tables.layout import Row, find, words
from phes.records.tables.table import Table

_UNIT = "units?( of measure)?|uom|einheit|unit[ea]|unidade?"
_IN_FULL = re.compile(
    r"(kilo|mega|giga)[ -]?watt(s?[ _-]?(?:hour|stunde|heure))?[sn]?", re.IGNORECASE
)


def unit_columns(table: Table, value: int) -> list[int]:
    """Those of currency and of unit. `price_unit` counts for a price, and `volume_unit` not."""
    own = "|".join(words(table.header[value]).split())
    return find(table.header, f"currency( code)?|(({own}) )?({_UNIT})")


def labels(table: Table, rows: list[Row], value: int) -> list[str]:
    """The values' name, followed by each different thing that their rows say of the unit."""
    columns = unit_columns(table, value)
    filled = (cells for _, cells in rows if re.search(r"\d", cells[value])) if columns else ()
    said = {tuple(cells[column].strip() for column in columns) for cells in filled}
    said = {texts for texts in said if any(texts)} or {()}
    return sorted(" ".join([table.header[value], *texts]).strip() for texts in said)


def abbreviated(label: str) -> str:
    """`CentsPerKilowattHour` gives `Cents Per KWh`."""
    label = re.sub("千瓦[时時]|кВт\\W?ч", "kWh", unicodedata.normalize("NFKC", label))
    label = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]{2}|[kKMG][Ww]h?\b)", " ", label)
    return _IN_FULL.sub(lambda name: f"{name[1][0]}W{'h' * bool(name[2])} ", label)
