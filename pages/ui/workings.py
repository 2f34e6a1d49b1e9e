"""The working at the foot of a page: its steps, their source, and the same in Python."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import pandas as pd
import streamlit as st

from pages.ui.controls import fold
from pages.ui.downloads import download
from pages.ui.text import caption, plain
from riskcore.export import tables


class Working(NamedTuple):
    """``steps`` are plain sentences, or LaTeX as ``maths`` gives it. ``code`` prints the page's numbers."""

    steps: Sequence[str]
    source: str
    code: str
    needs: pd.DataFrame | None = None
    """The table that the code reads from a file, when the data is the user's own."""


def working(explain: Callable[[], Working]) -> None:
    """The folded panel at the foot of a page, ``working=1`` in the link. ``explain`` runs only when it is open."""
    with st.session_state["foot"], fold("working", "Show the working") as opened:
        if not opened:
            return
        steps, source, code, needs = explain()
        for step in steps:
            if isinstance(step, _Maths):
                st.latex(str(step), width="content")
            else:
                st.markdown(plain(step))
        caption(f"Source: {source}")
        st.code(code.strip(), language="python")
        if needs is not None:
            label = "The returns that this code reads (save them as returns.csv)"
            download(
                label, lambda: tables.to_csv(needs.reset_index(allow_duplicates=True)), "returns.csv", needs
            )


def as_code(numbers: Mapping[str, float] | pd.Series) -> str:
    """Numbers by name, as a dictionary in a snippet. A name stays text, whatever it holds."""
    return repr({name: float(f"{number:.12g}") for name, number in numbers.items()})


def maths(*formulas: str) -> list[str]:
    """LaTeX formulas as steps of the working. They must hold no text of a user's."""
    return [_Maths(formula) for formula in formulas]


class _Maths(str):
    __slots__ = ()
