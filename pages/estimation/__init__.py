"""How far can an estimate be trusted?"""

from pages import ui
from pages.estimation import contributions as estimation_contributions
from pages.estimation import sampling as estimation_sampling

_VIEWS = {
    "sampling": ("Many samples", estimation_sampling.distributions),
    "tails": ("By tail index", estimation_sampling.by_tail),
    "sizes": ("By sample size", estimation_sampling.by_size),
    "draws": ("Monte Carlo error", estimation_sampling.by_draws),
    "contributions": ("Contributions", estimation_contributions.show),
}


def show() -> None:
    ui.views(_VIEWS, clears=["runs"])
