"""What the page of a fit of the dissertation's model shows."""

import numpy as np
import pandas as pd

from phes.autoregression import adjacent_pairs
from phes.chains import stationary_law
from phes.markets.lattice.chain import lattice_is_valid, price_chain, seasonal_level, spike_law
from phes.markets.lattice.fit import split_prices
from phes.markets.lattice.parameters import LatticeParameters
from phes.markets.lattice.synthetic import simulate_price
from phes.markets.panels import Page, Panel
from phes.markets.record import HOUR

_SIMULATED_YEARS = (2010, 2019)
_PRICE = "Price ({money}/MWh)"


def spike_panel(market: LatticeParameters, title: str = "Spike distribution") -> Panel:
    sizes, probabilities = spike_law(market)
    percent = {"Model": pd.Series(100 * probabilities, sizes)}
    return Panel(title, "spikes", percent, "Spike ({money}/MWh)", "Probability in any hour (%)")


def page(market: LatticeParameters, price: pd.Series) -> Page:
    """Spikes, the distribution and daily shape of record and model, and what memory is left."""
    price = price.dropna()
    times = price.index
    level = seasonal_level(market, times.month, times.day_of_week, times.hour)
    expected = pd.Series(level + np.dot(*spike_law(market)), times)
    percent = np.linspace(0.1, 99.9, 999)
    drawn = {"Record": price, "Simulated": simulate_price(market, _SIMULATED_YEARS, seed=0)}
    durations = {k: v.quantile(1 - percent / 100).set_axis(percent) for k, v in drawn.items()}
    days = {k: v.groupby(times.hour).mean() for k, v in (("Record", price), ("Model", expected))}
    before, after = adjacent_pairs(split_prices(price, name="").rho, HOUR)
    residuals = {"Record": after - (1 - market.kappa) * before.to_numpy()}
    rows = [
        [spike_panel(market), Panel("AR(1) residuals", "residuals", residuals)],
        [
            Panel("Price distribution", "compared", durations, "Hours exceeded (%)", _PRICE),
            Panel("Daily shape", "compared", days, "Hour of the day", "Mean price ({money}/MWh)"),
        ],
    ]
    return Page(rows, _summary(market, price, level))


def _summary(market: LatticeParameters, price: pd.Series, level: np.ndarray) -> list[str]:
    """The model's exact mean and share of negative prices over the record's hours."""
    states, matrix = price_chain(market.kappa, market.sigma)
    sizes, probabilities = spike_law(market)
    levels_below = np.searchsorted(np.sort(level), -np.add.outer(states, sizes)) / len(level)
    negative = stationary_law(matrix) @ levels_below @ probabilities
    chain = (
        "the five-state Hull–White lattice"
        if lattice_is_valid(market.kappa)
        else "a five-state Rouwenhorst chain, since the lattice is not valid for this κ"
    )
    return [
        f"κ {market.kappa:.3f} an hour and σ {market.sigma:.4g} {{money}}/MWh, on {chain}",
        f"mean price: record {price.mean():.4g}, "
        f"model {level.mean() + sizes @ probabilities:.4g} {{money}}/MWh. "
        f"Negative prices: record {(price < 0).mean():.1%}, model {negative:.1%} of hours",
    ]
