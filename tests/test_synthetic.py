from pathlib import Path

import pytest

from phes.errors import InputError
from phes.markets.lattice.chain import seasonal_level
from phes.markets.lattice.synthetic import simulate_price
from phes.markets.registry import load_market
from phes.rivers.parameters import load_river
from phes.rivers.synthetic import simulate_flow

PUBLISHED = Path(__file__).resolve().parents[1] / "data" / "published"
NEW_YORK = load_market(PUBLISHED / "markets" / "new_york.json")
NORTH_CREEK = load_river(PUBLISHED / "rivers" / "north_creek.json")


@pytest.mark.parametrize(
    ("simulate", "parameters", "name", "length"),
    [
        (simulate_flow, NORTH_CREEK, "flow_m3s", 731),
        (simulate_price, NEW_YORK, "price_usd_mwh", 731 * 24),
    ],
)
def test_records_are_whole_years_and_follow_the_seed(simulate, parameters, name, length):
    record = simulate(parameters, (2019, 2020), 1)
    assert (record.name, record.count(), str(record.index[0])[:13]) == (
        name, length, "2019-01-01 00",
    )  # fmt: skip
    assert record.equals(simulate(parameters, (2019, 2020), 1))
    assert not record.equals(simulate(parameters, (2019, 2020), 2))
    with pytest.raises(InputError, match="earlier year first"):
        simulate(parameters, (2020, 2019), 1)


def test_simulated_flow_is_positive_with_the_printed_moments():
    river = NORTH_CREEK.model_copy(update={"calendar": ["drought"] * 12})
    flow = simulate_flow(river, (1900, 2099), 0)
    assert flow.min() > 0
    assert flow.mean() == pytest.approx(25.87, rel=0.03)
    assert flow.autocorr() == pytest.approx(0.839, abs=0.01)
    assert (flow - 0.839 * flow.shift()).std() == pytest.approx(13.69, rel=0.04)


def test_simulated_price_has_the_printed_moments():
    price = simulate_price(NEW_YORK.model_copy(update={"spike_counts": {}}), (2010, 2019), 0)
    times = price.index
    rho = price - seasonal_level(NEW_YORK, times.month, times.day_of_week, times.hour)
    assert rho.mean() == pytest.approx(0, abs=0.5)
    assert rho.autocorr() == pytest.approx(1 - 0.328, abs=0.01)
    assert (rho - (1 - 0.328) * rho.shift()).std() == pytest.approx(13.674, rel=0.01)
