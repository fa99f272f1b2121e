import numpy as np
import pytest
from random_problems import random_plant

from phes.plants.two_reservoirs.energy import EnergyPlant
from phes.plants.two_reservoirs.volume import VolumePlant


@pytest.mark.parametrize("model", ["volume", "energy"])
def test_water_is_conserved_at_any_levels(model):
    for seed in range(30):
        rng = np.random.default_rng(seed)
        plant = random_plant(rng, model)
        upper, lower = (
            rng.uniform(0, most, 200) for most in (plant.upper_steps, plant.lower_steps)
        )
        down, out = plant.limit(upper, lower, rng.uniform(-6, 6, 200), rng.uniform(0, 6, 200))
        *levels, spilt = plant.act(upper, lower, down, out)
        each = rng.uniform(0, 5, 200)
        new_upper, new_lower, overflowed = plant.receive(*levels, each)
        inflow = each * np.count_nonzero(plant.inflow_shares)
        np.testing.assert_allclose(
            new_upper + new_lower + out + spilt + overflowed, upper + lower + inflow
        )
        assert min(np.min(levels), spilt.min()) > -1e-12
        assert new_upper.max() <= plant.upper_steps and new_lower.max() <= plant.lower_steps


def test_upper_spill_feeds_the_lower_reservoir_in_the_volume_model_only():
    grid = (1.0, 4, 4, 2, 2, 2)
    assert VolumePlant(*grid, 100, 100, ((1, 0.9),)).receive(3, 1, 3) == (4, 3, 0)
    assert EnergyPlant(*grid, 0.88, 30, "upper").receive(3, 1, 3) == (4, 1, 2)


def test_the_efficiency_curve_is_interpolated():
    plant = VolumePlant(0.1, 9, 9, 4, 4, 4, 100, 50, ((0.5, 0.8), (1, 0.9)))
    per_step = 0.1 * 9.81 / 3.6
    assert plant.energy_mwh(3, 1) == pytest.approx(per_step * (3 * 100 * 0.85 + 50 * 0.8))
    assert plant.energy_mwh(-4, 0) == pytest.approx(-per_step * 4 * 100 / 0.9)
