"""The print style: white, as wide as a thesis page, and legible in greyscale.

Lines already differ in dash and markers in shape. On screen bars differ only in hue, so here each hue gets
a darkness of its own. Hatching would do too, but Chrome turns it into blurred bitmaps in a PDF.
The browser's save buttons apply the same ``STYLE``.
"""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from riskcore.charts import theme

_LUMA = np.array([0.299, 0.587, 0.114])
_GREYS = {theme.DATA: 0.72, theme.VAR: 0.57, theme.CVAR: 0.21} | dict(
    zip(theme.SERIES, (0.56, 0.37, 0.2, 0.6, 0.42, 0.27, 0.62, 0.15), strict=True)
)
"""From 0 for black to 1 for white. Neighbours in the series are far apart, and can bear white text."""


def _shade(colour: str, grey: float) -> str:
    """The same hue, mixed with black or white until it prints as ``grey``."""
    rgb = np.array(list(bytes.fromhex(colour[1:]))) / 255
    own = rgb @ _LUMA
    mixed = rgb * grey / own if grey < own else 1 - (1 - rgb) * (1 - grey) / (1 - own)
    return "#" + bytes(np.round(255 * mixed).astype(np.uint8)).hex()


def _stem(colour: str) -> str:
    """What every ``theme.faded`` form of a colour starts with."""
    return theme.faded(colour, 1).removesuffix("1)")


_SHADES = {colour: _shade(colour, grey) for colour, grey in _GREYS.items()}
_SCENE_AXIS = {"gridcolor": "#CCCCCC", "zerolinecolor": "#999999"}
_SCENE = {"xaxis": _SCENE_AXIS, "yaxis": _SCENE_AXIS, "zaxis": _SCENE_AXIS}

STYLE: dict[str, Any] = {
    "template": {"layout": theme.PRINT_TEMPLATE["layout"] | {"scene": _SCENE}},
    "width": theme.PRINT_WIDTH,
    "png_scale": 3,  # about 360 dots to the inch, set 16 cm wide
    "fills": {"bar": "marker", "heatmap": "colorscale"},
    "shades": _SHADES | {_stem(colour): _stem(shade) for colour, shade in _SHADES.items()},
}
"""``shades`` replaces the start of a colour, in the part of each kind of trace that ``fills`` names."""


def for_print(figure: go.Figure) -> go.Figure:
    """A copy in the print style."""
    plain = figure.to_dict()
    for trace in plain["data"]:
        if (part := STYLE["fills"].get(trace.get("type"))) in trace:
            trace[part] = _shaded(trace[part])
    layout = {"height": theme.HEIGHT} | plain["layout"] | {key: STYLE[key] for key in ("template", "width")}
    return go.Figure({"data": plain["data"], "layout": layout}, _validate=False)


def _shaded(value: Any) -> Any:
    if isinstance(value, str):
        start = next((start for start in STYLE["shades"] if value.startswith(start)), None)
        return STYLE["shades"][start] + value.removeprefix(start) if start else value
    if isinstance(value, dict):
        return {key: _shaded(part) for key, part in value.items()}
    listed = isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.dtype.kind in "OU")
    return [_shaded(part) for part in value] if listed else value
