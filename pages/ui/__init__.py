"""The frame that every page hangs on. A page needs only ``from pages import ui``."""

# ruff: noqa: F401

from pages.ui import address, choices, controls
from pages.ui.boxes import box, exact_confidence, number, optional_number, seed
from pages.ui.cache import cached
from pages.ui.choices import analysis, byline, needs_several, pick, pick_many, shared
from pages.ui.contents import go_to, page_link
from pages.ui.controls import (
    button,
    choose,
    choose_many,
    confidence,
    example,
    fold,
    more,
    percent_stops,
    select,
    slider,
    stops,
    switch,
    text_box,
)
from pages.ui.downloads import download
from pages.ui.editor import Column, edit_table
from pages.ui.figures import chart
from pages.ui.results import columns, headline, refine, risks
from pages.ui.tab_row import View, tabs, views
from pages.ui.tables import table
from pages.ui.text import caption, guard, notes, plain, sentence
from pages.ui.workings import Working, as_code, fit_code, keywords, maths, model_code, working, working_on
from riskcore.export.document import Number
