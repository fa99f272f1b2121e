"""Small cells of the built-in rivers and market."""

from phes.locations import published_file
from phes.markets.registry import load_market
from phes.plants.registry import parse_cell
from phes.rivers.parameters import load_river
from phes.studies.build import build_problem
from phes.studies.solved import solve_cell
from phes.studies.supply import LOADERS, river_and_market

NEW_YORK = load_market(published_file("markets", "new_york"))
NORTH_CREEK = load_river(published_file("rivers", "north_creek"))
_SHARED = {"river": "north_creek", "start": "2019-04-01", "hours": 60}
ENERGY = _SHARED | {"model": "energy", "capacity_mwh": 200}
VOLUME = _SHARED | {"model": "volume", "capacity_hm3": 1.6}
EVERY_POLICY = [
    ENERGY | {"policy": p} for p in ("optimal", "deterministic", "threshold", "two_threshold")
]
EVERY_POLICY += [VOLUME | {"policy": p} for p in ("optimal", "deterministic")]


def published(kind, name):
    return LOADERS[kind](published_file(kind, name))


def problem_of(keys, **changes):
    cell = parse_cell(keys | changes)
    return build_problem(cell, *river_and_market(cell, published))


def solved_of(keys, market=NEW_YORK, **changes):
    cell = parse_cell(keys | changes)
    return solve_cell(cell, river_and_market(cell, published)[0], market)


def name_of(keys):
    return f"{keys['model']}-{keys.get('policy', 'optimal')}"
