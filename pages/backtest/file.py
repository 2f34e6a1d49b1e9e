"""The user's own losses and forecasts. Nothing of the file, not even a column's name, goes in the link."""

from typing import Any

import pandas as pd
import streamlit as st

from pages import ui
from pages.backtest import own_columns, parts
from pages.ui import uploads
from pages.ui.work import work
from riskcore import words
from riskcore.backtesting import columns
from riskcore.backtesting.backtest import Backtest, judge
from riskcore.backtesting.forecasts import roll
from riskcore.charts import backtest as charts
from riskcore.export.tables import to_csv
from riskcore.history.bundled import load_dataset
from riskcore.history.reading.plain import PlainTable
from riskcore.history.series import FREQUENCIES, frequency_of

_EXAMPLE = 'rc.forecast(rc.load_dataset("sp500").returns().tail(1250), "ewma", {})'


def show() -> None:
    controls, area = ui.columns()
    with controls:
        upload = _upload()
        confidence = ui.confidence(label="Confidence of the forecasts")
    name = upload[0] if upload else "Example: EWMA forecasts for the S&P 500 (example data)"
    ui.byline(name[:80])
    with area:
        table = own_columns.table(upload[1]) if upload else PlainTable(ui.cached(_example, confidence), ())
    if table is None:
        return
    period = FREQUENCIES[frequency_of(table.frame.index)][0]
    with controls:
        if upload:
            if (reading := own_columns.reading(table.frame, area)) is None:
                return
            forecasts, stated = reading.forecasts(table.frame), columns.level_in(reading.var)
        else:
            forecasts, stated = table.frame, None
            ui.download(
                "Download the example", lambda: to_csv(forecasts.reset_index()), "forecasts.csv", None
            )
        with ui.more():
            ui.exact_confidence()
            length = parts.stretch(period)
    with area:
        if stated and stated != confidence:
            level = words.level(stated)
            with st.container(horizontal=True, vertical_alignment="center"):
                said = f"The VaR column's name says {level}, but it is tested at {words.level(confidence)}."
                st.warning(ui.plain(said))
                ui.button(f"Test at {level}", {"confidence": round(100 * stated, 8)})
        result = ui.cached(judge, forecasts, confidence, private=bool(upload))
        light = parts.light_number(result, length, period)
        ui.headline(parts.count_number(result), light, parts.kupiec_number(result))
        ask = "" if upload else "This is an example: upload your own file to test it. "
        ui.sentence(ask + result.sentence(period))
        if upload and reading:
            ui.caption(reading.sentence(table.frame))
        ui.chart(charts.timeline(result, words.PLAIN, light=length, period=period), "Losses and forecasts")
        ui.notes([*result.notes, *forecasts.attrs.get("notes", ()), *table.notes])
    parts.details(result, length, period, words.PLAIN)
    ui.working(lambda: _working(result, length, forecasts if upload else None))


def _example(confidence: float) -> pd.DataFrame:
    return roll(load_dataset("sp500").returns().tail(1250), "ewma").at(confidence)


def _upload() -> tuple[str, bytes] | None:
    """The file's name and content, which are kept with the user's work."""

    def keep(*file: Any) -> None:
        others = {purpose: kept for purpose, kept in work().attached.items() if purpose != "forecasts"}
        work().attached = {**others, "forecasts": file} if file else others
        ui.address.write({}, own_columns.CHOICES)

    about = (
        "CSV or a workbook, with a column of losses (or returns, or profits), one of VaR, and perhaps one of "
        "CVaR. Put each forecast in the row of the day that it is for."
    )
    uploads.uploader("file", "Losses and VaR forecasts", keep, help=about)
    if "forecasts" in work().attached:
        st.button("Remove my file", on_click=keep)
    return work().attached.get("forecasts")


def _working(result: Backtest, length: int, own: pd.DataFrame | None) -> ui.Working:
    read = _EXAMPLE.format(result.confidence) if own is None else "pd.read_csv('returns.csv', index_col=0)"
    code = f"forecasts = {read}\nresult = rc.backtest(forecasts, {result.confidence})  # see result.tests"
    return ui.Working(parts.steps(result, length), parts.SOURCES, code, own)
