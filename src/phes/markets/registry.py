"""The price models, by the name that a market's `price_model` gives. A new one is a line here."""

from pathlib import Path

from phes.errors import InputError
from phes.fields import unknown
from phes.markets.empirical.model import EmpiricalMarket
from phes.markets.empirical.version_1 import FirstEmpiricalMarket
from phes.markets.lattice.model import LatticeMarket
from phes.markets.model import PriceModel
from phes.parameters import parse_stored, read_stored

PRICE_MODELS: dict[str, type[PriceModel]] = {
    "dissertation": LatticeMarket,
    "empirical": EmpiricalMarket,
}


def parse_market(content: dict, where: str | Path) -> PriceModel:
    name = content.get("price_model", "dissertation")
    if not isinstance(name, str) or name not in PRICE_MODELS:
        raise InputError(f"{where}: {unknown('price_model', name, PRICE_MODELS)}")
    if name == "empirical" and content.get("format_version", 1) == 1:
        return parse_stored(FirstEmpiricalMarket, content, where)
    return parse_stored(PRICE_MODELS[name], content, where)


def load_market(path: str | Path) -> PriceModel:
    return parse_market(read_stored(path), path)
