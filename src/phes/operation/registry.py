"""The operations of each shape of state. Each loads on demand."""

from functools import singledispatch

from phes.operation.model import Operations
from phes.plants.model import Plant
from phes.plants.one_reservoir.plant import OneReservoirPlant
from phes.plants.two_reservoirs.plant import TwoReservoirs


@singledispatch
def operations_for(plant: Plant) -> Operations:
    raise TypeError(f"no operations are registered for {type(plant).__name__}")


@operations_for.register
def _(plant: TwoReservoirs) -> Operations:
    from phes.operation.two_reservoirs import TwoReservoirOperations

    return TwoReservoirOperations()


@operations_for.register
def _(plant: OneReservoirPlant) -> Operations:
    from phes.operation.one_reservoir import OneReservoirOperations

    return OneReservoirOperations()
