"""A cell with its policy, and the file that stores them."""

import json
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from phes.errors import InputError
from phes.files import atomic
from phes.markets.model import PriceModel
from phes.markets.registry import parse_market
from phes.plants.model import Cell
from phes.plants.registry import parse_cell
from phes.progress import Progress
from phes.rivers.parameters import RiverParameters, parse_river
from phes.solver.policy import Policy, solve_policy
from phes.solver.problem import Problem
from phes.studies.build import build_problem
from phes.studies.limits import MOST_MEMORY_MB
from phes.studies.supply import warn_of_fit

FORMAT_VERSION = 1


@dataclass(frozen=True, repr=False)
class Solved:
    cell: Cell
    river: RiverParameters | None
    market: PriceModel
    policy: Policy

    @property
    def problem(self) -> Problem:
        return self.policy.problem


def solve_cell(cell: Cell, river: RiverParameters | None, market: PriceModel) -> Solved:
    problem = build_problem(cell, river, market)
    return Solved(cell, river, market, solve_with_progress(problem))


def solve_with_progress(problem: Problem) -> Policy:
    with Progress(f"{problem.policy} policy", problem.process.hours - 1) as progress:
        return solve_policy(problem, on_hour=progress.advance)


def save_solved(solved: Solved, path: str | Path) -> None:
    """A NumPy archive: `about` is JSON, and `hour_N` the values at a checkpoint."""
    about = {
        "format_version": FORMAT_VERSION,
        "cell": solved.cell.settings(),
        "river": solved.river and solved.river.model_dump(mode="json"),
        "market": solved.market.model_dump(mode="json"),
    }
    arrays = {f"hour_{hour}": values for hour, values in solved.policy.checkpoints_usd.items()}
    arrays["about"] = np.frombuffer(json.dumps(about).encode(), np.uint8)
    with atomic(path) as scratch, scratch.open("wb") as stream:
        np.savez(stream, allow_pickle=False, **arrays)


def load_solved(path: str | Path) -> Solved:
    try:
        with zipfile.ZipFile(path) as packed:
            if sum(member.file_size for member in packed.infolist()) > 1e6 * MOST_MEMORY_MB:
                raise InputError(f"{path}: unpacks to over {MOST_MEMORY_MB:,} MB, the limit.")
        with np.load(path, allow_pickle=False) as archive:
            about = json.loads(archive["about"].tobytes())
            if about["format_version"] != FORMAT_VERSION:
                raise InputError(
                    f"{path}: policy format {about['format_version']}, but this phes reads "
                    f"{FORMAT_VERSION}. Upgrade it."
                )
            hours = [int(key.removeprefix("hour_")) for key in archive if key != "about"]
            checkpoints = {hour: archive[f"hour_{hour}"] for hour in hours}
        cell = parse_cell(about["cell"], str(path))
        river = about["river"] and parse_river(about["river"], path)
        market = parse_market(about["market"], path)
        problem = build_problem(cell, river, market)
        if not {0, cell.hours - 1} <= set(hours) or any(
            values.shape[1:] != (*problem.plant.shape, *problem.process.shape(hour))
            for hour, values in checkpoints.items()
        ):
            raise ValueError("its values do not fit its cell")
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(
            f"{path}: cannot be read as a policy ({error}). A study with `operation: true` "
            "writes one."
        ) from None
    warn_of_fit(cell.market, market)
    return Solved(cell, river, market, Policy(problem, checkpoints))
