"""The pictures of an appraisal's page: what each chart is given, and how it is embedded."""

import base64
import io
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from phes.appraisal.finance import Project
from phes.appraisal.valuation import Appraisal
from phes.report import appraisal_charts as charts
from phes.report import appraisal_facts as facts
from phes.report import style
from phes.report.headings import money_symbol
from phes.report.plant_weeks import typical_and_extreme
from phes.report.seasons import levels_chart, seasons_of, water_value_chart
from phes.report.study_plot import money_scale

_WIDTHS_IN = {"wide": 7.2, "narrow": 3.7}
_SHIFT, _RATE_SHIFT = 0.3, 0.02
_MOST_PANELS = 12
_LARGEST_SVG_BYTES = 100_000  # which keeps the page under 2 MB
Picture = dict[str, str]  # for each width, the address of an image that holds the chart


class Week(NamedTuple):
    """The best design's median week of one replayed year."""

    first_day: str
    cash: float
    picture: Picture


class Seasons(NamedTuple):
    """A long store's levels in some or all of the replayed years, and its last water values."""

    years: list[int]
    levels: Picture
    water_values: Picture


def address_of(figure: Figure, note: str) -> str:
    """The figure and its footnote as a data address: SVG, or pixels where that would be large."""
    style.footnote(figure, note)
    if engine := figure.get_layout_engine():  # or saving would draw the figure twice
        engine.execute(figure)
        figure.set_layout_engine(None)
    kind, image = "svg+xml", io.BytesIO()
    with mpl.rc_context({"svg.hashsalt": "phes"}):  # so that two runs write the same bytes
        figure.savefig(image, format="svg", metadata={"Date": None, "Creator": None})
    if image.tell() > _LARGEST_SVG_BYTES:
        kind, image = "png", io.BytesIO()
        figure.savefig(image, format="png", dpi=150, metadata={"Software": None})
    return f"data:image/{kind};base64,{base64.b64encode(image.getvalue()).decode()}"


def needed_per_year(project: Project) -> float:
    """The trading revenue that breaks even if it is earned in every year, before availability."""
    terms = project.terms
    fixed = (terms.fixed_cost_per_kw_year - terms.other_revenue_per_kw_year) * project.rating_kw
    repaid = project.capital * project.capital_factor / project.annuity_factor
    return (repaid + fixed) / terms.availability


def _sensitivity(project: Project) -> dict[str, list[tuple[str, float]]]:
    shifts = {f"−{_SHIFT:.0%}": 1 - _SHIFT, f"+{_SHIFT:.0%}": 1 + _SHIFT}
    rate = project.terms.discount_rate
    rates = (-min(_RATE_SHIFT, rate), _RATE_SHIFT)
    cases = {
        "Capital": [(label, project.varied(capital=f).npv) for label, f in shifts.items()],
        "Discount rate": [(f"{100 * (rate + r):.3g}%", project.varied(rate=r).npv) for r in rates],
        "Trading revenue": [(label, project.varied(revenue=f).npv) for label, f in shifts.items()],
    }
    other = project.terms.other_revenue_per_kw_year * project.rating_kw * project.annuity_factor
    if other:
        cases["Other revenue"] = [(k, project.npv + (f - 1) * other) for k, f in shifts.items()]
    return cases


def npv_by_size(appraisal: Appraisal) -> pd.DataFrame:
    """The best design's rivals, over two of power, storage and pumps: those that vary."""
    rows = facts.rivals(appraisal)
    whole = [appraisal.size(appraisal.candidates[row].design) for row in rows]
    sizes = pd.DataFrame({"Power (MW)": [size.rating_kw / 1000 for size in whole]})
    if appraisal.is_in_hours:
        sizes["Storage (hours)"] = [size.hours for size in whole]
    else:
        sizes["Storage (MWh)"] = [size.storage_kwh / 1000 for size in whole]
    if facts.pumps_are_swept(appraisal):
        sizes["Pumps (MW)"] = [size.pump_kw / 1000 for size in whole]
    sizes = sizes.map(lambda size: float(f"{size:.5g}"))
    varying = [name for name in sizes if sizes[name].nunique() > 1][:2]
    constant = [name for name in sizes if name not in varying]
    down, across = constant[: 2 - len(varying)] + varying
    sizes["npv"] = [appraisal.projects[row].npv for row in rows]
    return sizes.pivot_table(values="npv", index=down, columns=across, aggfunc="max")


class Pictures:
    """Each is of the best design, and None where it would show nothing."""

    def __init__(self, appraisal: Appraisal) -> None:
        self._appraisal, self._project = appraisal, appraisal.projects[appraisal.best]
        self._money, self._note = money_symbol(appraisal.currency), facts.simulated_label(appraisal)
        self._scenario = facts.shown_scenario(appraisal)

    def _picture(self, draw: Callable[..., Figure], *data: Any) -> Picture:
        return {n: address_of(draw(width, *data), self._note) for n, width in _WIDTHS_IN.items()}

    def _yearly_scale(self) -> tuple[float, str]:
        """Per kW, unless only storage is added."""
        if math.isnan(self._project.quoted_kw):
            divisor, unit = money_scale(abs(self._project.revenue_per_year), self._money)
            return divisor, f"{unit} a year"
        return self._project.quoted_kw, f"{self._money} {facts.per_kw(self._project)} a year"

    def revenue(self) -> Picture | None:
        """Each replayed year by product. With scenarios, `paths` says it all but for products."""
        appraisal, (divisor, unit) = self._appraisal, self._yearly_scale()
        if appraisal.weights and not appraisal.product_columns:
            return None
        years = pd.DataFrame(appraisal.earnings[appraisal.best][self._scenario].added)
        years = years.set_index("year")
        parts = pd.DataFrame(
            {n: years[column] for n, column in appraisal.product_columns.items()}, years.index
        )
        rest = years["revenue"] - parts.sum(axis=1)
        parts.insert(0, "Energy, net" if parts.size else "Replayed", rest)
        foresight, needed = years["foresight"] / divisor, needed_per_year(self._project) / divisor
        return self._picture(charts.revenue_chart, parts / divisor, foresight, needed, unit)

    def paths(self) -> Picture | None:
        """Over its life in each scenario, or over the replayed years in each market of a sweep."""
        appraisal, (divisor, unit), paths = self._appraisal, self._yearly_scale(), {}
        terms = appraisal.terms
        for name, earned in facts.earnings_everywhere(appraisal).items():
            line = replayed = pd.Series(earned.added["revenue"], earned.added["year"]) / divisor
            if terms.scenarios and terms.first_year:
                life = terms.first_year + np.arange(terms.life_years)
                line = pd.Series(earned.over_life(replayed.to_numpy()), life)
            paths[name] = line, replayed
        if len(paths) == 1 and not appraisal.weights:
            return None
        needed = needed_per_year(self._project) / divisor
        return self._picture(charts.paths_chart, paths, needed, unit)

    def cash(self) -> Picture:
        """The cumulative cash flow."""
        each = self._appraisal.in_scenarios[self._appraisal.best]
        nets = {name: p.cash_flows()["net"] for name, p in each.items()} if len(each) > 1 else {}
        dated = self._project.terms.first_year
        x = "At the end of the year" if dated else "Years from the start of construction"
        flows = pd.DataFrame(self._project.cash_flows())
        return self._picture(charts.cash_chart, flows, nets, self._money, x)

    def size(self) -> Picture | None:
        """The net present value of each size."""
        npv = npv_by_size(self._appraisal)
        return self._picture(charts.size_chart, npv, self._money) if npv.size > 1 else None

    def sensitivity(self) -> Picture:
        """With one assumption changed at a time."""
        cases = _sensitivity(self._project)
        return self._picture(charts.sensitivity_chart, self._project.npv, cases, self._money)

    def week(self) -> Week:
        """From the last year replayed."""
        appraisal = self._appraisal
        year = appraisal.years.of(self._scenario)[-1]
        schedule = appraisal.replay(appraisal.best, year, self._scenario).schedule()
        week = next(iter(typical_and_extreme(schedule).values()))
        first = week["time"].iloc[0]
        picture = self._picture(charts.week_chart, week, self._money)
        return Week(f"{first.day} {first:%B %Y}", float(week["cash"].sum()), picture)

    def seasons(self) -> Seasons | None:
        """For a store of over two days."""
        if (found := seasons_of(self._appraisal)) is None:
            return None
        years = list(found.fills)[-_MOST_PANELS:]
        shown = found._replace(fills={year: found.fills[year] for year in years})
        levels = self._picture(levels_chart, shown)
        return Seasons(years, levels, self._picture(water_value_chart, found, self._money))
