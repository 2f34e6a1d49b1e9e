"""The lecture: a path through the pages, with a banner that says what each view is for."""

import streamlit as st

from pages.ui import address, controls
from pages.ui.assets import script
from pages.ui.contents import destination, page_link
from pages.ui.lecture_steps import STEPS
from pages.ui.text import plain
from riskcore import links

_CLICKER = f"<script>{script('clicker')}</script>"


def link_to(number: int) -> str:
    link = STEPS[number - 1].link
    return f"{link}{'&' if '?' in link else '?'}step={number}"


def banner() -> None:
    """Shown while the link has ``step``. A link with nothing else, such as ``/?step=5``, leads to that step."""
    number = address.read("step", links.number(1, len(STEPS), whole=True), None)
    if number is None:
        return
    step = STEPS[number - 1]
    path, values = destination(link_to(number), share=False)
    bare = st.session_state["runs"] == 1 and set(address.values()) <= {"step", "large"} < {*values, "large"}
    if bare or path != address.page():
        st.switch_page(st.session_state["pages"][path], query_params=values)
    hidden = address.values().get("predict") == "1" and "reveal" not in address.values()
    with st.container(horizontal=True, vertical_alignment="center", key="lecture", gap="xsmall"):
        point = "" if hidden else plain(step.point)  # it would give the answer away
        st.markdown(
            f"**{number}/{len(STEPS)} · {plain(step.title)}.** {point} *{plain(step.question)}*",
            width="stretch",
        )
        if number > 1:
            page_link(link_to(number - 1), "Previous", share=False, icon=":material/arrow_back:")
        if number < len(STEPS):
            forward = {"icon": ":material/arrow_forward:", "icon_position": "right"}
            page_link(link_to(number + 1), "Next", share=False, **forward)
        controls.button(
            "", {"step": None}, icon=":material/close:", type="tertiary", help="Leave the lecture"
        )
        st.html(_CLICKER, width="content", unsafe_allow_javascript=True)
