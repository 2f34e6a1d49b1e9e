"""A table in which to type correlations, and the repair for impossible ones.

In the link they run 1-2, 1-3, 2-3, 1-4 and so on, so that a new asset only adds to the end.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import streamlit as st

from pages import ui
from pages.ui.editor import editor
from riskcore import links
from riskcore.checks import Array
from riskcore.portfolio.markets.covariance import ImpossibleCorrelations

MOST_ASSETS = 12


def in_link(matrix: Array) -> list[float]:
    return matrix[np.tril_indices(len(matrix), -1)].tolist()


def edit(names: Sequence[str], default: Sequence[float]) -> Array:
    """The whole matrix. A pair that is not given has no correlation."""
    later, earlier = np.tril_indices(len(names), -1)
    parse = links.many(links.optional(links.number(-1, 1)), MOST_ASSETS * (MOST_ASSETS - 1) // 2)
    given: Sequence[float | None] = ui.address.read("correlation", parse, default)
    values = [value or 0.0 for value in [*given, *[0.0] * later.size][: later.size]]
    if values:
        pairs = [f"{names[i]} and {names[j]}" for i, j in zip(earlier.tolist(), later.tolist(), strict=True)]
        editor(
            "correlation",
            pd.DataFrame({"Pair": pairs, "Correlation": values}),
            lambda edited: ui.address.write({"correlation": edited["Correlation"].tolist()}),
            most=None,
            disabled=["Pair"],
            column_config={
                "Correlation": st.column_config.NumberColumn(min_value=-1, max_value=1, format="%.12g")
            },
        )
    matrix = np.eye(len(names))
    matrix[later, earlier] = matrix[earlier, later] = values
    return matrix


def offer_nearest(error: ImpossibleCorrelations) -> None:
    ui.button("Use the nearest valid correlations", {"correlation": in_link(error.nearest)}, type="primary")
