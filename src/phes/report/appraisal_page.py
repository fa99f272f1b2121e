"""An appraisal on one self-contained page, for a board. `appraisal.html` has its words."""

import math
from collections.abc import Callable
from importlib import metadata
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd
from markupsafe import Markup

from phes.appraisal.valuation import Appraisal
from phes.report import appraisal_facts as facts
from phes.report.appraisal_pictures import Pictures, needed_per_year
from phes.report.headings import money_symbol, number_text
from phes.studies.trading import TRADING
from phes.trading.water_values.choice import is_long_store


def _percent(share: float, decimals: int = 0) -> str:
    return "none" if math.isnan(share) else f"{number_text(100 * share, decimals)}%"


def _in_money(symbol: str) -> Callable[..., str]:
    prefix = symbol + "\xa0" * symbol.isalpha()

    def money(value: float, decimals: int | None = None) -> str:
        """To three digits in millions or billions, unless the decimals are given."""
        size, word = abs(value), ""
        if decimals is None:
            scales = ((1e9, " billion"), (1e6, " million"), (1, ""))
            divisor, word = next((s for s in scales if size >= 0.9995 * s[0]), scales[-1])
            size /= divisor
            decimals = 0 if size >= 99.95 else 1 if size >= 9.995 else 2
        sign = "−" * bool(value < 0 and round(size, decimals))
        # A line that broke after the minus sign would turn a loss into a gain.
        unbroken = Markup('<span class="money"><span class="sum">{}</span>{}</span>')
        return unbroken.format(f"{sign}{prefix}{size:,.{decimals}f}", word)

    return money


def _spelt(choices: dict[str, Any]) -> str:
    """Keys and values as in a config."""

    def spell(value: Any) -> str:
        if isinstance(value, dict):
            return "{" + _spelt(value) + "}"
        return "none" if value is None else f"{value:.10g}" if type(value) is float else str(value)

    return ", ".join(f"{name}: {spell(value)}" for name, value in choices.items())


def _present_values(appraisal: Appraisal) -> list[tuple[str, float | None, float]]:
    """Each part of the best design's value: its words, its yearly mean and its present value."""
    project, terms = appraisal.projects[appraisal.best], appraisal.terms
    flows = project.cash_flows()
    discount = (1 + terms.discount_rate) ** -np.arange(len(flows["year"]), dtype=float)
    other = terms.other_revenue_per_kw_year * project.rating_kw
    fixed = terms.fixed_cost_per_kw_year * project.rating_kw
    trading = flows["revenue"] @ discount - other * project.annuity_factor
    building, later = np.split(flows["capital"] * discount, [terms.construction_years + 1])
    parts = [
        ("Trading revenue × availability", terms.availability * project.revenue_per_year, trading),
        ("Other revenue", other, other * project.annuity_factor),
        ("Fixed costs", -fixed, -fixed * project.annuity_factor),
        ("Capital", None, -building.sum()),
    ]
    return parts + [("Refurbishment", None, -later.sum())] * bool(later.any())


def _reserves(appraisal: Appraisal) -> dict[str, float] | None:
    """What reserves are paid in a mean year, and what they add over energy alone."""
    if not appraisal.product_columns:
        return None
    project, alone = appraisal.projects[appraisal.best], appraisal.energy_alone(appraisal.best)
    paid = appraisal.per_year(appraisal.best, "reserve_revenue")
    added = project.revenue_per_year - alone.revenue_per_year
    return {"paid": paid, "added": added, "alone": alone.revenue_per_year, "npv_alone": alone.npv}


def appraisal_page(appraisal: Appraisal) -> str:
    """The page's HTML, which needs no other file and no network."""
    best, supply = appraisal.candidates[appraisal.best], appraisal.supply
    project, scenario = appraisal.projects[appraisal.best], facts.shown_scenario(appraisal)
    rivals = sorted(facts.rivals(appraisal), key=lambda row: -appraisal.projects[row].npv)
    years = pd.DataFrame(appraisal.earnings[appraisal.best][scenario].added).to_dict("records")
    source, rules = supply.source("markets", scenario), TRADING[years[0]["trading"]]
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    pages.filters |= {"money": _in_money(money_symbol(appraisal.currency)), "spelt": _spelt}
    pages.filters |= {"number": number_text, "percent": _percent, "span": facts.span_of}
    pages.tests["finite"] = math.isfinite
    return pages.get_template("appraisal.html").render(
        appraisal=appraisal,
        facts=facts,
        pictures=Pictures(appraisal),
        design=best.design,
        project=project,
        terms=best.terms,
        row=appraisal.table.iloc[appraisal.best].to_dict(),
        rivals=rivals,
        npv_by_market={name: appraisal.projects[r].npv for name, r in appraisal.best_in.items()},
        choices=facts.other_choices(appraisal),
        scenario=scenario,
        years=years,
        step_minutes=source.step_minutes if rules.runs_as_bid else 60,
        rules=rules,
        is_long_store=is_long_store(best.design.plant()),
        has_forecasts=bool(source.load_forecast or source.renewable_forecast),
        needed=needed_per_year(project),
        present_values=_present_values(appraisal),
        reserves=_reserves(appraisal),
        fit=supply.parameters("markets", best.design.market) if best.has_market else None,
        impact_per_gw=1000 * best.design.plant().price_impact_per_mwh,
        version=metadata.version("phes"),
    )
