"""The page's address, which is the truth for every control.

It is written only when a control changes, and then from a session copy, because a quick second click still
carries the old address. Streamlit's own ``bind`` is not used: it writes labels and drops bad values silently.
"""

from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import streamlit as st

from pages.ui.released import upgraded
from pages.ui.text import plain
from riskcore import links

T = TypeVar("T")


def begin(page: str) -> None:
    """Start a run of ``page``."""
    st.session_state.update(link=links.Link(upgraded(page, st.query_params.to_dict())), page=page)


def page() -> str:
    return st.session_state["page"]


def link() -> links.Link:
    return st.session_state["link"]


def values() -> Mapping[str, str]:
    return link().values


def read(name: str, parse: links.Parser[T], default: T) -> T:
    """A value from the link. One left out is the default, and so is a bad one, with a notice."""
    return link().read(name, parse, default)


def excuse() -> None:
    """The user has changed the tab, the page or the data. What does not suit the new one is no fault of the link."""
    st.session_state["excused"] = True


def show_notices() -> None:
    notices = list(link().notices.values())
    if st.session_state.pop("excused", False) and notices:
        st.query_params.from_dict(values())
    elif notices:
        st.warning("  \n".join(plain(notice) for notice in notices[:5]))


def write(changes: Mapping[str, Any], clears: Iterable[str] = ()) -> None:
    """Change the address, from a callback. None takes a name out; so does ``clears``, where "w." is a prefix."""
    link().values = links.changed(values(), changes, clears)
    st.query_params.from_dict(values())


def key(name: str) -> str:
    """A widget's key. It holds the page's name, so that one page's widget is never another's."""
    return f"{page()}/{name}"
