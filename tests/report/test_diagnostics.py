from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

from phes.dissertation.figures.fits import clusters_figure, spike_figure
from phes.markets.lattice.model import LatticeMarket
from phes.markets.lattice.synthetic import simulate_price
from phes.markets.registry import load_market
from phes.report.diagnostics import daily_means, market_page, river_page
from phes.rivers.fit import fit_river
from phes.rivers.parameters import load_river
from phes.rivers.synthetic import simulate_flow

PUBLISHED = Path(__file__).resolve().parents[2] / "data" / "published"
NEW_YORK = load_market(PUBLISHED / "markets" / "new_york.json")
RIVER = load_river(PUBLISHED / "rivers" / "north_creek.json")
FLOW = simulate_flow(RIVER, (2015, 2019), 0)
PRICE = simulate_price(NEW_YORK, (2019, 2019), 0)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")


def words(figure):
    return " ".join(text.get_text() for text in figure.findobj(Text))


def panel(figure, title):
    return next(axes for axes in figure.axes if axes.get_title().startswith(title))


def assert_nothing_is_cut_off(figure):
    figure.draw_without_rendering()
    drawn, (width, height) = figure.get_tightbbox(), figure.get_size_inches()
    assert min(drawn.x0, drawn.y0, width - drawn.x1, height - drawn.y1) > -0.01


@pytest.mark.parametrize(
    ("draw", "parameters"),
    [
        (lambda river: clusters_figure({"Creek": (daily_means(FLOW), "2015", river)}), RIVER),
        (lambda river: river_page("Creek", FLOW, river), RIVER),
        (spike_figure, NEW_YORK),
        (lambda market: market_page("Hub", PRICE, market), NEW_YORK),
    ],
)
def test_stand_ins_and_simulation_are_declared_only_where_they_apply(draw, parameters):
    declared = draw(parameters.model_copy(update={"origin": "simulated"}))
    plain = draw(parameters.model_copy(update={"origin": "fitted", "stand_ins": []}))
    for phrase in ("stand-in", "simulated record"):
        assert phrase in words(declared)
        assert phrase not in words(plain)
    assert_nothing_is_cut_off(declared)


def test_each_day_is_drawn_at_its_mean_in_its_cluster():
    axes = clusters_figure({"Creek": (daily_means(FLOW), "2015", RIVER)}).axes[0]
    heights = {patch.get_label(): patch.get_data().values for patch in axes.patches}
    first_of_april = FLOW[(FLOW.index.month == 4) & (FLOW.index.day == 1)].mean()
    on_that_day = {label: values[90] for label, values in heights.items()}
    assert on_that_day == pytest.approx({"Flood": first_of_april, "Normal": 0, "Drought": 0})


def test_spikes_are_drawn_as_percent_of_hours():
    market = NEW_YORK.model_copy(update={"spike_counts": {-50.0: 9, 50.0: 4, 200.0: 1}})
    points = np.vstack([line.get_xydata() for line in spike_figure(market).axes[0].lines])
    assert points == pytest.approx(np.array([[-50, 5], [50, 4], [200, 1]]))


def test_river_page_shows_gaps_and_what_the_model_misses():
    flow = FLOW.mask((FLOW.index >= "2017-01-01") & (FLOW.index < "2017-03-15"))
    page = river_page("Creek", flow, RIVER)
    coverage = panel(page, "Coverage: 1,753 days, 73 missing")
    assert [bar.get_height() for bar in coverage.patches] == pytest.approx([100, 100, 80, 100, 100])
    assert abs(panel(page, "AR(1)").patches[0].get_height()) < 0.06
    smoothed = river_page("Creek", flow.rolling(3).mean(), RIVER)
    assert panel(smoothed, "AR(1)").patches[0].get_height() > 0.5


def test_market_page_names_the_chain_and_counts_negative_prices():
    # At a level of 30 with no noise, just the 5% of hours with a spike of −100 are negative.
    flat = {"constant": 30, "sigma": 0, "kappa": 0.02, "spike_counts": {-100.0: 1}}
    flat |= {"month_jan_to_nov": [0] * 11, "weekday_mon_to_sat": [0] * 6, "hour_1_to_23": [0] * 23}
    text = words(market_page("Hub", PRICE, NEW_YORK.model_copy(update=flat)))
    assert "Rouwenhorst" in text
    assert "model 25 $/MWh" in text
    assert f"record {(PRICE < 0).mean():.1%}, model 5.0%" in text
    assert "Hull–White" in words(market_page("Hub", PRICE, NEW_YORK))


def test_constant_records_still_get_pages():
    flow = FLOW * 0 + 3
    page = river_page("Canal", flow, fit_river(flow, name="canal", source=""))
    assert "No variation" in words(page)
    assert_nothing_is_cut_off(page)

    times = pd.date_range("2019-01-01", periods=8760, freq="h", tz="America/New_York")
    price = pd.Series(30.0, index=times)
    page = market_page(
        "Tariff", price, LatticeMarket.fit(price, name="tariff", source="", origin="fitted")
    )
    assert "No spikes" in words(page)
    assert "8,760 hours, 0 missing" in words(page)
    assert_nothing_is_cut_off(page)


def test_a_page_gives_its_records_notes_and_each_years_slope():
    slopes = pd.DataFrame(
        {"year": [2018, 2019], "slope_per_gw": [1.5, 7.5], "against": ["load", "residual load"]}
    )
    notes = [f"Note {number} of many, on days of zeros." for number in range(25)]
    figure = market_page("Hub", PRICE, NEW_YORK, slopes, notes)
    assert [bar.get_height() for bar in panel(figure, "Slope").patches] == [1.5, 7.5]
    for phrase in (*notes, "On residual load", "price_impact_per_gw"):
        assert phrase in words(figure)
    assert_nothing_is_cut_off(figure)
    assert "too few weeks" in words(market_page("Hub", PRICE, NEW_YORK, slopes[:0]))
    assert "Slope" not in words(market_page("Hub", PRICE, NEW_YORK))
    assert notes[0] in words(river_page("Creek", FLOW, RIVER, notes[:1]))
