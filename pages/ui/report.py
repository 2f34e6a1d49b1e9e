"""The sidebar's downloads: the risk report on the user's current choices, as HTML and as a workbook."""

import threading
from functools import partial

import streamlit as st

from pages.ui import selection
from pages.ui.cache import Store, digest
from pages.ui.downloads import download
from pages.ui.text import plain

_KINDS = {
    "html": ("Report", "text/html"),
    "xlsx": ("Excel", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"),
}
_made = Store(30 * 1024**2)
"""Files on bundled data only, so that a class on one link waits for one report."""
_turn = threading.Lock()


def buttons() -> None:
    """Nothing is computed until a click."""
    choice = selection.shared_choice()
    with st.container(key="report", gap="xsmall"):
        if choice is None:
            st.caption("A risk report needs data with returns.")
            return
        st.caption(plain(f"Risk report on {choice.data().source.short_label[:30]}"))
        with st.container(horizontal=True, gap="xsmall"):
            for kind, (label, mime) in _KINDS.items():
                make = partial(_file, choice, kind)
                download(label, make, f"risk-report.{kind}", choice, mime=mime, icon=":material/download:")


def _file(choice: selection.Choice, kind: str) -> bytes:
    if not choice.data().source.bundled:
        return _make(choice, kind)
    return _made.get(digest(choice, kind), partial(_make, choice, kind))


def _make(choice: selection.Choice, kind: str) -> bytes:
    from riskcore.export.report import risk_report
    from riskcore.export.workbook import to_workbook

    data = choice.data()
    with _turn:  # one at a time keeps everybody's sliders quick
        report = risk_report(
            data, choice.confidence, choice.horizon, choice.methods, warm_up=bool(data.dates.spell)
        )
        return report.to_html().encode() if kind == "html" else to_workbook(report)
