"""The risk report on a position: the answer first, then the checks behind it, the data and the settings."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

import riskcore
from riskcore import checks, words
from riskcore.analysis import risk as summary
from riskcore.analysis.picture import loss_picture
from riskcore.charts.losses import loss_chart
from riskcore.distributions.loss import Loss
from riskcore.errors import InputError
from riskcore.estimation import intervals
from riskcore.estimation.fitting import fit, method_named
from riskcore.estimation.table import METHODS
from riskcore.export import findings, html
from riskcore.export.document import Block, Chart, Facts, Headline, Note, Number, Section, Table
from riskcore.export.findings import Finding, Subject, noted
from riskcore.export.tables import Formats
from riskcore.history.series import when
from riskcore.portfolio.holdings.exposure import Exposure

TITLE = "Risk report"
VERSION = f"Made with riskcore {riskcore.__version__}."
_CHECKS: dict[str, Callable[[Subject], Finding]] = {
    "Other methods": findings.other_methods,
    "Backtest": findings.backtest,
    "Contributions": findings.contributions,
    "Stress tests": findings.stress_tests,
}
_MOST_TAIL = 10_000
_CONVENTIONS = (
    "A loss is positive, so a negative VaR is a gain. VaR is the lower quantile: of n losses, the "
    "⌈n × confidence⌉-th smallest. CVaR, also called expected shortfall, is the mean of the worst "
    "1 − confidence of outcomes (Rockafellar and Uryasev, 2002). Weights are restored each period, and cash "
    "earns nothing. Simulations use the seed 0."
)


@dataclass(frozen=True)
class Report:
    """``records`` are the long tables, which only the workbook holds."""

    subject: Subject
    sections: Sequence[Section]
    records: Sequence[Section]

    def to_html(self) -> str:
        return html.page(TITLE, self.sections, subtitle=self.subject.position.describe(), footer=VERSION)


def risk_report(
    position: Exposure,
    confidence: float = 0.95,
    horizon: int = 1,
    methods: Mapping[str, Mapping[str, Any]] | None = None,
    *,
    warm_up: bool = False,
) -> Report:
    """``methods`` holds the options of ``fit`` by method. A section that cannot be computed says why."""
    level, periods = checks.confidence(confidence), checks.whole(horizon, "The horizon")
    asked = Subject(position, level, periods, methods or {"historical": {}}, warm_up)
    losses, failures = _fits(asked)
    subject = replace(asked, methods={name: asked.methods.get(name, {}) for name in losses} or asked.methods)
    found = {title: _attempt(check, subject) for title, check in _CHECKS.items()}
    verdicts = [(title, finding.verdict) for title, finding in found.items()]
    if losses:
        answer, tail = _answer(subject, losses, verdicts, failures)
    else:
        answer, tail = [*noted("VaR and CVaR could not be computed.", *failures), Facts(verdicts)], []
    sections = [
        Section("The answer", answer),
        *(Section(title, finding.blocks) for title, finding in found.items()),
        Section("Data and settings", [*_inputs(subject, losses), *tail]),
    ]
    return Report(subject, sections, [record for finding in found.values() for record in finding.records])


def _fits(subject: Subject) -> tuple[dict[str, Loss], list[str]]:
    """The methods that work. If none of those chosen does, the historical one stands in."""
    held, failures = subject.position, []
    losses: dict[str, Loss] = {}
    for name in dict.fromkeys([*subject.methods, "historical"]):
        method_named(name)
        if losses and name not in subject.methods:
            break
        options = subject.methods.get(name, {})
        try:
            losses[name] = fit(held.returns, name, horizon=subject.horizon, **held.fit_options, **options)
        except InputError as error:
            failures.append(str(error))
    if losses.keys() - subject.methods.keys():
        failures.append("The method chosen gave no result, so this report uses the historical method.")
    return losses, failures


def _attempt(check: Callable[[Subject], Finding], subject: Subject) -> Finding:
    try:
        return check(subject)
    except InputError as error:
        reason = f"Not computed. {error}"
        return Finding(reason, [Note(reason)])


def _answer(
    subject: Subject, losses: Mapping[str, Loss], verdicts: Sequence[tuple[str, str]], failures: Sequence[str]
) -> tuple[list[Block], list[Block]]:
    """The first section, and the table of the tail that goes with the data."""
    held, confidence, name = subject.position, subject.confidence, next(iter(losses))
    rule = subject.methods[name].get("horizon_rule")
    observed = summary.observed_losses(
        held.returns, subject.horizon, rule != "non_overlapping", **held.fit_options
    )
    estimates = {
        n: summary.estimate(METHODS[n].label, loss, observed, confidence) for n, loss in losses.items()
    }
    lead, noun, at = (
        estimates[name],
        observed.noun(held.period),
        f"{words.level(confidence)} over {subject.span}",
    )
    of_value = f"of {held.money(1)}"
    numbers = [
        Number(
            f"VaR {at}", held.money(lead.value_at_risk), f"{words.percent(lead.value_at_risk)} {of_value}"
        ),
        Number(f"CVaR {at}", held.money(lead.cvar), f"{words.percent(lead.cvar)} {of_value}"),
        Number(
            f"{words.capital(noun)}s worse than VaR",
            f"{lead.worse:,}",
            f"{words.number(lead.expected, 3)} expected of {len(observed.dates):,}",
        ),
    ]
    method = f"{lead.label}. {METHODS[name].assumptions}"
    if subject.horizon > 1:
        method += f" The horizon is reached by {METHODS[name].rule_in_words(rule)}."
    doubts = [f"{e.label}: {n}" if len(losses) > 1 else n for e in estimates.values() for n in e.notes]
    if on_data := len(_data_notes(held)):
        doubts.append(f"See {words.count(on_data, 'note')} on the data, under Data and settings.")
    picture = loss_picture(
        {METHODS[n].label: loss for n, loss in losses.items()}, confidence, observed=observed.loss
    )
    histogram = loss_chart(
        picture,
        quantity=f"{subject.horizon}-{held.period} loss",
        counted=f"{words.capital(noun)}s",
        height=310,
    )
    formats: dict[str, Callable[[float], str]] = dict.fromkeys(("VaR", "CVaR", "Loss"), words.percent)
    formats |= dict.fromkeys(("VaR in money", "CVaR in money", "Loss in money"), subject.money)
    blocks: list[Block] = [
        Headline(numbers),
        summary.in_words(lead, subject.horizon, held.period, held.value, held.currency),
        *noted(*failures, *doubts),
        Facts([("Method", method), *_precision(subject, lead), *verdicts]),
        Chart(histogram, "The losses that happened, with their tail in the darker colour."),
        Table(summary.estimates_table(estimates, held.value), formats, f"At {at}, on {held.money(1)}."),
    ]
    tail = summary.tail_table(observed, confidence, held.value).sort_values("Rank")
    which = f"{_MOST_TAIL:,} worst of the {len(tail):,} " if len(tail) > _MOST_TAIL else ""
    tail = tail[[*tail.columns[:3], "Rank"]].head(_MOST_TAIL)
    return blocks, [Table(tail, formats, f"The {which}{noun}s in the tail, worst first.", most=10)]


def _precision(subject: Subject, lead: summary.Estimate) -> list[tuple[str, str]]:
    """The Methods page's interval, which is for a method's default options, and any simulation error."""
    held, name, said = subject.position, next(iter(subject.methods)), []
    if not _changed(name, subject.methods[name]):
        try:
            found = intervals.interval(held.returns, name, horizon=subject.horizon, **held.fit_options)
            var, cvar = (" to ".join(map(words.percent, ends)) for ends in found.at(subject.confidence).T)
            coverage = words.level(intervals.COVERAGE)
            said += [f"Resampling the data gives {coverage} intervals of {var} for VaR and {cvar} for CVaR."]
            said += found.notes
        except InputError as error:
            said.append(f"No interval. {error}")
    if lead.errors:
        var, cvar = map(words.percent, lead.errors)
        said.append(f"The simulation's standard errors are {var} for VaR and {cvar} for CVaR.")
    return [("Precision", " ".join(said))] if said else []


def _changed(name: str, options: Mapping[str, Any]) -> dict[str, Any]:
    defaults = {option.name: option.default for option in METHODS[name].options}
    return {key: value for key, value in options.items() if value != defaults.get(key)}


def _data_notes(held: Exposure) -> list[Note]:
    return noted(*held.history.notes, *held.notes)


def _inputs(subject: Subject, losses: Mapping[str, Loss]) -> list[Block]:
    held, index = subject.position, subject.position.returns.index
    moves = "simple return" if held.compound else "price change"
    facts = [
        ("Data", held.label or "Not named"),
        (
            "Dates",
            f"{when(index[0])} to {when(index[-1])}" if held.dated else "None: rows are taken oldest first",
        ),
        ("Observations", f"{words.count(len(index), moves)}, each over one {held.period}"),
        ("Position", held.exposure()),
        ("Confidence", words.level(subject.confidence)),
        ("Horizon", subject.span),
        *((METHODS[name].label, _fitted(name, subject.methods[name], loss)) for name, loss in losses.items()),
        ("Conventions", _CONVENTIONS),
    ]
    holdings = pd.DataFrame({"Weight": held.weights, "Amount": held.weights * held.value})
    if held.groups:
        holdings.insert(0, "Group", pd.Series(held.groups))
    formats: Formats = {"Weight": words.percent, "Amount": subject.money}
    return [
        Facts(facts),
        *_data_notes(held),
        Table(holdings.reset_index(names="Series"), formats, "Holdings."),
    ]


def _fitted(name: str, options: Mapping[str, Any], loss: Loss) -> str:
    """A method's options, what it estimated, and its source."""
    method = METHODS[name]
    settings = method.settings({k: v for k, v in options.items() if k not in ("horizon_rule", "log_returns")})
    parts = [
        f"{option.label}: {(option.choices or {}).get(settings[option.name], settings[option.name])}"
        for option in method.options
        if not option.needs or settings[option.needs[0]] == option.needs[1]
    ]
    parts += ["Fitted to log returns"] * bool(options.get("log_returns"))
    parts += [f"{label}: {words.number(value)}" for label, value in loss.details.items()]
    return " ".join(f"{part}." for part in [*parts, f"Source: {method.source}"])
