"""How much does the answer depend on the method?"""

from pages import ui
from pages.methods import compare, curves, why

_VIEWS = {
    "compare": ui.View("Side by side", compare.dots),
    "fit": ui.View("Assumptions and fit", compare.quality, "Every method's fit"),
    "excess": ui.View("Assumptions and fit", curves.tail, "Mean excess"),
    "level": ui.View("Sensitivity", curves.level, "To the level"),
    "horizon": ui.View("Sensitivity", curves.horizon, "To the horizon"),
    "window": ui.View("Sensitivity", curves.window, "To the window"),
    "why": ui.View("Why is my number different?", why.show),
}


def show() -> None:
    ui.views(_VIEWS)
