"""The solver of each shape of state. Each loads on demand, as its kernels take a while."""

from functools import singledispatch

from phes.plants.model import Plant
from phes.plants.one_reservoir.plant import OneReservoirPlant
from phes.plants.two_reservoirs.plant import TwoReservoirs
from phes.solver.method import Method


@singledispatch
def method_for(plant: Plant) -> Method:
    """The solver for this kind of plant."""
    raise TypeError(f"no solver is registered for {type(plant).__name__}")


@method_for.register
def _(plant: TwoReservoirs) -> Method:
    from phes.solver.two_reservoirs.method import METHOD

    return METHOD


@method_for.register
def _(plant: OneReservoirPlant) -> Method:
    from phes.solver.one_reservoir.method import METHOD

    return METHOD
