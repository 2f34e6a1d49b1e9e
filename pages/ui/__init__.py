"""The frame that every page hangs on. A page needs only ``from pages import ui``."""

from pages.ui import address, controls
from pages.ui.cache import cached
from pages.ui.contents import page_link
from pages.ui.controls import (
    button,
    choose,
    choose_many,
    confidence,
    date,
    exact_confidence,
    example,
    fold,
    more,
    number,
    optional_number,
    percent_stops,
    seed,
    shared_confidence,
    slider,
    stops,
    switch,
    tabs,
    text_box,
    views,
)
from pages.ui.downloads import download
from pages.ui.editor import Column, edit_table
from pages.ui.figures import chart
from pages.ui.results import Number, columns, headline
from pages.ui.selection import Data, data, horizon, needs_several, value
from pages.ui.tables import grid, table
from pages.ui.text import caption, guard, notes, plain, sentence
from pages.ui.workings import Working, as_code, maths, working

__all__ = [
    "Column",
    "Data",
    "Number",
    "Working",
    "address",
    "as_code",
    "button",
    "cached",
    "caption",
    "chart",
    "choose",
    "choose_many",
    "columns",
    "confidence",
    "controls",
    "data",
    "date",
    "download",
    "edit_table",
    "exact_confidence",
    "example",
    "fold",
    "grid",
    "guard",
    "headline",
    "horizon",
    "maths",
    "more",
    "needs_several",
    "notes",
    "number",
    "optional_number",
    "page_link",
    "percent_stops",
    "plain",
    "seed",
    "sentence",
    "shared_confidence",
    "slider",
    "stops",
    "switch",
    "table",
    "tabs",
    "text_box",
    "value",
    "views",
    "working",
]
