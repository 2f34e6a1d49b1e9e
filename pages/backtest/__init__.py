"""Which method would have been right? Test riskcore's methods, the user's own forecasts, or a paper's counts."""

from pages import ui
from pages.backtest import counts as backtest_counts
from pages.backtest import file as backtest_file
from pages.backtest import methods as backtest_methods

_VIEWS = {
    "methods": ("Methods on the data", backtest_methods.show),
    "file": ("My own forecasts", backtest_file.show),
    "counts": ("Counts from a paper", backtest_counts.show),
}


def show() -> None:
    ui.views(_VIEWS, "test", clears=["view"])
