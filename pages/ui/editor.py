"""An editable table that lives in the address, as a list for each column."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from itertools import zip_longest
from typing import Any

import pandas as pd
import streamlit as st

from pages.ui import address
from riskcore import limits, links


@dataclass(frozen=True)
class Column:
    """Numbers from ``low`` to ``high``; or text, if ``default`` holds text; or one of ``choices``."""

    label: str
    default: Sequence[Any]
    low: float = -limits.MONEY
    high: float = limits.MONEY
    choices: Sequence[str] | None = None
    locked: bool = False
    """A locked column cannot be edited, and stays out of the link."""

    @property
    def textual(self) -> bool:
        return self.choices is not None or any(isinstance(cell, str) for cell in self.default)

    def parser(self) -> links.Parser[Any]:
        if self.choices is not None:
            return links.optional(links.choice(self.choices))
        return links.optional(links.short_text if self.textual else links.number(self.low, self.high))

    def configuration(self) -> Any:
        if self.choices is not None:
            return st.column_config.SelectboxColumn(self.label, options=list(self.choices))
        if self.textual:
            return st.column_config.TextColumn(self.label, max_chars=200, disabled=self.locked)
        return st.column_config.NumberColumn(
            self.label, min_value=self.low, max_value=self.high, format="%.12g", disabled=self.locked
        )


def edit_table(
    columns: Mapping[str, Column],
    *,
    most: int = 30,
    fixed: bool = False,
    clears: Iterable[str] = (),
    moved: Callable[[list[int | None]], None] | None = None,
) -> pd.DataFrame:
    """The table that the link holds, with ``columns``' keys as its names there and in the result.

    Rows can be added, up to ``most``, unless ``fixed``. Empty rows are left out of the result, and an empty
    cell is NaN or None: check for them. When rows come or go, ``moved`` is told where each one was before.
    """
    table = linked_table(columns, most, fixed)
    linked = [name for name, column in columns.items() if not column.locked]

    def changed(edited: pd.DataFrame) -> None:
        address.write({name: edited[name].tolist() for name in linked}, clears)

    configuration = {name: column.configuration() for name, column in columns.items()}
    style = {"column_config": configuration}
    editor(",".join(columns), table, changed, most=None if fixed else most, moved=moved, **style)
    return table if fixed else table.dropna(how="all").reset_index(drop=True)


def linked_table(columns: Mapping[str, Column], most: int = 30, fixed: bool = False) -> pd.DataFrame:
    """What ``edit_table`` would show. Values that do not fit leave the link."""
    defaults = {name: list(column.default) for name, column in columns.items()}
    linked = [name for name, column in columns.items() if not column.locked]
    cells = defaults | {
        name: address.read(name, links.many(columns[name].parser(), most), defaults[name]) or [None]
        for name in linked
    }
    sizes = {len(column) for column in cells.values()}
    if len(sizes) > 1 or (fixed and sizes != {len(next(iter(defaults.values())))}):
        for name in linked:
            if name in address.values():
                address.link().reject(name, "The table's columns must have one value for each row.")
        cells = defaults
    return pd.DataFrame(
        {name: pd.Series(cells[name], dtype=object if c.textual else float) for name, c in columns.items()}
    )


def editor(
    name: str,
    table: pd.DataFrame,
    changed: Callable[[pd.DataFrame], None],
    *,
    most: int | None,
    moved: Callable[[list[int | None]], None] | None = None,
    **style: Any,
) -> None:
    """Show ``table`` for editing, with up to ``most`` rows or else fixed ones, and report each edit whole.

    Streamlit keeps edits as differences from its input, so the input stays as it is while the user types,
    and is replaced, under a new key, only when the table changes from outside.
    """
    slot = address.key(f"editor/{name}")
    state = st.session_state.setdefault(slot, {"version": 0, "shown": None})
    if state["shown"] != _cells(table) or f"{slot}/{state['version']}" not in st.session_state:
        state.update(start=table, shown=_cells(table), rows=_rows(table, range(len(table))))
        state["version"] += 1
    key = f"{slot}/{state['version']}"

    def on_change() -> None:
        edits, rows = st.session_state[key], state["start"].to_dict("records")
        for row, cells in edits["edited_rows"].items():
            rows[int(row)].update(cells)
        kept = [i for i in range(len(rows)) if i not in edits["deleted_rows"]]
        edited = pd.DataFrame(
            [rows[i] for i in kept] + edits["added_rows"], columns=table.columns, dtype=object
        )
        before, after = state["rows"], _rows(edited, kept)
        state.update(shown=_cells(edited), rows=after)
        if moved and len(before) != len(after):
            blocks = SequenceMatcher(None, before, after, autojunk=False).get_matching_blocks()
            was = {new + step: old + step for old, new, size in blocks for step in range(size)}
            moved([was.get(row) for row in range(len(after))])
        changed(edited.iloc[:most])

    rows: Any = "fixed" if most is None else "dynamic"
    st.data_editor(
        state["start"], key=key, on_change=on_change, hide_index=True, placeholder="", num_rows=rows, **style
    )


def _rows(table: pd.DataFrame, origins: Iterable[int]) -> list[tuple[int | None, str]]:
    """Each row that is not empty, known by its place in the editor's input, if it has one, and by its cells."""
    rows = zip_longest(origins, (links.text(list(row)) for row in table.itertuples(index=False)))
    return [(origin, cells) for origin, cells in rows if cells.strip(",")]


def _cells(table: pd.DataFrame) -> list[str]:
    return [links.text(column.tolist()) for _, column in table.items()]
