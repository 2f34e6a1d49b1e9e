"""How bad can a sum of risks be?"""

from pages import ui
from pages.aggregation import bounds as aggregation_bounds
from pages.aggregation import copulas as aggregation_copulas

_VIEWS = {
    "copula": ("Choose the dependence", aggregation_copulas.show),
    "bounds": ("Best and worst VaR", aggregation_bounds.bounds),
    "correlations": ("Attainable correlations", aggregation_bounds.correlations),
}


def show() -> None:
    ui.views(_VIEWS)
