"""An exercise's answer as one of its inputs moves."""

from collections.abc import Mapping

import plotly.graph_objects as go

from riskcore.charts import teaching, theme


def answer_chart(points: Mapping[float, float], at: float, text: str, across: str, up: str) -> go.Figure:
    """``points`` has the answer for each value of the input, among them ``at``, whose answer reads ``text``."""
    xs, ys = list(points), list(points.values())
    late, rising = at > (xs[0] + xs[-1]) / 2, points[at] >= ys[max(xs.index(at) - 1, 0)]
    side = {"xanchor": "right" if late else "left", "yanchor": "bottom" if late == rising else "top"}
    return teaching.figure(
        [
            theme.line(xs, ys, theme.literal(up), theme.series_line(0, 2.5)),
            theme.dots([at], [points[at]], "This exercise", {"color": theme.SERIES[0], "size": 13}),
        ],
        annotations=[teaching.label(f"<b>{theme.literal(text)}</b>", at, points[at], borderpad=6, **side)],
        xaxis=teaching.axis(theme.literal(across)),
        yaxis=teaching.axis(theme.literal(up)),
        showlegend=False,
    )
