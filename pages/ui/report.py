"""The sidebar's downloads: the risk report on the user's current choices, as HTML and as a workbook."""

import threading
from functools import partial

import streamlit as st

from pages.ui import cache, choices, sources
from pages.ui.downloads import download
from pages.ui.text import plain
from pages.ui.work import work
from riskcore import links
from riskcore.analysis.analysis import Analysis
from riskcore.errors import InputError

_KINDS = {
    "html": ("Report", "text/html"),
    "xlsx": ("Excel", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"),
}
_made = cache.Store(30 * 1024**2)
"""Files on bundled data only, so that a class on one link waits for one report."""
_turn = threading.Lock()


def buttons() -> None:
    """Nothing is computed until a click."""
    own, link = work(), links.Link(work().shared)
    with st.container(key="report", gap="xsmall"):
        try:
            source = st.session_state["source"] or sources.source(link, "sp500")
            analysis = choices.read(
                source, link, compute=partial(cache.stored, cache.store(source.name == "own"))
            )
            _ = analysis.held
        except InputError:
            st.caption("A risk report needs data with returns.")
            return
        private = own.portfolio if source.name == "own" else ()
        key = cache.digest(source, own.shared, private, analysis.stress, analysis.backtest)
        st.caption(plain(f"Risk report on {source.short_label[:30]}"))
        with st.container(horizontal=True, gap="xsmall"):
            for kind, (label, mime) in _KINDS.items():
                make = partial(_make, analysis, kind)
                make = partial(_made.get, (key, kind), make) if source.bundled else make
                download(label, make, f"risk-report.{kind}", key, mime=mime, icon=":material/download:")


def _make(analysis: Analysis, kind: str) -> bytes:
    from riskcore.export.report import risk_report
    from riskcore.export.workbook import to_workbook

    with _turn:  # one at a time keeps everybody's sliders quick
        report = risk_report(analysis)
        return report.to_html().encode() if kind == "html" else to_workbook(report)
