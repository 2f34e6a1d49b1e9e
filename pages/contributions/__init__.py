"""Where does the risk come from? Contributions, a trade, and a benchmark."""

from pages import ui
from pages.contributions import benchmark as contributions_benchmark
from pages.contributions import parts as contributions_parts
from pages.contributions import trade as contributions_trade

_VIEWS = {
    "parts": ("Who carries the risk", contributions_parts.show),
    "trade": ("What if I trade this?", contributions_trade.show),
    "benchmark": ("Against a benchmark", contributions_benchmark.show),
}


def show() -> None:
    ui.views(_VIEWS)
