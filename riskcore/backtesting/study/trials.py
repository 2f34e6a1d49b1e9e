"""A study's forecasts and backtests. Each series and volatility model is fitted once, for all levels and sides."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any, TypeAlias

import pandas as pd

from riskcore import frames, words
from riskcore.backtesting.backtest import Backtest, judge
from riskcore.backtesting.forecasts import Run, roll
from riskcore.backtesting.league import daily_scores, mean_scores
from riskcore.backtesting.outcome import TESTS
from riskcore.backtesting.study.cost import backtest_seconds, roll_seconds
from riskcore.backtesting.study.design import ALL, SIDES, Design
from riskcore.errors import InputError
from riskcore.progress import Progress, part

CASE = ["series", "confidence", "side", "period"]
"""What the models are compared on."""
_KEYS = ["series", "model", "confidence", "side", "period"]
_FIGURES = ["observations", "expected", "exceedances", "rate", "zone", "quantile_score", "joint_score"]
_TESTS = [f"{test}_{figure}" for figure in ("p", "statistic") for test in TESTS]

Keep: TypeAlias = Callable[[Any, Callable[[], Any]], Any]
"""Given all that decides a result and a way to make it, gives the result, perhaps from a cache."""


@dataclass(frozen=True, eq=False)
class Trials:
    """``forecasts`` are by series, model, confidence and side. A model that failed has none, but keeps its rows."""

    table: pd.DataFrame
    forecasts: Mapping[tuple[str, str, float, str], pd.DataFrame]
    notes: tuple[str, ...]


def trials(
    design: Design, tails: bool = True, progress: Progress = None, keep: Keep = lambda _, make: make()
) -> Trials:
    """Without ``tails`` it is quicker, and Acerbi and Székely's tests have no p-values."""
    rows, forecasts, failures = [], {}, {}
    notes: dict[str, list[tuple[str, str]]] = {}
    for name, model, fits, job in _jobs(design, progress):
        runs = {}
        try:
            for place, side in enumerate(design.sides):
                runs[side] = _run(
                    design, name, model, side, fits, part(job, place, 4 * len(design.sides), 3), keep
                )
        except InputError as error:
            failures[name, model] = str(error)
        for done, (level, side) in enumerate(cases := list(product(design.confidences, design.sides)), 1):
            keys = {"series": name, "model": model, "confidence": level, "side": side}
            if (name, model) in failures:
                mark = {"failed": True, "note": failures[name, model]}
                rows += [keys | {"period": period} | mark for period in (ALL, *design.periods)]
            else:
                asked = (runs[side], level, design.periods, tails, design.seed)
                forecasts[name, model, level, side], tested = keep(asked, partial(_tested, *asked))
                rows += [keys | {"failed": False} | row for row in tested]
                for note in forecasts[name, model, level, side].attrs["notes"]:
                    notes.setdefault(note, []).append((name, model))
            if job:
                job(0.75 + 0.25 * done / len(cases))
    causes: dict[tuple[str, str], list[str]] = {}
    for (name, model), why in failures.items():
        causes.setdefault((name, why), []).append(model)
    said = [f"{_several(models, design)} failed on {name}. {why}" for (name, why), models in causes.items()]
    if not forecasts:
        raise InputError(f"No model could be run. {said[0]}")
    table = pd.DataFrame(rows, columns=[*_KEYS, *_FIGURES, *_TESTS, "failed", "note"])
    said += [f"{_where(places, design)}: {note}" for note, places in notes.items()]
    return Trials(table, forecasts, (*said, *_short_periods(table), *design.notes))


def within(forecasts: pd.DataFrame, design: Design, period: str) -> pd.DataFrame:
    return forecasts if period == ALL else forecasts.loc[slice(*design.periods[period])]


def _jobs(design: Design, progress: Progress) -> Iterator[tuple[str, str, dict[Any, Any], Progress]]:
    """Each series and model, with the fits that the series' models share, and its part of the progress."""
    sizes = {name: roll_seconds(design, name) for name in design.names}
    tests = {name: backtest_seconds(design, name) for name in design.names}
    done, whole = 0.0, sum(sum(sizes[name].values()) + tests[name] * len(design.models) for name in sizes)
    for name in design.names:
        fits: dict[Any, Any] = {}
        for model, seconds in sizes[name].items():
            yield name, model, fits, part(progress, done, whole, seconds + tests[name])
            done += seconds + tests[name]


def _run(
    design: Design, name: str, model: str, side: str, fits: dict[Any, Any], progress: Progress, keep: Keep
) -> Run:
    series, first = design.series(name), design.first(name)
    if design.start and first == len(series) > 0:
        raise InputError(
            f"Its returns end on {frames.when(series.index, first - 1)}. Start the forecasts sooner."
        )
    how: dict[str, Any] = design.models[model].arguments | {
        "start": series.index[first] if first < len(series) else None,
        "horizon": design.horizon,
        "weights": [SIDES[side]],
        "compound": design.compound,
    }
    return keep((series, how), lambda: roll(series, fits=fits, progress=progress, **how))


def _tested(
    run: Run, level: float, periods: Mapping[str, Any], tails: bool, seed: int
) -> tuple[pd.DataFrame, list[dict[str, Any]]]:
    whole, rows = run.at(level, tail=tails), []
    for period, span in {ALL: (None, None), **periods}.items():
        if (some := whole.loc[slice(*span)]).empty:
            rows.append({"period": period, "observations": 0, "note": "No forecast falls in this period."})
        else:
            rows.append({"period": period} | _row(judge(some, level, seed=seed)))
    return whole[["loss", "value_at_risk", "cvar"]].copy(), rows


def _row(result: Backtest) -> dict[str, Any]:
    counts = result.observations, result.expected, result.exceedances
    row = dict(zip(_FIGURES, (*counts, counts[2] / counts[0], result.zone), strict=False))
    for name, test in result.outcomes.items():
        row |= {f"{name}_p": test.p_value, f"{name}_statistic": float(test.statistic)}
    return row | mean_scores(daily_scores(result)) | {"note": " ".join(result.notes)}


def _several(models: list[str], design: Design) -> str:
    return "Every model" if len(models) == len(design.models) > 1 else " and ".join(models)


def _where(places: list[tuple[str, str]], design: Design) -> str:
    names, models = (list(dict.fromkeys(column)) for column in zip(*places, strict=True))
    return words.listing(names, 3) + f", under {_several(models, design)}" * (
        len(models) < len(design.models)
    )


def _short_periods(table: pd.DataFrame) -> Iterator[str]:
    for period, rows in table.groupby("period", sort=False):
        if empty := list(rows.series[rows.observations == 0].unique()):
            yield f"{words.listing(empty, 3)}: no forecast falls in the period {period}."
        if len(weak := rows[rows.expected < 5 - 1e-9]):
            levels = words.listing(map(words.level, weak.confidence.unique()))
            yield (
                f"{words.listing(weak.series.unique(), 3)}: at {levels}{f' in {period}' * (period != ALL)}, a right "
                "model would have fewer than five exceedances, so the tests are weak."
            )
