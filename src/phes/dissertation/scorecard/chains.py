"""The printed chains, and what the text says about the seasons."""

import datetime
from functools import partial

import numpy as np

from phes.chains import clock
from phes.dissertation.comparisons import MissingCells
from phes.dissertation.scorecard.card import Card, every_case, printed
from phes.markets.lattice.chain import price_chain, seasonal_level
from phes.markets.lattice.model import LatticeMarket
from phes.rivers.chain import flow_matrix
from phes.rivers.parameters import RiverParameters

_MATRIX_TOLERANCE = 0.001


def _same_matrix(ours: np.ndarray, theirs: list) -> tuple[bool, str]:
    if ours.shape != np.shape(theirs):
        raise MissingCells("the chain has other states")
    error = float(np.abs(ours - theirs).max())
    return error <= _MATRIX_TOLERANCE, f"largest error {error:.5f}"


def score(card: Card, rivers: dict[str, RiverParameters], market: LatticeMarket) -> None:
    card.section("Section 3.3.2")
    theirs, criterion = printed("chains"), f"every entry within {_MATRIX_TOLERANCE}"
    for name, river in rivers.items():
        for cluster, fit in river.clusters.items():
            if matrix := theirs["flow"][name][cluster].get("matrix"):
                card.claim(
                    f"Flow matrix, {name}, {cluster}",
                    criterion,
                    partial(_same_matrix, flow_matrix(fit, "zero"), matrix),
                    text="the matrix",
                    inferred="no intercept",
                )
    states, lattice = price_chain(market.kappa, market.sigma)
    same = partial(_same_matrix, lattice, theirs["price"]["matrix"])
    card.claim("Price matrix", criterion, same, text="the matrix")
    for text, state in zip(theirs["price"]["states_usd_mwh"], states, strict=True):
        if text > 0:
            card.number("Price state, either sign ($/MWh)", str(text), partial(float, state))

    card.section("Section 3.3.3")
    card.claim(
        "Flow is highest in April and lowest in August",
        "mean of the flood, normal and drought cluster, on each river",
        lambda: every_case(
            r.clusters["flood"].delta > r.clusters["normal"].delta > r.clusters["drought"].delta
            for r in rivers.values()
        ),
    )
    january, april, august = (
        seasonal_level(market, *clock(datetime.date(2019, month, 1), 720)).mean()
        for month in (1, 4, 8)
    )
    card.claim(
        "Price is highest in January and lowest in April",
        "mean seasonal level",
        lambda: (
            january > august > april,
            f"January {january:.2f}, August {august:.2f}, April {april:.2f}",
        ),
    )
