from cells import ENERGY, VOLUME, published

from phes.plants.model import Cost
from phes.plants.registry import MODELS, parse_cell
from phes.studies.answers import SolveCache
from phes.studies.batches import BATCH_SECONDS, make_batches
from phes.studies.rows import flat_settings, solve_cells


def solve(answers, *each):
    return list(solve_cells(list(map(parse_cell, each)), published, answers, label="test"))


def test_closed_loops_are_solved_once_whatever_the_river():
    closed, answers = ENERGY | {"inflow": "none"}, SolveCache()
    rows = solve(
        answers,
        closed,
        closed | {"river": "fort_edward", "layout": "non_cascading", "flow_fraction": 0.5},
    )
    assert answers.solved == 1
    assert [row["river"] for row in rows] == ["north_creek", "fort_edward"]


def test_every_key_that_matters_is_a_new_problem():
    energy = {
        "river": "fort_edward",
        "start": "2019-04-02",
        "hours": 61,
        "policy": "threshold",
        "spikes": False,
        "negative_spike_multiplier": 2,
        "price_states": 7,
        "flow_fraction": 0.5,
        "flow_drift": "zero",
        "cluster": "drought",
        "initial_flow_m3s": 25,
        "end_value_usd_mwh": 5,
        "head_m": 31,
        "layout": "non_cascading",
        "inflow": "both",
        "capacity_mwh": 225,
        "initial_mwh": 0,
        "power_mw": 50,
        "step_mwh": 50,
        "efficiency": 0.9,
    }
    volume = {
        "capacity_hm3": 2,
        "initial_hm3": 0,
        "discharge_hm3": 0.2,
        "step_hm3": 0.4,
        "pumping": False,
        "efficiency_curve": {1: 0.7},
    }
    keys = {*MODELS["energy"].model_fields, *MODELS["volume"].model_fields}
    assert {*energy, *volume} == keys - {"model", "market"}
    cells = [
        ENERGY,
        VOLUME,
        *(ENERGY | {k: v} for k, v in energy.items()),
        *(VOLUME | {k: v} for k, v in volume.items()),
    ]
    assert len({row["tcf_usd"] for row in solve(SolveCache(), *cells)}) == len(cells)


def test_stored_answers_are_reused_and_damaged_ones_solved_again(tmp_path):
    first = solve(SolveCache(tmp_path), ENERGY, VOLUME)
    again = SolveCache(tmp_path)
    assert solve(again, ENERGY, VOLUME) == first and again.solved == 0
    next(tmp_path.glob("*/*.json")).write_text("{")
    repaired = SolveCache(tmp_path)
    assert [row["tcf_usd"] for row in solve(repaired, ENERGY, VOLUME)] == [
        row["tcf_usd"] for row in first
    ]
    assert repaired.solved == 1


def test_values_with_parts_are_spelt_as_in_a_config():
    row = flat_settings(parse_cell(VOLUME | {"head_m": {"upper": 150, "lower": 62.5}}))
    assert (row["head_m"], row["capacity_hm3"]) == ("{upper: 150, lower: 62.5}", 1.6)
    assert row["efficiency_curve"] == "{0.5: 0.8, 1: 0.9}"


def test_a_new_cell_disturbs_one_batch():
    cells = [parse_cell(ENERGY | {"hours": hours}) for hours in range(2, 300)]
    before, after = (
        make_batches(part, lambda cell: Cost(cell.hours / 100, 300)) for part in (cells[1:], cells)
    )
    assert len(before) > 10
    assert sum(after.get(name) != batch for name, batch in before.items()) == 1
    assert sorted(cell.hours for batch in after.values() for cell in batch.cells) == list(
        range(2, 300)
    )
    assert max(batch.cost.seconds for batch in after.values()) <= BATCH_SECONDS
