from pathlib import Path

import numpy as np
import pytest

from phes.dissertation.recovery import compare_market, compare_river
from phes.markets.lattice.model import LatticeMarket
from phes.markets.lattice.synthetic import simulate_price
from phes.markets.registry import load_market
from phes.rivers.fit import fit_river
from phes.rivers.parameters import load_river
from phes.rivers.synthetic import simulate_flow

PUBLISHED = Path(__file__).resolve().parents[2] / "data" / "published"
NEW_YORK = load_market(PUBLISHED / "markets" / "new_york.json")
RIVERS = {path.stem: load_river(path) for path in sorted((PUBLISHED / "rivers").glob("*.json"))}
NORTH_CREEK = RIVERS["north_creek"]


@pytest.mark.parametrize("name", RIVERS)
def test_a_river_is_roughly_recovered(name):
    # Loose, because the flow lags each change of cluster and so blurs the calendar.
    fitted = fit_river(simulate_flow(RIVERS[name], (2000, 2019), 0), name=name, source="")
    table = compare_river(fitted, RIVERS[name]).set_index("parameter")
    assert table.filter(like="phi", axis=0)["difference"].abs().max() < 0.03
    assert (table["difference"] / table["printed"]).abs().max() < 0.25
    assert (table["standard_error"] > 0).all()
    assert (fitted.calendar[120], fitted.calendar[240]) == ("flood", "drought")


def test_a_market_is_recovered_but_for_the_known_bias_of_despiking():
    fitted = LatticeMarket.fit(
        simulate_price(NEW_YORK, (2007, 2019), 0), name="", source="", origin="fitted"
    )
    table = compare_market(fitted, NEW_YORK).set_index("parameter")
    seasonal = table.loc["constant":]
    assert len(seasonal) == 41
    assert (seasonal["difference"] / seasonal["standard_error"]).abs().max() < 3.5
    assert fitted.sigma == pytest.approx(13.674, rel=0.04)
    # A spike takes its hour's ρ with it, which breaks a tenth of the hour-to-hour links.
    assert 1 - fitted.kappa == pytest.approx(0.9 * (1 - 0.328), abs=0.03)


def test_tables_put_each_value_under_its_name():
    table = compare_river(NORTH_CREEK, RIVERS["fort_edward"])
    assert list(table) == ["parameter", "printed", "fitted", "standard_error", "difference"]
    row = table.set_index("parameter").loc["flood_delta"]
    assert row.tolist() == pytest.approx([223.1, 91.48, np.nan, -131.62], nan_ok=True)

    other = NEW_YORK.model_copy(update={"spike_counts": {-50.0: 1, -150.0: 3}})
    table = compare_market(other, NEW_YORK).set_index("parameter")
    names = ["november", "monday", "hour_17"]
    assert table.loc[names, "printed"].tolist() == [-6.4, 4.1, 15.4]
    assert table.loc["mean_negative_spike", "fitted"] == pytest.approx(-125)
    assert np.isnan(table.loc["mean_positive_spike", "fitted"])
