"""The stage for parameters that are given and not fitted. No later stage can tell which."""

from phes.parameters import save_parameters
from phes.studies.sources import Source
from phes.studies.supply import LOADERS


def copy_parameters(name: str, source: Source, made_from: list[str], parameters: str) -> str:
    save_parameters(LOADERS[source.kind](made_from[0]), parameters)
    return f"took the stored parameters of {name}"
