"""The one function that turns what a plant did into cash."""

from collections.abc import Mapping
from typing import NamedTuple

from phes.plants.model import Action, Amount, Plant, State


class Settlement(NamedTuple):
    """Of one step, or of many as arrays."""

    energy_mwh: Amount  # sold, or negative when bought
    energy_cash: Amount
    reserve_cash: Mapping[str, Amount]  # by product
    costs: Amount

    @property
    def cash(self) -> Amount:
        return self.energy_cash - self.costs + sum(self.reserve_cash.values())


def settle(
    plant: Plant,
    state: State,
    action: Action,
    price: Amount,
    position_mwh: Amount = 0.0,
    day_ahead_price: Amount = 0.0,
    reserves: Mapping[str, tuple[Amount, Amount]] | None = None,
) -> Settlement:
    """For the energy e that the plant sells, a day-ahead position q and a price impact k,

        energy cash = q (day_ahead_price − k q) + (e − q) (price − k e)

    `reserves` has each product's MW and its price for a MW and hour. Energy that is called is
    taken to net to nothing.
    """
    energy_mwh, costs = plant.trade(*state, *action)
    impact = plant.price_impact_per_mwh
    ahead = position_mwh * (day_ahead_price - impact * position_mwh)
    energy_cash = ahead + (energy_mwh - position_mwh) * (price - impact * energy_mwh)
    paid = {name: mw * each * plant.step_hours for name, (mw, each) in (reserves or {}).items()}
    return Settlement(energy_mwh, energy_cash, paid, costs)
