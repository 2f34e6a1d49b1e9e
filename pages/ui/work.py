"""The user's own data. It lives in that user's session: never on disk, in a link, or in a shared cache."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from pages.ui import address
from pages.ui.cache import Keyed, digest
from riskcore import links
from riskcore.history.combine import combine
from riskcore.history.series import History

HOLDINGS = ("w.", "a.", "n.", "cash")
"""In a link: a series' weight in percent, its amount, or its number of shares; and cash beside the last two."""
PORTFOLIO = (*HOLDINGS, "g.", "c.", "rate.", "invert.")
"""All that names a series: also its group, its currency, and the series that is a currency's rate."""


@dataclass(frozen=True)
class Upload:
    """A file and the hints given for it, with the ``reading`` they led to or the ``question`` still open."""

    content: bytes
    hints: Mapping[str, Any] = field(default_factory=dict)
    reading: Any = None
    question: Any = None


@dataclass
class Work:
    """``sources`` by label, and the ``portfolio`` settings that would be in the link if the data were public."""

    sources: dict[str, History] = field(default_factory=dict)
    portfolio: dict[str, str] = field(default_factory=dict)
    history: Keyed[History] | None = None
    files: dict[str, Upload] = field(default_factory=dict)
    questions: dict[str, Upload] = field(default_factory=dict)
    messages: list[tuple[str, str]] = field(default_factory=list)
    """What an action has to say, as the name of a Streamlit box and its text."""

    def use(self, sources: Mapping[str, History]) -> None:
        """Take these sources. If they do not combine, nothing changes."""
        history = combine(sources) if sources else None
        self.sources = dict(sources)
        self.history = Keyed(digest(history), history) if history else None


def work() -> Work:
    return st.session_state.setdefault("work", Work())


def is_own() -> bool:
    return address.values().get("dataset") == "own"


def portfolio_settings() -> dict[str, str]:
    if is_own():
        return work().portfolio
    return address.only(address.values(), PORTFOLIO)


def write_portfolio(changes: Mapping[str, Any], clears: Iterable[str] = (), **public: Any) -> None:
    """As ``address.write``, for settings that name a series, and so must stay out of a link to own data."""
    if is_own():
        settings = address.without(work().portfolio, clears) | dict(changes)
        work().portfolio = {name: links.text(value) for name, value in settings.items() if value is not None}
        address.write(public)
    else:
        address.write({"dataset": st.session_state["dataset"], **public, **changes}, clears)
