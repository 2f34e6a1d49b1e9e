"""A study's five tabs, each in the place of the main chart."""

import streamlit as st

from pages import ui
from pages.study.choices import Chosen
from riskcore import words
from riskcore.analysis.study import grid, offer, sheets
from riskcore.analysis.study.findings import Findings
from riskcore.backtesting.study.design import ALL
from riskcore.charts import study as charts


def _passes(found: Findings, chosen: Chosen) -> None:
    _grid(grid.passes(found, _period(found)), "Which model passes where")
    _table(sheets.summary(found))


def _data(found: Findings, chosen: Chosen) -> None:
    _table(sheets.statistics(found))


def _fits(found: Findings, chosen: Chosen) -> None:
    ui.notes(found.fitted.notes)
    if found.fits.empty:
        st.info("Parameters are shown for volatility models, and none is fitted. Add one, such as GARCH.")
        return
    _table(sheets.parameters(found))
    _table(sheets.residuals(found))


def _backtests(found: Findings, chosen: Chosen) -> None:
    _table(sheets.backtests(found), "Choose the columns under “Window, returns and tests”.")


def _scores(found: Findings, chosen: Chosen) -> None:
    if chosen.published:
        formats = dict.fromkeys(("Computed", "Printed", "Difference"), lambda x: words.fixed(x, 3))
        remark = (
            "The joint score at 95% on the S&P 500 of 2000 to 2016, after one fit on 1990 to 1999. Lower is better. "
            "The design follows the authors' script, and the printed scores are quoted second-hand. Their rolling "
            "windows use another rule for the quantile."
        )
        table = offer.beside_printed(chosen.analysis, found)
        _table(sheets.Sheet("Beside Patton, Ziegel and Chen", table, formats, remark))
    _grid(grid.ranks(found, _period(found)), "Ranks by score")
    _table(sheets.scores(found))
    with ui.fold("pairs", "Diebold-Mariano, for each pair of models") as opened:
        if opened:
            _table(sheets.pairs(found))


def _period(found: Findings) -> str:
    names = {str(place): name for place, name in enumerate([ALL, *found.design.periods])}
    if len(names) == 1:
        return ALL
    return names[ui.choose("during", "Period", names | {"0": "All dates"}, buttons=True, labelled=False)]


def _grid(marks: grid.Grid, name: str) -> None:
    ui.chart(charts.grid(marks), name)
    ui.caption(marks.legend)


def _table(sheet: sheets.Sheet, hint: str = "") -> None:
    right = [name for name, cells in sheet.frame.items() if any(isinstance(c, sheets.Cell) for c in cells)]
    ui.table(sheet.frame, sheet.name, sheet.formats, right=right)
    ui.caption(f"{sheet.remark} {hint}")


VIEWS = {
    "passes": ("At a glance", _passes),
    "data": ("The data", _data),
    "fits": ("Parameters", _fits),
    "backtests": ("Backtests", _backtests),
    "scores": ("Scores", _scores),
}
