"""The frame that every page hangs on. A page needs only ``from pages import ui``."""

from pages.ui import address
from pages.ui.cache import cached
from pages.ui.contents import page_link
from pages.ui.controls import (
    button,
    choose,
    choose_many,
    confidence,
    date,
    exact_confidence,
    fold,
    method_options,
    more,
    number,
    optional_number,
    slider,
    stops,
    switch,
    tabs,
    text_box,
)
from pages.ui.editor import Column, edit_table
from pages.ui.results import (
    Number,
    Working,
    chart,
    columns,
    download,
    headline,
    live_chart,
    maths,
    table,
    working,
)
from pages.ui.selection import Data, data, horizon, needs_several, value
from pages.ui.text import caption, guard, notes, plain, sentence

__all__ = [
    "Column", "Data", "Number", "Working", "address", "button", "cached", "caption", "chart", "choose",
    "choose_many", "columns", "confidence", "data", "date", "download", "edit_table", "exact_confidence",
    "fold", "guard", "headline", "horizon", "live_chart", "maths", "method_options", "more", "needs_several",
    "notes", "number", "optional_number", "page_link", "plain", "sentence", "slider", "stops", "switch",
    "table", "tabs", "text_box", "value", "working",
]  # fmt: skip
