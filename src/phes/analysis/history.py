"""The stretch of the records that a backtest replays, with its gaps settled and counted."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from phes.calibration.empirical import on_plain_clock
from phes.errors import InputError
from phes.plants.plant import Array
from phes.studies.cell import AnyCell

LEAST_COVERAGE = 0.5


@dataclass(frozen=True)
class History:
    """In an hour without a price nothing is traded. A day without a flow has the last one known."""

    record_usd_mwh: pd.Series  # on the plain clock, earlier hours included
    prices_usd_mwh: Array  # one for each traded hour, NaN in a gap
    flows_m3s: Array  # one more, since an inflow follows the last action
    flow_gap_hours: int

    @property
    def price_gap_hours(self) -> int:
        return int(np.isnan(self.prices_usd_mwh).sum())


def _check_cover(record: pd.Series, wanted: pd.DatetimeIndex, name: str | None) -> None:
    known = record.dropna().index
    first, last = known[0].date(), known[-1].date()
    if wanted[0].date() < first or wanted[-1].date() > last:
        raise InputError(
            f"key 'replay' runs from {wanted[0].date()} to {wanted[-1].date()}, but the record of "
            f"'{name}' from {first} to {last}. Replay a period within it."
        )
    if (share := wanted.isin(known).mean()) < LEAST_COVERAGE:
        raise InputError(
            f"key 'replay': the record of '{name}' covers {share:.0%} of that period, and "
            f"{LEAST_COVERAGE:.0%} is the least. Replay another period."
        )


def take_history(cell: AnyCell, flow: pd.Series | None, price: pd.Series) -> History:
    times = pd.date_range(cell.start, periods=cell.hours, freq="h")
    price = on_plain_clock(price)
    _check_cover(price, times[:-1], cell.market)
    flows, gaps = np.zeros(cell.hours), 0
    if flow is not None:
        days = times.normalize()
        _check_cover(flow, days[:-1], cell.river)
        flows = flow.dropna().reindex(days, method="ffill").to_numpy() * cell.flow_fraction
        if flows.min() < 0:
            raise InputError(f"key 'replay': '{cell.river}' has a negative flow in that period.")
        gaps = int(flow.reindex(days[:-1]).isna().sum())
    return History(price, price.reindex(times[:-1]).to_numpy(), flows, gaps)
