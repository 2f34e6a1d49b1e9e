"""The portfolio against an index, or against another series of the data."""

from collections.abc import Callable
from dataclasses import replace

from pages import ui
from pages.contributions import controls
from riskcore import words
from riskcore.analysis import contributions
from riskcore.analysis.analysis import Analysis
from riskcore.analysis.limits import uses
from riskcore.analysis.reading import INDICES
from riskcore.charts.contributions import benchmark_chart
from riskcore.history.bundled import DATASETS
from riskcore.portfolio.contributions.benchmark import BenchmarkFit
from riskcore.portfolio.contributions.euler import MEASURES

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
        index, series = choose(analysis)
        rate = ui.number("risk_free", "Risk-free rate (% a year)", 0.0, -10.0, 100.0) / 100
        measure, _ = controls.choose(analysis, 2, "value_at_risk", estimated=False)
    with main:
        name, result = contributions.users_benchmark(analysis, rate)
        held = analysis.held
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
        ui.notes(
            [
                *result.notes,
                *(replace(analysis, extra=(series,)).held.notes if series else ()),
                *(foreign if index and held.currency not in ("", "USD") else []),
            ]
        )
        if index:
            ui.caption(
                f"The {name} is example data and leaves out dividends, which flatters a portfolio's alpha."
            )
    controls.limits(analysis, measure, uses(analysis))
    _table(analysis, result)
    benchmark = f"rc.load_dataset({index!r}).returns()" if index else f"returns[{series!r}]"
    how = ui.model_code(analysis, confidence=analysis.confidence, risk_free=rate)
    size = words.count(len(result.returns), held.period)
    steps = [
        f"With r the portfolio's return, b the benchmark's and f the risk-free rate, on {size}:",
        *ui.maths(*result.formulas()),
    ]
    code = f"fit = rc.against_benchmark(returns @ weights, {benchmark}, {how}, value=value)  # see fit.table"
    ui.working(
        lambda: ui.working_on(
            analysis if index else replace(analysis, extra=(series,)), steps, "Duman (2012), §2.1", code
        )
    )


def choose(analysis: Analysis) -> tuple[str, str]:
    """A bundled index's name, or else the name of a series of the data."""
    held = analysis.held
    options = {name: DATASETS[name].label for name in INDICES if held.dated}
    if len(held.assets) > 1 or not options:
        options["series"] = "A series of this data"
    index, _ = contributions.benchmark_names(replace(analysis, benchmark=""))
    if (chosen := ui.choose("benchmark", "Benchmark", options, index or "series")) != "series":
        return chosen, ""
    _, usual = contributions.benchmark_names(replace(analysis, benchmark="series", against=""))
    return "", ui.pick(analysis, "against", "Series", usual, held.assets)


def _table(analysis: Analysis, result: BenchmarkFit) -> None:
    level, table = words.level(analysis.confidence), result.table
    columns: dict[str, tuple[str, Callable[[float], str]]] = {
        "mean": ("Mean, a year", words.percent),
        "sd": ("Sd, a year", words.percent),
        "sharpe": ("Sharpe ratio", words.fixed),
        **{measure: (f"{name} {level}", analysis.held.in_table) for measure, name in MEASURES.items()},
    }
    for limit in (one for one in analysis.limits if one.unit == "money" and not one.horizon):
        measure = limit.measure
        table = table.assign(**{f"used {measure}": table[measure].clip(lower=0) / limit.size})
        columns[f"used {measure}"] = (
            f"Share of the limit on {MEASURES[measure]}",
            lambda x: words.percent(x, 0),
        )
    table = table.rename(index=_ROWS, columns={name: label for name, (label, _) in columns.items()})
    ui.table(table.reset_index(names="Position"), "Against the benchmark", dict(columns.values()))
    ui.caption(
        "The sd of the difference is the tracking error, and its Sharpe ratio is the information ratio."
    )
