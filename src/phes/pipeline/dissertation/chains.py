"""Stages that tabulate a river's or a market's transition matrices."""

from phes.dissertation import parameter_tables
from phes.errors import InputError
from phes.markets.lattice.model import LatticeMarket
from phes.markets.registry import load_market
from phes.parameters import Stored
from phes.report.tables import write_table
from phes.rivers.parameters import load_river


def _labelled(caption: str, fit: Stored) -> str:
    return caption + (" Fitted to a simulated record." if fit.origin == "simulated" else "")


def flow_matrix(caption: str, cluster: str, parameters: str, **outputs: str) -> str:
    river = load_river(parameters)
    table = parameter_tables.flow_matrix_table(river, cluster)
    write_table(table, _labelled(caption, river), outputs.values())
    return f"tabulated the {cluster} chain of {parameters}"


def price_matrix(caption: str, parameters: str, **outputs: str) -> str:
    market = load_market(parameters)
    if not isinstance(market, LatticeMarket):
        raise InputError(f"{parameters}: an empirical market has no single matrix to tabulate.")
    table = parameter_tables.price_matrix_table(market)
    write_table(table, _labelled(caption, market), outputs.values())
    return f"tabulated the lattice of {parameters}"
