"""Every statement checked, with its assumptions, and the verdict on a set of problems."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from phes.dissertation.theory import assumptions, comparison, structure
from phes.dissertation.theory.walk import Check, Walk
from phes.solver.problem import Problem

# A slack counts as a breach below minus this many ties, about 1e-10 of the largest possible value.
_TIES = 1e3


@dataclass(frozen=True)
class Statement:
    says: str
    assume: Callable[[Problem], Problem]
    check: Check
    model: str = "energy"
    unit: str = "$"


_POSITIVE, _UPSTREAM = assumptions.positive_prices, assumptions.upstream_without_cascade
STATEMENTS = {
    "Theorem 3.3.1": Statement(
        "Pumping adds between 0 and the bound",
        assumptions.constant_efficiency,
        comparison.pumping_gain,
        model="volume",
    ),
    "Theorem 4.3.1(a)": Statement(
        "More water is never worse", assumptions.machines_fit, comparison.more_water_is_better
    ),
    "Theorem 4.3.1(b)": Statement(
        "A river adds between 0 and the bound", assumptions.modest_flows, comparison.river_gain
    ),
    "Theorem 4.3.1(c)": Statement(
        "Without spill, the inflow's place matters within the bounds",
        assumptions.machines_fit,
        comparison.upstream_gain,
    ),
    "Lemma 5.1.1": Statement("The payoff is concave", _POSITIVE, structure.concave_payoff),
    "Lemma 5.1.2": Statement(
        "More water is never worse", _POSITIVE, comparison.more_water_is_better
    ),
    "Lemma 5.1.3": Statement("Pumping never has to spill", _POSITIVE, structure.no_upper_spill),
    "Lemma 5.1.4": Statement("Releasing never has to spill", _POSITIVE, structure.no_lower_spill),
    "Lemma 5.1.5(a)": Statement(
        "Lifting water gains with the lower level", _POSITIVE, structure.lift_rises_with_lower
    ),
    "Lemma 5.1.5(b)": Statement(
        "Lifting water loses with the upper level", _POSITIVE, structure.lift_falls_with_upper
    ),
    "Lemma 5.1.5(c)": Statement("The value is submodular", _POSITIVE, structure.submodular),
    "Lemma 5.1.6": Statement(
        "For a given total, the value is concave in the upper level",
        _POSITIVE,
        structure.concave_in_upper,
    ),
    "Theorem 5.1.1, form": Statement(
        "Two targets for each total are optimal", _UPSTREAM, structure.is_optimal("two_threshold")
    ),
    "Theorem 5.1.1, Algorithm 1": Statement(
        "Algorithm 1 is optimal", _UPSTREAM, structure.is_optimal("threshold")
    ),
    "Theorem 5.1.1(i)": Statement(
        "The pumping target is the lower one", _UPSTREAM, structure.pump_target_is_lower, unit="MWh"
    ),
    "Theorem 5.1.1(ii)": Statement(
        "Targets ignore water beyond the upper capacity",
        _UPSTREAM,
        structure.targets_level_off,
        unit="MWh",
    ),
    "Theorem 5.1.1(iii)": Statement(
        "Targets rise with the total water", _UPSTREAM, structure.targets_rise, unit="MWh"
    ),
}


@dataclass
class Tally:
    checked: int = 0
    breaches: int = 0
    smallest_slack: float = np.inf


def tally(statement: Statement, problems: Iterable[Problem], walk: Walk) -> Tally:
    """The problems are taken as they are: apply `statement.assume` first."""
    total = Tally()
    for problem in problems:
        noise = _TIES * problem.tie_usd if statement.unit == "$" else 0.0
        for _, slacks in statement.check(problem, walk):
            smallest = float(slacks.min(initial=np.inf))
            total.checked += slacks.size
            total.breaches += int((slacks < -noise).sum()) if smallest < -noise else 0
            total.smallest_slack = min(
                total.smallest_slack, 0.0 if abs(smallest) <= noise else smallest
            )
    return total
