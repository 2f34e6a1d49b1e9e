"""How a page shows a result and gives it away: numbers, charts, tables and the working."""

import json
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import plotly.graph_objects as go
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.ui import address
from pages.ui.cache import digest
from pages.ui.controls import fold
from pages.ui.text import caption, plain
from riskcore import words
from riskcore.charts import printing, serial
from riskcore.export import tables

_HERE = Path(__file__).parent


def _script(*names: str) -> str:
    return "".join((_HERE / f"{name}.js").read_text(encoding="utf-8") for name in names)


_LIVE_SCRIPT = _script("load_plotly", "fitting", "clouds", "live_chart")
_SAVES = "".join(
    f'<button data-save="{kind.lower()}" title="Save this chart as {kind}, white and sized for a paper">{kind}</button>'
    for kind in ("SVG", "PNG")
)
_CHART = f'<div class="live-chart" role="figure"></div><div class="saves">{_SAVES}</div>'
_PRINT = json.dumps(printing.STYLE)
SAVE_SCRIPT = f"<script>{{const PRINT = {_PRINT};\n{_script('load_plotly', 'charts')}}}</script>"
_SHOWN_ROWS = 500


class Number(NamedTuple):
    """A headline number, already formatted, with a line under it. All of it is plain text."""

    label: str
    value: str
    under: str = ""
    help: str = ""


def columns() -> tuple[DeltaGenerator, DeltaGenerator]:
    """The card of controls, and the result beside it."""
    left, right = st.columns([1, 3.1], gap="medium")
    st.session_state["result_area"] = result = right.container(gap="xsmall", key="result")  # for an error
    return left.container(border=True, gap="xsmall", key="controls"), result


def headline(*numbers: Number) -> None:
    row = st.container(horizontal=True)
    for label, value, under, help in numbers:
        place = (
            row.container(key=f"wordy-{_file_name(label)}", width="content") if len(value) > 20 else row
        )  # set smaller
        place.metric(
            plain(label),
            plain(value),
            plain(under) or None,
            delta_color="off",
            delta_arrow="off",
            help=plain(help) or None,
        )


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

    data = {
        "figure": serial.to_json(figure),
        "name": name,
        "file": _file_name(name),
        "clicks": bool(on_click),
    }
    component(key=key, data=data, on_click_change=clicked)


def _file_name(name: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-") or "riskcore"


def table(frame: pd.DataFrame, name: str, formats: tables.Formats | None = None, **style: Any) -> None:
    """Rounded for people by ``formats``, and unrounded in its CSV. The index is not shown: reset it first."""
    numeric = [column for column, dtype in frame.dtypes.items() if dtype.kind in "fiu"]
    configuration = {column: st.column_config.TextColumn(alignment="right") for column in numeric}
    with st.container(gap=None):
        shown = tables.for_people(frame.head(_SHOWN_ROWS), formats)
        st.dataframe(
            shown, hide_index=True, column_config=configuration | style.pop("column_config", {}), **style
        )
        with st.container(horizontal=True, horizontal_alignment="right", vertical_alignment="center"):
            if len(frame) > _SHOWN_ROWS:
                caption(f"The first {_SHOWN_ROWS} of {words.count(len(frame), 'row')}. The CSV has them all.")
            stem = _file_name(name)
            contents = frame if frame.size > 2000 else None
            download("CSV", lambda: tables.to_csv(frame), f"{stem}.csv", contents, type="tertiary")
            if len(frame) <= _SHOWN_ROWS:
                download(
                    "LaTeX", lambda: tables.to_latex(frame, formats), f"{stem}.tex", contents, type="tertiary"
                )


def download(label: str, make: Callable[[], bytes | str], name: str, contents: Any, **style: Any) -> None:
    """A button that calls ``make`` on the click, when there is no session state to read.

    ``contents`` is whatever determines the file, or None if it is surely under 1 MB. Its digest goes in the
    file's name, because Streamlit tells large downloads apart by name and a few slices, and could otherwise
    hand one user another's.
    """
    key = address.key(f"download/{name}/{label}")
    if contents is not None:
        stem, dot, suffix = name.rpartition(".")
        name = f"{stem}-{digest(contents)[:12]}{dot}{suffix}"
    st.download_button(label, make, name, key=key, on_click="ignore", **style)


def working(explain: Callable[[], "Working"]) -> None:
    """The folded panel at the foot of a page, ``working=1`` in the link. ``explain`` runs only when it is open."""
    with st.session_state["foot"], fold("working", "Show the working") as opened:
        if not opened:
            return
        steps, source, code, needs = explain()
        for step in steps:
            if isinstance(step, _Maths):
                st.latex(str(step), width="content")
            else:
                st.markdown(plain(step))
        caption(f"Source: {source}")
        st.code(code.strip(), language="python")
        if needs is not None:
            label = "The returns that this code reads (save them as returns.csv)"
            download(
                label, lambda: tables.to_csv(needs.reset_index(allow_duplicates=True)), "returns.csv", needs
            )


class Working(NamedTuple):
    """``steps`` are plain sentences, or LaTeX as ``maths`` gives it. ``code`` prints the page's numbers."""

    steps: Sequence[str]
    source: str
    code: str
    needs: pd.DataFrame | None = None
    """The table that the code reads from a file, when the data is the user's own."""


def as_code(numbers: Mapping[str, float] | pd.Series) -> str:
    """Numbers by name, as a dictionary in a snippet. A name stays text, whatever it holds."""
    return repr({name: float(f"{number:.12g}") for name, number in numbers.items()})


def maths(*formulas: str) -> list[str]:
    """LaTeX formulas as steps of the working. They must hold no text of a user's."""
    return [_Maths(formula) for formula in formulas]


class _Maths(str):
    __slots__ = ()
