"""The page's address, which is the truth for every control.

It is written only when a control changes, and then from a session copy, because a quick second click still
carries the old address. Streamlit's own ``bind`` is not used: it writes labels and drops bad values silently.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

import streamlit as st

from pages.ui.text import plain
from riskcore import links
from riskcore.errors import InputError

T = TypeVar("T")


def begin(page: str) -> None:
    """Start a run of ``page``."""
    st.session_state.update(
        address=st.query_params.to_dict(), page=page, notices={}, own_data=False, data=None
    )


@contextmanager
def borrowed(other: Mapping[str, str]) -> Iterator[None]:
    """Read another address for a moment, with no notices."""
    kept = {
        name: st.session_state.get(name) for name in ("address", "notices", "own_data", "dataset", "source")
    }
    st.session_state.update(address=dict(other), notices={})
    try:
        yield
    finally:
        st.session_state.update(kept)


def page() -> str:
    return st.session_state["page"]


def values() -> Mapping[str, str]:
    return st.session_state["address"]


def read(name: str, parse: links.Parser[T], default: T) -> T:
    """A value from the link. One left out is the default, and so is a bad one, with a notice."""
    written = values().get(name)
    if written is None:
        return default
    try:
        return parse(written)
    except InputError as error:
        reject(name, str(error))
        return default


def reject(name: str, reason: str) -> None:
    """Pass over a value in the link, and say why. The next change of a control drops it."""
    written = st.session_state["address"].pop(name, "")
    st.session_state["notices"][name] = (
        f"The link's “{name[:40]}={written[:40]}” was not used. {reason} The default stands in its place."
    )


def show_notices() -> None:
    """After a change of tab, a value that does not suit the new view is no fault of the link, and just goes."""
    notices = list(st.session_state["notices"].values())
    if st.session_state.pop("changed_tab", False) and notices:
        st.query_params.from_dict(values())
    elif notices:
        st.warning("  \n".join(plain(notice) for notice in notices[:5]))


def write(changes: Mapping[str, Any], clears: Iterable[str] = ()) -> None:
    """Change the address, from a callback. None takes a name out; so does ``clears``, where "w." is a prefix."""
    address = {**without(values(), clears), **changes}
    st.session_state["address"] = {k: links.text(v) for k, v in address.items() if v is not None}
    st.query_params.from_dict(values())


def without(address: Mapping[str, str], names: Iterable[str]) -> dict[str, str]:
    names = tuple(names)
    prefixes = tuple(name for name in names if name.endswith("."))
    return {k: v for k, v in address.items() if k not in names and not k.startswith(prefixes)}


def only(address: Mapping[str, str], names: Iterable[str]) -> dict[str, str]:
    others = without(address, names)
    return {k: v for k, v in address.items() if k not in others}


def key(name: str) -> str:
    """A widget's key. It holds the page's name, so that one page's widget is never another's."""
    return f"{page()}/{name}"
