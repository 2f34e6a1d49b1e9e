"""What exactly are VaR and CVaR?"""

from pages import ui
from pages.definitions import measures, tails

_VIEWS = {
    "quantile": ui.View("Quantile and tail", measures.quantile, "From zero"),
    "mean": ui.View("Quantile and tail", tails.from_mean, "From the mean"),
    "atom": ui.View("Splitting the atom", measures.atom),
    "minimum": ui.View("CVaR as a minimum", measures.minimum),
    "tails": ui.View("Tails compared", tails.tails, "Five families"),
    "matching": ui.View("Tails compared", tails.matching, "Matching levels"),
    "twins": ui.View("One VaR, two tails", tails.twins),
}


def show() -> None:
    ui.views(_VIEWS, clears=["confidence"])
