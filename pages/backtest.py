"""Which method would have been right? Test riskcore's methods, the user's own forecasts, or a paper's counts."""

from pages import ui
from pages.views import backtest_counts, backtest_file, backtest_methods

_SUBJECTS = {
    "methods": ("Methods on the data", backtest_methods.show),
    "file": ("My own forecasts", backtest_file.show),
    "counts": ("Counts from a paper", backtest_counts.show),
}


def show() -> None:
    labels = {name: label for name, (label, _) in _SUBJECTS.items()}
    with ui.tabs(labels, "test", clears=("view",)) as subject:
        _SUBJECTS[subject][1]()
