"""Stages that tabulate a river's or a market's transition matrices."""

from phes.dissertation import parameter_tables
from phes.errors import InputError
from phes.markets.lattice.model import LatticeMarket
from phes.markets.registry import load_market
from phes.report.tables import write_table
from phes.rivers.parameters import load_river


def flow_matrix(caption: str, cluster: str, parameters: str, **outputs: str) -> str:
    table = parameter_tables.flow_matrix_table(load_river(parameters), cluster)
    write_table(table, caption, outputs.values())
    return f"tabulated the {cluster} chain of {parameters}"


def price_matrix(caption: str, parameters: str, **outputs: str) -> str:
    market = load_market(parameters)
    if not isinstance(market, LatticeMarket):
        raise InputError(f"{parameters}: an empirical market has no single matrix to tabulate.")
    write_table(parameter_tables.price_matrix_table(market), caption, outputs.values())
    return f"tabulated the lattice of {parameters}"
