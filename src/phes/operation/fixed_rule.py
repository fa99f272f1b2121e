"""The prices by which a fixed timetable is drawn up: it never looks at the real ones."""

import numpy as np

from phes.plants.model import Array
from phes.solver.problem import Problem
from phes.timeline import DAY_HOURS


def expected_prices(problem: Problem) -> Array:
    """The fitted model's mean price, as [day, hour of the day]."""
    process = problem.process
    law = np.eye(process.shape(0)[0])[process.first_price_state]
    means = []
    for prices, step in zip(process.prices_usd_mwh, process.transitions, strict=False):
        means.append(law.dot(prices))
        law = law.dot(step.price_matrix)
    days = np.pad(means, (0, -len(means) % DAY_HOURS), mode="edge").reshape(-1, DAY_HOURS)
    return days + process.spikes_usd_mwh @ process.spike_probabilities
