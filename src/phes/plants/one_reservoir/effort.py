"""How much work a plant is for the solver. The constants are fitted to `benchmarks/plant.py`."""

from phes.plants.one_reservoir.data_sheet import DataSheet

_VALUE_SECONDS = 0.2e-9  # for one move from one level
_CHOICE_SECONDS = 5e-9  # for one move from a level off the grid
_RESERVE_STEP_SECONDS = 20e-6  # for the menu and the polish


def moves_tried(plant: DataSheet, rows: int) -> float:
    """About how many values are compared at each level in a step, with so many running states."""
    moves = 4.0 * rows
    for machine, mwh in zip((plant.turbine, plant.pump), plant.full_load_steps_mwh, strict=True):
        span = (1 - machine.min_load) * mwh / plant.storage_mwh * plant.steps
        each = (min(count * span, plant.steps + 1) for count in range(1, plant.units + 1))
        moves += sum(each) + plant.units * len(machine.curve_loads)
    return moves


def choice_seconds(plant: DataSheet) -> float:
    """The time to pick an action at one level and price."""
    return _CHOICE_SECONDS * moves_tried(plant, 0)


def known_step_seconds(plant: DataSheet, products: int) -> float:
    """The time for each step of a schedule for known prices, with so many reserve products."""
    one_pass = _VALUE_SECONDS * (plant.steps + 1) * moves_tried(plant, 2 * plant.units + 1)
    if not products:
        return one_pass
    passes = 3 * 2**products  # a few holdings for each choice of products
    by_head = 1 if plant.available_share(0.0) == 1 else 5
    return _RESERVE_STEP_SECONDS + one_pass * by_head * passes
