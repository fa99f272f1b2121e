"""The plant models, by the name that a study's `model` gives. A new one is a line here."""

from typing import Any

from phes.errors import InputError
from phes.fields import parse, short, unknown
from phes.plants.model import Cell
from phes.plants.one_reservoir.keys import PlantCell
from phes.plants.two_reservoirs.energy import EnergyCell
from phes.plants.two_reservoirs.volume import VolumeCell

# Columns follow this order, so a new model goes last.
MODELS: dict[str, type[Cell]] = {
    "volume": VolumeCell,
    "energy": EnergyCell,
    "plant": PlantCell,
}
CELL_KEYS = tuple(dict.fromkeys(key for kind in MODELS.values() for key in kind.model_fields))


def parse_cell(values: dict[str, Any], where: str = "cell") -> Cell:
    """The cell that these keys describe. `where` starts any message about them."""
    model = values.get("model")
    if model is None:
        raise InputError(f"{where}: key 'model' is required. Set it to one of {', '.join(MODELS)}.")
    if not isinstance(model, str) or model not in MODELS:
        raise InputError(f"{where}: key 'model': {unknown('model', model, MODELS)}")
    for key in values:
        if key in CELL_KEYS and key not in MODELS[model].model_fields:
            owner = next(name for name, kind in MODELS.items() if key in kind.model_fields)
            raise InputError(
                f"{where}: key {short(key)} belongs to the other model, `{owner}`, not to "
                f"`model: {model}`. Remove it, or change the model."
            )
    return parse(MODELS[model], values, where)
