"""One table of backtests across series, methods and levels, as a thesis prints it."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from riskcore import checks
from riskcore.backtesting.backtest import Backtest, judge
from riskcore.backtesting.forecasts import roll
from riskcore.backtesting.league import daily_scores, mean_scores
from riskcore.errors import InputError
from riskcore.estimation.table import method_named
from riskcore.progress import Progress, part


def summary(result: Backtest) -> dict[str, Any]:
    """One flat row: the counts, the scores, and each test's statistic and p-value."""
    row: dict[str, Any] = {
        "observations": result.observations,
        "expected": result.expected,
        "exceedances": result.exceedances,
        "zone": result.zone,
    }
    if result.record:
        row |= mean_scores(daily_scores(result))
    for name, test in result.outcomes.items():
        row |= {name: test.statistic, f"{name}_p": test.p_value}
    return row


def survey(
    series: Any,
    methods: Sequence[str] | Mapping[str, Mapping[str, Any]] = ("historical",),
    levels: Sequence[float] = (0.95, 0.99),
    *,
    progress: Progress = None,
    **settings: Any,
) -> pd.DataFrame:
    """A row for each series, method and confidence. ``settings`` go to ``forecast``.

    ``methods`` are names, or each one's options by its name.
    A series that a method cannot forecast keeps its rows, with the reason under ``note``.
    """
    notes: tuple[str, ...] = ()
    if not isinstance(series, Mapping):  # whose series may differ in length
        series, notes = checks.frame(series, "The returns")
    options = methods if isinstance(methods, Mapping) else {name: {} for name in methods}
    jobs = [(name, method_named(method)) for name in series for method in methods]
    levels = [checks.confidence(level) for level in levels]
    if not jobs or not levels:
        raise InputError("The table needs at least one series, one method and one level. Choose some.")
    rows = []
    for done, (name, method) in enumerate(jobs):
        keys = [{"series": name, "method": method.label, "confidence": level} for level in levels]
        job = part(progress, done, len(jobs))
        try:
            run = roll(series[name], method.name, progress=job, **settings, **options[method.name])
        except InputError as error:
            rows += [key | {"note": str(error)} for key in keys]
            continue
        for key, level in zip(keys, levels, strict=True):
            result = judge(run.at(level, tail=True), level)
            rows.append(key | summary(result) | {"note": " ".join(notes + run.notes + result.notes)})
        if job:
            job(1.0)
    table = pd.DataFrame(rows)
    return table[[*table.columns.drop("note"), "note"]]
