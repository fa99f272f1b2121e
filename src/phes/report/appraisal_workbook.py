"""An appraisal's best design as a workbook, whose cash flows are formulas on its own assumptions.

Each formula is stored with the value that `finance.py` gives it, for viewers that do not
calculate. Each assumption is a named cell, under the name of its option.
"""

import datetime
import math
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xlsxwriter
from xlsxwriter.utility import xl_col_to_name, xl_range_abs, xl_rowcol_to_cell

from phes.appraisal.valuation import Appraisal
from phes.files import atomic
from phes.report import appraisal_facts as facts
from phes.studies.options import LONGEST_LIFE_YEARS

_LONGEST_CONSTRUCTION_YEARS = 50
# The cash flows have a row for the longest project allowed, so that its dates can be changed.
_ROWS = _LONGEST_CONSTRUCTION_YEARS + LONGEST_LIFE_YEARS + 1
_SPARE_REFURBISHMENTS = 2
_MONEY, _RATE, _SHARE, _WHOLE = "#,##0;-#,##0;0", "#,##0.00", "0.00%", "0"
_LOOKS: dict[str, dict[str, Any]] = {
    "plain": {},
    "title": {"bold": True, "font_size": 14},
    "head": {"bold": True, "bottom": 1, "text_wrap": True, "valign": "bottom"},
    "column": {"bold": True, "bottom": 1, "text_wrap": True, "valign": "bottom", "align": "right"},
    "input": {"font_color": "#0000FF", "bg_color": "#FFF9E5"},
    "result": {"bold": True, "align": "right"},
    "right": {"align": "right"},
    "note": {"text_wrap": True, "valign": "top"},
}
# Each option that can be changed in the workbook: its words, format, and least and most value.
_OPTIONS = {
    "discount_rate": ("Discount rate, real", _SHARE, 0, 0.5),
    "life_years": ("Years of operation", _WHOLE, 1, LONGEST_LIFE_YEARS),
    "construction_years": ("Years of construction", _WHOLE, 0, _LONGEST_CONSTRUCTION_YEARS),
    "first_year": ("First year of operation", _WHOLE, 1800, 2200),
    "capital_per_kw": ("Capital per kW", _RATE, 0, 1e9),
    "capital_per_kwh": ("Capital per kWh", _RATE, 0, 1e9),
    "capital_per_pump_kw": ("Capital per kW of pumps", _RATE, 0, 1e9),
    "capital_fixed": ("Fixed capital", _MONEY, 0, 1e15),
    "fixed_cost_per_kw_year": ("Fixed cost per kW a year", _RATE, 0, 1e9),
    "other_revenue_per_kw_year": ("Other revenue per kW a year", _RATE, 0, 1e9),
    "availability": ("Availability", _SHARE, 0, 1),
    "inflation": ("Inflation, to restate replayed years", _SHARE, -0.1, 0.5),
    "base_year": ("Year that inflation restates to", _WHOLE, 1800, 2200),
}
_NOTE_WIDTH = 105  # characters in a line across the first sheet


class Formula(NamedTuple):
    """A cell's formula, and what it comes to. Nothing else is ever written as one."""

    text: str
    value: Any


class _Sheet:
    """A worksheet that is filled row by row."""

    def __init__(self, book: xlsxwriter.Workbook, name: str, widths: Iterable[float]) -> None:
        self.book, self.cells, self.name, self.row = book, book.add_worksheet(name), name, 0
        self._format = cache(lambda look, n: book.add_format(_LOOKS[look] | {"num_format": n}))
        for column, width in enumerate(widths):
            self.cells.set_column(column, column, width)
        self.cells.fit_to_pages(1, 0)

    def put(self, column: int, value: Any, number: str = "General", look: str = "plain") -> None:
        """Write one cell of the present row. Text stays text, whatever it starts with."""
        place, shown = (self.row, column), self._format(look, number)
        if isinstance(value, Formula):
            self.cells.write_formula(*place, "=" + value.text, shown, value.value)
        elif isinstance(value, bool | np.bool_):
            self.cells.write_boolean(*place, bool(value), shown)
        elif isinstance(value, str):
            self.cells.write_string(*place, value, shown)
        elif isinstance(value, int | float | np.number) and math.isfinite(value):
            self.cells.write_number(*place, float(value), shown)
        else:
            self.cells.write_blank(*place, None, shown)

    def head(self, *titles: str, texts: int = 1) -> None:
        """A row of headings, of which the first few stand over text."""
        for column, title in enumerate(titles):
            self.put(column, title, look="head" if column < texts else "column")
        self.row += 1

    def line(self, words: str, value: Any, number: str, look: str, name: str = "") -> None:
        """A row of words and a value, which formulas may then call by `name`."""
        self.put(0, words)
        self.put(1, value, number, look)
        if name:
            self.put(2, name, look="right")
            self.define(name, 1, self.row, self.row)
        self.row += 1

    def note(self, text: str) -> None:
        """A row of wrapped text across the sheet."""
        self.cells.merge_range(self.row, 0, self.row, 3, "", self._format("note", "General"))
        self.put(0, text, look="note")
        self.cells.set_row(self.row, 15 * math.ceil(len(text) / _NOTE_WIDTH))
        self.row += 1

    def span(self, column: int, first: int, last: int) -> str:
        """A part of a column, as another sheet refers to it."""
        return f"'{self.name}'!{xl_range_abs(first, column, last, column)}"

    def define(self, name: str, column: int, first: int, last: int) -> None:
        """Name a part of a column."""
        self.book.define_name(name, "=" + self.span(column, first, last))

    def here(self, column: int, rows_down: int = 0) -> str:
        """A cell of the present row, or near it."""
        return xl_rowcol_to_cell(self.row + rows_down, column)

    def allow(self, column: int, least: float, most: float, *, whole: bool = False) -> None:
        """Refuse other entries in a cell of the present row."""
        rule = {"criteria": "between", "minimum": least, "maximum": most}
        rule |= {"validate": "integer" if whole else "decimal"}
        rule |= {"error_message": f"Give a {'whole ' * whole}number from {least:g} to {most:g}."}
        self.cells.data_validation(self.row, column, self.row, column, rule)


def _irr(flows: str, value: float) -> Formula:
    known = math.isfinite(value)
    return Formula(
        f'IFERROR(IRR({flows},{value if known else 0.05:.4f}),"none")', value if known else "none"
    )


def _results(sheet: _Sheet, appraisal: Appraisal) -> None:
    project = appraisal.projects[appraisal.best]
    capital = (
        "capital_fixed+capital_per_kw*built_kw+capital_per_kwh*built_kwh"
        "+capital_per_pump_kw*built_pump_kw"
    )
    sheet.head("Result", appraisal.currency or "USD", "Name in formulas")
    value = Formula("SUM(present_values)", project.npv)
    sheet.line("Net present value", value, _MONEY, "result", "net_present_value")
    sheet.line("Rate of return, before tax", _irr("net_flows", project.irr), _SHARE, "result")
    sheet.line("Capital", Formula(capital, project.capital), _MONEY, "result", "capital")


def _options(sheet: _Sheet, appraisal: Appraisal) -> None:
    values = dict(appraisal.terms) | {"base_year": appraisal.base_year(appraisal.best)}
    sheet.head("Assumptions: change the blue cells", "", "")
    for name, (words, number, least, most) in _OPTIONS.items():
        sheet.allow(1, least, most, whole=number == _WHOLE)
        sheet.line(words, values[name], number, "input", name)

    sheet.row += 1
    sheet.head("Refurbishment", "Year of operation", "Share of capital")
    first, given = sheet.row, sorted((appraisal.terms.refurbishment or {}).items())
    for year, share in [*given, *[(None, None)] * _SPARE_REFURBISHMENTS]:
        sheet.put(1, year, _WHOLE, "input")
        sheet.put(2, share, _SHARE, "input")
        sheet.allow(1, 1, LONGEST_LIFE_YEARS, whole=True)
        sheet.allow(2, 0, 1)
        sheet.row += 1
    sheet.define("refurbishment_years", 1, first, sheet.row - 1)
    sheet.define("refurbishment_shares", 2, first, sheet.row - 1)


def _scenarios(sheet: _Sheet, appraisal: Appraisal) -> None:
    weights = appraisal.weights_of(appraisal.best)
    title = "Scenario" if appraisal.weights else "Market"
    sheet.head(title, "Weight", "Net present value")
    for number, (name, project) in enumerate(appraisal.in_scenarios[appraisal.best].items(), 1):
        difference = f"SUMPRODUCT(trading_{number}-trading_weighted,discount_factors)"
        sheet.put(0, name)
        sheet.put(1, weights[name], _SHARE, "input" if appraisal.weights else "plain")
        sheet.put(2, Formula(f"net_present_value+{difference}", project.npv), _MONEY)
        sheet.allow(1, 0, 1e9)
        sheet.define(f"weight_{number}", 1, sheet.row, sheet.row)
        sheet.row += 1
    sheet.define("weights", 1, sheet.row - len(weights), sheet.row - 1)


def _plant(sheet: _Sheet, appraisal: Appraisal) -> None:
    project, adds = appraisal.projects[appraisal.best], bool(appraisal.terms.existing)
    sheet.head("What is built" + ", beyond what stands" * adds, "", "")
    sheet.line("Turbines (kW)", project.rating_kw, _MONEY, "plain", "built_kw")
    sheet.line("Pumps (kW)", project.pump_kw, _MONEY, "plain", "built_pump_kw")
    sheet.line("Storage (kWh)", project.storage_kwh, _MONEY, "plain", "built_kwh")
    sheet.row += 1
    sheet.head("The plant as it was replayed", "", "Today" * adds)
    for key in facts.plant_keys(appraisal):
        sheet.put(2, key.today, look="right")
        sheet.line(key.heading, key.value, "General", "right")


def _assumptions(sheet: _Sheet, appraisal: Appraisal) -> None:
    records = facts.records_used(appraisal)
    sheet.put(0, f"Pumped hydro appraisal: {appraisal.study}", look="title")
    sheet.row += 1
    market = (
        "" if appraisal.weights else f", in market '{appraisal.designs[appraisal.best].market}'"
    )
    sheet.note(
        f"{facts.size_text(appraisal, appraisal.best)}{market}: number {appraisal.best + 1} in the "
        f"sheet Designs. {facts.simulated_label(appraisal)}".strip()
    )
    for part in (_results, _options, _scenarios, _plant):
        sheet.row += 1
        part(sheet, appraisal)
    sheet.row += 1
    sheet.head("Read before use", "", "", "")
    for text in (
        *facts.warnings_of(appraisal),
        f"As written: {facts.whose_money(appraisal)}",
        "The revenue was replayed for this plant: another size or efficiency needs another run. "
        "The sheet Designs holds values, and does not follow the blue cells. "
        "Tax, debt and revenue floors are not included: add them beside the cash flows.",
        *(f"The {r.what} of '{r.name}': {r.title}, {r.span}." for r in records),
        f"Made with phes {metadata.version('phes')}.",
    ):
        sheet.note(text)


def _revenue(sheet: _Sheet, appraisal: Appraisal) -> None:
    """Each replayed year. Scenario N's columns are named years_N, restated_N and changes_N."""
    dated = bool(appraisal.weights)
    sheet.head(
        "Scenario" if dated else "Market",
        "Year",
        "Trading revenue as replayed" + ", less today's" * bool(appraisal.terms.existing),
        "Of which reserves",
        "With perfect foresight",
        "Trading revenue, restated",
        *["Its change a year, until the next row"] * dated,
    )
    for number, (name, earned) in enumerate(appraisal.earnings[appraisal.best].items(), 1):
        first, years = sheet.row, earned.added
        changes = np.diff(years["revenue"]) / np.diff(years["year"])
        for index, year in enumerate(years["year"]):
            sheet.put(0, name)
            sheet.put(1, year, _WHOLE)
            for column, key in enumerate(("revenue", "reserve_revenue", "foresight"), 2):
                sheet.put(column, years[key][index] / years["restated_by"][index], _MONEY)
            restated = f"{sheet.here(2)}*(1+inflation)^(base_year-{sheet.here(1)})"
            sheet.put(5, Formula(restated, years["revenue"][index]), _MONEY)
            if dated:
                rise, run = (f"({sheet.here(c, 1)}-{sheet.here(c)})" for c in (5, 1))
                last = index == len(changes)
                sheet.put(6, 0 if last else Formula(f"{rise}/{run}", changes[index]), _MONEY)
            sheet.row += 1
        for part, column in (("years", 1), ("restated", 5), *[("changes", 6)] * dated):
            sheet.define(f"{part}_{number}", column, first, sheet.row - 1)


def _trading_formula(number: int, *, dated: bool) -> str:
    """A scenario's revenue in the calendar year in column B, or the mean of past years."""
    if not dated:
        return f"AVERAGE(restated_{number})"
    year = f"MAX(B#,MIN(years_{number}))"
    at = {
        part: f'INDEX({part}_{number},COUNTIF(years_{number},"<="&{year}))'
        for part in ("restated", "changes", "years")
    }
    return f"({at['restated']}+{at['changes']}*({year}-{at['years']}))"


class _Column(NamedTuple):
    title: str
    formula: str  # with # for the row's number
    values: np.ndarray  # to the end of the project's life, or for every row
    number: str = _MONEY
    name: str = ""


def _cash_columns(appraisal: Appraisal) -> list[_Column]:
    project, terms = appraisal.projects[appraisal.best], appraisal.terms
    flows, times = project.cash_flows(), np.arange(_ROWS)
    operating = times - terms.construction_years
    operating[(operating < 0) | (operating > terms.life_years)] = 0
    other = (operating > 0) * terms.other_revenue_per_kw_year * project.rating_kw
    life = len(flows["year"])

    def trading(cash_flows: dict[str, np.ndarray]) -> np.ndarray:
        return cash_flows["revenue"] - other[:life]

    built = "IF(A#<MAX(construction_years,1),1/MAX(construction_years,1),0)"
    renewed = "IF(C#>0,SUMIF(refurbishment_years,C#,refurbishment_shares),0)"
    scenarios = [
        _Column(
            f"Trading revenue × availability in '{name}'",
            f"IF(C#>0,availability*{_trading_formula(number, dated=bool(appraisal.weights))},0)",
            trading(each.cash_flows()),
            name=f"trading_{number}",
        )
        for number, (name, each) in enumerate(appraisal.in_scenarios[appraisal.best].items(), 1)
    ]
    first = 11  # the scenarios' columns follow the eleven below
    weighted = "+".join(
        f"weight_{n + 1}*{xl_col_to_name(first + n)}#" for n in range(len(scenarios))
    )
    return [
        _Column("Years from the start of construction", "", times, _WHOLE),
        _Column(
            "At the end of year",
            "IF(first_year>0,first_year-construction_years-1,0)+A#",
            flows["year"][0] + times,
            _WHOLE,
        ),
        _Column(
            "Year of operation",
            "IF(A#>construction_years+life_years,0,MAX(A#-construction_years,0))",
            operating,
            _WHOLE,
        ),
        _Column(
            "Trading revenue × availability",
            f"({weighted})/SUM(weights)",
            trading(flows),
            name="trading_weighted",
        ),
        _Column("Other revenue", "IF(C#>0,other_revenue_per_kw_year*built_kw,0)", other),
        _Column("Fixed costs", "IF(C#>0,fixed_cost_per_kw_year*built_kw,0)", flows["costs"]),
        _Column("Capital and refurbishment", f"capital*({built}+{renewed})", flows["capital"]),
        _Column("Net", "D#+E#-F#-G#", flows["net"], name="net_flows"),
        _Column("Cumulative net", "SUM(H$2:H#)", np.pad(flows["net"], (0, _ROWS - life)).cumsum()),
        _Column(
            "Discount factor",
            "(1+discount_rate)^(-A#)",
            (1.0 + terms.discount_rate) ** -times,
            "0.0000",
            "discount_factors",
        ),
        _Column("Present value", "H#*J#", flows["present_value"], name="present_values"),
        *scenarios,
    ]


def _cash_flows(sheet: _Sheet, appraisal: Appraisal) -> None:
    columns = _cash_columns(appraisal)
    sheet.head(*(column.title for column in columns), texts=0)
    for time in range(_ROWS):
        for place, column in enumerate(columns):
            value = float(column.values[time]) if time < len(column.values) else 0.0
            formula = Formula(column.formula.replace("#", str(sheet.row + 1)), value)
            sheet.put(place, formula if column.formula else value, column.number)
        sheet.row += 1
    for place, column in enumerate(columns):
        if column.name:
            sheet.define(column.name, place, 1, _ROWS)
    after_its_life = {
        "type": "formula",
        "criteria": "=AND($C2=0,SUM($C$2:$C2)>0)",
        "format": sheet.book.add_format({"font_color": "#D9D9D9"}),
    }
    sheet.cells.conditional_format(1, 0, _ROWS, len(columns) - 1, after_its_life)


def _designs(sheet: _Sheet, appraisal: Appraisal) -> None:
    """The appraisal's table as it was worked out: values, which no assumption here changes."""
    table = appraisal.table.drop(columns="study").dropna(axis="columns", how="all")
    sheet.cells.set_column(1, len(table.columns), 16)
    sheet.head("cell", *table.columns, texts=0)
    for number, row in enumerate(table.itertuples(index=False), 1):
        for column, value in enumerate((number, *row)):
            large = isinstance(value, float) and abs(value) >= 10_000
            sheet.put(column, value, _MONEY if large else "General", "right")
        sheet.row += 1


def write_workbook(appraisal: Appraisal, path: str | Path) -> None:
    """Write the assumptions, the yearly revenues, the best design's cash flows and all designs."""
    with atomic(path) as scratch, xlsxwriter.Workbook(scratch, {"in_memory": True}) as book:
        # With a fixed date, two runs write the same bytes.
        book.set_properties({"created": datetime.datetime(2000, 1, 1)})
        _assumptions(_Sheet(book, "Assumptions", (38, 20, 26, 16)), appraisal)
        for name, fill, widths in (
            ("Revenue", _revenue, [18, 8, *[17] * 5]),
            ("Cash flows", _cash_flows, [12, 10, 10, *[15] * (8 + len(appraisal.weights or [1]))]),
            ("Designs", _designs, [6]),
        ):
            fill(sheet := _Sheet(book, name, widths), appraisal)
            sheet.cells.set_row(0, 48)
            sheet.cells.freeze_panes(1, 1)
            sheet.cells.set_landscape()
