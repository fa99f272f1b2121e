"""Five states of something that strays from its usual value and returns: prices, or a river.

It is Rouwenhorst's chain. The state counts how many of four switches are on, and each switch
flips now and then, whatever the others do.
"""

import math

import numpy as np

from phes.markets.lattice.chain import rouwenhorst
from phes.plants.model import Array

_SWITCHES = 4
STATES = np.linspace(-1, 1, _SWITCHES + 1) * math.sqrt(_SWITCHES)  # in standard deviations
CHANCES = np.array([math.comb(_SWITCHES, on) for on in range(_SWITCHES + 1)]) / 2**_SWITCHES


def moves(persistence: float) -> Array:
    """The chances of (state, next state), which keep this share of a deviation on average."""
    return rouwenhorst(persistence, 1.0, len(STATES))[1]


def between_states(values: Array, place: float) -> Array:
    """Along the first axis, at an index with a fraction."""
    below = min(int(place), len(values) - 1)
    above = min(below + 1, len(values) - 1)
    return values[below] + (place - below) * (values[above] - values[below])
