"""The sidebar's downloads: the risk report on the user's current choices, as HTML and as a workbook."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st

from pages.ui import address, controls, work
from pages.ui.cache import Keyed, Store, digest
from pages.ui.dates import choose_dates
from pages.ui.downloads import download
from pages.ui.selection import Data, held
from pages.ui.sources import source
from pages.ui.text import plain
from riskcore import limits, links
from riskcore.errors import InputError

_KINDS = {
    "html": ("Report", "text/html"),
    "xlsx": ("Excel", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"),
}
_made = Store(30 * 1024**2)
"""Files on bundled data only, so that a class on one link waits for one report."""
_turn = threading.Lock()


@dataclass(frozen=True)
class Choice:
    """What the user has chosen across the pages. ``methods`` holds the first page's, with their options."""

    position: Keyed[Data]
    confidence: float
    horizon: int
    methods: Mapping[str, Mapping[str, Any]]

    def data(self) -> Data:
        return self.position.value


def _choice() -> Choice | None:
    """After any page has run: the choices as they stand, or None if they give no returns."""
    with address.borrowed(st.session_state.get("shared", {})):
        try:
            if (chosen := st.session_state["data"]) is None:
                origin = source(control=False)
                chosen = held(origin, choose_dates(origin.history, control=False))
        except InputError:
            return None
        periods = address.read("horizon", links.number(1, limits.HORIZON, whole=True), 1)
        key = digest(chosen.source, chosen.dates, chosen.value, work.portfolio_settings(), address.values())
        methods = st.session_state.get("methods", {"historical": {}})
        return Choice(Keyed(key, chosen), controls.shared_confidence(), periods, methods)


def buttons() -> None:
    """Nothing is computed until a click."""
    choice = _choice()
    with st.container(key="report", gap="xsmall"):
        if choice is None:
            st.caption("A risk report needs data with returns.")
            return
        st.caption(plain(f"Risk report on {choice.data().source.short_label[:30]}"))
        with st.container(horizontal=True, gap="xsmall"):
            for kind, (label, mime) in _KINDS.items():
                make = partial(_file, choice, kind)
                download(label, make, f"risk-report.{kind}", choice, mime=mime, icon=":material/download:")


def _file(choice: Choice, kind: str) -> bytes:
    if not choice.data().source.bundled:
        return _make(choice, kind)
    return _made.get(digest(choice, kind), partial(_make, choice, kind))


def _make(choice: Choice, kind: str) -> bytes:
    from riskcore.export.report import risk_report
    from riskcore.export.workbook import to_workbook

    data = choice.data()
    with _turn:  # one at a time keeps everybody's sliders quick
        report = risk_report(
            data, choice.confidence, choice.horizon, choice.methods, warm_up=bool(data.dates.spell)
        )
        return report.to_html().encode() if kind == "html" else to_workbook(report)
