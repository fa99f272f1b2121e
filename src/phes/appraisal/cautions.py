"""What a reader must know before acting on an appraisal's best design."""

import datetime
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from phes.appraisal.comparison import Comparison
from phes.appraisal.sizes import Size
from phes.appraisal.slips import slips
from phes.appraisal.sweep import edges, imitations
from phes.appraisal.years import price_kinds
from phes.markets.day_ahead.slope import yearly_slopes
from phes.studies.candidates import cells_of
from phes.studies.sources import series_label
from phes.studies.supply import Named, Supply, needs

_MUCH_WATER = 0.03  # of the revenue
_FEW_YEARS = 3
_MUCH_LESS = 0.5  # of the slope of price on residual load
_MOSTLY = 0.5


def records_used(found: Comparison) -> list[Named]:
    """The kind and name of every record that the replays read."""
    used = sorted({n for cell in cells_of(found.runs) for n in needs(cell)})
    markets = [name for kind, name in used if kind == "markets"]
    further = [(k, name) for name in markets for k in found.supply.source("markets", name).series()]
    return used + further


def price_slopes(market: str, supply: Supply) -> pd.DataFrame:
    """Each year's slope of price on residual load. Empty where the market has no forecasts."""
    load, renewable = (
        supply.record(kind, market) if supply.source(kind, market) else None
        for kind in ("load_forecast", "renewable_forecast")
    )
    return yearly_slopes(supply.record(price_kinds(supply, market)[-1], market), load, renewable)


def _money(found: Comparison, value: float) -> str:
    amount = f"{value / 1e6:,.1f} million" if abs(value) >= 1e6 else f"{value:,.0f}"
    return f"{amount.replace('-', '−')} {found.currency or 'USD'}"


def _listed(years: list[int]) -> str:
    if len(years) > 2 and years[-1] - years[0] == len(years) - 1:
        return f"{years[0]} to {years[-1]}"
    return ", ".join(map(str, years))


def of_records(found: Comparison) -> Iterator[str]:
    """Which records are simulated, and what their readers noted."""
    supply, used = found.supply, records_used(found)
    if simulated := sorted({name for kind, name in used if supply.source(kind, name).is_simulated}):
        names = ", ".join(f"'{name}'" for name in simulated)
        yield f"The records of {names} are simulated, not observed. Use real ones for a decision."
    for kind, name in used:
        # The hourly record of a market that is traded in shorter steps is not what is paid.
        is_auction = kind != "rivers" and kind == price_kinds(supply, name)[-1]
        if is_auction and supply.source("day_ahead_steps", name):
            continue
        for note in supply.record(kind, name).attrs.get("notes", ()):
            yield f"In the {series_label(kind)} of '{name}': {note}"


def _of_size(found: Comparison) -> Iterator[str]:
    best, design = found.projects[found.best], found.candidates[found.best].design
    several = len(found.settings[0].rows) > 1
    first = " under the first of the swept settings" * (len(found.settings) > 1)
    if found.adds_nothing(found.best):
        yield f"No addition pays{first}: the best design is the plant as it stands."
        return
    if best.npv < 0:
        least = ": the best is only the one that loses least" * several
        yield f"{'Every design' if several else 'The design'} loses money{first}{least}."
    if on_edge := edges(found):
        yield (
            f"The best design lies on the edge of the sweep, with {' and '.join(on_edge)} "
            "tried. A better one may lie beyond it."
        )
    scalable = not design.plant().price_impact_per_mwh and not design.needs_river
    if scalable and best.npv + best.terms.capital_fixed * best.capital_factor > 0:
        yield (
            "Without price_impact_per_gw the plant would simply scale for ever: twice the "
            "size earns twice as much, since it never moves the price. Only the ratio of "
            "storage to power means anything."
        )
    if not found.weights and len(found.best_in) > 1:
        worst = min(found.best_in, key=lambda name: found.projects[found.best_in[name]].npv)
        yield (
            f"The study sweeps markets, and the best design is that in '{design.market}'. In "
            f"'{worst}' the best has a net present value of "
            f"{_money(found, found.projects[found.best_in[worst]].npv)}. If the markets are "
            "possible futures, name them under `scenarios`, which weighs them."
        )


def _of_price_impact(found: Comparison) -> Iterator[str]:
    design = found.candidates[found.best].design
    if (slopes := price_slopes(design.market, found.supply)).empty:
        return
    replayed = slopes[slopes["year"].isin(found.years.replayed)]
    slope = (slopes if replayed.empty else replayed)["slope_per_gw"].mean()
    if (assumed := 1000 * design.plant().price_impact_per_mwh) < _MUCH_LESS * slope:
        yield (
            f"price_impact_per_gw is {assumed:g}, but prices in '{design.market}' rose by "
            f"{slope:.1f} for each GW of {slopes['against'].mode()[0]}. A new plant would earn "
            "less than is shown. The effect of one that stands is in the record already."
        )


def _of_past_years(found: Comparison) -> Iterator[str]:
    years, best = found.years.replayed, found.projects[found.best]
    if future := [year for year in years if year >= datetime.date.today().year]:
        yield (
            f"The prices of {_listed(future)} lie in the future, and their revenues are averaged "
            "before they are discounted, which misleads if prices rise or fall. Name the market "
            "under `scenarios`, with `first_year`, so that each year counts when it falls."
        )
    if len(years) < _FEW_YEARS:
        yield (
            f"The revenue rests on {len(years)} replayed year{'s' * (len(years) > 1)}, a short "
            f"record for a life of {best.terms.life_years} years."
        )
    (earned,) = found.earnings[found.best].values()
    top = int(np.argmax(revenues := earned.added["revenue"]))
    if (
        len(years) > 1
        and best.npv >= 0 > replace(best, revenue=np.delete(revenues, top).mean()).npv
    ):
        yield f"Without {years[top]}, its best year, it would lose money."


def _of_scenarios(found: Comparison) -> Iterator[str]:
    terms, best = found.terms, found.projects[found.best]
    given, first = terms.scenarios or {}, terms.first_year or 0
    if not math.isclose(total := sum(given.values()), 1, abs_tol=0.015):
        yield f"The weights of `scenarios` sum to {total:g}, and were scaled to sum to 1."
    losing = [name for name, each in found.in_scenarios[found.best].items() if each.npv < 0]
    if losing and best.npv >= 0:
        yield f"The best design loses money in {', '.join(map(repr, losing))}."
    for name, earned in found.earnings[found.best].items():
        years = found.years.of(name)
        if seen := earned.added["year"][earned.added["in_sample"]].tolist():
            yield (
                f"In '{name}' the policy for {_listed(seen)} is fitted on the same prices, which "
                "flatters it a little. Give the study a `market` with earlier years to fit on."
            )
        if first > years[-1] or first + terms.life_years <= years[0]:
            yield (
                f"'{name}' has prices for {_listed(years)}, and none for the years of operation "
                f"from first_year {first}. The nearest year stands for all of them."
            )
    if terms.inflation and terms.base_year is None:
        yield (
            f"With inflation and no base_year, revenue is restated in the money of "
            f"{found.base_year(found.best)}, the last year replayed. Set base_year to the year "
            "whose money the costs are in."
        )
    design = found.candidates[found.best].design
    tables = [earned.added for earned in found.earnings[found.best].values()]
    if design.needs_river and any((each["flow_year"] != each["year"]).any() for each in tables):
        yield (
            f"Years that the record of '{design.river}' lacks take its recorded years in turn, "
            "which the policy has also been fitted on. Those flows are stand-ins, with no link to "
            "the scenario's prices; `flow_year` in the table of years names each."
        )


def _of_existing(found: Comparison) -> Iterator[str]:
    standing: dict[str, set[Size]] = {}
    for each in found.candidates:
        if each.existing is None:
            continue
        new, old = found.size(each.design), found.size(each.existing)
        standing.setdefault(repr(each.terms.existing), set()).add(old)
        if any(old.beyond(new)):
            yield (
                "A design has less power, pumping or storage than `existing`. Nothing is charged "
                "or credited for the part that shrinks."
            )
        own = each.terms.existing or {}
        resized = not {"storage_mwh", "storage_hours"} & set(own) and new.beyond(old).storage_kwh
        if resized and getattr(each.existing, "storage_hours", None):
            yield (
                "`existing` changes the turbines, and with storage_hours that makes its reservoir "
                "smaller too. If the reservoir stays as it is, give its storage_mwh in `existing`."
            )
    if any(len(sizes) > 1 for sizes in standing.values()):
        yield (
            "The plant that stands differs in size from design to design, since `existing` leaves "
            "out a key that is swept. That part is neither charged nor credited. Give today's "
            "value of each swept size in `existing`."
        )


def _of_terms(found: Comparison) -> Iterator[str]:
    best, terms = found.projects[found.best], found.terms
    if terms.existing and not best.rating_kw and not found.adds_nothing(found.best):
        is_lump_sum = terms.capital_fixed and not terms.capital_per_kw
        if best.pump_kw and not terms.capital_per_pump_kw and not is_lump_sum:
            yield "The pumps cost nothing, since no turbines are added. Set capital_per_pump_kw."
        elif not best.capital:
            yield (
                "The addition costs nothing, since capital goes by the kW and kWh that are added. "
                "Give its cost as capital_fixed."
            )
        for name in ("fixed_cost_per_kw_year", "other_revenue_per_kw_year"):
            if getattr(terms, name):
                yield f"{name} counts for nothing, since it goes by the turbines that are added."
    if late := [year for year in terms.refurbishment or () if year > terms.life_years]:
        yield f"The refurbishment in year {min(late)} falls after life_years, and is not paid."


def _of_water(found: Comparison) -> Iterator[str]:
    candidate = found.candidates[found.best]
    years = [earned.added for earned in found.earnings[found.best].values()]
    water = sum(np.abs(each["revenue"] - each["cash"]).sum() for each in years)
    if water > _MUCH_WATER * (revenue := abs(sum(each["revenue"].sum() for each in years))) > 0:
        yield (
            f"Water that is left in the reservoir at New Year, or used up, makes "
            f"{water / revenue:.0%} of the revenue. Its worth is estimated, and was not paid."
        )
    runs = (candidate.run(candidate.design, scenario) for scenario in candidate.scenarios)
    noted = (row["water_note"] for run in runs for row in found.replayed[run.key])
    if notes := list(dict.fromkeys(filter(None, noted))):
        yield notes[0] + " Other years had little to fit on too." * (len(notes) > 1)


def _of_reserves(found: Comparison) -> Iterator[str]:
    candidate, best = found.candidates[found.best], found.projects[found.best]
    if not (products := candidate.design.reserve_limits_mw()):
        return
    alone, small = found.energy_alone(found.best), "Their markets are small, and prices fall fast"
    if best.npv >= 0 > alone.npv:
        yield (
            f"Reserves carry the verdict: on energy alone the net present value is "
            f"{_money(found, alone.npv)}. {small}: ERCOT's regulation price fell from 27 to 6 "
            "in one year."
        )
    elif 0 < alone.revenue_per_year < _MOSTLY * best.revenue_per_year:
        yield f"Reserves bring most of the revenue. {small} as more plants and batteries join."
    market = candidate.run(candidate.design, candidate.scenarios[0]).plant.market
    offered = found.supply.source("markets", market).reserves
    machines = ["turbine", "pump"] if candidate.design.pump_rating_mw() else ["turbine"]
    free = [f"{m}_min_load" for m in machines if not getattr(candidate.design, f"{m}_min_load")]
    if free and any(offered[name].spinning and mw for name, mw in products.items()):
        yield (
            f"With {' and '.join(free)} at 0, a unit can spin without moving water, which makes "
            "spinning reserve free and overstates it. Give the real least load."
        )
    if best.terms.other_revenue_per_kw_year:
        yield "Reserves are replayed, so other_revenue_per_kw_year must not count them again."


def cautions(found: Comparison) -> list[str]:
    """Likely slips come first, since they put all the rest in doubt."""
    said = [
        *slips(found),
        *_of_size(found),
        *imitations(found),
        *_of_price_impact(found),
        *_of_reserves(found),
        *_of_existing(found),
        *_of_terms(found),
        *found.years.notes,
        *(_of_scenarios if found.weights else _of_past_years)(found),
        *_of_water(found),
    ]
    return list(dict.fromkeys(said))
