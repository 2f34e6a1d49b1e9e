"""The lines as a table, and how much of the portfolio they let be measured."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

from riskcore import words
from riskcore.errors import InputError
from riskcore.history.series import when
from riskcore.portfolio.holdings.holdings import KINDS
from riskcore.portfolio.holdings.valuing import Valued


def lines_table(lines: Sequence[Valued], scale: float, date: Any, size: float) -> pd.DataFrame:
    """A row a line. Its price is in its own currency, and its value in the base."""
    rows = [
        (
            *(line.name, KINDS[line.kind], math.nan if line.quantity is None else line.quantity, one.price),
            when(date) if date and one.column and not math.isnan(one.price) else "",
            *(one.match.currency, one.value * scale, one.value / size, one.match.series, one.match.proxy),
            *(line.group, one.match.fault),
        )
        for one in lines
        for line in [one.match.line]
    ]
    columns = "Line,Kind,Quantity,Price,Price date,Currency,Value,Weight,Series,Proxy,Group,Left out because"
    return pd.DataFrame(rows, columns=columns.split(","))


def covered(lines: Sequence[Valued]) -> float:
    """The share of the gross value that is measured. A line of unknown value counts as an average one."""
    sizes = pd.Series([abs(line.value) for line in lines], dtype=float)
    sizes, measured = sizes.fillna(sizes.mean()), [not line.match.fault for line in lines]
    return 1.0 if all(measured) else float(sizes[measured].sum() / sizes.sum()) if sizes.sum() else 0.0


def coverage(lines: Sequence[Valued]) -> str:
    if not (left := [line for line in lines if line.match.fault]):
        return ""
    unknown = sum(math.isnan(line.value) for line in left)
    share = "about " * bool(unknown) + words.percent(min(covered(lines), 0.999), 0 if unknown else 1)
    guess = f", counting {words.count(unknown, 'line')} of unknown value at the average" * bool(unknown)
    return f"This covers {share} of the portfolio{guess}. {_left_out(left)}"


def _left_out(lines: Sequence[Valued]) -> str:
    names: dict[str, list[str]] = {}
    for line in lines:
        names.setdefault(line.match.fault, []).append(line.match.line.name[:40])
    said = [f"{words.listing(named, 3)} ({fault.rstrip('.')})" for fault, named in names.items()]
    return f"Left out: {'; '.join(said[:3])}{'; and more' * (len(said) > 3)}."


class NothingMeasured(InputError):
    """No line bears a risk that the data shows."""

    def __init__(self, lines: Sequence[Valued]) -> None:
        self.lines = lines
        left = [line for line in lines if line.match.fault]
        super().__init__(
            f"No line of the portfolio can be measured. {_left_out(left)}"
            if left
            else "The portfolio holds only cash, which bears no risk. Add a line."
        )
