"""Can I work it out by hand?

The frame loads this package on every page, for ``released``. So a tab is loaded only when it is opened.
"""

from functools import partial
from importlib import import_module

from pages import ui

_TABS = {
    "solve": "Solve",
    "practise": "Practise",
    "homework": "Set homework",
    "counts": "Counts from a paper",
}


def _open(view: str) -> None:
    import_module(f"{__name__}.{view}").show()


def show() -> None:
    views = {name: ui.View(label, partial(_open, name)) for name, label in _TABS.items()}
    ui.views(views, clears=("answer", "reveal"))
