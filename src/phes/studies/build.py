"""From a cell and its parameters to the problem that the solver takes."""

from phes.chains import horizon
from phes.chains.process import Process
from phes.parameters import EmpiricalMarket, Market, RiverParameters
from phes.plants.energy import EnergyPlant
from phes.plants.plant import Plant
from phes.plants.volume import VolumePlant
from phes.solver.problem import Problem
from phes.studies.cell import AnyCell, VolumeCell


def build_plant(cell: AnyCell) -> Plant:
    if isinstance(cell, VolumeCell):
        step, rates = cell.step_hm3, cell.discharge_hm3
        return VolumePlant(
            step,
            upper_steps=round(cell.capacity_hm3.upper / step),
            lower_steps=round(cell.capacity_hm3.lower / step),
            turbine_steps=round(rates.upper / step),
            pump_steps=round(rates.pump / step) if cell.pumping else 0,
            lower_turbine_steps=round(rates.lower / step),
            upper_head_m=cell.head_m.upper,
            lower_head_m=cell.head_m.lower,
            efficiency_curve=tuple(cell.efficiency_curve.items()),
        )
    step = cell.step_mwh
    turbine_steps = round(cell.power_mw.turbine / step)
    return EnergyPlant(
        step,
        upper_steps=round(cell.capacity_mwh.upper / step),
        lower_steps=round(cell.capacity_mwh.lower / step),
        turbine_steps=turbine_steps,
        pump_steps=round(cell.power_mw.pump / step),
        lower_turbine_steps=turbine_steps if cell.layout == "cascading" and cell.needs_river else 0,
        efficiency=cell.efficiency,
        head_m=cell.head_m,
        inflow=cell.inflow,
    )


def build_process(cell: AnyCell, river: RiverParameters | None, market: Market) -> Process:
    flow = horizon.no_flow(cell.hours)
    if cell.needs_river and river is not None:
        flow = horizon.flow_path(
            river,
            cell.start,
            cell.hours,
            drift=cell.flow_drift,
            fraction=cell.flow_fraction,
            cluster=cell.cluster,
            initial_m3s=cell.initial_flow_m3s,
        )
    if isinstance(market, EmpiricalMarket):
        return horizon.combine(flow, horizon.empirical_path(market, cell.start, cell.hours))
    price = horizon.price_path(
        market,
        cell.start,
        cell.hours,
        states=cell.price_states,
        spikes=cell.spikes,
        negative_multiplier=cell.negative_spike_multiplier,
    )
    return horizon.combine(flow, price)


def build_problem(cell: AnyCell, river: RiverParameters | None, market: Market) -> Problem:
    plant = build_plant(cell)
    given = cell.initial_hm3 if isinstance(cell, VolumeCell) else cell.initial_mwh
    levels = plant.upper_steps // 2, plant.lower_steps // 2
    if given is not None:
        levels = round(given.upper / plant.step), round(given.lower / plant.step)
    process = build_process(cell, river, market)
    return Problem(plant, process, levels, cell.policy, cell.end_value_usd_mwh)
