"""The tables in which a user types a market: means, standard deviations, weights and correlations."""

import numpy as np
import pandas as pd
import streamlit as st

from pages import ui
from pages.ui.editor import editor
from riskcore import links
from riskcore.errors import InputError
from riskcore.portfolio.covariance import ImpossibleCorrelations, from_correlations, to_correlations
from riskcore.portfolio.markets import THREE_AMOUNTS, three_assets

NAMES = ("asset", "mean", "sd", "weight", "correlation")
"""In a link. With none of them, the market is the thesis's three assets."""
_MOST = 12


def typed_market() -> tuple[pd.Series, pd.DataFrame, pd.Series]:
    """The means, the covariance matrix and the user's weights, all as fractions."""
    thesis = three_assets()
    sds, correlations = to_correlations(thesis.covariance.to_numpy())
    left, right = st.columns([3, 2])
    with left:
        table = ui.edit_table(
            {
                "asset": ui.Column("Asset", list(thesis.assets)),
                "mean": ui.Column("Mean return (%)", (100 * thesis.mean).round(6).tolist(), -100, 1000),
                "sd": ui.Column("Standard deviation (%)", (100 * sds).round(6).tolist(), 0, 1000),
                "weight": ui.Column("Your weight (%)", THREE_AMOUNTS, -10_000, 10_000),
            },
            most=_MOST,
        )
    names = [name or f"Asset {place}" for place, name in enumerate(table["asset"].fillna(""), 1)]
    if len(names) < 2 or table[["mean", "sd"]].isna().any(axis=None):
        raise InputError(
            "Type at least two assets in the table below, each with a mean and a standard deviation."
        )
    if len(set(names)) < len(names):
        raise InputError("Two assets in the table below have the same name. Rename one.")
    fractions = table[["mean", "sd", "weight"]].fillna(0).set_axis(names) / 100
    # Pairs run down the lower triangle, so that a new asset's come last and the others keep their places.
    pairs = np.tril_indices(len(names), -1)
    with right:
        matrix = np.eye(len(names))
        matrix[pairs] = matrix.T[pairs] = _correlations(names, pairs, correlations[np.tril_indices(3, -1)])
        try:
            covariance = from_correlations(fractions["sd"], matrix)
        except ImpossibleCorrelations as error:
            ui.button(
                "Use the nearest valid correlations", {"correlation": error.nearest[pairs]}, type="primary"
            )
            raise
    return fractions["mean"], covariance, fractions["weight"]


def _correlations(names: list[str], pairs: tuple[np.ndarray, ...], default: np.ndarray) -> list[float]:
    parse = links.many(links.optional(links.number(-1, 1)), _MOST * (_MOST - 1) // 2)
    given = [value or 0.0 for value in ui.address.read("correlation", parse, default.round(8).tolist())]
    values = (given + [0.0] * len(pairs[0]))[: len(pairs[0])]
    labels = [f"{names[first]} and {names[second]}" for second, first in zip(*pairs, strict=True)]
    editor(
        "correlation",
        pd.DataFrame({"pair": labels, "correlation": values}),
        lambda edited: ui.address.write({"correlation": edited["correlation"].tolist()}),
        most=None,
        column_config={
            "pair": st.column_config.TextColumn("Pair", disabled=True),
            "correlation": st.column_config.NumberColumn(
                "Correlation", min_value=-1, max_value=1, format="%.12g"
            ),
        },
    )
    return values
