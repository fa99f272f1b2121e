"""A solved policy, followed on recorded prices."""

import math
from dataclasses import replace

from phes.markets.model import Belief
from phes.operation.beliefs import Beliefs, Trail, state_values_usd
from phes.operation.loop import Controller
from phes.plants.model import IDLE, Action, State
from phes.solver.policy import solve_policy
from phes.solver.registry import method_for
from phes.studies.solved import Solved
from phes.timeline import DAY_HOURS
from phes.trading.history import Published

_LAST_HOURS = 14 * DAY_HOURS  # in which the end value is taken to bear on the water's value


class FollowPolicy(Controller[Published]):
    """Sets the hour's own price against the water values of a policy solved for the horizon.
    Controllers on one fit of a market may share `trails`."""

    def __init__(self, solved: Solved, trails: dict[tuple, Trail] | None = None) -> None:
        self._solved, self._choose = solved, method_for(solved.problem.plant).choose
        self._policy, self._first_hour = solved.policy, 0
        self._trails = {} if trails is None else trails
        self._beliefs: Beliefs | None = None
        self._belief: Belief | None = None
        self._hour = -1

    def act(self, published: Published, state: State) -> Action:
        hour, price = published.hour, published.price
        if self._beliefs is None:
            self._beliefs = Beliefs(self._solved, hour, published.prices[:-1], self._trails)
            self._hour = hour - 1
        # The policy's clock is plain. It passes over the hour that spring skips, and the hour
        # that autumn repeats has the water values of the first.
        while self._hour < hour:
            self._hour += 1
            self._belief = self._beliefs.tell(price if self._hour == hour else math.nan)
        if (belief := self._belief) is None or math.isnan(price):
            return IDLE
        if hour % DAY_HOURS == 0:
            self._hold_end_value(hour, belief.scale)
        values = state_values_usd(self._policy, hour - self._first_hour, belief, published.flow_m3s)
        return self._choose(self._policy.problem, values, *state, price)

    def _hold_end_value(self, hour: int, scale: float) -> None:
        """The end value is real money, which a price level that scales the water values must
        not scale. So the last days are solved again, with it in the chain's money."""
        problem = self._solved.problem
        if problem.end_value_usd_mwh and scale != 1 and problem.process.hours - hour <= _LAST_HOURS:
            rest = replace(
                problem,
                process=problem.process.since(hour),
                end_value_usd_mwh=problem.end_value_usd_mwh / scale,
            )
            self._policy, self._first_hour = solve_policy(rest), hour
