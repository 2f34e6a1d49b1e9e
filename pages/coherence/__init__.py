"""Which measures obey the axioms?"""

from pages import ui
from pages.coherence import axioms, dependence, spectral

_VIEWS = {
    "axioms": ui.View("The axioms", axioms.show),
    "spectral": ui.View("Spectral measures", spectral.show),
    "elliptical": ui.View("Elliptical risks", dependence.elliptical),
    "failures": ui.View("How often VaR fails", dependence.failures),
    "bank": ui.View("The bank and the hedge fund", dependence.bank),
}


def show() -> None:
    ui.views(_VIEWS, clears=["confidence", "family", "df"])
