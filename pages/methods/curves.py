"""Risk against the level, the horizon and the window, and the mean-excess plot."""

from typing import Any

from pages import ui
from pages.ui import models as method_choice
from pages.ui.controls import LEVELS
from pages.ui.models import LABELS
from riskcore import limits, words
from riskcore.analysis import curves
from riskcore.charts import methods as charts
from riskcore.estimation.extremes import mean_excess
from riskcore.estimation.fitting import fit
from riskcore.estimation.methods.tails import PARETO_TAIL
from riskcore.estimation.table import METHODS

_PRINT = 'print(f"VaR {{loss.value_at_risk({0}):.2%}}, CVaR {{loss.cvar({0}):.2%}}")'


def _levels(confidence: float) -> list[float]:
    """All the slider's stops, so that moving it fits nothing again."""
    return sorted({confidence, *(round(level / 100, 12) for level in LEVELS)})


def _arguments(data: ui.Data, name: str, options: dict[str, object]) -> str:
    return f"{name!r}, {data.fit_code}{method_choice.as_arguments(name, options)}"


def _pair(label: str, var: float, cvar: float) -> ui.Number:
    return ui.Number(label, words.percent(var), f"CVaR {words.percent(cvar)}")


def _numbers(found: curves.Curves, x_name: str, name: str) -> None:
    ui.notes(found.notes)
    with ui.fold("numbers", "The numbers") as opened:
        if opened:
            table = found.table(x_name)
            ui.table(table, name, {c: words.percent for c in table if c != x_name or x_name == "Confidence"})


def level() -> None:
    controls, result = ui.columns()
    with controls:
        data = ui.data()
        default = ["historical", "normal", "student_t"]
        names = ui.choose_many("method", "Methods", LABELS, default, most=6) or default
        confidence, periods = ui.confidence(), ui.horizon(data)
    with result:
        losses, notes = method_choice.each(
            names, lambda name: ui.cached(fit, data.returns, name, horizon=periods, **data.fit_options)
        )
        found = curves.against_level({LABELS[name]: loss for name, loss in losses.items()}, confidence)
        at = words.level(confidence)
        ui.headline(
            *(_pair(f"VaR {at} · {label}", *pair) for label, pair in list(found.at(confidence).items())[:3])
        )
        ui.sentence(curves.level_sentence(found))
        ui.chart(charts.level_chart(found, confidence=confidence), "Risk against the level")
        ui.notes(notes)
    _numbers(found, "Confidence", "Risk against the level")
    steps = [
        s for n, loss in losses.items() for s in (f"{LABELS[n]}:", *ui.maths(*loss.formulas(confidence)))
    ]
    code = f"""
for method in {list(losses)[:3]}:
    loss = rc.fit(returns, method, horizon={periods}, {data.fit_code})
    {_PRINT.format(confidence)}"""
    ui.working(lambda: data.working(steps, "; ".join(METHODS[name].source for name in losses), code))


def horizon() -> None:
    controls, result = ui.columns()
    with controls:
        data = ui.data()
        name, confidence = ui.choose("method", "Method", LABELS, "garch"), ui.confidence()
        longest = ui.stops(
            "longest", f"Longest horizon ({data.period}s)", 20, (5, 10, 20, 60, 125, 250, limits.HORIZON)
        )
        with ui.more():
            options = method_choice.options(name)
    with result:
        arguments: dict[str, Any] = data.fit_options | options
        found = ui.cached(
            curves.against_horizon, data.returns, name, _levels(confidence), longest, **arguments
        )[confidence]
        method, last = METHODS[name], int(found.x[-1])
        span, at = words.count(last, data.period), words.level(confidence)
        first, (own, rule) = found.at(1)[method.label], found.at(last).values()
        ui.headline(
            _pair(f"VaR {at}, 1 {data.period}", *first),
            _pair(f"{span}, by the method", *own),
            _pair(f"{span}, as 1 {data.period} × √{last}", *rule),
        )
        ui.sentence(
            f"{method.label} reaches {span} by {method.rule_in_words()}. Multiplying by √{last} is right only "
            "for independent normal returns with a zero mean, added up."
        )
        ui.chart(charts.horizon_chart(found, periods=f"{data.period}s"), "Risk against the horizon")
    _numbers(found, "Horizon", "Risk against the horizon")
    steps = ui.maths(
        method.formula,
        rf"\mathrm{{VaR}}_1 \sqrt h = {words.tex(first[0])} \times \sqrt{{{last}}} = {words.tex(rule[0])}",
    )
    code = f"""
for horizon in (1, {last}):
    loss = rc.fit(returns, {_arguments(data, name, options)}, horizon=horizon)
    {_PRINT.format(confidence)}"""
    ui.working(lambda: data.working(steps, method.source, code))


def window() -> None:
    controls, result = ui.columns()
    with controls:
        data = ui.data()
        name, confidence, periods = ui.choose("method", "Method", LABELS), ui.confidence(), ui.horizon(data)
        with ui.more():
            options = method_choice.options(name)
    with result:
        arguments: dict[str, Any] = data.fit_options | options | {"horizon": periods}
        found = ui.cached(curves.against_window, data.returns, name, _levels(confidence), **arguments)[
            confidence
        ]
        method, at = METHODS[name], words.level(confidence)
        var = found.lines[method.label][0]
        lengths = {"Lowest": found.x[var.argmin()], "Highest": found.x[var.argmax()], "All": found.x[-1]}
        ui.headline(
            *(
                _pair(
                    f"{which}: VaR {at} on {words.count(length, data.period)}",
                    *found.at(length)[method.label],
                )
                for which, length in lengths.items()
            )
        )
        ui.sentence(
            "Only the start date changes along these curves. A short window follows the present but is noisy, "
            "and a long one is steady but remembers old markets."
        )
        ui.chart(charts.window_chart(found, periods=f"{data.period}s"), "Risk against the window")
    _numbers(found, "Window", "Risk against the window")
    code = f"""
for length in {[int(length) for length in lengths.values()]}:
    loss = rc.fit(returns.tail(length), {_arguments(data, name, options)}, horizon={periods})
    {_PRINT.format(confidence)}"""
    steps = [
        f"Each point is the same method on the latest n returns. {method.assumptions}",
        *ui.maths(method.formula),
    ]
    ui.working(lambda: data.working(steps, method.source, code))


def tail() -> None:
    controls, result = ui.columns()
    with controls:
        data, confidence = ui.data(), ui.confidence()
        shares = (0.005, 0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.5)
        share = ui.stops(
            "pareto_tail.tail_share", "Losses over the threshold", 0.1, shares, format=words.level
        )
    with result:
        loss = ui.cached(fit, data.returns, PARETO_TAIL.name, tail_share=share, **data.fit_options)
        found, at = ui.cached(mean_excess, -data.portfolio.to_numpy(), share), words.level(confidence)
        error = loss.details.get("Shape ξ, standard error")
        ui.headline(
            ui.Number(f"VaR {at} · Pareto tail", words.percent(loss.quantile(confidence))),
            ui.Number(f"CVaR {at} · Pareto tail", words.percent(loss.tail_mean(confidence))),
            ui.Number("Shape ξ", words.fixed(found.shape) + (f" ± {words.fixed(error)}" if error else "")),
        )
        ui.sentence(
            "Each point is how far, on average, the losses beyond a threshold overshoot it. A rising line means a "
            "heavy tail. Put the threshold where the points begin to follow a straight line."
        )
        ui.chart(charts.mean_excess_chart(found), "Mean excess")
        ui.notes(loss.notes_at(confidence))
    steps = ui.maths(
        PARETO_TAIL.formula,
        r"E[L - v \mid L > v] = \frac{\beta + \xi\,(v-u)}{1-\xi}, \quad v \ge u",
        *loss.formulas(confidence),
    )
    code = f"loss = rc.fit(returns, 'pareto_tail', tail_share={share}, {data.fit_code})\n{_PRINT.format(confidence)}"
    ui.working(lambda: data.working(steps, PARETO_TAIL.source, code))
