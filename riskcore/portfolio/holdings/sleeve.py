"""The assets of a portfolio varied, while its bonds, cash and forwards are held as they are."""

from dataclasses import replace
from typing import Any

import pandas as pd

from riskcore.errors import InputError
from riskcore.portfolio.holdings.exposure import Exposure
from riskcore.portfolio.holdings.holdings import Holdings, Line, plain


def has_rest(holdings: Holdings, held: Exposure) -> bool:
    """Plain holdings have none: their cash is there to be invested."""
    return not holdings.plain and any(one.match.line.kind != "asset" or not one.column for one in held.lines)


def asset_weights(held: Exposure, most: int) -> pd.Series:
    """Of the largest, in the portfolio's order."""
    weights = held.weights[[held.matches[name].line.kind == "asset" for name in held.weights.index]]
    return weights[weights.abs().rank(method="first", ascending=False) <= most]


def sleeve(held: Exposure, most: int) -> Exposure:
    """Each column is the whole portfolio's return with all its assets' money in that one.

    So weights that sum to 1 give the whole portfolio's return exactly, and no optimiser need know of the rest.
    """
    weights = asset_weights(held, most)
    if (share := weights.sum()) <= 0:
        raise InputError(
            "Only the assets are varied here, and this portfolio has none, or is short on balance."
        )
    rest = held.portfolio - held.returns[weights.index] @ weights
    return replace(
        held, returns=(share * held.returns[weights.index]).add(rest, axis=0), weights=weights / share
    )


def whole_weights(held: Exposure, mix: pd.Series) -> pd.Series:
    return (mix * held.weights[mix.index].sum()).combine_first(held.weights)[held.weights.index]


def resized(holdings: Holdings, held: Exposure, mix: pd.Series) -> Holdings:
    """With the assets in this mix. Each line keeps its kind of size."""
    partial = has_rest(holdings, held) or len(mix) < len(held.weights)
    weights = whole_weights(held, mix) if partial else mix
    if holdings.plain:
        return plain("weights", (100 * weights).round(6).to_dict(), holdings.groups)
    lines: list[Line] = []
    for one in held.lines:
        line, old = one.match.line, held.weights.get(one.column)
        if one.column in mix.index and old:
            line = line.times(round(weights[one.column], 9) / old)
        elif one.column in mix.index and line is held.matches[one.column].line:
            weight = float(weights[one.column])
            size: dict[str, Any] = {"weight": weight} if held.by_weight else {"value": weight * held.value}
            blank = line._replace(
                quantity=None, value=None, weight=None, currency="", local_currency=line.local
            )
            line = blank._replace(**size)
        lines.append(line)
    return Holdings(tuple(lines))
