"""A broker's or a fund's list coming in, and which of its columns was taken for what."""

import json
from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from pages import ui
from pages.ui import uploads
from pages.ui.work import hold, is_own, keep_earlier, work, write_portfolio
from riskcore import words
from riskcore.analysis.analysis import Analysis
from riskcore.analysis.line_editing import with_choices_kept
from riskcore.analysis.reading import DATES, HOLDINGS, SOURCE, written
from riskcore.errors import InputError
from riskcore.history.currencies import Conversion
from riskcore.portfolio.holdings.holdings import PLAIN, Holdings, from_records, simplified
from riskcore.portfolio.holdings.matching import matched

_EXAMPLE = "Ticker, Amount, Sector\nAAPL, 30000, Technology\nXOM, -5000, Energy\nCash, 2000"
_FILE, _HINTS = "holdings", "holdings' columns"
_ALWAYS = ("name", "ticker", "quantity", "value", "weight", "currency", "group", "side")


def inspected(content: bytes, hints: Mapping[str, Any]) -> pd.DataFrame:
    from riskcore.portfolio.importing.reader import inspect_holdings as inspect_list

    return inspect_list(content, **hints)


def unsure(analysis: Analysis | None) -> dict[str, Any]:
    """A bare number is of the kind in use, unless that is a weight."""
    kind = analysis.holdings.plain if analysis else ""
    return {"unsure": PLAIN[kind]} if kind in ("amounts", "shares") else {}


def import_button(analysis: Analysis | None) -> None:
    def take(name: str, content: bytes) -> None:
        _take(analysis, name, content, unsure(analysis))

    def pasted() -> None:
        with uploads.reporting("The list"):
            take("", st.session_state["holdings"].encode(errors="replace"))

    key = ui.address.key(f"import/{st.session_state.get('lists', 0)}")  # a new one is closed
    with st.popover("Bring in a list", type="primary", icon=":material/upload_file:", key=key):
        uploads.uploader("holdings", "A broker's or a fund's export, as it comes", take)
        with st.form("list", border=False):
            st.text_area("Or paste names and sizes", key="holdings", placeholder=_EXAMPLE, height=130)
            st.form_submit_button("Use this list", on_click=pasted)


def _take(analysis: Analysis | None, name: str, content: bytes, hints: Mapping[str, Any]) -> None:
    """A list that says more than sizes of the series on show is the user's own, and stays out of the link."""
    lines, own = inspected(content, hints), work()
    holdings, about = from_records(lines.to_dict("records")), lines.attrs
    if _FILE in own.attached and content != own.attached[_FILE][1] and about.get("date"):
        keep_earlier(about["date"])
    if analysis:
        holdings = with_choices_kept(holdings, analysis.holdings) if is_own() else holdings
        holdings = simplified(holdings, analysis.conversion.assets(analysis.source.history))
    if holdings.plain:
        hold(holdings)
    else:
        if analysis and not is_own():
            _leave_public_data(analysis, holdings)
        titled = {"portfolio": about["name"][:200]} if about.get("name") else {}
        base = (
            {"currency": about["currency"]}
            if about.get("currency") and "currency" not in ui.address.values()
            else {}
        )
        write_portfolio(written(holdings) | titled, (*HOLDINGS, "g."), **base)
    own.attached = {**own.attached, _FILE: (name, content), _HINTS: ("", json.dumps(hints).encode())}
    own.messages += [("warning", " ".join(about["notes"]))] * bool(about["notes"])
    st.session_state["lists"] = st.session_state.get("lists", 0) + 1


def _leave_public_data(analysis: Analysis, holdings: Holdings) -> None:
    """A download comes along. So does example data, if the user has no other and it has half the lines' prices."""
    source, own = analysis.source, work()
    assets = [
        m
        for m in matched(holdings, source.history, Conversion(), source.aliases)[0]
        if m.line.kind == "asset"
    ]
    if not source.bundled:
        own.use({**own.sources, source.short_label: source.history})
    elif not own.sources and 2 * sum(bool(match.series) for match in assets) >= max(1, len(assets)):
        own.use({source.label: source.history})
        own.messages.append(
            ("info", "The prices are example data, and stale. Add your own, which then take their place.")
        )
    ui.address.write({**own.by_dataset.get("own", {}), **own.keep()}, (*SOURCE, *DATES))


def how_read(analysis: Analysis | None) -> None:
    from riskcore.portfolio.importing.reader import COLUMN_FIELDS as CHOICES

    if _FILE not in (attached := work().attached):
        return
    name, content = attached[_FILE]
    try:
        hints = dict(json.loads(attached[_HINTS][1]))
        about = ui.cached(inspected, content, hints, private=True).attrs
    except (InputError, KeyError, ValueError, TypeError, AttributeError):
        return  # from saved work that was edited; its lines stand

    @uploads.reporting(name)
    def changed(field: str, title: str) -> None:
        _take(
            analysis, name, content, hints | {"columns": {**hints.get("columns", {}), field: title or None}}
        )

    taken, titles = about["columns"], {"": "None"} | {title: title for title in about["titles"]}
    summary = words.listing((f"{field} from “{title[:24]}”" for field, title in taken.items()), 4)
    with st.expander(ui.plain(f"How {name or 'the list'} was read: {summary}")):
        with st.container(horizontal=True):
            for field in (
                *(f for f in CHOICES if f in taken or f in _ALWAYS),
                *(["duration"] * ("duration" not in taken)),
            ):
                label, change = words.capital(field.replace("_", " ")), partial(changed, field)
                ui.select(label, titles, taken.get(field, ""), change, f"column/{field}", width=190)
        ui.caption(
            " ".join([*about["notes"], "A change reads the list again, in place of the sizes in the table."])
        )
