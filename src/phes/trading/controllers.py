"""A solved policy, followed on recorded prices."""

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
from phes.trading.plain_clock import OnPlainClock

_LAST_HOURS = 14 * DAY_HOURS  # in which the end value is taken to bear on the water's value


class FollowPolicy(Controller[Published]):
    """Sets the hour's own price against the water values of a policy solved for the horizon.
    Controllers on one fit of a market may share `trails`."""

    def __init__(self, solved: Solved, trails: dict[tuple, Trail] | None = None) -> None:
        self._solved, self._choose = solved, method_for(solved.problem.plant).choose
        self._policy, self._first_hour = solved.policy, 0
        self._trails = {} if trails is None else trails
        self._clock: OnPlainClock[Belief] | None = None

    def act(self, published: Published, state: State) -> Action:
        hour, price = published.hour, published.price
        if self._clock is None:
            beliefs = Beliefs(self._solved, hour, published.prices[:-1], self._trails)
            self._clock = OnPlainClock(beliefs.tell, hour)
        if (belief := self._clock.belief(published)) is None:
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
