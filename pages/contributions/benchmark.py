"""The portfolio against an index, or against another series of the data."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from pages import ui
from pages.contributions import controls
from riskcore import words
from riskcore.analysis import contributions
from riskcore.analysis.analysis import Analysis
from riskcore.charts.contributions import benchmark_chart
from riskcore.errors import InputError
from riskcore.history.bundled import DATASETS, load_dataset
from riskcore.portfolio.contributions.benchmark import BenchmarkFit
from riskcore.portfolio.contributions.euler import MEASURES

_INDICES = ("sp500", "nasdaq")
_ROWS = {
    "portfolio": "Portfolio",
    "benchmark": "Benchmark",
    "mapped": "Beta × benchmark",
    "difference": "Portfolio − benchmark",
}


def show() -> None:
    card, main = ui.columns()
    with card:
        analysis = ui.analysis("us_stocks")
        index, series = _choice(analysis)
        rate = ui.number("risk_free", "Risk-free rate (% a year)", 0.0, -10.0, 100.0) / 100
        measure, _ = controls.choose(analysis, 2, "value_at_risk", estimated=False)
    with main:
        analysis.held.need_value("Beta")
        if analysis.changes:
            raise InputError("Beta needs returns. Turn off price changes on the Data page.")
        analysis = analysis if index else replace(analysis, extra=(series,))
        held, name = analysis.held, DATASETS[index].label if index else series
        result = contributions.benchmark(
            analysis, ui.cached(_index_returns, index) if index else held.returns[series], rate
        )
        own, other = result.table.loc["portfolio"], result.table.loc["benchmark"]
        fit, sd = f"R² {words.percent(result.r_squared, 0)}", f"sd {words.percent(own['sd'], 1)} a year"
        ours, theirs = words.fixed(own["sharpe"]), f"benchmark {words.fixed(other['sharpe'])}"
        ui.headline(
            ui.Number("Beta", words.fixed(result.beta), fit, code="fit.beta"),
            ui.Number("Alpha, a year", words.percent(result.alpha), sd, code="fit.alpha"),
            ui.Number("Sharpe ratio", ours, theirs, code="fit.table.sharpe['portfolio']"),
        )
        ui.sentence(result.sentence(held.unit, measure))
        ui.chart(benchmark_chart(result, name), "Portfolio against benchmark")
        foreign = [f"{name} is in dollars, and is not converted to {held.currency}."]
        ui.notes([*result.notes, *(foreign if index and held.currency not in ("", "USD") else [])])
        if index:
            ui.caption(
                f"The {name} is example data and leaves out dividends, which flatters a portfolio's alpha."
            )
    controls.limits(analysis, measure, own)
    _table(analysis, result)
    benchmark = f"rc.load_dataset({index!r}).returns()" if index else f"returns[{series!r}]"
    how = ui.model_code(analysis, confidence=analysis.confidence, risk_free=rate)
    size = words.count(len(result.returns), held.period)
    steps = [
        f"With r the portfolio's return, b the benchmark's and f the risk-free rate, on {size}:",
        *ui.maths(*result.formulas()),
    ]
    code = f"fit = rc.against_benchmark(returns @ weights, {benchmark}, {how}, value=value)  # see fit.table"
    ui.working(lambda: ui.working_on(analysis, steps, "Duman (2012), §2.1", code))


def _choice(analysis: Analysis) -> tuple[str, str]:
    """A bundled index's name, or else the name of a series of the data."""
    held = analysis.held
    names = list(held.history.table.columns)
    options = {name: DATASETS[name].label for name in _INDICES if held.dated}
    if len(names) > 1 or not options:
        options["series"] = "A series of this data"
    chosen = ui.choose(
        "benchmark", "Benchmark", options, "nasdaq" if analysis.source.name == "sp500" else None
    )
    if chosen != "series":
        return chosen, ""
    unheld = [name for name in names if not held.weights.get(name)]
    return "", ui.pick(analysis, "against", "Series", (unheld or names)[0], names)


def _index_returns(name: str) -> pd.Series:
    return load_dataset(name).returns().iloc[:, 0]


def _table(analysis: Analysis, result: BenchmarkFit) -> None:
    level, table = words.level(analysis.confidence), result.table
    columns: dict[str, tuple[str, Callable[[float], str]]] = {
        "mean": ("Mean, a year", words.percent),
        "sd": ("Sd, a year", words.percent),
        "sharpe": ("Sharpe ratio", words.fixed),
        **{measure: (f"{name} {level}", analysis.held.in_table) for measure, name in MEASURES.items()},
    }
    for measure in analysis.limits:
        used = [contributions.limit_use(analysis, measure, x)[0] for x in table[measure]]
        table = table.assign(**{f"used {measure}": used})
        columns[f"used {measure}"] = (
            f"Share of the limit on {MEASURES[measure]}",
            lambda x: words.percent(x, 0),
        )
    table = table.rename(index=_ROWS, columns={name: label for name, (label, _) in columns.items()})
    ui.table(table.reset_index(names="Position"), "Against the benchmark", dict(columns.values()))
    ui.caption(
        "The sd of the difference is the tracking error, and its Sharpe ratio is the information ratio."
    )
