import pytest
from cells import ENERGY, VOLUME

from phes.errors import InputError
from phes.studies.config import load_config, parse_config


def study(keys, **changes):
    return {"studies": {"mine": {k: v for k, v in (keys | changes).items() if v is not None}}}


@pytest.mark.parametrize(
    ("content", "says"),
    [
        (study(ENERGY, capacty_mwh=100), "unknown key 'capacty_mwh'. Did you mean 'capacity_mwh'"),
        (study(ENERGY, pumping=False), "'pumping' belongs to the other model"),
        (study(VOLUME, layout="cascading"), "'layout' belongs to the other model"),
        (study(VOLUME, policy="threshold"), "key 'policy' is 'threshold'"),
        (study(ENERGY, model=None), "key 'model' is required"),
        (study(ENERGY, step_minutes=15), "key 'step_minutes' belongs to a market"),
        (study(ENERGY, bids=4), "an option of `replay` and of `appraise`"),
        (study(ENERGY, cases=[{"replai": 1}]), "unknown key 'replai'. (?!.*replay)"),
        (study(ENERGY, model="Energy"), "Did you mean 'energy'"),
        (study(ENERGY, river=None), "key 'river' is required"),
        (study(ENERGY, start=None), "key 'start' is required"),
        (
            study(ENERGY, river="northcreek"),
            "key 'river': unknown river 'northcreek'. Did you mean 'north_creek'",
        ),
        (study(ENERGY, market="texas"), "key 'market'.*Known: new_york"),
        (study(ENERGY, start="2019-02-30"), "key 'start'.*no date"),
        (study(ENERGY, start="01/04/2019"), "key 'start'.*YYYY-MM-DD"),
        (study(ENERGY, hours="720"), "key 'hours'.*integer"),
        (study(ENERGY, hours=1), "key 'hours'"),
        (study(ENERGY, hours=10**9), "key 'hours'.*87840"),
        (study(ENERGY, hours=[]), "key 'hours' is an empty list"),
        (study(ENERGY, hours=[[48]]), "key 'hours'"),
        (study(ENERGY, spikes=1), "key 'spikes'"),
        (study(ENERGY, efficiency=88), "key 'efficiency' is 88"),
        (study(ENERGY, flow_fraction=float("nan")), "key 'flow_fraction'"),
        (
            study(ENERGY, capacity_mwh=210),
            "key 'capacity_mwh' has 210, which is no multiple of step_mwh",
        ),
        (study(ENERGY, capacity_mwh=1e-12), "key 'capacity_mwh'.*no multiple"),
        (study(ENERGY, capacity_mwh=-100), "key 'capacity_mwh' is -100"),
        (study(ENERGY, capacity_mwh=True), "key 'capacity_mwh'.*give a number"),
        (study(ENERGY, capacity_mwh="500 MWh"), "key 'capacity_mwh'.*give a number"),
        (study(ENERGY, capacity_mwh={"upper": 100}), "key 'capacity_mwh.lower' is required"),
        (
            study(ENERGY, capacity_mwh={"top": 100, "lower": 100}),
            "key 'capacity_mwh'.*no part 'top'",
        ),
        (study(ENERGY, power_mw=110), "key 'power_mw'.*no multiple"),
        (study(ENERGY, initial_mwh=300), "key 'initial_mwh' is above"),
        (study(ENERGY, step_mwh=5e-324), "no multiple"),
        (study(VOLUME, efficiency_curve=0.9), "key 'efficiency_curve'"),
        (study(VOLUME, efficiency_curve={"1": 90}), "key 'efficiency_curve'"),
        (study(ENERGY, cases={"hours": 48}), "key 'cases' takes a list"),
        (study(ENERGY, cases=[{}, {"hour": 48}]), "case 2: unknown key 'hour'"),
        (study(ENERGY, cases=[{"risk": True}]), "key 'risk' belongs to the whole study"),
        (study(ENERGY, risk="yes"), "key 'risk'.*true, false or"),
        (study(ENERGY, risk={"paths": 1}), "key 'risk'"),
        (
            study(ENERGY, risk=True, hours=list(range(2, 40))),
            "key 'risk' takes a study of up to 24",
        ),
        (
            study(ENERGY, replay={"start": "2019-02-01", "end": "2019-01-01"}),
            "key 'replay'.*before its start",
        ),
        (
            study(ENERGY, replay={"start": "2019-01-01", "end": "2019-02-01"}),
            "key 'replay' needs a record",
        ),
        (study(ENERGY, capacity_mwh=10**6), "40,001 × 40,001 levels.*too large.*Raise step_mwh"),
        (study(ENERGY, capacity_mwh=5000, hours=8760, risk=True), "too large"),
        (
            study(VOLUME, capacity_hm3=10, hours=8760, operation={"every_hours": 1}),
            "Raise every_hours",
        ),
        (
            study(ENERGY, hours=list(range(2, 1002)), head_m=list(range(1, 1001))),
            r"1,000,000 cells \(1000 hours × 1000 head_m\).*limit is 50,000",
        ),
        ({"studies": {"mine": None}}, "expected keys"),
    ],
)
def test_a_fault_in_a_study_names_the_study_and_the_key(content, says):
    with pytest.raises(InputError, match=f"^study 'mine'.*{says}|^study 'mine', {says}"):
        parse_config(content)


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ({"study": {}}, "Did you mean 'studies'"),
        ({"studies": []}, "key 'studies'"),
        ({"results": "out/{x}"}, "key 'results'"),
        ({"results": __file__}, "that is a file"),
        ({"studies": {"a": ENERGY, "A": ENERGY}}, "only in case"),
        ({"rivers": {"r": {"file": "absent.csv"}}}, "river 'r': key 'file': no file matches"),
        ({"rivers": {"r": {"usgs": "01357500"}}}, "river 'r': key 'years' is required"),
        ({"rivers": {"r": {"usgs": 1357500, "years": [2000, 2001]}}}, "leading zero"),
        ({"rivers": {"r": {"file": __file__, "usgs": "01357500"}}}, "exactly one"),
        ({"rivers": {"r": {"file": __file__, "years": [2005, 2001]}}}, r"\[first, last\]"),
        ({"rivers": {"r": {"file": __file__, "states_m3s": [5, 1]}}}, "rising order"),
        ({"markets": {"m": {"simulate": "texas", "years": [2000, 2001]}}}, "one of new_york"),
        ({"downloads": {"usgs_url": "ftp://127.0.0.1"}}, "key 'usgs_url'"),
        (
            {"markets": {"m": {"file": __file__, "price_model": "empirical"}}}
            | study(ENERGY, market="m", spikes=False),
            "key 'spikes' belongs to the dissertation's price model",
        ),
    ],
)
def test_other_faults(content, says):
    with pytest.raises(InputError, match=says):
        parse_config(content)


@pytest.mark.parametrize(
    "name", ["../up", "/abs", "a/b", "a b", ".hidden", "-x", "=SUM(A1)", "<b>", "a\n", "", "x" * 65]
)
@pytest.mark.parametrize("section", ["studies", "rivers", "markets"])
def test_names_cannot_leave_their_folder(section, name):
    with pytest.raises(InputError, match="a name takes"):
        parse_config({section: {name: ENERGY}})


def test_lists_are_swept_and_cases_laid_over_them():
    content = study(
        ENERGY,
        inflow=["upper", "none"],
        capacity_mwh=[200, {"upper": 400, "lower": 800}, {"upper": 200, "lower": 200}],
        cases=[{}, {"inflow": "lower", "power_mw": [50, 150]}],
    )
    cells = [cell.settings() for cell in parse_config(content).studies["mine"].cells]
    assert [(c["inflow"], c["power_mw"]) for c in cells if c["capacity_mwh"] == 200] == [
        ("upper", 100), ("none", 100), ("lower", 50), ("lower", 150),
    ]  # fmt: skip
    assert len(cells) == 8


def test_a_replay_is_sized_by_the_work_of_its_own_kind_of_trading():
    def parse(trading):
        lake = {"model": "plant", "market": "m", "river": "r", "turbine_mw": 100, "head_m": 300}
        replay = {"start": "2013-01-01", "end": "2019-12-31", "trading": trading}
        sources = {"markets": {"m": {"sample": "simulated_city"}}}
        sources["rivers"] = {"r": {"sample": "simulated_river"}}
        return parse_config(sources | study(lake, volume_hm3=200, replay=replay))

    assert parse("day_ahead").studies["mine"].replay_cells()[0].hours > 60_000
    with pytest.raises(InputError, match="too large"):
        parse("real_time")


def test_a_download_takes_in_the_replay_years():
    content = study(
        ENERGY, inflow="none", market="m", replay={"start": "2018-01-01", "end": "2019-02-01"}
    )
    config = parse_config(content | {"markets": {"m": {"nyiso": "N.Y.C.", "years": [2015, 2016]}}})
    assert config.record_years("markets", "m") == (2015, 2019)
    assert config.studies["mine"].replay_cells()[0].hours == 24 * (365 + 32) + 1


def test_files_merge_and_a_fault_names_its_own(tmp_path):
    base, overlay = tmp_path / "base.yaml", tmp_path / "overlay.yaml"
    base.write_text("studies:\n  a: {model: energy, inflow: none, start: 2019-01-01}\n")
    overlay.write_text("rivers:\nstudies:\n  a: {hours: 48}\n")
    assert load_config([base, overlay]).studies["a"].cells[0].hours == 48
    base.write_text(base.read_text() + "  b: {model: gas}\n")
    with pytest.raises(InputError, match=r"base\.yaml: study 'b'"):
        load_config([base, overlay])
