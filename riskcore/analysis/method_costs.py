"""What a method will cost, judged from the data's size alone, so that a link skips the same work on any machine.

The unit is about a second of one core. ``python -m benchmarks methods`` shows what is then spent.
"""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from riskcore.backtesting.effort import SLOW_FITS
from riskcore.errors import InputError
from riskcore.estimation.intervals import RESAMPLES
from riskcore.estimation.model import Model
from riskcore.estimation.paths import paths

FITS, INTERVALS = 8.0, 18.0
"""The budgets of one page, which may have to do both in one run."""
_OWN = 1.25
"""The user's own methods go first, and may overrun a budget by this factor."""

_USUAL = (1e-3, 2e-7)
_SEARCHES = {
    "garch": (0.025, 1.8e-6),
    "garch_weighted": (0.025, 1.8e-6),
    "gjr": (0.03, 2.2e-6),
    **SLOW_FITS,
    "skewed_t": (0.003, 1e-6),
    "stable": (0.028, 1e-6),
    "normal_mixture": (0.008, 1.6e-6),
}
"""The cost of a fit, and of each return in it."""


class Size(NamedTuple):
    returns: int
    assets: int
    horizon: int


def of_fit(model: Model, size: Size) -> float:
    try:
        settings = model.settings
    except InputError:
        return 0.0  # it is refused at once
    resampling = 8e-9 * size.returns * settings.get("resamples", 0)
    return _cost(model, size, settings.get("draws", 0)) + resampling


def of_interval(model: Model, size: Size) -> float:
    entry = model.entry
    work = size.horizon * (size.assets if entry.joint else 1)
    draws = min(10_000, max(1_000, 50_000 // work)) * any(o.name == "draws" for o in entry.options)
    return RESAMPLES[entry.refit >= 20 and not entry.joint] * _cost(model, size, draws) + of_fit(model, size)


def _cost(model: Model, size: Size, draws: int) -> float:
    entry, cells = model.entry, size.returns * size.assets
    steps = size.horizon if (model.horizon_rule or entry.horizon_rule) == "model" else 1
    width = size.assets if entry.joint else 1
    numbers = paths({"draws": draws}, steps, width) * steps * width
    if not entry.joint:
        once, each = _SEARCHES.get(entry.name, _USUAL)
        return once + each * size.returns + 2e-9 * cells + 5e-8 * numbers * (steps > 1)
    estimate = cells * (1.2e-8 + 4e-11 * width) + 1e-10 * width**3
    if entry.name == "copula":
        return estimate + 2e-7 * cells + numbers * (6e-8 + 6e-11 * width)
    if entry.name == "principal_components":
        return estimate + 1e-7 * draws * steps
    return estimate + numbers * (2e-8 + 6e-11 * width * (entry.name != "monte_carlo_t"))


def too_slow(costs: Mapping[str, float], own: Collection[str], budget: float) -> list[str]:
    """Those that do not fit in the budget, when the user's ``own`` go first and then the quickest."""
    spent, skipped = 0.0, set()
    for name in sorted(costs, key=lambda name: (name not in own, costs[name])):
        if spent + costs[name] <= budget * (_OWN if name in own else 1) or costs[name] < budget / 100:
            spent += costs[name]
        else:
            skipped.add(name)
    return [name for name in costs if name in skipped]
