"""What the flow and price chains share: a step, the calendar, and the long-run law."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

Array = np.ndarray


@dataclass(frozen=True, eq=False)
class Chain:
    """One step of one chain: its matrix, and the states that it leads to."""

    matrix: Array
    next_states: Array


def clock(start: datetime.date, hours: int) -> tuple[Array, Array, Array]:
    """The month (1 to 12), weekday (0 is Monday) and hour of the day of each period."""
    day, hour = np.divmod(np.arange(hours), 24)
    month = (np.datetime64(start) + day).astype("datetime64[M]").astype(int) % 12 + 1
    return month, (start.weekday() + day) % 7, hour


def nearest_state(states: Sequence[float] | np.ndarray, value: float) -> int:
    """The index of the rising `states` entry nearest to `value`, the lowest on a tie."""
    return int(np.argmin(np.abs(np.asarray(states) - value)))


def stationary_law(matrix: np.ndarray) -> np.ndarray:
    """The law π with π P = π. Where there are several, the most even mixture of them."""
    count = len(matrix)
    equations = np.vstack([np.transpose(matrix) - np.eye(count), np.ones(count)])
    law = np.linalg.lstsq(equations, np.append(np.zeros(count), 1.0))[0]
    law = np.maximum(law, 0)
    return law / law.sum()
