"""What to tell a user whose water values had little to be fitted on."""

import numpy as np
import pandas as pd

from phes.plants.model import Cell
from phes.timeline import DAY_HOURS
from phes.trading.desk import Desk
from phes.trading.water_values.choice import is_long_store

_FEWEST_DAYS = 700  # about two years: one cannot tell the seasons from its own weather
_LONG_RECORD_DAYS = 3650  # which has enough, whatever its gaps
_FLAGGED_GAPS = 0.1
_MOSTLY_DRY = 0.5


def _how_little(what: str, record: pd.Series, each_day: int) -> str | None:
    days, years = round(record.count() / each_day), pd.DatetimeIndex(record.dropna().index).year
    if not len(years):
        return f"no {what}"
    # By the years that it has at all, since a scenario may skip some.
    gaps = record[record.index.year.isin(years)].isna().mean()
    gappy = gaps > _FLAGGED_GAPS and days < _LONG_RECORD_DAYS
    if days >= _FEWEST_DAYS and not gappy:
        return None
    return f"{days:,} days of {what}" + f" ({gaps:.0%} of that record is missing)" * bool(gappy)


def thin_fit_note(desk: Desk, cell: Cell) -> str | None:
    """A sentence or two, if a long store's water values rest on short, gappy or dry records."""
    if not is_long_store(plant := cell.plant()):
        return None
    prices = desk.fitted.records[desk.fitted.auction_series]
    little = [_how_little("prices", prices, DAY_HOURS)]
    if cell.needs_river and cell.river and cell.flow_fraction:
        flows = desk.fitted_flows_m3s(cell.river)
        known, short = flows.dropna().to_numpy(float), _how_little("flows", flows, 1)
        dry = np.mean(plant.inflow_each(cell.flow_fraction * known) <= 0) if len(known) else 0.0
        if dry > _MOSTLY_DRY:
            short = f"{short or 'flows'} that bring the reservoir nothing on {dry:.0%} of days"
        elif short and len(known):
            short += f" that average {known.mean():,.4g} m³/s"
        little.append(short)
    if not any(little):
        return None
    return (
        f"The water values for {desk.start.year} are fitted on only "
        f"{' and '.join(filter(None, little))}. They take those to be usual, so the plant may "
        "keep or spend its water in the wrong season. Give longer records if there are any."
    )
