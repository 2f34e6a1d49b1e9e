"""Risk over the weights on the flat: the contour triangle, curves for two assets, and return against risk."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from riskcore import words
from riskcore.analysis.landscape import Landscape
from riskcore.charts import theme
from riskcore.charts.surface_contours import region_below
from riskcore.charts.surface_parts import (
    CORNERS,
    EDGE,
    FALSE_MINIMUM,
    HOME,
    MARKERS,
    PICKED,
    SHOWS,
    axis_title,
    colour_of,
    colour_scale,
    hover,
    in_percent,
    mark_label,
    on_plane,
    outline,
    placed_marks,
    plane_ranges,
    quantities_of,
    shade,
    short_name,
    span,
)
from riskcore.checks import Array

_BANDS = 18


def contour_chart(
    land: Landscape, show: str = "cvar", picked: Array | None = None, *, height: int = theme.HEIGHT
) -> go.Figure:
    """The surface seen from above. A point's customdata is its weights in percent."""
    quantity = quantities_of(show)[-1]
    if len(land.domain.chosen) == 2:
        return curves_chart(land, show, (), height, picked)
    z, plane = in_percent(land.points, quantity), on_plane(land.shares)
    (x, y), (low, high) = plane, span([land], [quantity])
    levels = np.linspace(low, high, _BANDS + 1)
    bar = {"title": {"text": words.PERCENT.title(SHOWS[quantity]), "side": "right"}, "thickness": 12}
    unlisted = {"type": "scatter", "mode": "lines", "showlegend": False}
    traces: list[dict[str, Any]] = [
        unlisted
        | {
            "x": outline_x,
            "y": outline_y,
            "fill": "toself",
            "fillcolor": shade(quantity, (band - 0.5) / _BANDS),
        }
        | {"line": {"width": 0.5, "color": "rgba(255,255,255,0.5)"}, "hoverinfo": "skip"}
        for band in range(_BANDS, 0, -1)
        for outline_x, outline_y in [region_below(levels[band], z, plane, land.steps)]
    ]
    traces += [
        # An unseen line through every point gives the hover and the clicks, and unseen dots the colour bar.
        unlisted
        | {"x": x, "y": y, "line": {"width": 0}, "text": [f"{value:.3g}" for value in z.tolist()]}
        | hover(land.domain, land.shares, f"{SHOWS[quantity]} %{{text}}%"),
        unlisted
        | {"mode": "markers", "x": [0, 0], "y": [0, 0], "hoverinfo": "skip"}
        | {
            "marker": {
                "size": 0,
                "opacity": 0,
                "color": [low, high],
                "colorscale": colour_scale(quantity),
                "colorbar": bar,
            }
        },
    ]
    lines_x, lines_y = outline(land.domain)
    still = {"type": "scatter", "hoverinfo": "skip"}
    traces.append(
        still
        | {
            "mode": "lines",
            "x": lines_x,
            "y": lines_y,
            "line": {"color": theme.NEUTRAL, "width": 1},
            "showlegend": False,
        }
    )
    if quantity == "value_at_risk" and land.false_minima.size:
        at = {"x": x[land.false_minima], "y": y[land.false_minima]}
        traces.append(still | at | {"mode": "markers", "name": "False minima", "marker": FALSE_MINIMUM})
    marks = [
        (mark_label(label, q, v), s, MARKERS[label] | EDGE)
        for label, s, q, v in placed_marks(land, [quantity])
    ]
    for name, shares, marker in marks + ([("Picked", picked, PICKED)] if picked is not None else []):
        at_x, at_y = on_plane(shares[None])
        traces.append(still | {"mode": "markers", "name": name, "x": at_x, "y": at_y, "marker": marker})
    ink = "#222222" if land.domain.short else None  # with short sales the names lie on the pale contours
    names = [
        theme.label(f"<b>{short_name(name)}</b>", corner[0], corner[1], ink, yshift=shift)
        for name, corner, shift in zip(land.domain.names, CORNERS.tolist(), (-12, -12, 12), strict=True)
    ]
    ranges, hidden = plane_ranges(land, 0.08), {"visible": False, "fixedrange": True}
    return theme.figure(
        traces,
        height=height,
        xaxis=hidden | {"range": ranges[0]},
        yaxis=hidden | {"range": ranges[1], "scaleanchor": "x"},
        annotations=names,
        hovermode="closest",
        legend={"x": 0, "y": 1, "bgcolor": "rgba(0,0,0,0)"},
        margin={"l": 0, "r": 0, "t": 0, "b": 0},
    )


def curves_chart(
    land: Landscape, show: str, within: Sequence[Landscape], height: int, picked: Array | None = None
) -> go.Figure:
    """Two assets: the risk over the first one's weight."""
    quantities, percent = quantities_of(show), 100 * land.domain.budget
    x = percent * land.shares[:, 0]
    lines = {"value_at_risk": theme.VAR_LINE, "cvar": theme.CVAR_LINE}
    traces: list[dict[str, Any]] = [
        {
            "type": "scatter",
            "mode": "lines",
            "name": SHOWS[quantity],
            "x": x,
            "y": in_percent(land.points, quantity),
        }
        | {"line": lines.get(quantity, {"color": colour_of(quantity), "width": 2.5}), "showlegend": False}
        | hover(land.domain, land.shares, f"{SHOWS[quantity]} %{{y:.3~r}}%")
        for quantity in quantities
    ]
    dots = {"type": "scatter", "mode": "markers", "hoverinfo": "skip"}
    if "value_at_risk" in quantities and land.false_minima.size:
        at = {"x": x[land.false_minima], "y": in_percent(land.points, "value_at_risk")[land.false_minima]}
        traces.append(dots | at | {"name": "False minima", "marker": FALSE_MINIMUM})
    traces += [
        dots
        | {
            "name": mark_label(label, q, y),
            "x": [percent * shares[0]],
            "y": [y],
            "marker": MARKERS[label] | EDGE,
        }
        for label, shares, q, y in placed_marks(land, quantities)
    ]
    low, high = span([land, *within], quantities)
    ends = [
        theme.label(
            f"<b>{trace['name']}</b>", x[-1], float(trace["y"][-1]), colour_of(quantity), xanchor="left"
        )
        for trace, quantity in zip(traces, quantities, strict=False)
        if len(quantities) > 1
    ]
    first, second = map(short_name, land.domain.names)
    return theme.figure(
        traces,
        height=height,
        xaxis=theme.axis(f"Weight of {first} (%), against {second}"),
        yaxis=theme.axis(
            words.PERCENT.title(axis_title(show)), range=[1.06 * low - 0.06 * high, 1.06 * high - 0.06 * low]
        ),
        shapes=[] if picked is None else [theme.vertical(percent * picked[0], {"color": PICKED["color"]})],
        annotations=ends,
        hovermode="x",
    )


def return_risk_chart(land: Landscape, quantities: Sequence[str] = ("value_at_risk", "cvar")) -> go.Figure:
    """The mean return of every point of the grid against its risk."""
    mean = in_percent(land.points, "mean")
    traces: list[dict[str, Any]] = [
        {
            "type": "scatter",
            "mode": "markers",
            "name": SHOWS[quantity],
            "x": in_percent(land.points, quantity),
            "y": mean,
        }
        | {"marker": {"color": theme.faded(colour_of(quantity), 0.45), "size": 4}}
        | hover(land.domain, land.shares, f"{SHOWS[quantity]} %{{x:.3~r}}%, mean %{{y:.3~r}}%")
        for quantity in quantities
    ]
    for label, row in land.marks.iterrows():
        shown = [HOME[label]] if HOME.get(label) in quantities else quantities
        traces.append(
            {"type": "scatter", "mode": "markers", "name": label, "marker": MARKERS[label] | EDGE}
            | {"x": [100 * row[quantity] for quantity in shown], "y": [100 * row["mean"]] * len(shown)}
            | {"hovertemplate": f"{label}: %{{x:.3~r}}%, mean %{{y:.3~r}}%<extra></extra>"}
        )
    risk = " and ".join(SHOWS[quantity] for quantity in quantities)
    return theme.figure(
        traces, xaxis=theme.axis(words.PERCENT.title(risk)), yaxis=theme.axis("Mean return (%)")
    )
