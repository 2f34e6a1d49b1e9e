"""Where does the risk come from? Contributions, a trade, and a benchmark."""

from pages import ui
from pages.contributions import benchmark, parts, trade


def show() -> None:
    ui.views(
        {
            "parts": ui.View("Who carries the risk", parts.show),
            "trade": ui.View("What if I trade this?", trade.show),
            "benchmark": ui.View("Against a benchmark", benchmark.show),
        }
    )
