"""Where a page's result stands, and its headline numbers."""

from collections.abc import Callable
from typing import NamedTuple

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.ui.downloads import file_name
from pages.ui.text import plain


class Number(NamedTuple):
    """A headline number, already formatted, with a line under it. All of it is plain text.

    ``code`` gives it in the working's Python: an expression for each number shown, in order, parted by semicolons.
    One that gives text already ends in ``!s``.
    """

    label: str
    value: str
    under: str = ""
    help: str = ""
    code: str = ""


def columns() -> tuple[DeltaGenerator, DeltaGenerator]:
    """The card of controls, and the result beside it."""
    left, right = st.columns([1, 3.1], gap="medium")
    st.session_state["result_area"] = result = right.container(gap="xsmall", key="result")  # for an error
    with (card := left.container(border=True, gap="xsmall", key="controls")):
        if choose_variant := st.session_state["variants"]:
            choose_variant()
    return card, result


def refine(finish: Callable[[], object]) -> None:
    """The page is a draft. Once it is drawn, ``finish`` puts what it lacks in the cache, and it is drawn again."""
    st.session_state["refine"] = finish


def headline(*numbers: Number) -> None:
    row = st.container(horizontal=True)
    st.session_state["headline"] = numbers
    for label, value, under, help, _ in numbers:
        wordy = len(value) > 20  # then it is set smaller
        place = row.container(key=f"wordy-{file_name(label)}", width="content") if wordy else row
        place.metric(
            plain(label),
            plain(value),
            plain(under) or None,
            delta_color="off",
            delta_arrow="off",
            help=plain(help) or None,
        )
