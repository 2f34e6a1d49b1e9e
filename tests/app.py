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


def public(app):
    """The address, but for the random token of the version of the user's own data."""
    assert re.fullmatch("[0-9a-f]{6}", app.query_params["work"])
    return {name: value for name, value in app.query_params.items() if name != "work"}


def follow(app, label):
    """The page that a link on this one leads to, in the same session."""
    link = next(element.proto for element in app.get("page_link") if element.proto.label == label)
    return open_page(
        f"/{link.page}?{link.query_string}",
        state={name: app.session_state[name] for name in ("work", "page")},
    )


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
    kinds = "selectbox multiselect slider select_slider toggle button button_group text_input text_area"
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
    """Run the code in the page's working. Each line that it prints must agree with the page, label for label."""
    return check_code(open_page(link + ("&" if "?" in link else "?") + "working=1", state=state))


def labelled(app):
    """What the page shows, by label: a headline with the line under it, or a table's cell as "row, column"."""
    cells = {
        f"{row.iloc[0]}, {name}": cell
        for table in tables(app)
        for _, row in table.iterrows()
        for name, cell in row.items()
    }
    return cells | {unescaped(m.label): unescaped(f"{m.value} {m.delta or ''}") for m in app.metric}


def agrees(printed, shown):
    """Whether ``shown`` opens with the numbers ``printed``, in their order and to its own digits, or with its words."""
    if shown.startswith("<"):
        return numbers(printed)[0][0] <= numbers(shown)[0][0]
    ours, theirs = (
        numbers(re.sub(r"\b(?:inf|infinite|nan|undefined)\b", "1e300", text)) for text in (printed, shown)
    )
    if not ours:
        return shown.lower().startswith(printed.lower())
    pairs = zip(ours, theirs, strict=False)
    return len(ours) <= len(theirs) and all(
        a == b or abs(a - b) <= 1.001 * max(x, y) < 1e299 for (a, x), (b, y) in pairs
    )


def check_code(app):
    assert app.code, f"no working: {messages(app)}"
    shown = labelled(app)
    with contextlib.redirect_stdout(io.StringIO()) as output:
        exec(app.code[0].value, {})
    lines = [line.rpartition(": ") for line in output.getvalue().splitlines()]
    assert lines, "the snippet prints nothing"
    for label, _, printed in lines:
        assert label in shown, f"the snippet prints “{label}: {printed}”, and the page has no such label"
        assert agrees(printed, shown[label]), (
            f"{label}: the snippet prints {printed}, and the page shows {shown[label]}"
        )
    return app
