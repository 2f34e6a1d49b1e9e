"""When the worst losses came."""

import pandas as pd
import plotly.graph_objects as go

from riskcore import words
from riskcore.charts import theme

_MOST_POINTS = 600


def tail_chart(tail: pd.DataFrame, height: int = 350) -> go.Figure:
    """The rows of ``tail_table`` over time, with the one that sets VaR marked."""
    when = tail.columns[0]
    setter = tail[tail["Rank"] == len(tail)]
    worst = tail[tail["Rank"] <= min(_MOST_POINTS, len(tail) - 1)]

    def points(rows: pd.DataFrame, name: str, marker: dict[str, object]) -> dict[str, object]:
        x = theme.times(pd.Index(rows[when])) if when == "Date" else rows[when].to_numpy()
        hover = "%{x}: %{y:.2f}%<extra></extra>"
        return theme.dots(x, 100 * rows["Loss"].to_numpy(), name, marker, hovertemplate=hover)

    var, first = setter["Loss"].iloc[0], setter[when].iloc[0]
    day = f"{first:%Y-%m-%d}" if when == "Date" else f"Row {first}"
    cut = f"The worst {_MOST_POINTS}" if len(tail) - 1 > _MOST_POINTS else "Beyond VaR"
    return theme.figure(
        [
            points(worst, cut, {"color": theme.faded(theme.CVAR, 0.6), "size": 6}),
            points(setter, f"{day} sets the historical VaR, {words.percent(var)}", theme.VAR_MARKER),
        ],
        height=height,
        showlegend=True,
        xaxis=theme.time_axis(pd.Index(tail[when])),
        yaxis=theme.axis(words.PERCENT.title("Loss"), rangemode="tozero"),
        shapes=[theme.horizontal(100 * var, theme.VAR_LINE | {"width": 1.5}, layer="below")],
    )
