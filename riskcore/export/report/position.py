"""The report's first page: how much is at risk, against the limits and last time, and where it comes from."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from riskcore import words
from riskcore.analysis import contributions
from riskcore.analysis.analysis import Analysis
from riskcore.analysis.comparison import interval_of
from riskcore.analysis.limits import uses
from riskcore.analysis.risk import Answer, answer, tail_table
from riskcore.charts.contributions import breakdown_chart
from riskcore.charts.losses import loss_chart
from riskcore.estimation import intervals
from riskcore.export.document import Block, Chart, Facts, Number, Table
from riskcore.export.report.finding import Finding, noted

_MOST_TAIL = 10_000
_MOST_NOTES, _MOST_PARTS = 2, 6
"""On the front."""


def risk(analysis: Analysis) -> Finding:
    found = answer(analysis)
    held, lead, noun = analysis.held, found.lead, found.noun
    model, at = analysis.model(), f"{words.level(analysis.confidence)} over {analysis.span}"
    numbers = [
        Number(
            f"{name} {at}",
            held.money(share),
            f"{words.percent(share)} of {held.money(1)}" * (not held.profits),
        )
        for name, share in (("VaR", lead.value_at_risk), ("CVaR", lead.cvar))
    ]
    notes = noted(*analysis.notes, *found.notes * (len(found.losses) > 1))
    more = f"The appendix has {words.count(len(notes) - _MOST_NOTES, 'more note')} on these figures."
    front: list[Block] = [found.sentence(), *notes[:_MOST_NOTES], *noted(more * (len(notes) > _MOST_NOTES))]
    method = f"{model.name}. {model.entry.assumptions}"
    if analysis.horizon > 1:
        method += f" The horizon is reached by {model.rule_in_words}."
    formats: dict[str, Callable[[float], str]] = dict.fromkeys(("VaR", "CVaR", "Loss"), held.scale.text)
    formats |= dict.fromkeys(("VaR in money", "CVaR in money", "Loss in money"), held.in_table)
    tail = tail_table(found).sort_values("Rank")
    which = f"{_MOST_TAIL:,} worst of the {len(tail):,} " if len(tail) > _MOST_TAIL else ""
    tail = tail.drop(columns="Note").head(_MOST_TAIL)
    detail: list[Block] = [
        Table(found.table(), formats, f"At {at}." if held.profits else f"At {at}, on {held.money(1)}."),
        Facts([("Method", method), ("Precision", _precision(found))]),
        *notes,
        Table(tail, formats, f"The {which}{noun}s in the tail, worst first.", most=10),
    ]
    return Finding(front, detail, numbers=numbers)


def histogram(analysis: Analysis) -> Finding:
    found, held = answer(replace(analysis, methods=analysis.methods[:1])), analysis.held
    quantity, counted = f"{analysis.horizon}-{held.period} loss", f"{words.capital(found.noun)}s"
    chart = loss_chart(found.picture(), held.scale, quantity=quantity, counted=counted, height=240)
    return Finding([Chart(chart, f"What today's portfolio would have lost. {held.describe()}.")])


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


def limits(analysis: Analysis) -> Finding:
    if not analysis.limits:
        return Finding(["No limit is set."])
    return Finding([use.sentence for use in uses(analysis)[0]])


def parts(analysis: Analysis) -> Finding:
    held, money = analysis.held, analysis.held.unit.text
    if len(held.weights) == 1:
        return Finding([f"{held.weights.index[0]} carries all the risk."])
    result = contributions.parts(analysis)
    detail: list[Block] = [
        f"The contributions add up to the {result.name} over {analysis.span}, {money(result.total)}. Held apart, the "
        f"positions would risk {money(result.undiversified)}, so diversifying saves {money(result.diversification)}.",
        Chart(breakdown_chart(result, held.unit)),
    ]
    formats: dict[str, Callable[[float], str]] = {"Share": words.percent, "Marginal": held.scale.text}
    for by in ("Asset", "Group")[: 1 + bool(held.groups)]:
        split = contributions.parts(analysis, by="group") if by == "Group" else result
        table = contributions.parts_table(split, by).iloc[:, :-2]
        formats = dict.fromkeys(table, held.in_table) | formats
        detail.append(Table(table, formats, f"{result.name} by {by.lower()}.", most=25))
    columns = ["Asset", *["Position"] * (not held.profits), "Contribution", "Share"]
    top, named = _largest(contributions.parts_table(result, "Asset")[columns])
    return Finding(
        [
            result.sentence(sized=not held.profits),
            Table(top, formats, bars=top["Contribution"].tolist()[:named]),
        ],
        [*detail, contributions.KEY, *noted(*result.notes)],
    )


def _largest(table: pd.DataFrame) -> tuple[pd.DataFrame, int]:
    """The largest contributions of either sign, with a row for the rest so that they add up; and how many."""
    if len(table) <= _MOST_PARTS + 1:
        return table, len(table)
    kept = table["Contribution"].abs().rank(method="first", ascending=False) <= _MOST_PARTS
    rest = {"Asset": f"{(~kept).sum():,} others", **table[~kept].iloc[:, 1:].sum()}
    return pd.concat([table[kept], pd.DataFrame([rest])], ignore_index=True), _MOST_PARTS
