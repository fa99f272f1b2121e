"""The manual against the product: its commands run, and its tables list what exists."""

import inspect
import re

import pytest
import yaml
from commands import CHECKOUT, call, rows_of
from pydantic_core import PydanticUndefined

import phes
from phes.plants.one_reservoir.keys import PlantCell
from phes.plants.two_reservoirs.energy import EnergyCell
from phes.plants.two_reservoirs.volume import VolumeCell
from phes.studies.config import Sections, parse_config
from phes.studies.options import Analyses, Appraise, Operation, Replay, Risk
from phes.studies.sources import Downloads, ForecastSource, MarketSource, ReserveSource, RiverSource

PAGES = [CHECKOUT / "README.md", CHECKOUT / "config" / "README.md", *CHECKOUT.glob("docs/*.md")]


def text(page):
    return (CHECKOUT / page).read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text(page), re.MULTILINE | re.DOTALL)


def documented(*titles):
    """Each key of the config reference's sections, with its default."""
    found = {}
    for section in text("config/README.md").split("\n## "):
        if section.split("\n")[0] in titles:
            found |= dict(re.findall(r"^\| `(\w+)` \| ?`?(.*?)`? ?\|", section, re.MULTILINE))
    return {key: yaml.safe_load(default) for key, default in found.items()}


@pytest.mark.parametrize(
    ("titles", "models"),
    [
        (["Top level"], [Sections]),
        (["Studies", "Volume model"], [VolumeCell, Analyses]),
        (["Studies", "Energy model"], [EnergyCell, Analyses]),
        (["Studies", "Plant model"], [PlantCell, Analyses]),
        (["Options of appraise"], [Appraise]),
        (["Options of operation"], [Operation]),
        (["Options of risk"], [Risk]),
        (["Options of replay"], [Replay]),
        (["Rivers"], [RiverSource]),
        (["Markets"], [MarketSource]),
        (["Downloads"], [Downloads]),
    ],
)
def test_the_config_reference_has_every_key_and_default(titles, models):
    defaults = {key: field.default for model in models for key, field in model.model_fields.items()}
    expected = {
        key: "required" if value is PydanticUndefined else value for key, value in defaults.items()
    }
    assert documented(*titles) == expected | ({"cases": None} if "Studies" in titles else {})


@pytest.mark.parametrize(
    ("title", "model"), [("Forecasts", ForecastSource), ("Reserves", ReserveSource)]
)
def test_a_markets_series_have_every_key_and_default(title, model):
    own = documented(title)
    section = text("config/README.md").split(f"\n## {title}\n")[1]
    borrowed = re.findall(r"`(\w+)`", section[: section.index("|")])
    assert {*own, *borrowed} == set(model.model_fields)
    for key, default in own.items():
        field = model.model_fields[key]
        assert default == ("required" if field.is_required() else field.default), key


def test_the_tutorial_runs(tmp_path):
    output = call(
        tmp_path, "bash", "-euo", "pipefail", "-c", "".join(blocks("docs/tutorial.md", "bash"))
    ).stdout
    assert "Refused." in output
    assert (
        "| PHES | north_creek | August | 2.201 |" in output and "appraisal/my_plant.html" in output
    )
    assert output.count("\nnorthfield,plant,") == 2 and "2020-01-01 23:00" in output
    results = tmp_path / "my-plant/results/appraisal"
    (best,) = (row for row in rows_of(results / "my_plant.csv") if row["best"] == "True")
    assert (best["turbine_mw"], best["storage_hours"]) == ("200", "6") and float(best["npv"]) > 0
    assert "Simulated prices" in (results / "my_plant.html").read_text(encoding="utf-8")
    assert len(rows_of(results / "future.scenarios.csv")) == 2 * 2 * 2
    assert all(float(row["revenue"]) > 0 for row in rows_of(results / "pumps.years.csv"))
    assert (results / "my_plant.xlsx").is_file()

    # A default that is written out changes no value, but must leave the page.
    page, config = results / "northfield.html", tmp_path / "my-plant/config/config.yaml"
    assert "6.00% <small>default" in page.read_text(encoding="utf-8")
    config.write_text(config.read_text() + "      discount_rate: 0.06\n")
    call(tmp_path / "my-plant", "phes", "run", "results/appraisal/northfield.html")
    assert "<td>6.00%</td>" in page.read_text(encoding="utf-8")


def test_the_python_page_runs_and_lists_every_name(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec("".join(blocks("docs/python.md", "python")), {})
    assert "fixed_rule" in capsys.readouterr().out
    assert all(re.search(rf"`(phes\.)?{name}\b", text("docs/python.md")) for name in phes.__all__)


def test_the_python_page_has_the_true_signatures():
    written = dict(re.findall(r"`(\w+)(\(.*?\))`", text("docs/python.md")))
    for name in set(phes.__all__) - {"InputError"}:
        signature = inspect.signature(getattr(phes, name))
        bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
        assert str(inspect.Signature(bare)).startswith(written[name].removesuffix("...)")), name


def test_the_readmes_study_fits_at_the_end_of_the_config():
    content = yaml.safe_load(text("config/config.yaml") + blocks("README.md", "yaml")[0])
    assert len(parse_config(content).studies["my_site"].cells) == 6


def test_the_rule_graph_has_every_rule():
    rules = "".join(path.read_text() for path in CHECKOUT.glob("workflow/rules/*.smk"))
    drawn = set(re.findall(r"[a-z_]{3,}", blocks("docs/workflow.md", "mermaid")[0])) - {"flowchart"}
    assert drawn == set(re.findall(r"^(?:rule|use rule \w+ as) (\w+)", rules, re.MULTILINE))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https:)([^)#]+)[^)]*\)", text(page))
    assert [link for link in links if not (page.parent / link).exists()] == []
