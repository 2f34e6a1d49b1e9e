"""How much can I lose? The loss histogram, with VaR and CVaR by one method or several."""

from dataclasses import dataclass
from typing import Any

import streamlit as st

from pages import ui
from pages.ui import models as method_choice
from pages.ui.dates import DATES
from pages.ui.models import LABELS
from riskcore import words
from riskcore.analysis import risk as summary
from riskcore.analysis.bank_systems import BANK_SYSTEMS
from riskcore.analysis.picture import loss_picture
from riskcore.charts.losses import loss_chart
from riskcore.charts.tail import tail_chart
from riskcore.distributions.loss import Loss
from riskcore.estimation.fitting import fit
from riskcore.estimation.method import HORIZON_RULES
from riskcore.estimation.table import METHODS

_RULES = {"default": "Each method's own"} | {
    name: words.capital(rule.removeprefix("the ")) for name, rule in HORIZON_RULES.items() if name != "model"
}


@dataclass(frozen=True)
class Choices:
    data: ui.Data
    options: dict[str, dict[str, Any]]
    """What ``fit`` is given, by method."""
    confidence: float
    horizon: int
    rule: str | None


def show() -> None:
    controls, result = ui.columns()
    with controls:
        choices = _choices()
    data, confidence = choices.data, choices.confidence
    with result:
        losses, failures = _fits(choices)
        overlap = choices.rule != "non_overlapping"
        observed = ui.cached(
            summary.observed_losses, data.returns, choices.horizon, overlap, **data.fit_options
        )
        estimates = {n: summary.estimate(LABELS[n], loss, observed, confidence) for n, loss in losses.items()}
        _headline(choices, estimates, observed)
        _histogram(choices, losses, observed)
        doubts = [f"{e.label}: {n}" if len(losses) > 1 else n for e in estimates.values() for n in e.notes]
        ui.notes([*failures, *doubts, *data.notes])
    with st.container(horizontal=True, key="starts"):
        ui.page_link("/data", "Use my own data", icon=":material/upload_file:")
        ui.page_link("/?step=1", "Follow the lecture", icon=":material/school:", share=False)
        ui.page_link("/gallery", "Reproduce a published figure", icon=":material/collections_bookmark:")
    with ui.tabs({"tail": f"The tail's {observed.noun(data.period)}s", "numbers": "The numbers"}) as view:
        if view == "tail":
            tail = summary.tail_table(observed, confidence, data.value)
            left, right = st.columns([3, 2.4])
            with left:
                ui.chart(tail_chart(tail), "The tail over time")
            with right:
                ui.table(tail, "The tail", {"Loss": words.percent, "Loss in money": words.money}, height=350)
        else:
            shares, amounts = ("VaR", "CVaR"), ("VaR in money", "CVaR in money")
            formats = dict.fromkeys(shares, words.percent) | dict.fromkeys(amounts, words.money)
            ui.table(summary.estimates_table(estimates, data.value), "VaR and CVaR", formats)
    ui.working(lambda: _working(choices, losses))


def _choices() -> Choices:
    data = ui.data()
    names = ui.choose_many("method", "Methods", LABELS, ["historical"], most=8) or ["historical"]
    confidence = ui.confidence()
    horizon = ui.horizon(data)
    ui.value(data)
    with ui.more():
        ui.exact_confidence()
        rule = ui.choose("rule", "Rule for the horizon", _RULES) if horizon > 1 else "default"
        common: dict[str, Any] = {"horizon_rule": rule} if rule != "default" else {}
        if ui.switch("log", "Fit to log returns", help="The result is converted back to a loss of value."):
            common["log_returns"] = True
        options = {name: method_choice.options(name, named=len(names) > 1) | common for name in names}
        ui.caption("Systems that banks have used:")
        for preset in BANK_SYSTEMS.values():
            settings = {f"{preset.method}.{option}": value for option, value in preset.options.items()}
            link = {"method": preset.method, "last": preset.look_back, **settings}
            ui.button(preset.label, link, clears=(*DATES, f"{preset.method}."), width="stretch")
    st.session_state["methods"] = options  # for the report
    return Choices(data, options, confidence, horizon, common.get("horizon_rule"))


def _fits(choices: Choices) -> tuple[dict[str, Loss], list[str]]:
    data, common = choices.data, {"horizon": choices.horizon, **choices.data.fit_options}
    return method_choice.each(
        choices.options, lambda name: ui.cached(fit, data.returns, name, **common, **choices.options[name])
    )


def _headline(choices: Choices, estimates: dict[str, summary.Estimate], observed: summary.Observed) -> None:
    data, (name, lead) = choices.data, next(iter(estimates.items()))
    level, noun = words.level(choices.confidence), observed.noun(data.period)
    ui.headline(
        ui.Number(
            f"VaR {level} · {lead.label}", words.percent(lead.value_at_risk), data.money(lead.value_at_risk)
        ),
        ui.Number(f"CVaR {level} · {lead.label}", words.percent(lead.cvar), data.money(lead.cvar)),
        ui.Number(
            f"{words.capital(noun)}s that were worse than VaR",
            f"{lead.worse:,}",
            f"the model expects {words.number(lead.expected, 3)} of {len(observed.dates):,}",
        ),
    )
    text = summary.in_words(lead, choices.horizon, data.period, data.value, data.currency)
    if choices.horizon > 1:
        text += f" The horizon is reached by {METHODS[name].rule_in_words(choices.rule)}."
    if lead.errors:
        text += " The simulation's standard errors are {} and {}.".format(*map(data.money, lead.errors))
    ui.sentence(text)


def _histogram(choices: Choices, losses: dict[str, Loss], observed: summary.Observed) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        zoom = ui.switch("zoom", "Zoom on the tail")
        as_returns = ui.switch("returns", "Show returns")
        st.space("stretch")
        ui.page_link("/methods?view=why", "Why is my number different?", icon=":material/help:")
    labelled = {LABELS[name]: loss for name, loss in losses.items()}
    picture = loss_picture(labelled, choices.confidence, observed=observed.loss, zoom=zoom)
    period = choices.data.period
    quantity = f"{choices.horizon}-{period} {'return' if as_returns else 'loss'}"
    counted = words.capital(observed.noun(period)) + "s"
    ui.chart(loss_chart(picture, quantity=quantity, counted=counted, as_returns=as_returns), "Loss histogram")
    if (lead := METHODS[next(iter(losses))]).current:
        ui.caption(
            f"{lead.label} follows the latest returns, so its VaR is for the end of the data, and the count of "
            "worse losses does not test it. The Backtest page does."
        )
    if choices.horizon > 1 and len(losses) > 1:
        ui.caption(" ".join(f"{LABELS[n]}: by {METHODS[n].rule_in_words(choices.rule)}." for n in losses))


def _working(choices: Choices, losses: dict[str, Loss]) -> ui.Working:
    data, confidence, steps, code = choices.data, choices.confidence, [], []
    for name, loss in losses.items():
        method = METHODS[name]
        steps += [f"{method.label}. {method.assumptions}", *ui.maths(method.formula)]
        if loss.details:
            steps.append("; ".join(f"{label}: {words.number(x)}" for label, x in loss.details.items()) + ".")
        if choices.horizon > 1:
            steps.append(
                f"Over {words.count(choices.horizon, data.period)}, by {method.rule_in_words(choices.rule)}:"
            )
        steps += ui.maths(*loss.formulas(confidence))
        extra = method_choice.as_arguments(name, choices.options[name])
        code += [
            f"\nloss = rc.fit(returns, {name!r}, horizon={choices.horizon}, {data.fit_code}{extra})",
            f"var, cvar = loss.value_at_risk({confidence}), loss.cvar({confidence})",
            'print(f"VaR {var:.2%}, CVaR {cvar:.2%}; in money {var * value:,.0f} and {cvar * value:,.0f}")',
        ]
    return data.working(steps, "; ".join(METHODS[name].source for name in losses), "\n".join(code))
