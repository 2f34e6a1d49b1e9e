"""What the user holds, as weights, amounts or numbers of shares."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from riskcore import words
from riskcore.errors import InputError

KINDS = {"weights": "Weight (%)", "amounts": "Amount", "shares": "Shares"}


@dataclass(frozen=True)
class Holdings:
    """``sizes`` by series, in percent for weights. ``cash`` counts beside amounts and shares only."""

    kind: str
    sizes: Mapping[str, float]
    groups: Mapping[str, str] = field(default_factory=dict)
    cash: float = 0.0

    def valued(self, prices: pd.Series | None, value: float) -> tuple[pd.Series, float, tuple[str, ...]]:
        """Weights as fractions, the portfolio's value, and notes.

        ``prices`` are the latest, or None for a history of returns. ``value`` is used with weights only.
        """
        sizes = pd.Series(self.sizes, dtype=float)
        if self.kind == "weights":
            return sizes / 100, value, _cash_notes(1 - sizes.sum() / 100)
        if self.kind == "shares":
            if prices is None:
                raise InputError("Numbers of shares need prices, and this data holds returns. Use amounts.")
            sizes = sizes * prices[sizes.index]
        net, gross = float(sizes.sum()) + self.cash, float(sizes.abs().sum())
        if net > gross / 10:
            return sizes / net, net, ()
        if not gross:
            raise InputError("The portfolio is empty. Give at least one series an amount.")
        note = (
            f"Longs and shorts leave a net value of {words.money(net)}, so percentages are of the "
            f"gross exposure, {words.money(gross)}."
        )
        return sizes / gross, gross, (note,)

    def resized(self, kind: str, weights: pd.Series, value: float, prices: pd.Series | None) -> "Holdings":
        """These weights, on this value, written as another kind. Groups stay."""
        sizes = weights * (100 if kind == "weights" else value)
        if kind == "shares":
            if prices is None:
                raise InputError("Numbers of shares need prices, and this data holds returns. Use amounts.")
            sizes = sizes / prices[sizes.index]
        cash = 0.0 if kind == "weights" else round(value * (1 - float(weights.sum())), 2)
        return Holdings(kind, sizes.round(6).to_dict(), self.groups, cash)

    def without(self, name: str) -> "Holdings":
        """The rest. Equal weights stay equal and whole; any others leave that share in cash."""
        sizes = {other: size for other, size in self.sizes.items() if other != name}
        if self.kind == "weights" and len(set(self.sizes.values())) == 1:
            sizes = dict.fromkeys(sizes, sum(self.sizes.values()) / len(sizes))
        return replace(self, sizes=sizes)

    def fully_invested(self) -> "Holdings | None":
        """Weights rescaled to sum to 100%, if they do not and can."""
        total = sum(self.sizes.values())
        if total < 1 or abs(total - 100) < 0.005:
            return None
        return replace(self, sizes={name: 100 * size / total for name, size in self.sizes.items()})


def equal_weights(names: list[str]) -> Holdings:
    return Holdings("weights", {name: 100 / len(names) for name in names})


def _cash_notes(cash: float) -> tuple[str, ...]:
    if abs(cash) < 5e-5:
        return ()
    rest = "is cash, which earns nothing" if cash > 0 else "is borrowed, at no interest"
    return (f"The weights sum to {words.percent(1 - cash)}. The other {words.percent(abs(cash))} {rest}.",)
