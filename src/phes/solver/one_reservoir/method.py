"""The solver of a plant with one reservoir and whole units, as the registry hands it out."""

from phes.plants.conditions import Conditions
from phes.plants.model import State
from phes.plants.one_reservoir.plant import OneReservoirPlant
from phes.solver.method import Method
from phes.solver.one_reservoir import choice, induction, schedule, value


class OneReservoirMethod(Method[OneReservoirPlant]):
    """A state is (level, running units), and an action is (units, power)."""

    induction = staticmethod(induction.Induction)
    solve = staticmethod(value.solve)
    first_value = staticmethod(value.first_value)
    choose = staticmethod(choice.choose)
    choose_on_paths = staticmethod(choice.choose_on_paths)
    schedule = staticmethod(schedule.schedule)

    def bound(
        self,
        plant: OneReservoirPlant,
        state: State,
        conditions: Conditions,
        end_value_per_mwh: float,
    ) -> float:
        from phes.plants.one_reservoir.bound import foresight_bound  # a solve needs no SciPy

        return foresight_bound(plant, state, conditions, end_value_per_mwh)


METHOD = OneReservoirMethod()
