"""Which measures obey the axioms?"""

from pages import ui
from pages.coherence import axioms as coherence_axioms
from pages.coherence import dependence as coherence_dependence
from pages.coherence import spectral as coherence_spectral

_VIEWS = {
    "axioms": ("The axioms", coherence_axioms.show),
    "spectral": ("Spectral measures", coherence_spectral.show),
    "elliptical": ("Elliptical risks", coherence_dependence.elliptical),
    "failures": ("How often VaR fails", coherence_dependence.failures),
    "bank": ("The bank and the hedge fund", coherence_dependence.bank),
}


def show() -> None:
    ui.views(_VIEWS, clears=["confidence", "family", "df"])
