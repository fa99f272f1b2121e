"""From a cell and its parameters to the problem that the solver takes."""

from phes.markets.model import PriceChain, PriceModel
from phes.plants.model import Cell
from phes.rivers.chain import FlowChain, flow_chain, no_flow
from phes.rivers.parameters import RiverParameters
from phes.solver.problem import Problem
from phes.solver.process import combine


def build_flow_chain(cell: Cell, river: RiverParameters | None) -> FlowChain:
    if not cell.needs_river or river is None:
        return no_flow(cell.hours)
    return flow_chain(
        river,
        cell.start,
        cell.hours,
        drift=cell.flow_drift,
        fraction=cell.flow_fraction,
        cluster=cell.cluster,
        initial_m3s=cell.initial_flow_m3s,
    )


def build_price_chain(cell: Cell, market: PriceModel) -> PriceChain:
    keys = {key: getattr(cell, key) for key in market.cell_keys}
    return market.chain(cell.start, cell.hours, **keys)


def build_problem(cell: Cell, river: RiverParameters | None, market: PriceModel) -> Problem:
    process = combine(build_flow_chain(cell, river), build_price_chain(cell, market))
    return Problem(cell.plant(), process, cell.first_state(), cell.policy, cell.end_value_usd_mwh)
