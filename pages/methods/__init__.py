"""How much does the answer depend on the method?"""

from pages import ui
from pages.methods import calculator as methods_calculator
from pages.methods import compare as methods_compare
from pages.methods import curves as methods_curves
from pages.methods import why as methods_why

_VIEWS = {
    "compare": ("Every method", methods_compare.dots),
    "fit": ("Assumptions and fit", methods_compare.quality),
    "level": ("By level", methods_curves.level),
    "horizon": ("By horizon", methods_curves.horizon),
    "window": ("By window", methods_curves.window),
    "excess": ("Mean excess", methods_curves.tail),
    "why": ("Why is my number different?", methods_why.show),
    "calculator": ("Calculator", methods_calculator.show),
}


def show() -> None:
    ui.views(_VIEWS)
