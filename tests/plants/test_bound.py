from dataclasses import replace

import numpy as np
import pytest
from random_problems import random_plant

from phes.plants.two_reservoirs.bound import foresight_bound_usd, two_level_bound


def test_a_closed_loops_bound_is_that_of_the_programme_with_both_levels():
    """Half of the loops hold more water than their smaller reservoir, and so can spill."""
    rng = np.random.default_rng(0)
    for case in range(60):
        plant = replace(random_plant(rng, "energy"), inflow="none", lower_turbine_steps=0)
        most = np.subtract(plant.shape, 1) if case % 2 else np.full(2, (min(plant.shape) - 1) / 2)
        prices = np.where(rng.random(30) < 0.1, np.nan, rng.uniform(-60, 90, 30))
        known = tuple(rng.uniform(0, most)), prices, np.zeros(30), rng.choice([0, 35.0])
        assert foresight_bound_usd(plant, *known) == pytest.approx(
            two_level_bound(plant, *known), rel=1e-9
        )
