"""What the user holds: lines, each with a size and what moves it. No data is involved yet."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from riskcore import checks, limits, links
from riskcore.errors import InputError

KINDS = {"asset": "Asset", "cash": "Cash", "bond": "Bond", "forward": "Forward"}
SIZES = ("quantity", "value", "weight")
"""In the order in which they count."""
PLAIN = {"weights": "weight", "amounts": "value", "shares": "quantity"}
NUMBERS = {
    **dict.fromkeys(("quantity", "value", "price"), (-limits.MONEY, limits.MONEY)),
    "weight": (-100.0, 100.0),
    "duration": (-100.0, 100.0),
    "coupon": (0.0, 200.0),
    "years": (0.0, 200.0),
    "payments": (1.0, 12.0),
    "strike": (0.0, limits.MONEY),
    **dict.fromkeys(("rate", "foreign_rate"), (-50.0, 100.0)),
}
MOST_LINES = 2 * limits.SERIES


class Line(NamedTuple):
    """``rc.Portfolio`` gives the fields' meanings. ``fault`` says why one of them could not be taken."""

    name: str
    kind: str = "asset"
    quantity: float | None = None
    value: float | None = None
    weight: float | None = None
    currency: str = ""
    local_currency: str = ""
    series: str = ""
    proxy: str = ""
    group: str = ""
    ticker: str = ""
    isin: str = ""
    price: float | None = None
    duration: float | None = None
    coupon: float | None = None
    years: float | None = None
    payments: float | None = None
    strike: float | None = None
    rate: float | None = None
    foreign_rate: float | None = None
    fault: str = ""

    @property
    def given(self) -> dict[str, Any]:
        return {name: x for name, x in self._asdict().items() if x != self._field_defaults.get(name)}

    @property
    def local(self) -> str:
        """The currency of its prices and its risk, which a list may have converted ``value`` from."""
        return self.local_currency or self.currency

    def times(self, factor: float) -> "Line":
        sizes: dict[str, Any] = {
            name: float(f"{x * factor:.12g}") for name in SIZES if (x := getattr(self, name))
        }
        return self._replace(**sizes)


def line_from(record: Mapping[str, Any], number: int) -> Line:
    """A field that makes no sense is the line's ``fault``, so that the other lines stand."""
    fields: dict[str, Any] = {}
    for name in Line._fields:
        if (cell := record.get(name)) is None or pd.isna(cell) is True or not str(cell).strip():
            continue
        text = str(cell).encode(errors="replace").decode().strip()[:200]
        try:
            if name in NUMBERS:
                fields[name] = checks.number(cell, f"Its {name}", *NUMBERS[name])
            elif name == "kind":
                fields[name] = checks.choice(text.lower(), "Its kind", KINDS)
            else:
                fields[name] = links.currency(text) if "currency" in name else text
        except InputError as error:
            fields["fault"] = f"Its currency is “{text}”. {error}" if "currency" in name else str(error)
    named = (fields.get(name) for name in ("series", "ticker", "isin"))
    return Line(**{"name": next(filter(None, named), f"Line {number}"), **fields})


@dataclass(frozen=True, eq=False)
class Holdings:
    """``plain`` is one of ``PLAIN`` if the lines are only series with that kind of size, and perhaps cash."""

    lines: tuple[Line, ...]
    plain: str = ""

    @cached_property
    def by_weight(self) -> bool:
        """Then the position's value is the user's to give."""
        return all(line.quantity is None and line.value is None for line in self.lines)

    @property
    def sizes(self) -> dict[str, float]:
        """Of plain holdings, by series. Weights are in percent."""
        field, unit = PLAIN[self.plain], 100 if self.plain == "weights" else 1
        return {line.series: unit * getattr(line, field) for line in self.lines if line.kind == "asset"}

    @property
    def groups(self) -> dict[str, str]:
        return {line.series: line.group for line in self.lines if line.group}

    @property
    def equal(self) -> bool:
        return self.plain == "weights" and len(set(self.sizes.values())) == 1

    def to_text(self) -> str:
        return json.dumps([line.given for line in self.lines], ensure_ascii=False, separators=(",", ":"))


def plain(
    kind: str, sizes: Mapping[str, float], groups: Mapping[str, str] | None = None, cash: float = 0.0
) -> Holdings:
    """``sizes`` by series, in percent for weights. ``cash`` counts beside amounts and shares only."""
    unit, lines = 100 if kind == "weights" else 1, []
    for name, size in sizes.items():
        sized: dict[str, Any] = {PLAIN[kind]: size / unit}
        lines.append(Line(name, series=name, group=(groups or {}).get(name, ""), **sized))
    return Holdings((*lines, *[Line("Cash", "cash", value=cash)] * bool(cash and kind != "weights")), kind)


def equal_weights(names: Iterable[str], groups: Mapping[str, str] | None = None) -> Holdings:
    names = list(names)
    return plain("weights", {name: 100 / len(names) for name in names}, groups)


def from_records(records: Iterable[Mapping[str, Any]]) -> Holdings:
    lines = tuple(line_from(record, number) for number, record in enumerate(records, 1))
    if not 0 < len(lines) <= MOST_LINES:
        raise InputError(f"A portfolio has from 1 to {MOST_LINES:,} lines, and this has {len(lines):,}.")
    return Holdings(lines)


def from_text(text: str) -> Holdings:
    try:
        return from_records(json.loads(text))
    except InputError:
        raise
    except (ValueError, TypeError, AttributeError, RecursionError):
        raise InputError("Its list of lines is damaged or cut short.") from None


def simplified(holdings: Holdings, assets: Iterable[str]) -> Holdings:
    """As plain holdings, if that loses nothing."""
    known = set(assets)
    held = {line.series or line.name: line for line in holdings.lines if line.kind == "asset"}
    cash = sum(line.value or 0.0 for line in holdings.lines if line.kind == "cash")
    named = [
        line._replace(series=line.series or line.name) for line in holdings.lines if line.kind == "asset"
    ]
    for kind, field in PLAIN.items():
        if held and held.keys() <= known and all(getattr(line, field) is not None for line in named):
            sizes = {
                name: getattr(line, field) * (100 if kind == "weights" else 1) for name, line in held.items()
            }
            simple = plain(kind, sizes, {name: line.group for name, line in held.items()}, cash)
            rest = [line for line in holdings.lines if line.kind != "asset"]
            if [line.times(1) for line in simple.lines] == [line.times(1) for line in (*named, *rest)]:
                return simple
    return holdings
