"""The config's JSON Schema, for editors. It is derived from the models that validate it."""

from typing import Any

from pydantic.json_schema import models_json_schema

from phes.fields import NAME_PATTERN
from phes.plants.registry import MODELS
from phes.studies.config import Sections
from phes.studies.options import Analyses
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


def _swept_keys(definitions: dict[str, Any]) -> dict[str, Any]:
    """The keys of all models. Each takes a value, or a list of values to sweep."""
    forms: dict[str, list] = {}
    descriptions = {}
    for kind in MODELS.values():
        for key, field in definitions.pop(kind.__name__)["properties"].items():
            descriptions[key] = field["description"]
            form = {k: v for k, v in field.items() if k not in ("title", "description")}
            if form not in forms.setdefault(key, []):
                forms[key].append(form)
    return {
        key: {
            "description": descriptions[key],
            "anyOf": [*each, {"type": "array", "minItems": 1, "items": {"anyOf": each}}],
        }
        for key, each in forms.items()
    }


def config_schema() -> dict[str, Any]:
    kinds: list[Any] = [Sections, Downloads, RiverSource, MarketSource, Analyses, *MODELS.values()]
    definitions = models_json_schema([(kind, "validation") for kind in kinds])[1]["$defs"]
    keys = _swept_keys(definitions)
    cases = {
        "description": "Each is laid over the study's keys.",
        "type": "array",
        "items": _reference("Case"),
    }
    definitions["Case"] = _closed(keys)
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
