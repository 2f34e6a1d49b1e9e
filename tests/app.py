"""Drives the pages without a browser."""

import contextlib
import io
import json
import re
from urllib.parse import parse_qsl, urlsplit

import pandas as pd
import streamlit as st
from streamlit.components.v2.component_manager import BidiComponentManager
from streamlit.testing.v1 import AppTest
from streamlit.util import calc_hash

_NUMBER = re.compile(r"(?<![\w.])[-−]?\d[\d,]*(?:\.\d+)?(?:e[-−+]?\d+)?")


def open_page(link, *, state=None):
    """The app after one run of ``link``. It fails if the page raised."""
    st.set_option("client.showErrorDetails", "full")
    parts = urlsplit(link)
    app = AppTest.from_string("from pages.ui import shell\nshell.main()", default_timeout=120)
    app.query_params.update(parse_qsl(parts.query, keep_blank_values=True))
    for name, value in (state or {}).items():
        app.session_state[name] = value
    app._page_hash = calc_hash(parts.path.strip("/") or "risk")
    app._bidi_component_manager = BidiComponentManager()  # or each app would scan every installed package
    return ran(app)


def ran(app):
    app.run()
    assert not app.exception, "\n".join([app.exception[0].message, *app.exception[0].stack_trace])
    assert app.title, "the page is empty"
    return app


def unescaped(markdown):
    return re.sub(r"\\(.)", r"\1", markdown).replace("\u2060", "")


def metrics(app):
    return {unescaped(metric.label): unescaped(metric.value) for metric in app.metric}


def figures(app):
    """The page's charts, each as Plotly's JSON."""
    return [data["figure"] for data in _components(app, "chart")]


def chart_names(app):
    return [data["name"] for data in _components(app, "chart")]


def named_tables(app):
    return dict(zip((data["name"] for data in _components(app, "grid")), tables(app), strict=True))


def tables(app):
    """The tables that are not edited, each with its cells as text."""
    grids = [json.loads(data["columns"]) for data in _components(app, "grid")]
    return [
        pd.DataFrame([c["cells"] for c in grid], [c["name"] for c in grid], dtype=object).T for grid in grids
    ]


def _components(app, name):
    found = [element.proto for element in app.get("bidi_component")]
    return [json.loads(proto.json or proto.mixed.json) for proto in found if proto.component_name == name]


def messages(app):
    """All errors, warnings and notices, as one text."""
    return " ".join(unescaped(box.value) for box in (*app.error, *app.warning, *app.info))


def text(app):
    """All that the page says, outside charts and code."""
    parts = [f"{m.label} {m.value} {m.delta}" for m in app.metric]
    parts += [element.value for element in (*app.markdown, *app.caption)]
    said = " ".join(unescaped(part) for part in parts)
    frames = [*tables(app), *(editor.value for editor in app.dataframe)]
    cells = " ".join(frame.to_csv(sep=";", index=False) for frame in frames)
    return " ".join([said, messages(app), cells, *(f.value.replace("{,}", ",") for f in app.latex)])


def widget(app, label):
    kinds = "selectbox multiselect slider select_slider number_input toggle button button_group text_input text_area"
    return next(w for kind in kinds.split() for w in app.get(kind) if unescaped(w.label).startswith(label))


def numbers(written):
    """Each number in a text, with half a unit in its last place."""
    found = []
    for token in _NUMBER.findall(written):
        token = token.replace(",", "").replace("−", "-")
        mantissa, _, exponent = token.partition("e")
        found.append((float(token), 0.5 * 10.0 ** (int(exponent or 0) - len(mantissa.partition(".")[2]))))
    return found


def check_snippet(link, *, state=None):
    """Run the code in the page's working. Every number it prints must be on the page, to the digits shown."""
    return check_code(open_page(link + ("&" if "?" in link else "?") + "working=1", state=state))


def check_code(app):
    assert app.code, f"no working: {messages(app)}"
    shown = numbers(text(app))
    for code in app.code:
        with contextlib.redirect_stdout(io.StringIO()) as output:
            exec(code.value, {})
        printed = numbers(output.getvalue())
        assert printed or "inf" in output.getvalue(), "the snippet prints no number"
        for value, slack in printed:
            assert any(
                abs(factor * value - other) <= 1.001 * max(factor * slack, rounding)
                and rounding <= max(slack * factor, abs(other) / 20)
                for other, rounding in shown
                for factor in (1, 100)
            ), f"the snippet prints {value}, which is not on the page"
    return app
