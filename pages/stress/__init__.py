"""What if the bad days come back? Six kinds of stress test, and VaR and CVaR in a stressed market."""

from functools import partial

from pages import ui
from pages.stress import history, markets, scenarios

_OWN = "Your scenarios"
_VIEWS = {
    "all": ui.View("Overview", scenarios.overview),
    "crises": ui.View("History", history.crises, "Named crises"),
    "periods": ui.View("History", history.worst_periods, "Your worst periods"),
    "year": ui.View("History", markets.worst_year, "VaR in the worst year"),
    "shocks": ui.View(_OWN, partial(scenarios.show, "shocks"), "Shock some assets"),
    "conditional": ui.View(_OWN, partial(scenarios.show, "conditional"), "Shock some, the rest follow"),
    "push": ui.View(_OWN, partial(scenarios.show, "push"), "Push every asset"),
    "maximum": ui.View(_OWN, partial(scenarios.show, "maximum"), "Maximum loss"),
    "covariance": ui.View(_OWN, markets.covariance, "Volatility and correlation"),
}


def show() -> None:
    ui.views(_VIEWS)
