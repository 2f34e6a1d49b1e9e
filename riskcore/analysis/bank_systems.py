"""The banks' systems that Duman (2012, §3.6) describes. Each is a method with its settings."""

from collections.abc import Mapping
from typing import Any, NamedTuple


class BankSystem(NamedTuple):
    """``look_back`` is how many of the latest returns it uses, or None for all."""

    label: str
    method: str
    options: Mapping[str, Any]
    look_back: int | None


BANK_SYSTEMS = {
    "riskmetrics": BankSystem("RiskMetrics", "ewma", {"decay": 0.94}, None),
    "charisma": BankSystem("CHARISMA (100 days)", "historical", {}, 100),
    "primerisk": BankSystem("PrimeRisk (assumed weights)", "age_weighted", {"favour": "middle"}, 250),
}
