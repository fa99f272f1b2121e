import subprocess
import sys

import pytest

import phes
from phes.errors import InputError
from phes.studies.rows import key_columns

PLANT = {"model": "plant", "start": "2019-07-01", "turbine_mw": 292, "storage_mwh": 2000}
VOLUME = {"storage_mwh": None, "volume_hm3": 12, "head_m": 300}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"round_trip_efficiency": 80}, "'round_trip_efficiency' is 80.*write 0.8"),
        ({"round_trip_efficiency": "80%"}, "'round_trip_efficiency'.*write 0.8"),
        ({"turbine_efficiency": 91}, "'turbine_efficiency' is 91.*write 0.91"),
        ({"pump_efficiency": {1: 90}}, "'pump_efficiency'.*each efficiency.*write 0.9"),
        ({"turbine_efficiency": {50: 0.8, 100: 0.9}}, "each load.*write 0.5"),
        ({"turbine_efficiency": "high"}, "'turbine_efficiency'.*a number, or a curve"),
        ({"turbine_efficiency": {n / 30: 0.9 for n in range(30)}}, "at most 20 points"),
        ({"turbine_efficiency": {0.5: 0.9, 0.50001: 0.8}}, "at least 0.001 apart"),
        ({"turbine_efficiency": {0.2: 0.3, 0.4: 0.8}}, "'turbine_efficiency' is so steep"),
        ({"pump_efficiency": {0.9: 0.9, 1: 0.5}}, "'pump_efficiency' is so steep"),
        ({"round_trip_efficiency": 0.8, "pump_efficiency": 0.9}, "both set the efficiency. Keep"),
        ({"turbine_min_load": 40}, "'turbine_min_load' is 40.*write 0.4"),
        ({"pump_min_load": 1.2}, "'pump_min_load' is 1.2.*share from 0 to 1"),
        ({"initial_fill": 50}, "'initial_fill' is 50.*write 0.5"),
        ({"volume_hm3": 12}, "'storage_mwh' and 'volume_hm3'.*Keep"),
        ({"storage_mwh": None}, "'storage_mwh' is required"),
        (VOLUME | {"head_m": None}, "'head_m' is required"),
        (VOLUME | {"head_m": {"empty": 110, "full": 60}}, "'head_m'.*Swap"),
        (VOLUME | {"head_m": {"upper": 110, "lower": 60}}, "'head_m'.*no part"),
        (VOLUME | {"head_m": 3000}, "'head_m'.*in metres"),
        (VOLUME | {"volume_hm3": 12e6}, "'volume_hm3'.*looks like m³.*: 12"),
        ({"head_m": 100}, "'head_m' needs the reservoir as a volume"),
        ({"river": "fort_edward"}, "'river' needs the reservoir as a volume"),
        (VOLUME | {"bypass_m3s": 5}, "'bypass_m3s'.*Add `river`"),
        ({"storage_mwh": 200, "pump_min_load": 1}, "'storage_mwh'.*smallest pump load.*233.6 MWh"),
        ({"storage_mwh": 200, "turbine_min_load": 0.7}, "smallest turbine load.*turbine_min_load"),
        ({"turbine_mw": 292_000}, "'turbine_mw'.*looks like kW.*MW: 292"),
        ({"pump_mw": 260_000}, "'pump_mw'.*looks like kW.*MW: 260"),
        ({"turbine_mw": 5000, "storage_mwh": 40}, "'turbine_mw'.*looks like kW"),
        ({"storage_mwh": 8.5}, "If storage_mwh is in GWh, give it in MWh: 8500"),
        ({"storage_mwh": 150, "pump_min_load": 1}, "too small.*in GWh, give it in MWh: 150000"),
        ({"storage_mwh": 2e6}, "'storage_mwh'.*looks like kWh"),
        ({"storage_hours": 8}, "'storage_mwh' and 'storage_hours'.*Keep"),
        ({"storage_mwh": None, "storage_hours": 8500}, "'storage_hours' is 8,500.*as storage_mwh"),
        ({"storage_mwh": None, "storage_hours": 8, "head_m": 9}, "instead of storage_hours"),
        ({"pumping_cost_per_mwh": -1}, "'pumping_cost_per_mwh' is -1"),
        ({"reserve_mw": 200}, "'reserve_mw' is 200.*by its name"),
        ({"reserve_mw": {"fcr": -5}}, "'reserve_mw'.*greater than or equal to 0"),
        ({"reserve_mw": {"fcr": 40_000}}, "fcr looks like kW.*MW: 40"),
        ({"reserve_mw": {"../fcr": 4}}, "a product's name takes"),
        ({"reserve_mw": dict.fromkeys("abcdefghi", 1)}, "at most 8 products"),
        ({"units": 17}, "'units' is 17.*limit is 16"),
        ({"units": 2.5}, "'units' is 2.5"),
        ({"start_cost": {"turbine": 5}}, "'start_cost.pump' is required"),
        ({"policy": "threshold"}, "'policy'.*'optimal' or 'deterministic'"),
    ],
)
def test_bad_input_names_the_key_and_the_remedy(keys, words):
    with pytest.raises(InputError, match=words):
        phes.cell(**PLANT | keys)


@pytest.mark.parametrize(
    "keys",
    [
        {"turbine_mw": 1168, "storage_mwh": 8725},
        {"turbine_mw": 0.05, "storage_mwh": 0.3, "pump_mw": 0},
        {"storage_mwh": 233.6, "pump_min_load": 1},
        {"storage_mwh": None, "storage_hours": 8, "reserve_mw": {"up": 9, "down": 9}},
        {"pumping_cost_per_mwh": 0, "reserve_mw": {"fcr": 40}},
        {"units": 16.0, "start_cost": {"turbine": 0, "pump": 5}},
        VOLUME | {"turbine_efficiency": {0.5: 0.8, 1: 0.9}, "river": "fort_edward"},
        VOLUME | {"head_m": {"empty": 60, "full": 110, "rated": 90}, "pump_efficiency": 0.9},
    ],
)
def test_a_cell_is_the_same_when_its_settings_are_read_back(keys):
    cell = phes.cell(**PLANT | keys)
    again = phes.cell(**cell.settings())
    assert again == cell and again.plant() == cell.plant()


def test_storage_hours_count_all_units():
    by_hours = phes.cell(**PLANT | {"units": 3, "storage_mwh": None, "storage_hours": 8})
    assert by_hours.plant() == phes.cell(**PLANT | {"units": 3, "storage_mwh": 7008}).plant()


def test_later_keys_are_columns_only_where_they_are_given():
    plain, charged = phes.cell(**PLANT), phes.cell(**PLANT, pumping_cost_per_mwh=0)
    assert key_columns([plain])[-1] == "bypass_m3s"
    assert key_columns([plain, charged]) == [*key_columns([plain]), "pumping_cost_per_mwh"]


def test_planning_loads_neither_numba_nor_pandas():
    script = f"""
import sys
from phes.plants.registry import parse_cell
cell = parse_cell({PLANT | VOLUME})
cell.cost(1, 22), cell.size(), cell.first_state()
print(sorted({{"numba", "pandas", "scipy"}} & set(sys.modules)))"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"
