"""The user's own losses and forecasts. Nothing of the file, not even a column's name, goes in the link."""

from typing import Any

import pandas as pd
import streamlit as st

from pages import ui
from pages.backtest import parts
from pages.ui import uploads
from pages.ui.cache import digest
from pages.ui.controls import bind
from riskcore import words
from riskcore.backtesting import records
from riskcore.backtesting.backtest import Backtest, judge
from riskcore.backtesting.forecasts import roll
from riskcore.charts import backtest as charts
from riskcore.export.tables import to_csv
from riskcore.history.bundled import load_dataset
from riskcore.history.reading.plain import PlainTable, read_table
from riskcore.history.reading.problems import Ambiguous
from riskcore.history.series import FREQUENCIES, frequency_of

_EXAMPLE = 'rc.forecast(rc.load_dataset("sp500").returns().tail(1250), "ewma", {})'


def show() -> None:
    controls, area = ui.columns()
    with controls:
        upload = _upload()
        confidence = ui.confidence(label="Confidence of the forecasts")
    name = upload["name"] if upload else "Example: EWMA forecasts for the S&P 500 (example data)"
    ui.byline(name[:80])
    with area:
        table = _read(upload) if upload else PlainTable(ui.cached(_example, confidence), ())
    if table is None:
        return
    period = FREQUENCIES[frequency_of(table.frame.index)][0]
    with controls:
        if upload:
            forecasts, stated = _columns(upload, table.frame)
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
        ui.chart(charts.timeline(result, words.PLAIN, light=length, period=period), "Losses and forecasts")
        ui.notes([*result.notes, *forecasts.attrs.get("notes", ()), *table.notes])
    parts.details(result, length, period, words.PLAIN)
    ui.working(lambda: _working(result, length, forecasts if upload else None))


def _example(confidence: float) -> pd.DataFrame:
    return roll(load_dataset("sp500").returns().tail(1250), "ewma").at(confidence)


def _upload() -> dict[str, Any] | None:
    """The file's name and bytes, and the user's answers about it. They outlast a visit to another page."""

    def keep(name: str, content: bytes) -> None:
        st.session_state["backtest_file"] = {"name": name, "bytes": content, "hints": {}}

    about = (
        "CSV or a workbook, with a column of losses (or returns, or profits), one of VaR, and perhaps one of "
        "CVaR. Put each forecast in the row of the day that it is for."
    )
    uploads.uploader("file", "Losses and VaR forecasts", keep, help=about)
    if "backtest_file" in st.session_state:
        st.button("Remove my file", on_click=st.session_state.pop, args=("backtest_file",))
    return st.session_state.get("backtest_file")


def _read(upload: dict[str, Any]) -> PlainTable | None:
    hints = upload["hints"]
    try:
        return ui.cached(read_table, upload["bytes"], private=True, **hints)
    except Ambiguous as ambiguity:
        st.info(ui.plain(ambiguity.question))
        for label, value in ambiguity.readings.items():
            st.button(ui.plain(label), on_click=hints.update, args=({ambiguity.hint: value},))
        return None


def _columns(upload: dict[str, Any], frame: pd.DataFrame) -> tuple[pd.DataFrame, float | None]:
    """The forecasts, and the level that the name of their column states."""
    names = list(frame.columns)
    chosen = upload.setdefault(
        "columns", dict(zip(("outcome", "var", "cvar"), records.guess_columns(names), strict=True))
    )

    def kept(role: str, value: Any) -> dict[str, Any]:
        return bind(f"file/{role}/{digest(names)}", value, lambda new: chosen.update({role: new}))

    st.selectbox("What happened", names, **kept("outcome", chosen["outcome"]))
    gains = chosen.get("gains", records.is_gain(chosen["outcome"]))
    about = "Leave it off if a loss is a positive number."
    st.toggle("These are returns or profits", help=about, **kept("gains", gains))
    st.selectbox("VaR", names, **kept("var", chosen["var"]))
    st.selectbox(
        "CVaR", ["", *names], format_func=lambda name: name or "None", **kept("cvar", chosen["cvar"] or "")
    )
    forecasts = records.from_columns(frame, chosen["outcome"], chosen["var"], chosen["cvar"], gains=gains)
    return forecasts, records.level_in(chosen["var"])


def _working(result: Backtest, length: int, own: pd.DataFrame | None) -> ui.Working:
    read = _EXAMPLE.format(result.confidence) if own is None else "pd.read_csv('returns.csv', index_col=0)"
    code = f"forecasts = {read}\nresult = rc.backtest(forecasts, {result.confidence})  # see result.tests"
    return ui.Working(parts.steps(result, length), parts.SOURCES, code, own)
