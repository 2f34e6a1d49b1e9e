"""Which method would have been right? Test riskcore's methods, the user's own forecasts, or a paper's counts."""

from functools import partial

from pages import ui
from pages.backtest import counts, file, methods

_VIEWS = {
    "league": ui.View("League table", partial(methods.show, "league")),
    "tests": ui.View("The tests", partial(methods.show, "tests")),
    "series": ui.View("Across series and levels", partial(methods.show, "series")),
    "file": ui.View("My own forecasts", file.show),
    "counts": ui.View("Counts from a paper", counts.show),
}


def show() -> None:
    ui.views(_VIEWS)
