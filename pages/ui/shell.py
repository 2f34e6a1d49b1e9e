"""The frame around every page: navigation, the title, notices and errors."""

from functools import partial
from importlib import import_module

import streamlit as st

from pages.ui import address, controls, figures, lecture, report, selection, sources, uploads
from pages.ui.assets import asset
from pages.ui.contents import GROUPS, PAGES, SHARING, page_link
from pages.ui.text import plain
from riskcore.errors import InputError

_STYLE, _LARGE, _LOGO = asset("style.html"), asset("large.html"), asset("logo.svg")


def main() -> None:
    # An icon on st.Page, or a Material one for the tab, would make the browser ask a font host.
    pages = {
        path: st.Page(partial(_run, path), title=page.label, url_path=path or "risk", default=not path)
        for path, page in PAGES.items()
    }
    st.session_state.update(pages=pages, runs=st.session_state.get("runs", 0) + 1)
    st.navigation(list(pages.values()), position="hidden").run()  # the built-in menu would clear the address


def _run(path: str) -> None:
    page = PAGES[path]
    st.set_page_config(f"{page.label} · riskcore", "📉", layout="wide", initial_sidebar_state=210)
    address.begin(path)
    _share(path)
    _sidebar()
    with st.container(key="heading"):
        st.title(page.question, anchor=False)
        st.session_state["byline"] = st.empty()
        lecture.banner()
        notices = st.empty()
    body = st.container()
    st.session_state.update(result_area=body, foot=st.container())
    try:
        with body:
            import_module(f"pages.{path or 'risk'}").show()
    except InputError as error:
        with st.session_state["result_area"]:
            uploads.show_messages()
            if isinstance(error, sources.NoFile):
                st.info(plain(error))
                uploads.data_uploader()
            else:
                st.error(plain(error))
            if st.session_state["own_data"] and path != "data":
                page_link("/data", "Go to the Data page", icon=":material/upload_file:")
    _share(path)  # again, without any value that the page refused
    with st.sidebar:
        report.buttons()
    with notices:
        address.show_notices()
    if "step" not in address.values():  # the lecture has its own Next
        page_link(f"/{page.next}", f"Next: {PAGES[page.next].question}", icon=":material/arrow_forward:")


def _share(path: str) -> None:
    if path in SHARING:
        st.session_state["shared"] = address.only(address.values(), selection.SHARED)


def _sidebar() -> None:
    st.html(_STYLE)
    st.logo(_LOGO)
    with st.sidebar:
        with st.container(key="contents", gap=None):
            for name, group in GROUPS.items():
                st.caption(name)
                for path, page in group.items():
                    page_link(f"/{path}", page.label, icon=f":material/{page.icon}:", width="stretch")
            st.html(figures.SAVE_SCRIPT, unsafe_allow_javascript=True)
        if controls.switch("large", "Large type"):
            st.html(_LARGE)
