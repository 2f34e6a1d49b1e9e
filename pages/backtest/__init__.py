"""Which method would have been right? Test riskcore's methods, or the user's own forecasts."""

from functools import partial

from pages import ui
from pages.backtest import file, methods

_VIEWS = {
    "league": ui.View("League table", partial(methods.show, "league")),
    "together": ui.View("Side by side", partial(methods.show, "together")),
    "tests": ui.View("The tests", partial(methods.show, "tests")),
    "file": ui.View("My own forecasts", file.show),
}


def show() -> None:
    ui.views(_VIEWS)
