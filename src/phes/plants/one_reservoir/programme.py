"""A linear programme whose variables and constraints are added for all steps of time at once."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from phes.plants.model import Amount, Array

Terms = list[tuple[Amount, Array]]  # a sum of (coefficient, one variable for each step)


class Programme:
    """Maximise cash. Every variable is at least 0."""

    def __init__(self, steps: int) -> None:
        self._steps = steps
        self._cash, self._bounds = np.zeros(0), np.zeros((0, 2))
        self._limits: list[tuple[Terms, Amount]] = []
        self._links: list[Terms] = []

    def variables(self, highest: Amount, cash: Amount = 0.0, blocks: Array | None = None) -> Array:
        """The number of each step's new variable. Steps of one block share theirs."""
        none, first, opens = np.zeros(self._steps), len(self._cash), np.ones(self._steps, bool)
        if blocks is not None:
            opens[1:] = blocks[1:] != blocks[:-1]
        self._cash = np.append(self._cash, np.add.reduceat(none + cash, np.flatnonzero(opens)))
        self._bounds = np.vstack([self._bounds, np.column_stack([none, none + highest])[opens]])
        return first + np.cumsum(opens) - 1

    def require(self, terms: Terms, at_most: Amount) -> None:
        """In every step, the sum is at most so much."""
        self._limits.append((terms, at_most))

    def carry(
        self, end: Terms, start: Array, first: float | None, first_value: float, last_value: float
    ) -> None:
        """Each step starts as the one before ended. The first start is fixed unless None, and is
        paid for at `first_value`. The last end is sold at `last_value`."""
        if first is not None:
            self._bounds[start[0]] = first
        self._cash[start[0]] -= first_value
        for factor, which in end:
            self._cash[which[-1]] += last_value * factor
        self._links.append([(1.0, start[1:]), *((-factor, which[:-1]) for factor, which in end)])

    def _matrix(self, rows: list[Terms]) -> sparse.sparray:
        blocks = []
        for terms in rows:
            count = len(terms[0][1])
            entries = np.concatenate([np.broadcast_to(factor, count) for factor, _ in terms])
            columns = np.concatenate([which for _, which in terms])
            places = np.tile(np.arange(count), len(terms)), columns
            blocks.append(sparse.coo_array((entries, places), (count, len(self._cash))))
        return sparse.vstack(blocks)

    def solve(self) -> tuple[float, Array]:
        """The best cash, and the worth of one more of each thing carried, as [thing, step]."""
        links = self._matrix(self._links)
        solution = linprog(
            -self._cash,
            A_ub=self._matrix([terms for terms, _ in self._limits]),
            b_ub=np.concatenate([np.broadcast_to(most, self._steps) for _, most in self._limits]),
            A_eq=links,
            b_eq=np.zeros(links.shape[0]),
            bounds=self._bounds,
        )
        if not solution.success:
            raise RuntimeError(f"HiGHS found no bound: {solution.message}")
        future_value = -solution.eqlin.marginals.reshape(len(self._links), self._steps - 1)
        return -float(solution.fun) + 0.0, future_value
