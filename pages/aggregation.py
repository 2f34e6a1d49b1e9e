"""How bad can a sum of risks be?"""

from pages import ui
from pages.views import aggregation_bounds, aggregation_copulas

VIEWS = {
    "copula": ("Choose the dependence", aggregation_copulas.show),
    "bounds": ("Best and worst VaR", aggregation_bounds.bounds),
    "correlations": ("Attainable correlations", aggregation_bounds.correlations),
}


def show() -> None:
    with ui.tabs({name: title for name, (title, _) in VIEWS.items()}) as view:
        VIEWS[view][1]()
