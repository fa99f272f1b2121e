"""Replays beside what Goldisthal and Germany's pumped storage fleet really did. Nothing is tuned.

Usage: python benchmarks/real_plants.py FOLDER_OF_REAL_RECORDS [FIGURE]

Each year is replayed from a fit on up to four years before it. Real and replayed energy are both
valued at the day-ahead price, in the hours that the real record has.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from bids import BERLIN, germany, replayer
from measure import heading, row

from phes.report.style import BLACK, BLUE, ORANGE, footnote, legend_above, new_figure, save_figure

# Published: the units, their rating and the store. Assumed: all else, with the default round trip.
GOLDISTHAL = {"model": "plant", "units": 4, "turbine_mw": 265, "storage_mwh": 8500}
GOLDISTHAL |= {"turbine_min_load": 0.38, "pump_min_load": 1, "start_cost": 800}
# Many plants together have no least load. The power is published, and the store is assumed.
FLEET = {"model": "plant", "turbine_mw": 6300, "storage_mwh": 40_000}
REAL, ONE, GROUP = "real", "1 bid, from prices alone", "24 bids, with forecasts from 2019"
FORESIGHT = "perfect foresight"
COLOURS = {REAL: BLACK, ONE: ORANGE, GROUP: BLUE}


def read_record(file):
    record = pd.read_csv(file, index_col="start_utc", parse_dates=True)
    return record.tz_convert(BERLIN)


def side_by_side(keys, real_hours, years, markets):
    """For each way of running the plant, `sold` and `bought` MWh by the hour, and the `price`."""
    replayed = {ONE: [], GROUP: [], FORESIGHT: []}
    for year in years:
        for way, bids in ((ONE, 1), (GROUP, 24)):
            replay, best = replayer(keys, markets[way], range(year - 4, year), [year])
            replayed[way].append(replay(bids))
        replayed[FORESIGHT].append(best)
    price, ways = markets[ONE].records["price"], {}
    real_hours = real_hours[real_hours.index.year.isin(years)].dropna()
    ways[REAL] = real_hours.assign(price=price)
    for way, runs in replayed.items():
        yearly = [pd.Series(run.energy_mwh, run.history.timeline.times) for run in runs]
        energy = pd.concat(yearly).reindex(real_hours.index)
        hours = {"sold": energy.clip(lower=0), "bought": (-energy).clip(lower=0), "price": price}
        ways[way] = pd.DataFrame(hours, index=real_hours.index)[ways[REAL].columns]
    return ways


def by_year(hours):
    """The yearly figures that the record allows."""
    energy = hours.drop(columns="price")
    mwh = energy.groupby(hours.index.year).sum()
    money = energy.mul(hours["price"], axis=0).groupby(hours.index.year).sum()
    figures = {f"GWh {side}": mwh[side] / 1e3 for side in mwh}
    figures |= {f"{side} at, €/MWh": money[side] / mwh[side] for side in mwh}
    if "bought" in mwh:
        figures["margin, € million"] = (money["sold"] - money["bought"]) / 1e6
    return pd.DataFrame(figures)


def mean_day_mw(hours):
    return (hours["sold"] - hours.get("bought", 0)).groupby(hours.index.hour).mean()


def print_table(name, ways):
    tables = {way: by_year(hours) for way, hours in ways.items()}
    heading(name, "", *map(str, tables[REAL].index))
    for figure, real_values in tables[REAL].items():
        digits = 1 if "/MWh" in figure else 0
        row(figure, REAL, *(f"{value:,.{digits}f}" for value in real_values))
        for way in (ONE, GROUP, FORESIGHT):
            row("", way, *(f"{ratio:.2f}" for ratio in tables[way][figure] / real_values))
    print()
    for way, hours in ways.items():
        net, real_net = (each["sold"] - each.get("bought", 0) for each in (hours, ways[REAL]))
        print(
            f"{way}: correlation with the real hours {net.corr(real_net):.2f}, and with the real "
            f"mean day {mean_day_mw(hours).corr(mean_day_mw(ways[REAL])):.2f}. It is near full "
            f"power in {(hours['sold'] > 0.9 * ways[GROUP]['sold'].max()).mean():.1%} of hours."
        )
    if "bought" in (real_hours := ways[REAL]):
        both = (real_hours[["sold", "bought"]].min(axis=1) > 100).mean()
        print(f"It really pumps and generates over 100 MW each in {both:.0%} of hours.")


def draw(goldisthal, fleet, path):
    figure, axes = new_figure(2, 3, height_in=5.0)
    for (day, first, second), name, ways, figures in (
        (axes[0], "Goldisthal", goldisthal, ("GWh sold", "sold at, €/MWh")),
        (axes[1], "Fleet", fleet, ("GWh sold", "margin, € million")),
    ):
        for place, way in enumerate(COLOURS):
            hours = ways[way]
            day.stairs(mean_day_mw(hours), range(25), baseline=None, color=COLOURS[way], lw=1.3)
            yearly = by_year(hours)
            for panel, column in zip((first, second), figures, strict=True):
                at = np.arange(len(yearly)) + 0.27 * (place - 1)
                panel.bar(at, yearly[column], 0.27, color=COLOURS[way], label=way)
                panel.set_xticks(range(len(yearly)), yearly.index, fontsize=7, rotation=45)
                panel.set_title(f"{name}: {column}")
        what = "net MW" if "bought" in ways[REAL] else "MW generated"
        day.set(title=f"{name}: mean day, {what}", xlabel="hour", xticks=range(0, 25, 6))
    legend_above(figure)
    footnote(
        figure,
        "Real output: SMARD (Bundesnetzagentur). Prices: ENTSO-E, day-ahead. "
        "Assumed: the round trip, Goldisthal's least loads and start cost, "
        "and the fleet's store. ENTSO-E's wind and solar forecasts stand in for a trader's own.",
    )
    save_figure(figure, [path])


def main(folder, figure=None):
    markets = {ONE: germany(folder, ()), GROUP: germany(folder)}
    record = read_record(folder / "plants/goldisthal_2016_2023.csv")
    record = record.rename(columns={"goldisthal_generation_mw": "sold"})
    goldisthal = side_by_side(GOLDISTHAL, record, range(2016, 2023), markets)
    print_table("Goldisthal", goldisthal)
    record = read_record(folder / "plants/germany_pumped_fleet_2021_2024.csv")
    record = record.rename(columns={"generation_mw": "sold", "pumping_mw": "bought"})
    fleet = side_by_side(FLEET, record[["sold", "bought"]], range(2021, 2025), markets)
    print_table("the fleet", fleet)
    if figure:
        draw(goldisthal, fleet, figure)


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(*map(Path, sys.argv[1:]))
