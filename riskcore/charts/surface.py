"""Risk over the weights, as surfaces that can be turned."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
import plotly.graph_objects as go

from riskcore import words
from riskcore.charts import theme
from riskcore.charts.surface_flat import curves_chart
from riskcore.charts.surface_parts import (
    CORNERS,
    EDGE,
    FALSE_MINIMUM,
    MARKERS,
    SHOWS,
    axis_title,
    colour_scale,
    hover,
    in_percent,
    mark_label,
    on_plane,
    outline,
    placed_marks,
    plane_ranges,
    quantities_of,
    short_name,
    span,
)
from riskcore.portfolio.landscape import (
    Landscape,
    LevelSurface,
    lattice,
)


def surface_chart(
    land: Landscape, show: str = "both", *, within: Sequence[Landscape] = (), height: int = theme.HEIGHT
) -> go.Figure:
    """One of ``SHOWS`` in 3D, or as curves for two assets. Charts ``within`` one group share their scale."""
    if len(land.domain.chosen) == 2:
        return curves_chart(land, show, within, height)
    quantities = quantities_of(show)
    low, high = span([land, *within], quantities)
    floor = low - 0.12 * (high - low)
    x, y = on_plane(land.shares)
    i, j, k = _triangles(land.steps)
    traces: list[dict[str, Any]] = [
        {"type": "mesh3d", "name": SHOWS[quantity], "x": x, "y": y, "z": z, "i": i, "j": j, "k": k}
        | {"intensity": z, "colorscale": colour_scale(quantity), "showscale": False, "flatshading": True}
        | {"lighting": {"ambient": 0.55, "diffuse": 0.6, "specular": 0.05, "facenormalsepsilon": 0}}
        | {"lightposition": {"x": 3e4, "y": 1e5, "z": 2e4}, "opacity": 0.8 if place else 1}
        | hover(land.domain, land.shares, f"{SHOWS[quantity]} %{{z:.3~r}}%")
        for place, quantity in enumerate(quantities)
        for z in [in_percent(land.points, quantity)]
    ]
    lines_x, lines_y = outline(land.domain)
    flat = {"type": "scatter3d", "mode": "lines", "showlegend": False, "hoverinfo": "skip"}
    traces.append(
        flat
        | {
            "x": lines_x,
            "y": lines_y,
            "z": [floor] * len(lines_x),
            "line": {"color": theme.NEUTRAL, "width": 3},
        }
    )
    if "value_at_risk" in quantities and land.false_minima.size:
        rows, z = land.false_minima, in_percent(land.points, "value_at_risk")
        traces.append(
            {
                "type": "scatter3d",
                "mode": "markers",
                "name": "False minima of VaR",
                "x": x[rows],
                "y": y[rows],
            }
            | {"z": z[rows], "marker": FALSE_MINIMUM | {"size": 3}, "hoverinfo": "skip"}
        )
    for label, shares, quantity, z in placed_marks(land, quantities):
        at_x, at_y = on_plane(np.array([shares, shares]))
        traces.append(
            {
                "type": "scatter3d",
                "mode": "lines+markers",
                "name": mark_label(label, quantity, z),
                "x": at_x,
                "y": at_y,
            }
            | {"z": [z, floor], "line": {"color": MARKERS[label]["color"], "width": 3}}
            | {"marker": MARKERS[label] | EDGE | {"size": [14, 5], "opacity": 1}}
            | hover(land.domain, np.array([shares, shares]), label)
        )
    tips = CORNERS + 0.14 * (1 + 3 * land.domain.short) * (CORNERS - CORNERS.mean(axis=0))
    names = [
        theme.label(f"<b>{short_name(name)}</b>", tip[0], tip[1], z=floor)
        for name, tip in zip(land.domain.names, tips.tolist(), strict=True)
    ]
    ranges = plane_ranges(land, 0.1)
    scene = {
        "xaxis": {"visible": False, "range": ranges[0]},
        "yaxis": {"visible": False, "range": ranges[1]},
        "zaxis": {"title": {"text": words.PERCENT.title(axis_title(show))}, "showspikes": False}
        | {"range": [floor - 0.01 * (high - low), high + 0.02 * (high - low)], "nticks": 6},
        "aspectmode": "manual",
        "aspectratio": {"x": 1.7, "y": 1.7 * np.ptp(ranges[1]) / np.ptp(ranges[0]), "z": 1},
        "camera": {"eye": {"x": 0.35, "y": -1.75, "z": 0.55}, "center": {"x": 0, "y": -0.1, "z": -0.2}},
        "annotations": names,
    }
    return _scene_figure(traces, scene, height)


def level_chart(surface: LevelSurface, show: str = "both", *, height: int = theme.HEIGHT) -> go.Figure:
    """VaR and CVaR of two assets over the first one's weight and the confidence."""
    values = {"value_at_risk": surface.value_at_risk, "cvar": surface.cvar}
    values["difference"] = surface.cvar - surface.value_at_risk
    show = show if show in values else "both"
    title = f"Weight of {short_name(surface.domain.names[0])} (%)"
    traces = [
        {
            "type": "surface",
            "name": SHOWS[quantity],
            "z": np.float32(100 * values[quantity]),
            "showscale": False,
        }
        | {"x": 100 * surface.domain.budget * surface.shares[:, 0], "y": 100 * surface.levels}
        | {"colorscale": colour_scale(quantity), "opacity": 0.8 if place else 1, "showlegend": True}
        | {"hovertemplate": f"{title}: %{{x:.3~r}}<br>At %{{y}}%: %{{z:.3~r}}%"}
        for place, quantity in enumerate(quantities_of(show))
    ]
    scene = {
        "xaxis": {"title": {"text": title}},
        "yaxis": {"title": {"text": "Confidence (%)"}},
        "zaxis": {"title": {"text": words.PERCENT.title(axis_title(show))}},
        "aspectmode": "manual",
        "aspectratio": {"x": 1.4, "y": 1.4, "z": 0.9},
        "camera": {"eye": {"x": 1.3, "y": -1.8, "z": 0.6}, "center": {"x": 0, "y": 0, "z": -0.25}},
    }
    return _scene_figure(traces, scene, height)


def _scene_figure(traces: Sequence[Mapping[str, Any]], scene: Mapping[str, Any], height: int) -> go.Figure:
    legend = {"x": 0, "y": 1, "yanchor": "bottom", "orientation": "h", "itemsizing": "constant"}
    return theme.figure(
        traces, scene=scene, height=height, legend=legend, margin={"l": 0, "r": 0, "t": 0, "b": 0}
    )


@cache
def _triangles(steps: int) -> Any:
    """The three corners of each small triangle of the lattice, as rows of it."""
    _, across, up = lattice(steps).T
    row = np.full((steps + 2, steps + 2), -1)
    row[across, up] = np.arange(len(up))
    right, above, opposite = row[across + 1, up], row[across, up + 1], row[across + 1, up + 1]
    faces = np.hstack([[row[across, up], right, above], [right, opposite, above]])
    return np.ascontiguousarray(faces[:, faces.min(axis=0) >= 0], np.uint16 if len(up) < 2**16 else np.uint32)
