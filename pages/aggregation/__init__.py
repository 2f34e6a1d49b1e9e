"""How bad can a sum of risks be?"""

from pages import ui
from pages.aggregation import bounds, copulas

_VIEWS = {
    "copula": ui.View("Choose the dependence", copulas.show),
    "bounds": ui.View("Best and worst VaR", bounds.bounds),
    "correlations": ui.View("Attainable correlations", bounds.correlations),
}


def show() -> None:
    ui.views(_VIEWS)
