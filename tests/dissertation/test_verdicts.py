"""The rules that turn results into verdicts, and what they find in the committed results."""

import math
from pathlib import Path

import pandas as pd
import pytest

from phes.dissertation import robustness
from phes.dissertation.comparisons import overtaking_npf_pct, where
from phes.dissertation.scorecard import chapter_3, chapter_4, chapter_5
from phes.dissertation.scorecard.card import Card, number_verdict, rises

REFERENCE = Path(__file__).parents[2] / "results" / "reference"


def rows(study):
    return pd.read_csv(REFERENCE / "studies" / f"{study}.csv")


def verdicts(rows):
    card = Card()
    chapter_3.score(card, rows, pd.read_csv(REFERENCE / "tables" / "energy_traded.csv"), [])
    chapter_4.score(card, rows, [])
    chapter_5.score(card, rows, [])
    return card.table().query("kind != 'timing'")


@pytest.mark.parametrize(
    ("printed", "ours", "verdict"),
    [
        ("26", 26.7, "match"),
        ("49.3", 49.28, "match"),
        ("4.90", 4.91001, "close"),
        ("26", 27.1, "miss"),
        ("0.7", 0.64, "miss"),
    ],
)
def test_number_verdicts(printed, ours, verdict):
    assert number_verdict(printed, ours, close_pct=1) == verdict


def test_a_trend_must_hold_at_every_step():
    table = pd.DataFrame({"g": list("aaabbb"), "x": [3, 1, 2] * 2, "y": [9, 1, 5, 9, 1, 10]})
    assert rises(table, "y", "x", ["g"]) == [True, False]


def test_overtaking_is_linear_between_cells():
    table = pd.DataFrame({"npf_pct": [50, 10, 30], "lower_over_upper_pct": [15, -20, -5]})
    assert (overtaking_npf_pct(table), overtaking_npf_pct(table, 10)) == (35, 45)
    assert math.isnan(overtaking_npf_pct(table, 20))


@pytest.mark.parametrize(
    ("failing", "verdict"),
    [
        ((), "holds"),
        (("with_intercept",), "depends on a fault"),
        (("half_step",), "depends on the grid"),
        (("as_described", "finer_prices"), "depends on a fault and the grid"),
        (tuple(robustness.VARIANTS), "fails"),
    ],
)
def test_robustness_verdicts(failing, verdict):
    assert (
        robustness.verdict({name: name not in failing for name in robustness.VARIANTS}) == verdict
    )


def test_table_3_3_is_within_three_tenths_of_a_percent_and_nothing_is_left_out():
    card = verdicts(rows)
    cash = card[card["what"].str.match("[SD], ")]
    assert len(cash) == 24 and cash["difference_pct"].abs().max() < 0.3
    assert "not computed" not in set(card["verdict"])


def test_two_thresholds_lose_under_two_percent_in_table_5_1():
    gaps = pd.read_csv(REFERENCE / "tables" / "table_5_1.csv")["two_threshold_gap_pct"]
    assert len(gaps) == 9 and gaps.min() > 0 and gaps.max() < 2


def test_claims_fail_on_scrambled_results():
    def scrambled(study):
        table = rows(study)
        return table.assign(tcf_usd=table["tcf_usd"].sample(frac=1, random_state=0).to_numpy())

    claims = verdicts(scrambled).query("kind == 'claim'")["verdict"]
    assert (claims == "fails").mean() > 0.7


def test_an_edited_study_spoils_only_its_own_rows():
    card = verdicts(
        lambda study: where(rows(study), capacity_mwh=500) if study == "figure_4_3" else rows(study)
    )
    assert set(card.loc[card["verdict"] == "not computed", "where"]) == {"Figures 4.3 and 4.4"}


def test_a_newly_swept_key_spoils_only_its_own_rows():
    def swept(study):
        table = rows(study)
        return pd.concat([table, table.assign(hours=100)]) if study == "figure_3_6" else table

    card = verdicts(swept)
    assert set(card.loc[card["verdict"] == "not computed", "where"]) == {"Figure 3.6"}


@pytest.mark.parametrize("bug", [KeyError, IndexError, ValueError])
def test_a_bug_is_not_taken_for_a_missing_cell(bug):
    def compute():
        raise bug

    with pytest.raises(bug):
        Card().number("anything", "1", compute)
