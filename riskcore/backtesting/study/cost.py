"""How long a study will take, from its sizes alone, so that a page can refuse it beforehand."""

from collections.abc import Iterator
from dataclasses import replace

from riskcore import words
from riskcore.backtesting.effort import MOST, effort
from riskcore.backtesting.schedule import interval
from riskcore.backtesting.study.design import Design
from riskcore.errors import InputError

_TESTS, _CONFIDENCE_SET = (0.012, 5e-6), (0.04, 2.5e-5)
"""Seconds for each, and for each forecast in it."""
_SHARED_FIT, _SHAPED_FIT, _LEVEL, _QUICK_LEVEL = 0.15, 2.5, 0.4, 0.03
"""Against a run's ``effort``: if its volatility model is already fitted; if its shocks have a shape to fit; and for
each level of a vectorised form, or of historical simulation's."""


def roll_seconds(design: Design, name: str) -> dict[str, float]:
    """For each model's forecasts of one series, on all sides."""
    first, size, horizon = design.first(name), design.returns[name].count(), design.horizon
    seconds, fitted, sides = {}, [], len(design.sides)
    for label, (model, window, refit) in design.models.items():
        sizes = (size - first) // horizon, window or (first + size) // 2
        once, entry = effort(model, *sizes, refit, horizon, expanding=not window), model.entry
        shaped = model.options.get("shocks") in ("student_t", "skewed_t")
        fit = model.method, shaped and model.options["shocks"], window, refit
        if entry.rolling and window and refit == horizon == 1:
            runs = (
                sides * len(design.confidences) * (_QUICK_LEVEL if model.method == "historical" else _LEVEL)
            )
        elif entry.block and horizon == 1:
            runs = _SHARED_FIT * sides + (0 if fit in fitted else _SHAPED_FIT if shaped else 1)
        else:
            runs = sides
        seconds[label] = once * runs
        fitted.append(fit)
    return seconds


def backtest_seconds(design: Design, name: str, rates: tuple[float, float] = _TESTS) -> float:
    """For one model's backtests on one series."""
    days = design.series(name).iloc[design.first(name) :]
    sizes = [len(days), *(len(days.loc[first:last]) for first, last in design.periods.values())]
    each = sum(rates[0] + rates[1] * size / design.horizon for size in sizes)
    return each * len(design.confidences) * len(design.sides)


def seconds(design: Design) -> float:
    return sum(
        sum(roll_seconds(design, name).values())
        + len(design.models) * backtest_seconds(design, name)
        + backtest_seconds(design, name, _CONFIDENCE_SET)
        for name in design.names
    )


def check_size(design: Design) -> None:
    """Refuse what would hold a shared server too long, and name the changes of which any one would do."""
    if (needed := seconds(design)) <= MOST:
        return
    cures: dict[str, str] = {}
    for kind, cure, smaller in _smaller(design):
        if kind not in cures and seconds(smaller) <= MOST:
            cures[kind] = cure
    advice = words.listing(cures.values(), last="or") or "use fewer series and models, and refit less often"
    time = words.count(round(needed / 60), "minute") if needed > 120 else f"{needed:.0f} seconds"
    raise InputError(
        f"This study would take about {time}, and a page allows {MOST:.0f} seconds. To run it here, "
        f"{advice}. Or run it as it is on your own computer, with the script below."
    )


def _smaller(design: Design) -> Iterator[tuple[str, str, Design]]:
    """Of each kind of change, the mildest first."""
    for every in (5, 10, 25, 50, 100, 250, 500):
        models = {
            label: e._replace(refit=interval(e.model.entry, max(e.refit, every))) if e.refit != "never" else e
            for label, e in design.models.items()
        }
        yield "refit", f"refit every {every} periods", replace(design, models=models)
    costs = roll_seconds(design, max(design.names, key=lambda name: design.returns[name].count()))
    slowest = sorted(costs, key=costs.__getitem__, reverse=True)
    for count in range(1, min(len(slowest), 4)):
        models = {label: e for label, e in design.models.items() if label not in slowest[:count]}
        yield "models", f"leave out {' and '.join(slowest[:count])}", replace(design, models=models)
    for count in range(len(design.names) - 1, 0, -1):
        kept = replace(design, returns=design.returns.iloc[:, :count])
        yield "series", f"keep only {words.count(count, 'series', 'series')}", kept
    yield "levels", "keep one level", replace(design, confidences=design.confidences[:1])
    yield "periods", "leave out the sub-periods", replace(design, periods={})
