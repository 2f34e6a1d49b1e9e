"""The portfolio against an index, or against another series of the data."""

from typing import Any

import pandas as pd

from pages import ui
from pages.contributions import setting as contributions_setting
from pages.contributions.setting import Setting
from pages.ui.position_model import money_format
from riskcore import words
from riskcore.analysis.old_exposure import widened
from riskcore.charts.contributions import benchmark_chart
from riskcore.errors import InputError
from riskcore.history.bundled import DATASETS, load_dataset
from riskcore.portfolio.contributions.benchmark import BenchmarkFit, against
from riskcore.portfolio.contributions.breakdown import LimitUse

_INDICES = ("sp500", "nasdaq")
_ROWS = {
    "portfolio": "Portfolio",
    "benchmark": "Benchmark",
    "mapped": "Beta × benchmark",
    "difference": "Portfolio − benchmark",
}


def show() -> None:
    controls, main = ui.columns()
    with controls:
        data = ui.data("us_stocks")
        index, series = _choice(data)
        rate = ui.number("risk_free", "Risk-free rate (% a year)", 0.0, -10.0, 100.0, 0.5) / 100
        setting = contributions_setting.controls(data, roomy=False, estimated=False, measure="value_at_risk")
    with main:
        if not data.compound:
            raise InputError("Beta needs returns. Turn off price changes on the Data page.")
        name = DATASETS[index].label if index else series
        if index:
            benchmark = ui.cached(_index_returns, index)
        else:
            data = widened(data, [series])
            benchmark = data.returns[series]
        options = _fit_options(setting)
        result = ui.cached(
            against,
            data.portfolio,
            benchmark,
            confidence=setting.confidence,
            risk_free=rate,
            value=data.value,
            **options,
        )
        own, other = result.table.loc["portfolio"], result.table.loc["benchmark"]
        ui.headline(
            ui.Number("Beta", words.fixed(result.beta), f"R² {words.percent(result.r_squared, 0)}"),
            ui.Number(
                "Alpha, a year", words.percent(result.alpha), f"sd {words.percent(own['sd'], 1)} a year"
            ),
            ui.Number(
                "Sharpe ratio", words.fixed(own["sharpe"]), f"benchmark {words.fixed(other['sharpe'])}"
            ),
        )
        ui.sentence(result.sentence(data.unit, setting.measure))
        ui.chart(benchmark_chart(result, name), "Portfolio against benchmark")
        foreign = [f"{name} is in dollars, and is not converted to {data.currency}."]
        ui.notes([*result.notes, *(foreign if index and data.currency not in ("", "USD") else [])])
        if index:
            ui.caption(
                f"The {name} is example data and leaves out dividends, which flatters a portfolio's alpha."
            )
    _table(setting, result, contributions_setting.limit(data, setting.name, own[setting.measure]))
    ui.working(lambda: _working(data, setting, result, index, series, rate))


def _choice(data: ui.Data) -> tuple[str, str]:
    """A bundled index's name, or else the name of a series of the data."""
    names = list(data.history.table.columns)
    options = {name: DATASETS[name].label for name in _INDICES if data.dated}
    if len(names) > 1 or not options:
        options["series"] = "A series of this data"
    is_sp500 = data.source.name == "sp500"
    chosen = ui.choose("benchmark", "Benchmark", options, "nasdaq" if is_sp500 else None)
    if chosen != "series":
        return chosen, ""
    unheld = [name for name in names if not data.weights.get(name)]
    return "", data.pick("against", "Series", (unheld or names)[0], names)


def _index_returns(name: str) -> pd.Series:
    return load_dataset(name).returns().iloc[:, 0]


def _fit_options(setting: Setting) -> dict[str, Any]:
    model = setting.model
    shape = {"by": "moments", "df": model.df} if model.name == "student_t" else {}
    return {"method": model.name, "horizon": model.horizon, **shape}


def _table(setting: Setting, result: BenchmarkFit, limit: float | None) -> None:
    level, money = words.level(setting.confidence), money_format(setting.model.data)
    columns = {
        "mean": ("Mean, a year", words.percent),
        "sd": ("Sd, a year", words.percent),
        "sharpe": ("Sharpe ratio", words.fixed),
        "value_at_risk": (f"VaR {level}", money),
        "cvar": (f"CVaR {level}", money),
        "used": ("Share of the limit", lambda share: words.percent(share, 0)),
    }
    table = result.table
    if limit is not None:
        table = table.assign(used=[LimitUse(risk, limit).share for risk in table[setting.measure]])
    table = table.rename(index=_ROWS, columns={name: label for name, (label, _) in columns.items()})
    ui.table(table.reset_index(names="Position"), "Against the benchmark", dict(columns.values()))
    ui.caption(
        "The sd of the difference is the tracking error, and its Sharpe ratio is the information ratio."
    )


def _working(
    data: ui.Data, setting: Setting, result: BenchmarkFit, index: str, series: str, rate: float
) -> ui.Working:
    lines = ["import pandas as pd", "", "r = returns @ pd.Series(weights, returns.columns)"]
    dates = result.returns.index
    if index and data.returns.loc[dates[0] : dates[-1]].index.equals(
        _index_returns(index)[dates[0] : dates[-1]].index
    ):
        lines.append(f"r, b = r.align(rc.load_dataset({index!r}).returns().iloc[:, 0], join='inner')")
    elif index:
        nearest = "" if data.frequency == "daily" else ", method='ffill', tolerance='7D'"
        lines += [
            f"index = rc.load_dataset({index!r}).table.iloc[1:, 0].reindex(r.index{nearest}).dropna()",
            "ends = index.index.to_series().reindex(r.index).bfill()  # the next date that both have",
            "r, b = (1 + r).groupby(ends).prod().iloc[1:] - 1, index.pct_change().iloc[1:]",
        ]
    else:
        lines.append(f"b = returns[{series!r}]")
    options = ", ".join(f"{name}={value!r}" for name, value in _fit_options(setting).items())
    year, size = data.per_year, words.count(len(result.returns), data.period)
    code = (
        "\n".join(lines)
        + f"""
beta, f = r.cov(b) / b.var(), {rate:.12g} / {year}
alpha, sharpe = {year} * (r.mean() - f - beta * (b.mean() - f)), {year}**0.5 * (r.mean() - f) / r.std()
print(f"Beta {{beta:.2f}}, alpha {{alpha:.2%}}, Sharpe ratio {{sharpe:.2f}}")
for position in (r, beta * b, r - b):
    print(f"{{value * rc.fit(position, {options}).{setting.measure}({setting.confidence}):,.0f}}")"""
    )
    steps = [
        f"With r the portfolio's return, b the benchmark's and f the risk-free rate, on {size}:",
        *ui.maths(*result.formulas()),
    ]
    return data.working(steps, "Duman (2012), §2.1", code)
