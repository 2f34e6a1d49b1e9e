"""Two portfolios' contributions, and the use of limits."""

from collections.abc import Sequence

import pandas as pd
import plotly.graph_objects as go

from riskcore import words
from riskcore.analysis.limits import Use
from riskcore.charts import theme
from riskcore.charts.bars import flat_bars, room_for_labels, row_axis

_MOST = 12


def contributions_chart(parts: pd.DataFrame, unit: words.Unit, height: int = 380) -> go.Figure:
    """A column for each portfolio. Past a dozen lines, the smallest are summed."""
    parts = parts.loc[parts.abs().max(axis=1).sort_values(ascending=False, kind="stable").index]
    if len(parts) > _MOST:
        rest = parts.iloc[_MOST - 1 :]
        parts = pd.concat([parts.iloc[: _MOST - 1], rest.sum().to_frame(f"{len(rest):,} others").T])
    traces = [
        flat_bars(parts[name], theme.literal(name), theme.series_line(at)["color"], unit, textposition="none")
        for at, name in enumerate(parts)
    ]
    title = theme.literal(unit.title("Contribution to CVaR"))
    return theme.figure(
        traces, height=height, xaxis=theme.axis(title, **theme.ZERO), yaxis=row_axis(parts.index)
    )


def limits_chart(used: Sequence[Use]) -> go.Figure:
    shares, unit = pd.Series([use.share for use in used], [use.label for use in used]), words.PERCENT
    traces = [
        flat_bars(shares.where(shares <= 1), "Within", theme.GOOD, unit),
        flat_bars(shares.where(shares > 1), "Over", theme.BAD, unit),
    ]
    return theme.figure(
        [trace for trace in traces if len(trace["x"])],
        height=300,
        barmode="overlay",
        showlegend=False,
        xaxis=theme.axis("Share of the limit used (%)", range=room_for_labels([*shares, 1], unit)),
        yaxis=row_axis(shares.index),
        shapes=[theme.vertical(100, theme.GUIDE)],
    )
