"""The method table. Pages, the command line, backtests and tests all read it."""

from collections.abc import Mapping
from types import MappingProxyType

from riskcore.estimation.method import Method
from riskcore.estimation.methods import conditional, historical, monte_carlo, parametric, tails

METHODS: Mapping[str, Method] = MappingProxyType(
    {
        entry.name: entry
        for module in (historical, conditional, parametric, tails, monte_carlo)
        for entry in module.ENTRIES
    }
)
