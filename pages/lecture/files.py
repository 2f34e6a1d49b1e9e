"""A lecture coming in and going out: its file, its link, and the offline file."""

import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from urllib.parse import urljoin

import streamlit as st

from pages import ui
from pages.lecture.own import take
from pages.ui import cache, turns, uploads
from pages.ui.downloads import file_name
from pages.ui.lecture import MINE, checked, token
from pages.ui.work import work
from riskcore import limits, links
from riskcore.teaching import offline
from riskcore.teaching.lecture import Lecture, Step, built_in, read, to_toml

_recording, _asking = threading.Lock(), threading.Lock()
"""Each runs a second copy of the pages, so the server does one at a time."""


def opener() -> None:
    uploads.uploader(
        "lecture", "Open a lecture's file", lambda _, content: take(checked(read(content))), max_upload_size=1
    )


def address_of(page: str, values: Mapping[str, str]) -> str:
    """A whole address on this server, which may lie under a path."""
    return urljoin(st.context.url or "/", "." + links.link(page, values))


def buttons(lecture: Lecture) -> None:
    own, name = work(), file_name(lecture.title)[:60]
    mine = lecture is own.lecture
    with st.container(horizontal=True, gap="xsmall"):
        # As it is at the click, with the words typed just before.
        saved = lambda: to_toml(own.lecture if mine else lecture)  # noqa: E731
        ui.download("Save its file", saved, f"{name}.toml", None, icon=":material/save:")
        with st.popover("Share a link", icon=":material/link:"):
            _link(lecture)
        place = st.empty()
    with ui.guard():
        _offline(lecture, name, place)


def _link(lecture: Lecture) -> None:
    held = {"which": "built_in"} if lecture == built_in() else {"lecture": token(lecture)}
    if held.get("lecture") == MINE:
        st.warning(
            "This lecture is too long for a link. Share its file or the offline file, or split it in two."
        )
    else:
        st.code(address_of("lecture", held), None, width=420)
        ui.caption("The link holds the whole lecture, answers included. After a change, share a new one.")


def _offline(lecture: Lecture, name: str, place: st.delta_generator.DeltaGenerator) -> None:
    made, key = cache.store(private=lecture != built_in()), ("offline", lecture)
    help = (
        "One HTML file with live charts, for a course site or an e-mail. It needs no server and no network."
    )
    if key not in made and place.button("Make the offline file", icon=":material/download:", help=help):
        place.empty()
        with _bar("Running the pages at every stop…") as progress:

            def make() -> bytes:
                with _in_turn(_recording, progress):
                    return offline.to_html(lecture, progress, limits.LECTURE_SECONDS)

            made.get(key, make, partial(progress, None))
    if content := made.peek(key):
        with place:
            label, look = (
                f"Save the offline file ({len(content) / 1e6:.1f} MB)",
                {"icon": ":material/download:"},
            )
            ui.download(label, partial(bytes, content), f"{name}.html", lecture, type="primary", **look)


def sliders(step: Step) -> dict[str, tuple[str, list[float]]]:
    with _bar("Running its page…") as progress, _in_turn(_asking, progress):
        return offline.sliders_of(step, progress)


@contextmanager
def _bar(doing: str) -> Iterator[Callable[[float | None], None]]:
    """Drawing it also stops the work, if its user has left. None is for waiting."""
    place = st.empty()
    with place.container(horizontal=True, vertical_alignment="center"):
        bar = st.progress(0.0, doing)
        # A link, since only a new run of the whole page cuts this one short.
        ui.page_link(links.link("lecture", ui.address.values()), "Stop", share=False, icon=":material/close:")

    def progress(done: float | None) -> None:
        bar.progress(
            done or 0.0, "Waiting for a lecture that somebody else started…" if done is None else doing
        )

    try:
        with turns.idle():
            yield progress
    finally:
        place.empty()


@contextmanager
def _in_turn(lock: threading.Lock, progress: Callable[[None], None]) -> Iterator[None]:
    while not lock.acquire(timeout=0.5):
        progress(None)
    try:
        yield
    finally:
        lock.release()
