"""Buttons that give a file away."""

import re
from collections.abc import Callable
from typing import Any

import streamlit as st

from pages.ui import address
from pages.ui.assets import script
from pages.ui.cache import digest

_CLICK = script("click")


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


def hand_over(label: str) -> None:
    """Press a download button that this run has drawn, so that making a file and saving it take one click."""
    call = f"clickWhenShown('{label}') // run {st.session_state['runs']}"
    st.html(f"<script>{{{_CLICK}{call}\n}}</script>", unsafe_allow_javascript=True)


def file_name(name: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-") or "riskcore"
