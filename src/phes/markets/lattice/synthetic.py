"""Price records simulated from parameters, in the shape that the readers give."""

from itertools import accumulate

import numpy as np
import pandas as pd

from phes.autoregression import periods_of
from phes.markets.lattice.chain import seasonal_level, spike_law
from phes.markets.lattice.parameters import LatticeParameters


def simulate_price(market: LatticeParameters, years: tuple[int, int], seed: int) -> pd.Series:
    """Hourly prices in $/MWh on plain 24-hour days: seasonal level + Gaussian AR(1) + spike."""
    times = periods_of(years, "h", "time")
    rng = np.random.default_rng(seed)
    persistence = 1 - market.kappa
    shocks = rng.normal(0, market.sigma, len(times))
    shocks[0] /= np.sqrt(1 - persistence**2)  # start at the stationary law
    rho = np.fromiter(accumulate(shocks, lambda last, shock: persistence * last + shock), float)
    sizes, probabilities = spike_law(market)
    spikes = rng.choice(sizes, len(times), p=probabilities)
    level = seasonal_level(market, times.month, times.day_of_week, times.hour)
    return pd.Series(level + rho + spikes, index=times, name="price_usd_mwh")
