"""Two portfolios side by side: the trades between them, and what those and the market did to the risk."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from riskcore import words
from riskcore.analysis import contributions
from riskcore.analysis.analysis import Analysis, Other
from riskcore.history.series import when
from riskcore.portfolio.contributions.euler import MEASURES
from riskcore.portfolio.holdings.exposure import Exposure
from riskcore.portfolio.holdings.holdings import Holdings

_LINE = ["Line", "Kind"]


@dataclass(frozen=True)
class Change:
    """``between`` is the later holdings on the earlier date. ``names`` are those of ``before`` and ``after``."""

    before: Analysis
    between: Analysis
    after: Analysis
    names: tuple[str, str]

    @property
    def dated(self) -> bool:
        return self.between is not self.after

    def split(self, measure: str) -> tuple[float, float, float, float]:
        """In money: before, the trades' part, the market's part, and after, which is the sum of those."""
        first, second, third = (getattr(x.risks, measure) for x in (self.before, self.between, self.after))
        return first, second - first, third - second, third

    def table(self) -> pd.DataFrame:
        level = words.level(self.after.confidence)
        rows = [
            (f"{name} {level}", *self.split(measure)) for measure, name in reversed(list(MEASURES.items()))
        ]
        return pd.DataFrame(rows, columns=["Measure", self.names[0], "Trades", "Market", self.names[1]])

    def sentence(self, measure: str = "cvar") -> str:
        (first, trades, market, last), money = self.split(measure), self.after.held.unit.text

        def did(who: str, x: float) -> str:
            return (
                f"{who} changed nothing"
                if abs(x) < 5e-3
                else f"{who} {'added' if x > 0 else 'took off'} {money(abs(x))}"
            )

        went = f"{MEASURES[measure]} goes from {money(first)} to {money(last)}"
        if not self.dated:
            return f"{went}. Both are on the same data, so the whole change is the trades'."
        return (
            f"{went}: {did('the trades', trades)}, and {did('the market', market)}. The trades are taken first, "
            f"as of {when(self.before.held.date)}, and then the market since."
        )

    def trades(self) -> pd.DataFrame:
        """What was bought and sold, largest first, at the earlier prices. A forward counts by its exposure."""
        old, new = _amounts(self.before.held), _amounts(self.between.held)
        old, new = old.align(new, fill_value=0.0)
        table = pd.DataFrame({"Before": old["amount"], "After": new["amount"]})
        table["Trade"], table["In units"] = table["After"] - table["Before"], new["units"] - old["units"]
        table = table[table["Trade"].abs() > 1e-9 * self.after.held.value]
        table["In units"] = table["In units"].replace(0.0, np.nan)
        return table.sort_values("Trade", key=abs, ascending=False, kind="stable").reset_index()

    def contributions(self, measure: str) -> pd.DataFrame:
        sides = zip(self.names, (self.before, self.after), strict=True)
        parts = {name: contributions.parts(side, measure).table["contribution"] for name, side in sides}
        return pd.DataFrame(parts).fillna(0.0)

    @property
    def notes(self) -> list[str]:
        sides = zip(self.names, (self.before, self.after), strict=True)
        return [f"{name}: {side.held.coverage}" for name, side in sides if side.held.coverage]


def month_ago(analysis: Analysis) -> Other:
    """The same holdings a month earlier, or one period if that is longer."""
    held = analysis.held
    dates = held.history.table.index[held.history.table.index < held.date]
    early = dates[dates <= held.date - pd.Timedelta(days=28)] if held.dated else dates[:0]
    return Other(analysis.holdings, "", when(early[-1]) if len(early) > 1 else None, held.value)


def change(analysis: Analysis, other: Other) -> Change:
    """Both under the user's model and dates, in the user's base currency."""
    conversion = replace(analysis.conversion, base=analysis.held.currency)
    second = replace(analysis, holdings=other.holdings, value=other.value, conversion=conversion)
    if other.date is None or not analysis.held.dated:
        return Change(analysis, second, second, ("Now", _name(other.title, "Proposal")))
    before, then = replace(second, until=other.date), replace(analysis, until=other.date)
    back = analysis.compute(_carried_back, analysis.exposure, then.exposure, other.holdings)
    between = replace(then, holdings=back) if back else then
    return Change(before, between, analysis, (_name(other.title, when(before.held.date)), "Now"))


def _name(title: str, usual: str) -> str:
    return title if title not in ("", "Now", "Measure", "Trades", "Market", "Line") else usual


def _carried_back(now: Exposure, then: Exposure, old: Holdings) -> Holdings | None:
    """A line that is given by its value today was worth what its prices say on the earlier date.

    One that stands in the ``old`` holdings just as it does now was not traded. None if no line needs this.
    """
    lines, same = [], {(line.name, line.value) for line in old.lines}
    for today, earlier in zip(now.lines, then.lines, strict=True):
        line = today.match.line
        changed = line.value is not None and (line.name, line.value) not in same
        if changed and line.value and today.column and earlier.amount and now.history.kind == "prices":
            prices = now.history.table[today.column].dropna()
            factor = today.amount * prices.asof(then.date) / prices.asof(now.date) / earlier.amount
            line = line._replace(value=line.value * factor) if np.isfinite(factor) else line
        lines.append(line)
    return None if lines == [one.match.line for one in now.lines] else Holdings(tuple(lines))


def _amounts(held: Exposure) -> pd.DataFrame:
    rows = [
        (
            one.column or line.name,
            words.capital(line.kind),
            one.amount * held.value / held.size,
            line.quantity or 0.0,
        )
        for one in held.lines
        for line in [one.match.line]
    ]
    return pd.DataFrame(rows, columns=[*_LINE, "amount", "units"]).groupby(_LINE).sum()
