"""What do I hold? The positions, a second portfolio beside them, and the limits."""

from pages import ui
from pages.portfolio import compare, limits, lines


def show() -> None:
    ui.views(
        {
            "lines": ui.View("Positions", lines.show),
            "compare": ui.View("Compare", compare.show),
            "limits": ui.View("Limits", limits.show),
        }
    )
