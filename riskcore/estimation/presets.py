"""The banks' systems that Duman (2012, §3.6) describes. Each is a method with its settings."""

from collections.abc import Mapping
from typing import Any, NamedTuple


class Preset(NamedTuple):
    """``look_back`` is how many of the latest returns it uses, or None for all."""

    label: str
    method: str
    options: Mapping[str, Any]
    look_back: int | None


PRESETS = {
    "riskmetrics": Preset("RiskMetrics", "ewma", {"decay": 0.94}, None),
    "charisma": Preset("CHARISMA (100 days)", "historical", {}, 100),
    "primerisk": Preset("PrimeRisk (assumed weights)", "age_weighted", {"favour": "middle"}, 250),
}
