"""Buttons that give a file away."""

import re
from collections.abc import Callable
from typing import Any

import streamlit as st

from pages.ui import address
from pages.ui.assets import script
from pages.ui.cache import digest
from pages.ui.text import plain

_CLICK, _DOWNLOADS = script("click"), script("downloads")


def download(label: str, make: Callable[[], bytes | str], name: str, contents: Any, **style: Any) -> None:
    """A button that calls ``make`` on the click, when there is no session state to read.

    ``contents`` is whatever determines the file, or None if it is surely under 1 MB. Its digest goes in the
    file's name, because Streamlit tells large downloads apart by name and a few slices, and could otherwise
    hand one user another's.
    """
    key = address.key(f"download/{name}/{label}")
    if contents is not None:
        stem, dot, suffix = name.rpartition(".")
        name = f"{stem}-{digest(contents)[:12]}{dot}{suffix}"
    st.download_button(label, make, name, key=key, on_click="ignore", **style)


def keep_up_with_edits() -> None:
    """Make every download on the page wait for the edits made before its click. Call it once, late in a run.

    After such a click the browser sends a request, which this echoes. It presses the button when that run has ended.
    """
    request = st.session_state.get("downloads", {}).get("request")
    component = st.components.v2.component("downloads", js=_DOWNLOADS, isolate_styles=False)
    component(key="downloads", data={"answered": request}, on_request_change=lambda: None)


def show_fault(key: str, message: str) -> None:
    """Say that typed text could not be read. While this is on the screen, a click on a download leads to it."""
    with st.container(key=f"fault-{key}"):
        st.error(plain(f"{message} Correct it before you download anything."))


def hand_over(label: str) -> None:
    """Press a download button that this run has drawn, so that making a file and saving it take one click."""
    call = f"clickWhenShown('{label}') // run {st.session_state['runs']}"
    st.html(f"<script>{{{_CLICK}{call}\n}}</script>", unsafe_allow_javascript=True)


def file_name(name: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-") or "riskcore"
