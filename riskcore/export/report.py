"""The risk report on an analysis: the answer first, then the checks behind it, the data and the settings."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

import riskcore
from riskcore import words
from riskcore.analysis.analysis import Analysis
from riskcore.analysis.comparison import interval_of
from riskcore.analysis.contributions import limit_use
from riskcore.analysis.risk import Answer, answer, tail_table
from riskcore.charts.losses import loss_chart
from riskcore.distributions.loss import Loss
from riskcore.errors import InputError
from riskcore.estimation import intervals
from riskcore.estimation.model import Model
from riskcore.export import findings, html
from riskcore.export.document import Block, Chart, Facts, Headline, Note, Number, Section, Table
from riskcore.export.findings import Finding, noted
from riskcore.export.tables import Formats
from riskcore.history.series import when
from riskcore.progress import Progress, tracked

TITLE = "Risk report"
VERSION = f"Made with riskcore {riskcore.__version__}."
_CHECKS: dict[str, Callable[[Analysis], Finding]] = {
    "Other methods": findings.other_methods,
    "Backtest": findings.backtest,
    "Contributions": findings.parts,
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

    analysis: Analysis
    sections: Sequence[Section]
    records: Sequence[Section]

    @property
    def subtitle(self) -> str:
        return f"{self.analysis.held.describe()} · {self.analysis.describe_model()}"

    def to_html(self) -> str:
        return html.page(TITLE, self.sections, subtitle=self.subtitle, footer=VERSION)


def risk_report(analysis: Analysis, progress: Progress = None) -> Report:
    """A section that cannot be computed says why. If none of the user's methods works, history stands in."""
    found: Answer | None = None
    failures: list[str] = []
    for attempt in (analysis, replace(analysis, methods=("historical",))):
        try:
            found = answer(attempt)
        except InputError as error:
            failures.append(str(error))
            continue
        analysis = replace(attempt, methods=tuple(found.losses))
        break
    checked = {title: _attempt(check, analysis) for title, check in tracked(_CHECKS.items(), progress)}
    verdicts = [(title, finding.verdict) for title, finding in checked.items()]
    if found:
        failures += ["The method chosen gave no result, so this report uses the historical method."] * bool(
            failures
        )
        opening, tail = _answer(replace(found, analysis=analysis), verdicts, failures)
    else:
        opening, tail = [*noted("VaR and CVaR could not be computed.", *failures), Facts(verdicts)], []
    sections = [
        Section("The answer", opening),
        *(Section(title, finding.blocks) for title, finding in checked.items()),
        Section("Data and settings", [*_inputs(analysis, found.losses if found else {}), *tail]),
    ]
    return Report(analysis, sections, [record for finding in checked.values() for record in finding.records])


def _attempt(check: Callable[[Analysis], Finding], analysis: Analysis) -> Finding:
    try:
        return check(analysis)
    except InputError as error:
        reason = f"Not computed. {error}"
        return Finding(reason, [Note(reason)])


def _answer(
    found: Answer, verdicts: Sequence[tuple[str, str]], failures: Sequence[str]
) -> tuple[list[Block], list[Block]]:
    """The first section, and the table of the tail that goes with the data."""
    analysis, held, lead, noun = found.analysis, found.analysis.held, found.lead, found.noun
    model, at = analysis.model(), f"{words.level(analysis.confidence)} over {analysis.span}"
    numbers = [
        Number(
            f"{name} {at}",
            held.money(share),
            f"{words.percent(share)} of {held.money(1)}" * (not held.profits),
        )
        for name, share in (("VaR", lead.value_at_risk), ("CVaR", lead.cvar))
    ]
    expected = f"{words.number(lead.expected, 3)} expected of {len(found.observed.dates):,}"
    method = f"{model.name}. {model.entry.assumptions}"
    if analysis.horizon > 1:
        method += f" The horizon is reached by {model.rule_in_words}."
    limits = [
        ("Limit", limit_use(analysis, measure, getattr(analysis.risks, measure))[1])
        for measure in analysis.limits
    ]
    quantity = f"{analysis.horizon}-{held.period} loss"
    histogram = loss_chart(
        found.picture(), held.scale, quantity=quantity, counted=f"{words.capital(noun)}s", height=310
    )
    formats: dict[str, Callable[[float], str]] = dict.fromkeys(("VaR", "CVaR", "Loss"), held.scale.text)
    formats |= dict.fromkeys(("VaR in money", "CVaR in money", "Loss in money"), held.in_table)
    blocks: list[Block] = [
        Headline([*numbers, Number(f"{words.capital(noun)}s worse than VaR", f"{lead.worse:,}", expected)]),
        found.sentence(),
        *noted(*failures, *held.notes, *found.notes),
        Facts([("Method", method), ("Precision", _precision(found)), *limits, *verdicts]),
        Chart(histogram, "The losses that happened, with their tail in the darker colour."),
        Table(found.table(), formats, f"At {at}." if held.profits else f"At {at}, on {held.money(1)}."),
    ]
    tail = tail_table(found).sort_values("Rank")
    which = f"{_MOST_TAIL:,} worst of the {len(tail):,} " if len(tail) > _MOST_TAIL else ""
    tail = tail.drop(columns="Note").head(_MOST_TAIL)
    return blocks, [Table(tail, formats, f"The {which}{noun}s in the tail, worst first.", most=10)]


def _precision(found: Answer) -> str:
    """The Methods page's interval, and any simulation error."""
    analysis = found.analysis
    interval = interval_of(analysis, analysis.methods[0])
    if isinstance(interval, str):
        said = [f"No interval. {interval}"]
    else:
        var, cvar = (
            " to ".join(map(analysis.held.scale.text, ends)) for ends in interval.at(analysis.confidence).T
        )
        coverage = words.level(intervals.COVERAGE)
        said = [
            f"Resampling the data gives {coverage} intervals of {var} for VaR and {cvar} for CVaR.",
            *interval.notes,
        ]
    if found.lead.errors:
        var, cvar = map(analysis.held.scale.text, found.lead.errors)
        said.append(f"The simulation's standard errors are {var} for VaR and {cvar} for CVaR.")
    return " ".join(said)


def _inputs(analysis: Analysis, losses: Mapping[str, Loss]) -> list[Block]:
    held, index = analysis.held, analysis.held.returns.index
    moves = "simple " * held.compound + held.move
    facts = [
        ("Data", held.label or "Not named"),
        (
            "Dates",
            f"{when(index[0])} to {when(index[-1])}" if held.dated else "None: rows are taken oldest first",
        ),
        ("Observations", f"{words.count(len(index), moves)}, each over one {held.period}"),
        ("Position", held.composition()),
        ("Confidence", words.level(analysis.confidence)),
        ("Horizon", analysis.span),
        *((analysis.label(name), _fitted(analysis.model(name), loss)) for name, loss in losses.items()),
        ("Conventions", _CONVENTIONS),
    ]
    holdings = pd.DataFrame({"Weight": held.weights, "Amount": held.amounts})
    if held.profits:
        del holdings["Amount"]
    if held.groups:
        holdings.insert(0, "Group", pd.Series(held.groups))
    formats: Formats = {"Weight": words.percent, "Amount": held.in_table}
    return [
        Facts(facts),
        *noted(*(note for note in (*held.history.notes, *held.routine) if note not in held.notes)),
        Table(holdings.reset_index(names="Series"), formats, "Holdings."),
    ]


def _fitted(model: Model, loss: Loss) -> str:
    """A method's options, what it estimated, and its source."""
    method, settings = model.entry, model.settings
    parts = [
        f"{option.label}: {(option.choices or {}).get(settings[option.name], settings[option.name])}"
        for option in method.options
        if not option.needs or settings[option.needs[0]] == option.needs[1]
    ]
    parts += ["Fitted to log returns"] * model.log_returns
    parts += [f"{label}: {words.number(value)}" for label, value in loss.details.items()]
    return " ".join(f"{part}." for part in [*parts, f"Source: {method.source}"])
