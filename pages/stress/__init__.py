"""What if the bad days come back? Six kinds of stress test, and VaR and CVaR in a stressed market."""

from pages import ui
from pages.stress import history as stress_history
from pages.stress import markets as stress_markets
from pages.stress import overview as stress_overview
from pages.stress import shocks as stress_shocks

_VIEWS = {
    "all": ("All six", stress_overview.show),
    "push": ("Push", stress_shocks.show_push),
    "maximum": ("Maximum loss", stress_shocks.show_maximum),
    "shocks": ("Your shocks", stress_shocks.show_typed),
    "conditional": ("The rest follow", stress_shocks.show_conditional),
    "crises": ("Crises", stress_history.show_crises),
    "spells": ("Worst spells", stress_history.show_spells),
    "covariance": ("Volatility and correlation", stress_markets.show_covariance),
    "year": ("Worst year", stress_markets.show_year),
}


def show() -> None:
    ui.views(_VIEWS)
