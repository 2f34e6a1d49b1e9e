"""What the report was made from: the data, the holdings, and each method's options and estimates."""

from riskcore import words
from riskcore.analysis.analysis import Analysis
from riskcore.errors import InputError
from riskcore.export.document import Facts, Table
from riskcore.export.report.finding import Finding, noted
from riskcore.export.tables import Formats
from riskcore.history.series import when

_MOST_LINES = 40
_OF_THOSE_LEFT = ("Line", "Value", "Weight", "Left out because")
_OF_THE_REST = ("Line", "Kind", "Quantity", "Price", "Price date", "Currency", "Value", "Weight")
"""The columns that fit on a page."""
_CONVENTIONS = (
    "A loss is positive, so a negative VaR is a gain. VaR is the lower quantile: of n losses, the "
    "⌈n × confidence⌉-th smallest. CVaR, also called expected shortfall, is the mean of the worst "
    "1 − confidence of outcomes (Rockafellar and Uryasev, 2002). Weights are restored each period, and cash "
    "earns nothing. Simulations use the seed 0."
)


def inputs(analysis: Analysis) -> Finding:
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
        *((analysis.label(key), _fitted(analysis, key)) for key in analysis.methods),
        ("Conventions", _CONVENTIONS),
    ]
    notes = noted(*(note for note in (*held.history.notes, *held.routine) if note not in held.notes))
    return Finding(detail=[Facts(facts), *notes])


def holdings(analysis: Analysis) -> Finding:
    """The lines that are left out, and then those that are measured, each with the largest first."""
    held = analysis.held
    lines = held.table().sort_values("Value", key=abs, ascending=False, kind="stable")
    lines = lines.drop(columns=["Value"] * held.profits)
    left, tables = lines["Left out because"] != "", []
    formats: Formats = {
        "Weight": words.percent,
        "Value": held.in_table,
        "Quantity": lambda x: words.number(x, 6),
    }
    for caption, rows, most, shown in (
        ("Lines that are not measured.", lines[left], _MOST_LINES // 2, _OF_THOSE_LEFT),
        (
            "Lines that are measured. A price is in the line's currency.",
            lines[~left],
            _MOST_LINES,
            _OF_THE_REST,
        ),
    ):
        told = rows.loc[:, (rows.notna() & (rows != "")).any()]
        hidden = [name for name in told if name not in shown]
        tables += [Table(told, formats, caption, most, hidden=hidden)] * bool(len(rows))
    return Finding(detail=tables)


def _fitted(analysis: Analysis, key: str) -> str:
    """A method's options, what it estimated, and its source."""
    try:
        model, loss = analysis.model(key), analysis.loss(key)
    except InputError as error:
        return str(error)
    method, settings = model.entry, model.settings
    parts = [
        f"{option.label}: {(option.choices or {}).get(settings[option.name], settings[option.name])}"
        for option in method.options
        if not option.needs or settings[option.needs[0]] == option.needs[1]
    ]
    parts += ["Fitted to log returns"] * model.log_returns
    parts += [f"{label}: {words.number(value)}" for label, value in loss.details.items()]
    return " ".join(f"{part}." for part in [*parts, f"Source: {method.source}"])
