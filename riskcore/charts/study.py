"""A study's grid of models against series, levels and sides."""

from itertools import groupby
from textwrap import shorten, wrap

import plotly.graph_objects as go

from riskcore import words
from riskcore.analysis.study.grid import Grid
from riskcore.charts import theme

TINTS = {
    "none": (theme.NEUTRAL, 0.15),
    "good": (theme.GOOD, 0.5),
    "fair": (theme.WARN, 0.3),
    "bad": (theme.BAD, 0.35),
}
"""Each kind of mark's colour and opacity."""


def grid(found: Grid, names_fit: int = 84) -> go.Figure:
    """Each series' name stands over its columns. ``names_fit`` is about the width of them all, in letters."""
    kinds, width = list(TINTS), len(found.cases)
    scale = [
        [(place + edge) / len(kinds), theme.faded(*tint)]
        for place, tint in enumerate(TINTS.values())
        for edge in (0, 1)
    ]
    hovers = [
        [
            _lines(model, f"{name}, {words.level(level)}, {side}", *mark.details)
            for (name, level, side), mark in zip(found.cases, marks, strict=True)
        ]
        for model, marks in zip(found.models, found.marks, strict=True)
    ]
    cells = {
        "type": "heatmap",
        "z": [[kinds.index(mark.kind) for mark in marks] for marks in found.marks],
        "hovertext": hovers,
        "hoverinfo": "text",
    } | {
        "colorscale": scale,
        "zmin": -0.5,
        "zmax": len(kinds) - 0.5,
        "showscale": False,
        "xgap": 3,
        "ygap": 3,
    }
    texts = {
        "type": "scatter",
        "mode": "text",
        "x": list(range(width)) * len(found.models),
        "y": [row for row in range(len(found.models)) for _ in range(width)],
        "text": [mark.text if width <= 24 else mark.text[0] for marks in found.marks for mark in marks],
    } | theme.QUIET
    labels, lines = [], []
    for name, group in groupby(enumerate(found.cases), lambda case: case[1][0]):
        places = [place for place, _ in group]
        room = max(6, names_fit * len(places) // width)
        text = theme.literal(name if len(name) <= room else name[: room - 1] + "…")
        labels.append(
            theme.label(f"<b>{text}</b>", (places[0] + places[-1]) / 2, 1, yref="paper", yanchor="bottom")
        )
        lines += [theme.vertical(places[0] - 0.5, {"color": theme.NEUTRAL, "width": 2})] * bool(places[0])

    def axis(title: str, ticks: list[str], span: list[float]) -> theme.Part:
        fixed = {"showgrid": False, "fixedrange": True, "showline": False, "ticks": ""}
        return theme.axis(title, tickvals=list(range(len(ticks))), ticktext=ticks, range=span, **fixed)

    ticks = [f"{words.level(level)}{'<br>' if width <= 18 else ' '}{side}" for _, level, side in found.cases]
    return theme.figure(
        [cells, texts],
        xaxis=axis("Level and side", ticks, [-0.5, width - 0.5]),
        yaxis=axis("", [_lines(model, width=24) for model in found.models], [len(found.models) - 0.5, -0.5]),
        annotations=labels,
        shapes=lines,
        height=max(200, 110 + len(found.models) * (46 if len(found.models) <= 6 else 34)),
    )


def _lines(*texts: str, width: int = 60) -> str:
    return "<br>".join(theme.literal(line) for text in texts for line in wrap(shorten(text, 300), width))
