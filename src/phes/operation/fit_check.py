"""A fit set against its own record: a standard store, valued three ways."""

import pandas as pd

from phes.markets.model import FitCheck, PriceModel


def check_fit(market: PriceModel, price: pd.Series) -> FitCheck | None:
    """`price` is the record of the fitted years."""
    return None
