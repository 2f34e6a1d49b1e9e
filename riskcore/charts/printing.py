"""The print style: white, as wide as a thesis page, and legible in greyscale.

Lines already differ in dash and markers in shape. Bars differ only in colour on screen, so here each
colour after the first gets a hatching of its own. The browser's save buttons apply the same ``STYLE``.
"""

from typing import Any

import plotly.graph_objects as go

from riskcore.charts import theme

_SCENE_AXIS = {"gridcolor": "#CCCCCC", "zerolinecolor": "#999999", "showline": True, "linecolor": "#444444"}
_SCENE = {"xaxis": _SCENE_AXIS, "yaxis": _SCENE_AXIS, "zaxis": _SCENE_AXIS}

STYLE: dict[str, Any] = {
    "template": {"layout": theme.PRINT_TEMPLATE["layout"] | {"scene": _SCENE}},
    "width": theme.PRINT_WIDTH,
    "hatchings": ["", "/", ".", "x", "\\", "-", "+", "|"],
    "pattern": {"fillmode": "overlay", "fgcolor": "#111111", "fgopacity": 0.6, "size": 6, "solidity": 0.2},
    "png_scale": 3,  # about 360 dots to the inch, set 16 cm wide
}


def for_print(figure: go.Figure, width: int = theme.PRINT_WIDTH) -> go.Figure:
    """A copy in the print style."""
    plain = figure.to_dict()
    layout = plain["layout"] | {"template": STYLE["template"], "width": width}
    layout.setdefault("height", theme.HEIGHT)
    _hatch([trace.setdefault("marker", {}) for trace in plain["data"] if trace.get("type") == "bar"])
    return go.Figure({"data": plain["data"], "layout": layout}, _validate=False)


def _hatch(markers: list[dict[str, Any]]) -> None:
    seen: dict[str, int] = {}

    def hatching(colour: str) -> str:
        return STYLE["hatchings"][seen.setdefault(colour, len(seen)) % len(STYLE["hatchings"])]

    for marker in markers:
        colour = marker.get("color")
        if "pattern" in marker:
            continue
        if isinstance(colour, str):
            marker["pattern"] = STYLE["pattern"] | {"shape": hatching(colour)}
        elif colour is not None and all(isinstance(one, str) for one in colour) and "bdata" not in colour:
            marker["pattern"] = STYLE["pattern"] | {"shape": [hatching(one) for one in colour]}
