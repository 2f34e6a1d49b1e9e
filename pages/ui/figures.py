"""Charts on a page, each with its buttons to save it for a paper."""

import json
from collections.abc import Callable, Mapping
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from pages.ui import address, stage
from pages.ui.assets import script
from pages.ui.downloads import file_name
from riskcore.charts import printing

_LIVE_SCRIPT = script("load_plotly", "fitting", "clouds", "live_chart")
_SAVES = "".join(
    f'<button data-save="{kind.lower()}" title="Save this chart as {kind}, white and sized for a paper">{kind}</button>'
    for kind in ("SVG", "PNG")
)
_CHART = f'<div class="live-chart" role="figure"></div><div class="saves">{_SAVES}</div>'
_PRINT = json.dumps(printing.STYLE)
SAVE_SCRIPT = f"<script>{{const PRINT = {_PRINT};\n{script('load_plotly', 'saves')}}}</script>"


def chart(figure: go.Figure, name: str, on_click: Callable[[Mapping[str, Any]], None] | None = None) -> None:
    """``name`` is a few words, unique on the page: the saved file's name, and what a screen reader says.

    ``on_click`` gets a clicked point's x, y, z and customdata, and should call ``address.write``. Plotly reports
    clicks only on traces that have a hover, which a carpet contour has not: lay invisible markers over it.
    """
    component = st.components.v2.component("chart", html=_CHART, js=_LIVE_SCRIPT, isolate_styles=False)
    key = address.key(f"chart/{name}")

    def clicked() -> None:
        if on_click and isinstance(point := st.session_state[key].get("click"), Mapping):
            on_click(point)

    data = {"figure": figure.to_json(), "name": name, "file": file_name(name), "clicks": bool(on_click)}
    with stage.place("chart"):
        component(key=key, data=data, on_click_change=clicked)
