"""The config's JSON Schema, for editors. It is derived from the models that validate it."""

from typing import Any

from pydantic.json_schema import models_json_schema

from phes.fields import NAME_PATTERN
from phes.plants.registry import MODELS
from phes.studies.config import Sections
from phes.studies.options import MONEY_OPTIONS, Analyses
from phes.studies.sources import Downloads, MarketSource, RiverSource


def _reference(name: str) -> dict[str, str]:
    return {"$ref": f"#/$defs/{name}"}


def _closed(properties: dict[str, Any]) -> dict[str, Any]:
    return {"type": "object", "properties": properties, "additionalProperties": False}


def _by_name(definition: str) -> dict[str, Any]:
    return {
        "type": ["object", "null"],
        "propertyNames": {"pattern": f"^{NAME_PATTERN}$"},
        "additionalProperties": _reference(definition),
    }


def _one_or_a_list(description: str, forms: list[dict[str, Any]]) -> dict[str, Any]:
    swept = {"type": "array", "minItems": 1, "items": {"anyOf": forms}}
    return {"description": description, "anyOf": [*forms, swept]}


def _form(field: dict[str, Any]) -> dict[str, Any]:
    return {k: v for k, v in field.items() if k not in ("title", "description")}


def _swept_keys(definitions: dict[str, Any]) -> dict[str, Any]:
    """The keys of all models. Each takes a value, or a list of values to sweep."""
    forms: dict[str, list] = {}
    descriptions = {}
    for kind in MODELS.values():
        for key, field in definitions.pop(kind.__name__)["properties"].items():
            descriptions[key] = field["description"]
            if _form(field) not in forms.setdefault(key, []):
                forms[key].append(_form(field))
    return {key: _one_or_a_list(descriptions[key], each) for key, each in forms.items()}


def _appraise(one_setting: dict[str, Any]) -> dict[str, Any]:
    """Money options may be swept. None is required here, since a case may give it."""
    options = one_setting["properties"]
    swept = {
        name: _one_or_a_list(options[name]["description"], [_form(options[name])])
        for name in MONEY_OPTIONS
    }
    return _closed(options | swept)


def config_schema() -> dict[str, Any]:
    kinds: list[Any] = [Sections, Downloads, RiverSource, MarketSource, Analyses, *MODELS.values()]
    definitions = models_json_schema([(kind, "validation") for kind in kinds])[1]["$defs"]
    keys = _swept_keys(definitions)
    cases = {
        "description": "Each is laid over the study's keys.",
        "type": "array",
        "items": _reference("Case"),
    }
    definitions["Appraise"] = _appraise(definitions["Appraise"])
    own_options = {"description": "Laid over the study's options.", **_reference("Appraise")}
    definitions["Case"] = _closed(keys | {"appraise": own_options})
    shared = {key: {"$ref": f"#/$defs/Case/properties/{key}"} for key in keys}
    definitions["Study"] = _closed(
        shared | definitions.pop("Analyses")["properties"] | {"cases": cases}
    )
    sections = definitions.pop("Sections")["properties"]
    for key, form in (
        ("downloads", _reference("Downloads")),
        ("rivers", _by_name("RiverSource")),
        ("markets", _by_name("MarketSource")),
        ("studies", _by_name("Study")),
    ):
        sections[key] = {"description": sections[key]["description"], **form}
    head = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "phes config"}
    return head | _closed(sections) | {"$defs": definitions}
