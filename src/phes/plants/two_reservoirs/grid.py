"""Any plant's physics as look-up tables. State `u * lower levels + l` holds levels (u, l)."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from phes.plants.model import Array
from phes.plants.two_reservoirs.plant import TwoReservoirs


@dataclass(frozen=True)
class Moves:
    """An hour's choice: drain 0 to `drain_steps` from the lower reservoir, then make one move.

    A plant whose lower turbine does not act first has no drain, and whole actions as moves.
    Gentler moves come first, so that a tie goes to doing less.
    """

    plant: TwoReservoirs
    down: Array  # (moves,)
    out: Array  # (moves,)
    energy_mwh: Array  # (moves,)
    drain_steps: int
    drain_mwh: float  # for each step drained

    def targets_from(self, upper: Array, lower: Array) -> Array:
        """(states, moves): the state afterwards, or −1 where the move is not allowed."""
        plant, targets = self.plant, np.empty((upper.size, self.down.size), np.int32)
        for move, action in enumerate(zip(self.down, self.out, strict=True)):
            new_upper, new_lower, _ = plant.act(upper, lower, *action)
            possible = plant.allows(upper, lower, *action)
            targets[:, move] = np.where(possible, new_upper * plant.shape[1] + new_lower, -1)
        return targets

    @cached_property
    def target(self) -> Array:
        """`targets_from` every state of the grid."""
        return self.targets_from(*self.plant.grid_states())


def actions(plant: TwoReservoirs, most_out: int) -> tuple[Array, Array]:
    """Every (down, out) that the machines can do when water is no obstacle, gentlest first."""
    downs = sorted(
        range(-min(plant.pump_steps, plant.lower_steps), plant.turbine_steps + 1), key=abs
    )
    down, out = np.array([(a, b) for b in range(most_out + 1) for a in downs]).T
    possible = plant.allows(np.array(plant.upper_steps), np.array(plant.lower_steps), down, out)
    return down[possible], out[possible]


@lru_cache(maxsize=4)
def moves(plant: TwoReservoirs) -> Moves:
    """Every action of whole steps, and the energy that it sells."""
    drain_steps = min(plant.lower_turbine_steps, plant.lower_steps) * plant.lower_acts_first
    down, out = actions(plant, 0 if plant.lower_acts_first else plant.lower_turbine_steps)
    drain_mwh = float(plant.energy_mwh(np.array(0), np.array(1)))
    return Moves(plant, down, out, plant.energy_mwh(down, out), drain_steps, drain_mwh)


def after_inflow(plant: TwoReservoirs, steps: int) -> Array:
    """The state that each state becomes when `steps` reach each fed reservoir."""
    upper, lower, _ = plant.receive(*plant.grid_states(), np.array(steps))
    return upper * plant.shape[1] + lower
