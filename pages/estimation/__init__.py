"""How far can an estimate be trusted?"""

from pages import ui
from pages.estimation import contributions, sampling

_VIEWS = {
    "sampling": ui.View("Many samples", sampling.distributions),
    "tails": ui.View("By tail index", sampling.by_tail),
    "sizes": ui.View("By sample size", sampling.by_size),
    "draws": ui.View("Monte Carlo error", sampling.by_draws),
    "contributions": ui.View("Contributions", contributions.show),
}


def show() -> None:
    ui.views(_VIEWS, clears=["runs"])
