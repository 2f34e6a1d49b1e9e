"""Where a page's result stands, and its headline numbers."""

from typing import NamedTuple

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.ui.downloads import file_name
from pages.ui.text import plain


class Number(NamedTuple):
    """A headline number, already formatted, with a line under it. All of it is plain text."""

    label: str
    value: str
    under: str = ""
    help: str = ""


def columns() -> tuple[DeltaGenerator, DeltaGenerator]:
    """The card of controls, and the result beside it."""
    left, right = st.columns([1, 3.1], gap="medium")
    st.session_state["result_area"] = result = right.container(gap="xsmall", key="result")  # for an error
    return left.container(border=True, gap="xsmall", key="controls"), result


def headline(*numbers: Number) -> None:
    row = st.container(horizontal=True)
    for label, value, under, help in numbers:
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
