"""What a run of forecasts will cost, judged from its sizes alone, so that it can be refused beforehand."""

import math

from riskcore.backtesting.schedule import Refit, Schedule, interval
from riskcore.errors import InputError
from riskcore.estimation.model import Model
from riskcore.estimation.paths import paths

MOST = 30.0
"""The seconds that a page allows one run."""
SLOW_FITS = {"egarch": (0.03, 1.5e-5), "aparch": (0.07, 5e-5)}
"""The seconds of a fit, and of each return in it."""
_PERIOD = MOST / 210_000
"""Any other method's default interval is set so that its fit takes about this long a period."""
_CELL = MOST / 50_000_000


def effort(
    model: Model,
    forecasts: int,
    window: int,
    refit: Refit | None = None,
    horizon: int = 1,
    *,
    expanding: bool = False,
    assets: int = 1,
) -> float:
    """About the seconds of one core, and seldom fewer. A window that expands is given by its mean length."""
    entry, every = model.entry, interval(model.entry, refit)
    if entry.rolling and every == horizon == 1 and not expanding:
        return forecasts * window * _CELL
    fits = 1 if every == "never" else forecasts / math.ceil(every / horizon)
    once, each = SLOW_FITS.get(entry.name, (_PERIOD * entry.refit * max(1, window / 2500), 0))
    seconds = fits * (once + each * window)
    if expanding or horizon > 1:
        seconds += (
            forecasts * window * (0 if entry.block and horizon == 1 else 2e-7 if entry.rolling else 5e-8)
        )
    settings, width = model.settings, assets if entry.joint else 1
    if horizon > 1 and model.rule == "model" and "draws" in settings:
        seconds += forecasts * paths(settings, horizon, width) * horizon * width * 5e-8
    return seconds


def check_effort(model: Model, schedule: Schedule, assets: int = 1) -> None:
    """Refuse what would hold a shared server for over about half a minute."""
    rows, every, horizon = schedule.rows, schedule.refit, schedule.horizon
    forecasts, window = len(rows), schedule.window or (rows[0] + rows[-1]) // 2

    def cost(refit: Refit) -> float:
        return effort(model, forecasts, window, refit, horizon, expanding=not schedule.window, assets=assets)

    if (seconds := cost(every)) <= MOST:
        return
    rest = cost("never")
    if every == "never" or rest > MOST / 2 or (model.entry.rolling and every == 1):
        fewer = ", or fewer paths" * (horizon > 1 and "draws" in model.settings)
        raise InputError(
            f"{model.entry.label}: {forecasts:,} forecasts from {window:,} returns each are too many for a page. "
            f"Use fewer dates or a {'shorter' if schedule.window else 'moving'} window{fewer}."
        )
    stride = schedule.stride
    least = horizon * math.ceil(stride * (seconds - rest) / (MOST - rest))
    raise InputError(
        f"{model.entry.label} would be estimated {forecasts // stride:,} times, which is too slow for a page. "
        f"Refit every {least:,} periods or more, or use fewer dates."
    )
