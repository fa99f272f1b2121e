"""What an appraisal's page and its workbook say about the best design and its rivals."""

from itertools import chain
from typing import Any, NamedTuple

from phes.appraisal.earnings import Earnings
from phes.appraisal.finance import Project
from phes.appraisal.valuation import Appraisal
from phes.report.headings import heading, money_symbol, number_text
from phes.studies import stand_ins
from phes.studies.rows import flat_settings
from phes.studies.sources import series_label
from phes.trading.water_values.choice import is_long_store

_SIZE_KEYS = {
    "turbine_mw", "pump_mw", "storage_mwh", "storage_hours", "volume_hm3", "capacity_mwh",
    "power_mw",
}  # fmt: skip
_NOT_THE_PLANT = {
    "model", "market", "start", "hours", "policy", "spikes", "negative_spike_multiplier",
    "price_states", "flow_drift", "cluster", "initial_flow_m3s", "end_value_usd_mwh",
}  # fmt: skip


class RecordUsed(NamedTuple):
    """A record that an appraisal reads."""

    name: str  # of its market or river
    what: str
    title: str
    span: str
    covered: float  # as a share of the years that have values


class PlantKey(NamedTuple):
    """One key of the best design."""

    heading: str
    value: Any
    is_default: bool  # and not written out in the config
    today: Any  # of the plant that stands, or None where that is no different


def span_of(years: list[int]) -> str:
    """Such as "2013 to 2019"."""
    return f"{min(years)} to {max(years)}" if len(set(years)) > 1 else str(years[0])


def size_text(appraisal: Appraisal, row: int) -> str:
    """Such as "400 MW and 8 hours". Pumps are named unless they go without saying."""
    candidate = appraisal.candidates[row]
    size, today = appraisal.size(candidate.design), candidate.existing
    storage = f"{number_text(size.storage_kwh / 1000)} MWh"
    if hours := getattr(candidate.design, "storage_hours", None):
        storage = f"{hours:,.6g} hour{'s' * (hours != 1)}"
    text = f"{size.rating_kw / 1000:,.6g} MW and {storage}"
    as_today = not today or appraisal.size(today).pump_kw == size.pump_kw
    if size.pump_kw == size.rating_kw and as_today and not pumps_are_swept(appraisal):
        return text
    return text + (
        f" with {size.pump_kw / 1000:,.6g} MW of pumps" if size.pump_kw else " without pumps"
    )


def plant_keys(appraisal: Appraisal) -> list[PlantKey]:
    """The keys that describe the best design's plant."""
    best, money = appraisal.candidates[appraisal.best], money_symbol(appraisal.currency)
    design, own = best.design, flat_settings(best.design)
    today = flat_settings(best.existing or design)
    unused = _NOT_THE_PLANT | (set() if design.needs_river else {"flow_fraction", "bypass_m3s"})
    unused |= {"initial_fill"} if is_long_store(design.plant()) else set()
    keys = []
    names = [key for key in own | today if key not in unused]
    for key in sorted(names, key=lambda key: key not in {"units", *_SIZE_KEYS}):
        value, old = own.get(key), today.get(key)
        if key == "pump_mw" and value is None and old is not None:
            value = own["turbine_mw"]
        if value is not None or old is not None:
            is_default = value is not None and key not in design.model_fields_set
            keys.append(
                PlantKey(heading(key, money), value, is_default, None if old == value else old)
            )
    return keys


def records_used(appraisal: Appraisal) -> list[RecordUsed]:
    """Every record that any design is fitted or replayed on."""
    found = []
    for kind, name in sorted(appraisal.records, key=lambda named: named[1]):
        source, record = appraisal.supply.source(kind, name), appraisal.supply.record(kind, name)
        span = f"{record.index[0]:%Y-%m-%d} to {record.index[-1]:%Y-%m-%d}"
        years = record.dropna().index.year.unique()
        if len(years) <= record.index[-1].year - record.index[0].year:
            span += f", with values in {len(years)} of those years"
        covered = float(record[record.index.year.isin(years)].notna().mean())
        found.append(RecordUsed(name, series_label(kind), source.title(), span, covered))
    return found


def simulated_label(appraisal: Appraisal) -> str:
    """Such as "Simulated prices, not observed ones." Empty if every record was observed."""
    made_up = {
        "flows" if kind == "rivers" else "prices"
        for kind, name in appraisal.records
        if appraisal.supply.source(kind, name).is_simulated
    }
    listed = " and ".join(sorted(made_up, reverse=True))
    return f"Simulated {listed}, not observed ones." if listed else ""


def warnings_of(appraisal: Appraisal) -> list[str]:
    """The appraisal's cautions, and the stand-ins that they do not name."""
    found, best = appraisal.cautions(), appraisal.candidates[appraisal.best]
    rests_on = best.design.stand_ins()
    if best.has_market:
        rests_on = stand_ins.of_cells([best.design], appraisal.supply.parameters)
    if others := [each for each in rests_on if not each.startswith("simulated")]:
        return [*found, f"It rests on stand-ins: {'; '.join(others)}."]
    return found


def whose_money(appraisal: Appraisal) -> str:
    """Which currency the figures are in, and of which year."""
    terms, years = appraisal.terms, appraisal.years.replayed
    currency = appraisal.currency or "USD (assumed, as no currency is named)"
    if terms.inflation:
        return (
            f"Money is in {currency} of {appraisal.base_year(appraisal.best)}: each replayed "
            f"year is restated at {100 * terms.inflation:.3g}% inflation a year."
        )
    if terms.scenarios:
        return (
            f"Money is in {currency} as the scenarios give it, and is not restated: their prices "
            "and the costs must be in the money of one year."
        )
    if len(years) == 1:
        return f"Money is in {currency} of {years[0]}, the year replayed."
    return (
        f"Money is in {currency} of each year replayed, {span_of(years)}. It is not restated, "
        "since no inflation is given."
    )


def per_kw(project: Project) -> str:
    """What `Project.quoted_kw` counts."""
    return "per kW" if project.rating_kw else "per pump kW"


def shown_scenario(appraisal: Appraisal) -> str:
    """Where only one can be shown: the weightiest, or else the best design's own market."""
    weights = appraisal.weights_of(appraisal.best)
    return max(weights, key=weights.__getitem__)


def sweeps_markets(appraisal: Appraisal) -> bool:
    """Whether designs are valued in several markets, which no weights bring together."""
    return not appraisal.weights and len(appraisal.best_in) > 1


def rivals(appraisal: Appraisal) -> list[int]:
    """The rows that the best was chosen from, on its own prices and setting."""
    rows, designs = appraisal.settings[0].rows, appraisal.designs
    market = designs[appraisal.best].market
    return [row for row in rows if appraisal.weights or designs[row].market == market]


def earnings_everywhere(appraisal: Appraisal) -> dict[str, Earnings]:
    """The best design's in each scenario, or in each market in which it was appraised."""
    best = appraisal.candidates[appraisal.best]
    found: dict[str, Earnings] = {}
    for row in appraisal.settings[0].rows:
        each = appraisal.candidates[row]
        moved = each.design.model_copy(update={"market": best.design.market})
        is_the_same = sweeps_markets(appraisal) and (moved, each.terms) == (best.design, best.terms)
        if row == appraisal.best or is_the_same:
            found |= appraisal.earnings[row]
    return found


def pumps_are_swept(appraisal: Appraisal) -> bool:
    """Whether the pumps' rating does more than follow the turbines'."""
    sizes = [appraisal.size(appraisal.candidates[row].design) for row in rivals(appraisal)]
    ratios = {f"{size.pump_kw / size.rating_kw:.5g}" for size in sizes}
    return len(ratios) > 1 and len({size.pump_kw for size in sizes}) > 1


def other_choices(appraisal: Appraisal) -> dict[int, dict[str, Any]]:
    """For each row, its keys and options that vary between rows and that `size_text` leaves out."""
    swept, rows = appraisal.settings[0].options, {}
    for row, each in enumerate(appraisal.candidates):
        options = {n: getattr(each.terms, n) for n in appraisal.varied_options if n not in swept}
        rows[row] = flat_settings(each.design) | options
    implied = _SIZE_KEYS | ({"market"} if sweeps_markets(appraisal) else set())
    names = [name for name in dict.fromkeys(chain(*rows.values())) if name not in implied]
    varied = [n for n in names if any(keys.get(n) != rows[0].get(n) for keys in rows.values())]
    return {row: {name: keys.get(name) for name in varied} for row, keys in rows.items()}
