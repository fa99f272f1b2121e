"""The kinds of value that the keys of `rivers`, `markets` and `downloads` take."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from phes.fields import NAME_PATTERN, NotNegative, short
from phes.markets.registry import PRICE_MODELS

MOST_FLOW_STATES = 50
MOST_PRODUCTS = 12


def _gauge(value: Any) -> Any:
    # Eight digits and a leading zero: a bare number has probably lost it.
    if isinstance(value, int) and not isinstance(value, bool):
        value = str(value)
    if not (
        isinstance(value, str) and value.isascii() and value.isdigit() and 8 <= len(value) <= 15
    ):
        raise ValueError('a gauge number has 8 to 15 digits, leading zero included: "01357500"')
    return value


def _rising(states: list[float]) -> list[float]:
    if not 2 <= len(states) <= MOST_FLOW_STATES or states != sorted(set(states)):
        raise ValueError(f"give 2 to {MOST_FLOW_STATES} flows in rising order")
    return states


def _address(url: str) -> str:
    if not url.startswith(("http://", "https://")):
        raise ValueError("an address starts with http:// or https://")
    return url.rstrip("/")


def _folder(path: str) -> str:
    if not path.strip() or set(path) & set("{}<>\0\n"):
        raise ValueError("give a folder's path, without {} or <>")
    if any(part.exists() and not part.is_dir() for part in (Path(path), *Path(path).parents)):
        raise ValueError("that is a file, and a folder is needed")
    return Path(path).expanduser().as_posix()


def _currency(code: str) -> str:
    if not re.fullmatch("[A-Za-z]{3}", code):
        raise ValueError("a currency is a code of three letters, such as USD or EUR")
    return code.upper()


def _price_model(name: str) -> str:
    if name not in PRICE_MODELS:
        raise ValueError(f"it should be {' or '.join(map(repr, PRICE_MODELS))}")
    return name


def _block(hours: int) -> int:
    if hours < 1 or 24 % hours:
        raise ValueError("`block_hours` must divide the day: give 1, 2, 3, 4, 6, 8, 12 or 24")
    return hours


def named_products(reserves: dict[str, Any]) -> dict[str, Any]:
    """Their names become those of folders and columns."""
    if len(reserves) > MOST_PRODUCTS:
        raise ValueError(f"a market takes up to {MOST_PRODUCTS} products")
    for name in reserves:
        if not re.fullmatch(NAME_PATTERN, name):
            raise ValueError(
                f"a name takes up to 64 letters, digits, '_' and '-'. Rename {short(name)}"
            )
    if len({name.lower() for name in reserves}) < len(reserves):
        raise ValueError("two products' names differ only in case. Rename one")
    return reserves


Label = Annotated[str, BeforeValidator(lambda v: str(v) if type(v) is int else v)]
States = Annotated[list[NotNegative], AfterValidator(_rising)]
Price = Annotated[float, Field(ge=-1e9, le=1e9)]
Address = Annotated[str, AfterValidator(_address)]
Folder = Annotated[str, AfterValidator(_folder)]
Currency = Annotated[str, AfterValidator(_currency)]
StepMinutes = Literal[60, 30, 15]
BlockHours = Annotated[int, AfterValidator(_block)]
Gauge = Annotated[str, BeforeValidator(_gauge)]
PriceModelName = Annotated[str, AfterValidator(_price_model)]
