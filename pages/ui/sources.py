"""Which data a page is on: bundled, downloaded from Yahoo, or the user's own."""

import datetime
from dataclasses import dataclass

import streamlit as st

from pages.ui import address, controls, work
from pages.ui.cache import Keyed, cached, digest
from pages.ui.dates import DATES
from pages.ui.turns import progress_bar
from riskcore import limits, links, words
from riskcore.errors import InputError
from riskcore.history.bundled import DATASETS, load_dataset
from riskcore.history.series import History

DOWNLOAD = ("tickers", "since", "until")
SOURCE = ("dataset", *DOWNLOAD, "currency", "changes", *work.PORTFOLIO)
"""What a change of data takes out of the link."""


class NoFile(InputError):
    """The link was made on somebody's own data, which this session does not have."""


@dataclass(frozen=True)
class Source:
    """The data as it came, before dates and holdings are chosen. ``name`` is its name in the link."""

    name: str
    label: str
    keyed: Keyed[History]
    cautions: tuple[str, ...] = ()

    @property
    def short_label(self) -> str:
        return DATASETS[self.name].label if self.bundled else self.label

    @property
    def history(self) -> History:
        return self.keyed.value

    @property
    def bundled(self) -> bool:
        return self.name in DATASETS


def source(default: str = "sp500", *, control: bool = True) -> Source:
    options = {name: dataset.label for name, dataset in DATASETS.items()}
    name = address.read("dataset", links.choice([*options, "yahoo", "own"]), default)
    st.session_state.update(dataset=name, own_data=name == "own", source=None)
    if name == "yahoo":
        options["yahoo"] = "Yahoo download"
    if name == "own" or work.work().history:
        options["own"] = "My data"
    if control:
        linked = controls.bind("dataset", name, lambda new: address.write({"dataset": new}, SOURCE))
        st.selectbox("Data", list(options), format_func=options.__getitem__, **linked)
    st.session_state["source"] = chosen = _load(name)
    return chosen


def _load(name: str) -> Source:
    if name == "own":
        if (keyed := work.work().history) is None:
            raise NoFile(
                "This link was made on a user's own file, which a link never holds. Please add the file."
            )
        return Source(name, words.listing((label[:40] for label in work.work().sources), 3), keyed)
    if name == "yahoo":
        return _yahoo()
    return Source(name, f"{DATASETS[name].label} (example data)", Keyed(name, cached(load_dataset, name)))


def _yahoo() -> Source:
    from riskcore.history.yahoo import download_history

    today = datetime.date.today()
    tickers: list[str] = address.read("tickers", links.many(links.short_text, limits.TICKERS, 1), [])
    since = address.read("since", links.date, today - datetime.timedelta(days=3652))
    until = address.read("until", links.date, today)
    if not tickers:
        raise InputError("The link names no tickers. Choose other data, or download some on the Data page.")
    if st.session_state.get("download", [None])[0] != (tickers, since, until):
        with progress_bar() as (progress, _):
            history = download_history(tickers, since, until, progress=progress)
        st.session_state["download"] = (tickers, since, until), Keyed(digest(history), history)
    keyed = st.session_state["download"][1]
    missing = [ticker for ticker in tickers if ticker.strip().upper() not in keyed.value.table]
    caution = (f"Not downloaded, and so left out: {words.listing(missing)}. The Data page says why.",)
    return Source(
        "yahoo", f"{words.listing(keyed.value.table.columns, 4)} (Yahoo)", keyed, caution if missing else ()
    )


def keep_download(history: History, since: datetime.date, until: datetime.date) -> None:
    """Switch to a fresh download. Tickers are public, so the link holds them."""
    tickers = list(history.table.columns)
    st.session_state["download"] = (tickers, since, until), Keyed(digest(history), history)
    address.write({"dataset": "yahoo", "tickers": tickers, "since": since, "until": until}, (*SOURCE, *DATES))
