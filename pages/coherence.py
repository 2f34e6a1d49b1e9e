"""Which measures obey the axioms?"""

from pages import ui
from pages.views import coherence_axioms, coherence_dependence, coherence_spectral

VIEWS = {
    "axioms": ("The axioms", coherence_axioms.show),
    "spectral": ("Spectral measures", coherence_spectral.show),
    "elliptical": ("Elliptical risks", coherence_dependence.elliptical),
    "failures": ("How often VaR fails", coherence_dependence.failures),
    "bank": ("The bank and the hedge fund", coherence_dependence.bank),
}


def show() -> None:
    titles = {name: title for name, (title, _) in VIEWS.items()}
    with ui.tabs(titles, clears=["confidence", "family", "df"]) as view:
        VIEWS[view][1]()
