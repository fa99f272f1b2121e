"""Each kind of trading that `phes.studies.trading` names, loaded on demand."""

from importlib import import_module

from phes.trading.model import Trading


def trading_for(name: str) -> Trading:
    return import_module(f"phes.trading.kinds.{name}").TRADING
