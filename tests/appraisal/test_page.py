"""What an appraisal's page says, on made-up prices whose answers can be worked by hand."""

import base64
import html
import re

import numpy as np
import pandas as pd
import pytest
from shown_appraisals import HOSTILE, appraised, in_scenarios, on_past_years, prices

from phes.report import appraisal_pictures
from phes.report.appraisal_charts import size_chart
from phes.report.appraisal_page import appraisal_page
from phes.report.appraisal_pictures import address_of, needed_per_year, npv_by_size


def words_of(page):
    body = page[page.index("<body>") :]
    cells_apart = re.sub(r"</?(t[hdr]|d[td])\b[^>]*>", " ", body)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", cells_apart)).split())


def figures_of(page):
    """Each as SVG, in which Matplotlib keeps every text as a comment."""
    return [base64.b64decode(svg).decode() for svg in re.findall(r'base64,([^"]*)"', page)]


def test_it_stands_alone_in_the_markets_money_and_keeps_text_as_text():
    page = appraisal_page(found := on_past_years())
    words = words_of(page)
    assert len(page.encode()) < 2e6 and "http" not in re.sub(r'"data:[^"]*"', "", page)
    assert "<img src=x" not in page and HOSTILE in words and "$" not in words
    assert words.startswith(
        "Pumped hydro appraisal: s It pays on the prices of 2018 to 2019. "
        "The best of 4 designs, at 10 MW and 2 hours"
    )
    assert f"Net present value €{found.table['npv'].max():,.0f}" in words
    assert "EUR of each year replayed, 2018 to 2019. It is not restated" in words
    # 120 for each kW, over an annuity of 16.1614.
    assert "Breaking even takes €7.43 per kW a year" in words
    assert "6.00% Years of construction 0 default" in words  # the first default was written out
    assert "imulated" not in words + "".join(figures_of(page))
    assert "Through the seasons" not in words and "left over earns nothing" in words
    sizes = npv_by_size(found)
    assert (sizes.index.tolist(), sizes.columns.tolist()) == ([5, 10], [1, 2])
    assert sizes.columns.name == "Storage (hours)"


def test_scenarios_show_their_range_and_each_ones_best_size():
    page = appraisal_page(found := in_scenarios())
    words, best = words_of(page), found.table[found.table["best"]].iloc[0]
    assert "on the weighted mean of 2 scenarios" in words and "in a range from −€" in words
    assert "The best design differs between the scenarios" in words
    assert "rising 25%" in words and "10 MW and 1 hour: −€" in words and "EUR of 2025" in words
    assert "That counts €30,000 a year of other revenue, which is assumed" in words
    section = words[words.index("In a mean year") : words.index("Money is discounted")]
    sums = re.findall(r"(−?)€([\d,]+)(?: [A-Z]|$)", section.strip())
    *parts, total = (int(sign.replace("−", "-") + n.replace(",", "")) for sign, n in sums)
    assert len(parts) == 5 and total == round(best["npv"]) == pytest.approx(sum(parts), abs=3)
    assert sum("<!-- rising -->" in figure for figure in figures_of(page)) == 4


def test_the_revenue_that_is_said_to_break_even_does():
    project = in_scenarios().projects[0]
    level = project.varied(revenue=needed_per_year(project) / project.revenue)
    assert level.npv == pytest.approx(0, abs=1e-6)


def test_a_sweep_of_markets_and_costs_shows_every_one():
    found = appraised({"market": ["calm", "past"]}, capital_per_kw=[100, 900], years=[2019, 2019])
    words = words_of(appraisal_page(found))
    assert "It pays in 1 of 2 markets" in words and "best of 2" not in words
    # 20 MWh a day, at a spread of 10 less a cost of 1, is 65,700 a year.
    assert re.search(r"runs from −€1\d\d,\d+ in ‘calm’ to €5.\d\d million in ‘past’", words)
    assert "calm 10 MW and 2 hours €65," in words
    assert "capital_per_kw: 900 10 MW and 2 hours in ‘past’ −€2." in words


@pytest.mark.parametrize(
    ("plant", "existing", "says"),
    [
        ({"pump_mw": [5, 10]}, {"pump_mw": 0}, "€50 per pump kW"),
        ({}, {"storage_hours": 1}, "Capital €100,000 Break-even capital €"),
    ],
)
def test_an_addition_is_quoted_on_what_it_adds(plant, existing, says):
    options = {"capital_per_pump_kw": 50, "years": [2019, 2019]}
    words = words_of(appraisal_page(appraised(plant, existing=existing, **options)))
    assert "The addition pays" in words and says in words and "today" in words
    assert not re.search(r"\bnan\b", words)


def test_where_adding_nothing_is_best_no_addition_is_said_to_pay():
    options = {"existing": {"storage_hours": 2}, "years": [2019, 2019], "capital_per_kwh": 1000}
    words = words_of(appraisal_page(appraised({"storage_hours": [2, 3]}, **options)))
    assert "No addition pays on the prices of 2019. The best design is the plant as it" in words
    assert "The next, at 10 MW and 3 hours, has a net present value of −€" in words
    assert "edge of the sweep" not in words and "Cumulative" not in words


def test_reserves_are_stacked_and_set_against_energy_alone(monkeypatch):
    monkeypatch.setattr(appraisal_pictures, "_LARGEST_SVG_BYTES", 1e6)  # so that it can be read
    plant = {"market": "held", "reserve_mw": {"standby": 4}}
    page = appraisal_page(found := appraised(plant, years=[2019, 2019]))
    words, row = words_of(page), found.table.iloc[0]
    alone = on_past_years().by_year["revenue"].iloc[-1]
    assert f"Reserves are paid €{row['reserve_revenue_per_year']:,.0f} a year" in words
    assert f"add €{row['revenue_per_year'] - alone:,.0f} a year to the €{alone:,.0f}" in words
    assert "called is taken to net to nothing" in words
    assert sum("<!-- standby -->" in figure for figure in figures_of(page)) == 4


def test_simulated_prices_are_labelled_first_and_in_every_figure():
    market = {"sample": "simulated_city_day_ahead", "years": [2018, 2018]}
    page = appraisal_page(appraised(markets={"past": market}))
    assert words_of(page).startswith("Pumped hydro appraisal: s Simulated prices, not observed")
    assert all("<!-- Simulated prices" in figure for figure in figures_of(page))


def test_it_says_what_was_done_to_the_record_and_gives_the_slope_on_load():
    load_mw = 40_000 + 200 * (hourly := prices({2018: 40, 2019: 40}))
    load_mw += np.random.default_rng(0).normal(0, 1, len(load_mw))
    quarters = hourly.reindex(pd.date_range("2018", "2020", freq="15min")[:-1], method="ffill")
    quarters["2019-05-01":"2019-05-03"] = 0
    market = {"file": quarters, "load_forecast": {"file": load_mw, "unit": "MW"}}
    words = words_of(appraisal_page(appraised(markets={"past": market})))
    assert "averaged" in words and "zero" in words
    assert "slope of the price on load: $5.00 in 2018" in words and "in the record already" in words


def test_a_store_of_over_two_days_is_shown_through_the_seasons():
    page = appraisal_page(appraised({"storage_hours": 60}, years=[2019, 2019]))
    assert "Through the seasons" in page and "left over earns nothing" not in page
    assert sum("<!-- Reservoir full -->" in figure for figure in figures_of(page)) == 4


def test_the_largest_sweep_makes_a_small_picture():
    npv = pd.DataFrame(np.random.default_rng(0).normal(0, 1e8, (40, 50)))
    assert len(address_of(size_chart(7.2, npv, "$"), "")) < 150_000
