"""One scenario of each of the six kinds, side by side."""

from pages import ui
from pages.stress import parts, scenarios
from riskcore.analysis import stress


def show() -> None:
    card, main = ui.columns()
    with card:
        analysis = ui.analysis("us_stocks")
        scenarios.controls(analysis, "push")
        ui.shared(analysis, room=3)
    with main:
        found, failures = stress.overview(analysis)
        kind, worst = max(found.items(), key=lambda pair: pair[1].loss)
        parts.headline(analysis, "Worst stress loss", worst)
        parts.beside(analysis, list(found.values()), worst)
        parts.notes(analysis, *found.values(), more=failures)
        ui.caption(f"{stress.caveat(analysis)} The other two tabs open each one, and change it.")
    parts.scenario_table(analysis, list(found.values()))
    ui.working(lambda: parts.working(analysis, kind, worst, f"{worst.label}."))
