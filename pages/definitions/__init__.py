"""What exactly are VaR and CVaR?"""

from pages import ui
from pages.definitions import measures, tails

_VIEWS = {
    "quantile": ("Quantile and tail", measures.quantile),
    "atom": ("Splitting the atom", measures.atom),
    "minimum": ("CVaR as a minimum", measures.minimum),
    "tails": ("Tails compared", tails.tails),
    "matching": ("Matching levels", tails.matching),
    "twins": ("One VaR, two tails", tails.twins),
    "mean": ("From the mean", tails.from_mean),
}


def show() -> None:
    ui.views(_VIEWS, clears=["confidence"])
