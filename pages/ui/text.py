"""Text on a page. Markdown is live in nearly every Streamlit element, so users' text is escaped here."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import streamlit as st

from riskcore import words
from riskcore.errors import InputError

_PUNCTUATION = re.compile(r"([!-/:-@\[-`{-~])")
_LINK_START = re.compile(r"(\\:(?=\S)|\\@|(?i:(?<=www))\\\.)")


def plain(text: object) -> str:
    """Any text as Markdown that shows exactly that text. A word joiner stops it from becoming a link."""
    escaped = _PUNCTUATION.sub(r"\\\1", " ".join(str(text).split()))
    return _LINK_START.sub("\\1\u2060", escaped)


def sentence(text: str) -> None:
    """What the numbers mean, in plain text."""
    st.markdown(plain(text))


def caption(text: str) -> None:
    st.caption(plain(text))


def notes(sentences: Iterable[str], *, shown: int = 2) -> None:
    """Warnings, in place. Past ``shown`` of them, the rest fold."""
    warnings = [plain(note) for note in dict.fromkeys(sentences)]
    shown = shown if len(warnings) > shown + 1 else len(warnings)
    warnings, rest = warnings[:shown], warnings[shown:]
    if warnings:
        st.warning(warnings[0] if len(warnings) == 1 else "\n".join(f"- {note}" for note in warnings))
    if rest:
        with st.expander(words.count(len(rest), "more note" if warnings else "note"), type="compact"):
            st.markdown("\n".join(f"- {note}" for note in rest))


@contextmanager
def guard() -> Iterator[None]:
    """Show an ``InputError`` where it happens, and let the rest of the page stand."""
    try:
        yield
    except InputError as error:
        st.error(plain(error))
