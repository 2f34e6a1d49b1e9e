"""One row of a holdings file, on its way to becoming a position."""

from collections import defaultdict
from dataclasses import dataclass, field
from math import isnan, nan

from riskcore.history.reading.grid import quoted


@dataclass(eq=False)
class Row:
    """Each step of the reader fills in more of a row. A missing text is empty, and a missing number is NaN."""

    index: int
    texts: defaultdict[str, str] = field(default_factory=lambda: defaultdict(str))
    """The cells as they are written, by field. "value_unit" and the like hold the currency of an amount."""
    header_row: int = -1
    section: str = ""
    is_total: bool = False
    date: str = ""
    name: str = ""
    kind: str = "asset"
    quantity: float = nan
    price: float = nan
    value: float = nan
    weight: float = nan
    currency: str = ""
    local_currency: str = ""
    local_value: float = nan
    listed: float = nan
    """The value as the file lists it, which may be a derivative's notional."""
    fx: float = nan
    conversion: float = 1.0
    """Turns an amount in the currency of the price into one in the currency of the value."""
    to_base: float = nan
    """Turns the value into the base currency, if the file gives the rate."""
    gain: float = nan
    sold: float = nan
    notional: float = nan
    multiplier: float = nan
    strike: float = nan
    contract_rate: float = nan
    terms: dict[str, float | str] = field(default_factory=dict)
    """The fields that only some kinds of position have, such as a coupon."""

    def has(self, *fields: str) -> bool:
        """Tell whether any of these fields is a number."""
        return any(not isnan(getattr(self, name)) for name in fields)

    @property
    def ratio(self) -> float:
        """The value over quantity × price, without its sign."""
        return abs(self.value / (self.quantity * self.price or nan))

    @property
    def place(self) -> str:
        return f"{quoted(self.name or 'Total')} (row {self.index + 1})"
