"""What must never be on a page, whatever its link and its data."""

import contextlib
import json
import re
import tempfile
from functools import lru_cache
from pathlib import Path

import numpy as np
import plotly.graph_objects as go

from tests.app import check_code, figures, tables, unescaped
from tests.pages.hard.awkward import MARK

_RAW = re.compile(
    r"\b(?:nan|NaN|NaT|inf|None(?! of| found| passes)|dtype|Timestamp)\b"
    r"|np\.\w+\(|\d\.\d*[1-9]\d{11,}|<NA>|\d{18,}| 00:00:00"
)
_ECHO = re.compile(r"The link's “.*?stands in its place", re.DOTALL)
_LIVE_MARKDOWN = re.compile(rf"\*\*{MARK}\*\*|<i>{MARK}|\${MARK}\$|\[{MARK}\]|`{MARK}`")
_LIVE_PLOTLY = re.compile(rf"<i>{MARK}|\${MARK}|%\{{{MARK}")
_DAYS = re.compile(r"\b(?:days?|daily)\b", re.IGNORECASE)
_ACTIONS = ("button", "page_link")
"""They may name other pages and presets, which do use days."""
_FIGURE_TEXT = ("text", "name", "hovertext", "ticktext", "hovertemplate", "texttemplate", "labels")


def check(visit):
    found = faults(visit)
    assert not found, "\n".join([visit.link, *found])
    return visit


def faults(visit):
    """A sentence for each fault on the page."""
    app, found = visit.app, []
    markdown, charts = list(_markdown(app)), figures(app)
    typed = re.compile("|".join(map(re.escape, visit.names())))
    formulas = [formula.value for formula in app.latex]
    drawn = [text for figure in charts for text in _strings(json.loads(figure), _FIGURE_TEXT)]
    for text in (*map(unescaped, markdown), *formulas, *drawn, *_cells(app)):
        found += _matches("a raw value", _RAW, typed.sub("", _ECHO.sub("", text)))
    for text in markdown:
        found += _matches("live Markdown", _LIVE_MARKDOWN, text)
    for text in formulas:
        found += _matches("a user's text in a formula", re.compile(MARK), text)
    for figure in charts:
        found += _figure_faults(figure)
    if visit.work:
        addresses = [str(app.query_params), *(link.proto.query_string for link in app.get("page_link"))]
        found += [f"the upload is in a link: {address}" for address in addresses if MARK in address]
    return list(dict.fromkeys(found))


def days(visit):
    """Where a headline, a control, a chart or a table's heading speaks of days."""
    app = visit.app
    labels = [getattr(element.proto, "label", "") for element in app.main if element.type not in _ACTIONS]
    labels += [metric.delta for metric in app.metric]
    labels += [str(column) for table in (*tables(app), *(e.value for e in app.dataframe)) for column in table]
    labels += [text for figure in figures(app) for text in _strings(json.loads(figure), _FIGURE_TEXT)]
    return [fault for label in dict.fromkeys(labels) for fault in _matches("days", _DAYS, unescaped(label))]


def check_downloads(visit):
    """Every table can be saved."""
    for name, make in visit.downloads.items():
        if name.endswith((".csv", ".tex")):
            assert make(), f"{name} is empty"


def check_working(visit):
    """The working's code, beside the file that the page offers for it, prints the page's numbers."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name, make in visit.downloads.items():
            if name.startswith("returns-"):
                content = make()
                Path("returns.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        with np.errstate(invalid="ignore", divide="ignore"):  # where the page says "undefined"
            check_code(visit.app)


def _matches(fault, pattern, text):
    match = pattern.search(text)
    return [f"{fault}: {text[max(0, match.start() - 60) : match.end() + 40]}"] if match else []


def _markdown(app):
    """All text that the browser reads as Markdown."""
    for element in app.main:
        if element.proto is None or element.type in ("code", "latex"):
            continue
        for name in ("body", "label", "help", "delta"):
            if isinstance(text := getattr(element.proto, name, ""), str) and text:
                yield text
        if element.type == "button_group":
            yield from (option.content for option in element.proto.options)


def _cells(app):
    for table in tables(app):
        yield from table.columns
        yield from set(table.to_numpy().ravel())


def _strings(value, keys=None, wanted=False):
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _strings(item, keys, keys is None or key in keys)
    elif isinstance(value, list):
        for item in value:
            yield from _strings(item, keys, wanted)
    elif isinstance(value, str) and wanted:
        yield value


@lru_cache(maxsize=32)
def _figure_faults(written):
    figure = json.loads(written)
    figure["layout"].pop("template", None)
    found = [
        f for text in set(_strings(figure)) for f in _matches("live text in a chart", _LIVE_PLOTLY, text)
    ]
    try:
        go.Figure(figure | {"layout": figure["layout"] | {"template": {}}})
    except ValueError as error:
        found.append(f"an invalid figure: {' '.join(str(error).split())[:200]}")
    return found
