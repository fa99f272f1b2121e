"""The plant decides each hour, seeing that hour's price."""

from dataclasses import replace

from phes.operation.loop import Controller
from phes.operation.registry import operations_for
from phes.plants.model import Cell
from phes.studies.solved import Solved, solve_with_progress
from phes.trading.controllers import FollowPolicy
from phes.trading.desk import Desk
from phes.trading.guided import FollowGuide
from phes.trading.history import Published
from phes.trading.long_store import FollowSeasons, follows_seasons
from phes.trading.market import DAY_AHEAD
from phes.trading.model import Trading


class RealTime(Trading):
    def policies(self, cell: Cell) -> list[str]:
        solved = [name for name in cell.replayed_policies if name != "perfect_foresight"]
        return [*solved, "fixed_rule"]

    def controller(self, desk: Desk, cell: Cell, policy: str) -> Controller[Published] | None:
        if policy == "fixed_rule":
            return operations_for(cell.plant()).fixed_rule(desk.problem(cell))
        cell = cell.model_copy(update={"policy": policy})
        if DAY_AHEAD in desk.fitted.records:
            return FollowGuide(desk, cell)
        if follows_seasons(cell):
            return FollowSeasons(desk, cell)
        found = solve_with_progress(replace(desk.problem(cell), only_replayed=True))
        solved = Solved(cell, desk.river_of(cell), desk.price_model(), found)
        return FollowPolicy(solved, desk.shared(FollowPolicy, dict))


TRADING = RealTime()
