"""The choice of dates: all, a look-back, a named spell, or a range."""

import datetime
from typing import Any

import streamlit as st

from pages.ui import address, controls
from riskcore import limits, links, words
from riskcore.history.periods import NAMED_PERIODS, Dates
from riskcore.history.series import History

DATES = ("spell", "last", "start", "end")


def choose_dates(history: History, *, control: bool = True) -> Dates:
    start, end = (address.read(name, links.date, None) for name in ("start", "end"))
    spell = address.read("spell", links.choice(NAMED_PERIODS), None)
    last = address.read("last", links.number(1, limits.ROWS, whole=True), None)
    chosen = Dates(spell, last, str(start) if start else None, str(end) if end else None)
    if control:
        _dates_control(history, chosen)
    return chosen


def _dates_control(history: History, dates: Dates) -> None:
    index, period = history.table.index, history.period
    sizes = {"daily": (100, 250, 500, 1000, 2500), "unknown": (100, 250, 500, 1000)}.get(
        history.frequency, (60, 120, 260)
    )
    options: dict[str, tuple[str, dict[str, Any]]] = {"all": ("All", {})}
    for size in sorted({size for size in sizes if size < len(index)} | {dates.last or 0} - {0}):
        options[f"last {size}"] = f"Last {words.count(size, period)}", {"last": size}
    for name, spell in NAMED_PERIODS.items():
        if name == dates.spell or (
            history.dated and str(index[0]) < spell.end and spell.start < str(index[-1])
        ):
            options[name] = spell.label, {"spell": name}
    ranged = bool(dates.start or dates.end) and not dates.spell
    if history.dated or ranged:
        whole = {"start": index[0].date(), "end": index[-1].date()} if history.dated else {}
        options["range"] = "From … to …", whole
    chosen = dates.spell or ("range" if ranged else f"last {dates.last}" if dates.last else "all")
    linked = controls.bind("dates", chosen, lambda new: address.write(options[new][1], DATES))
    st.selectbox("Dates", list(options), format_func=lambda name: options[name][0], **linked)
    if ranged and history.dated:
        with st.container(horizontal=True, gap="xsmall"):
            for name, label, written in (("start", "From", dates.start), ("end", "To", dates.end)):
                controls.date(name, label, datetime.date.fromisoformat(written) if written else whole[name])
