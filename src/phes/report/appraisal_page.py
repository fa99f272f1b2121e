"""An appraisal on one self-contained page, for a board."""

import base64
import io
import math
from collections.abc import Callable
from importlib import metadata
from pathlib import Path
from typing import Any

import jinja2
import matplotlib as mpl
import pandas as pd
from markupsafe import Markup
from matplotlib.figure import Figure

from phes.appraisal.finance import Project
from phes.appraisal.revenue import Replayer
from phes.appraisal.valuation import Appraisal
from phes.report import appraisal_charts as charts
from phes.report.headings import heading, money_symbol, number_text
from phes.report.plant_weeks import typical_and_extreme
from phes.report.study_plot import swept_keys
from phes.studies import stand_ins
from phes.studies.rows import flat_settings
from phes.studies.supply import needs

_WIDTHS_IN = {"wide": 7.2, "narrow": 3.7}
_SHIFT, _RATE_SHIFT = 0.3, 0.02
_SIZE_KEYS = {
    "units",
    "turbine_mw",
    "pump_mw",
    "storage_mwh",
    "volume_hm3",
    "capacity_mwh",
    "power_mw",
}
_NOT_THE_PLANT = {
    "model", "market", "start", "hours", "policy", "spikes", "negative_spike_multiplier",
    "price_states", "flow_drift", "cluster", "initial_flow_m3s", "end_value_usd_mwh",
}  # fmt: skip


def _picture(draw: Callable[..., Figure], *data: Any) -> dict[str, str]:
    """The chart for a desk and for a phone, each as the address of an image that holds it."""
    addresses = {}
    for name, width_in in _WIDTHS_IN.items():
        figure, image = draw(width_in, *data), io.BytesIO()
        with mpl.rc_context({"svg.hashsalt": "phes"}):  # so that two runs write the same bytes
            figure.savefig(image, format="svg", metadata={"Date": None, "Creator": None})
        addresses[name] = f"data:image/svg+xml;base64,{base64.b64encode(image.getvalue()).decode()}"
    return addresses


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


def _sensitivity(project: Project) -> dict[str, list[tuple[str, float]]]:
    shifts, rate = (
        {f"−{_SHIFT:.0%}": 1 - _SHIFT, f"+{_SHIFT:.0%}": 1 + _SHIFT},
        project.terms.discount_rate,
    )
    rates = (-min(_RATE_SHIFT, rate), _RATE_SHIFT)
    return {
        "Capital": [(label, project.varied(capital=f).npv) for label, f in shifts.items()],
        "Discount rate": [(f"{100 * (rate + r):.3g}%", project.varied(rate=r).npv) for r in rates],
        "Revenue": [(label, project.varied(revenue=f).npv) for label, f in shifts.items()],
    }


def _npv_by_size(appraisal: Appraisal) -> pd.DataFrame:
    sizes = pd.DataFrame(
        (round(p.rating_kw) / 1000, float(f"{p.storage_kwh / 1000:.5g}"), p.npv)
        for p in appraisal.projects
    )
    return sizes.pivot_table(values=2, index=0, columns=1, aggfunc="max")


def _plant_keys(appraisal: Appraisal, money: str) -> list[tuple[str, Any, bool]]:
    """Each key's name and value, and whether that is its default."""
    design = appraisal.designs[appraisal.best]
    unused = _NOT_THE_PLANT | (set() if design.needs_river else {"flow_fraction", "bypass_m3s"})
    return [
        (heading(key, money), value, key not in design.model_fields_set)
        for key, value in flat_settings(design).items()
        if value is not None and key not in unused
    ]


def _records(appraisal: Appraisal) -> list[dict[str, Any]]:
    supply, rows = appraisal.supply, []
    for kind, name in needs(appraisal.designs[appraisal.best]):
        source = supply.source(kind, name)
        parts = {kind: source} | ({"day_ahead": source.day_ahead} if kind == "markets" else {})
        for part, entry in parts.items():
            if entry:
                record = supply.record(part, name)
                what = {"rivers": "River", "markets": "Prices", "day_ahead": "Day-ahead prices"}[
                    part
                ]
                span = f"{record.index[0]:%Y-%m-%d} to {record.index[-1]:%Y-%m-%d}"
                rows.append(
                    {
                        "what": what,
                        "title": entry.title(),
                        "span": span,
                        "share": record.notna().mean(),
                    }
                )
    return rows


def appraisal_page(appraisal: Appraisal) -> str:
    design, project = appraisal.designs[appraisal.best], appraisal.projects[appraisal.best]
    years, supply = pd.DataFrame(appraisal.replays[appraisal.best]), appraisal.supply
    symbol, terms = money_symbol(appraisal.currency), appraisal.terms
    last_year = Replayer(supply, terms.trading).run(design, appraisal.years.replayed[-1])
    week = next(iter(typical_and_extreme(last_year.schedule()).values()))
    per_kw = project.revenue_per_year / project.rating_kw
    needed_per_kw = per_kw + project.missing_per_kw_year / terms.availability
    by_size = _npv_by_size(appraisal)
    pictures = {
        "revenue": _picture(charts.revenue_chart, years, project.rating_kw, needed_per_kw, symbol),
        "size": _picture(charts.size_chart, by_size, symbol) if by_size.size > 1 else None,
        "sensitivity": _picture(
            charts.sensitivity_chart, project.npv, _sensitivity(project), symbol
        ),
        "week": _picture(charts.week_chart, week, symbol),
    }
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    pages.filters |= {"money": _in_money(symbol), "number": number_text, "percent": _percent}
    return pages.get_template("appraisal.html").render(
        study=appraisal.study,
        designs=len(appraisal.designs),
        design=design,
        project=project,
        terms=terms,
        years=years.to_dict("records"),
        row=appraisal.table.iloc[appraisal.best].to_dict(),
        cautions=appraisal.cautions(),
        currency=appraisal.currency,
        needed_per_kw=needed_per_kw,
        pictures=pictures,
        week_start=f"{week['time'].iloc[0].day} {week['time'].iloc[0]:%B %Y}",
        week_cash=week["cash"].sum(),
        other_keys=[k for k in swept_keys(appraisal.table) if k not in _SIZE_KEYS],
        plant_keys=_plant_keys(appraisal, symbol),
        records=_records(appraisal),
        market=supply.parameters("markets", design.market),
        stand_ins=stand_ins.of_cells([design], supply.parameters),
        moves_price=bool(design.plant().price_impact_per_mwh),
        version=metadata.version("phes"),
    )
