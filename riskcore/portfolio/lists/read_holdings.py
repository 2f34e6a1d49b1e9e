"""Reading a list of holdings. ``docs/holdings.md`` describes the rules.

The steps, a module each: ``pasted`` and ``tables`` (cells under titles), ``columns`` (which holds what),
``rows`` (which are lines) and ``lines`` (their fields).
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from riskcore import checks, errors, words
from riskcore.errors import InputError
from riskcore.history.reading import source as sources
from riskcore.history.reading import vocabulary
from riskcore.history.reading.grid import Grid, quoted
from riskcore.history.reading.hints import Hints
from riskcore.history.reading.opening import open_file
from riskcore.history.reading.workbook import is_workbook
from riskcore.portfolio.lists import dating, pasted, terms
from riskcore.portfolio.lists.columns import TERMS, choose
from riskcore.portfolio.lists.lines import SIZES, Line, Setting, lines_of
from riskcore.portfolio.lists.rows import NAMES, sort_rows
from riskcore.portfolio.lists.tables import Sheet, Table, tables_in

FIELDS = (
    "name",
    "ticker",
    "isin",
    "kind",
    "group",
    "currency",
    "local_currency",
    *SIZES,
    "price",
    "series",
    "proxy",
    *TERMS,
)
CHOICES = (*(field for field in FIELDS if field != "local_currency"), "side", "maturity")
"""The fields that a column can be taken for."""


def read_holdings(
    source: sources.Source,
    *,
    columns: Mapping[str, str | None] | None = None,
    unsure: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read a broker's or a fund's list of holdings, or a few typed lines, from text or a workbook.

    Parameters
    ----------
    source : path, bytes or open file
    columns : dict, optional
        The title of the column to take for a field, or None to take none: ``{"value": "Market value"}``.
    unsure : {"weight", "value", "quantity"}, optional
        What a bare number is. By default a weight if they add up to 1 or 100, and else a value.
    sheet, decimal, encoding : optional
        As in ``read_history``.

    Returns
    -------
    DataFrame
        A row a line, with the fields that the file gives. ``attrs`` has "notes", "columns" (the title taken
        for each field) and "titles", and the list's "name", "date" and "currency" if it states them.
    """
    lines = inspect_list(**locals())
    errors.warn(lines.attrs["notes"])
    return lines


def inspect_list(
    source: sources.Source,
    *,
    columns: Mapping[str, str | None] | None = None,
    unsure: str | None = None,
    **given: object,
) -> pd.DataFrame:
    """As ``read_holdings``, for pages: it raises no warnings."""
    if unsure is not None:
        checks.choice(unsure, "unsure", SIZES)
    for field in columns or {}:
        checks.choice(field, "A field in columns", CHOICES)
    data, notes = sources.load(source), list[str]()
    if not is_workbook(data):
        text, notes = sources.decode(data, given.pop("encoding", None))  # type: ignore[arg-type]
        typed = pasted.with_tabs(text)
        data, given["separator"] = (typed or text).encode(errors="replace"), "\t" if typed else None
    hints = Hints(**given)  # type: ignore[arg-type]

    def read(grid: Grid) -> pd.DataFrame:
        return _read(tables_in(grid, hints.decimal), columns or {}, unsure)

    def is_list(lines: pd.DataFrame) -> bool:
        dealing = "dealing" in map(terms.role_of, lines.attrs["titles"])
        return len(lines.attrs["columns"]) > 2 and any(size in lines for size in SIZES) and not dealing

    opened = open_file(data, read, is_list, hints, dated=False)
    opened.result.attrs["notes"] = list(dict.fromkeys([*notes, *opened.notes, *opened.result.attrs["notes"]]))
    return opened.result


@dataclass(frozen=True, eq=False)
class _Part:
    table: Table
    taken: dict[str, int]

    @property
    def rank(self) -> tuple[bool, int, int]:
        """A statement also has tables of trades, and summaries."""
        named = any(field in self.taken for field in NAMES)
        fields = sum(field in self.taken for field in ("quantity", "value", "price")) + any(
            s in self.taken for s in SIZES
        )
        return named and "dealing" not in self.table.roles, fields, int(self.table.sized.sum())


def _read(sheet: Sheet, columns: Mapping[str, str | None], unsure: str | None) -> pd.DataFrame:
    titles = list(dict.fromkeys(title for table in sheet.tables for title in table.titles))
    for title in columns.values():
        if title is not None and title not in titles:
            known = words.listing(map(quoted, titles), 30)
            raise InputError(f"The list has no column {quoted(str(title))}. Its columns are {known}.")
    parts = []
    for table in sheet.tables:
        given = {
            f: None if t is None else table.titles.index(t)
            for f, t in columns.items()
            if t in (None, *table.titles)
        }
        parts.append(_Part(table, choose(table, given)))
    main = max(parts, key=lambda part: part.rank)
    if not any(field in main.taken for field in NAMES):
        raise InputError(
            "The list has no column of names. Give each line a name and a size, such as “IBM, 100”."
        )
    notes = sheet.notes
    stated = _stated(sheet, main, notes)
    setting = Setting(stated.get("currency", ""), stated.get("date", ""), sheet.day_first, unsure)
    found, left = {main: _lines(main, setting, notes)}, []
    for part in (part for part in parts if part is not main):
        own: list[str] = []
        lines = _lines(part, setting, own) if "dealing" not in part.table.roles else []
        held = {line["name"] for others in found.values() for line in others}
        is_cash = all(line["kind"] == "cash" and "value" in line for line in lines)
        is_like = part.rank[0] and part.rank[1] >= min(main.rank[1], 3)
        if lines and (is_cash or is_like) and not held & {line["name"] for line in lines}:
            found[part] = lines
            notes += own
        else:
            left.append(part.table.label(int(part.table.sized.argmax())))
    if left:
        notes.append(
            f"Left out {words.count(len(left), 'other table')}, from {words.listing(left)}. "
            "To use one, put it in a file of its own."
        )
    frame = pd.DataFrame([line for part in parts for line in found.get(part, [])])
    if frame.empty:
        raise InputError("The list has totals but no holdings. Give each line a name and a size.")
    frame = frame[[field for field in FIELDS if field in frame]]
    taken = {field: main.table.titles[main.taken[field]] for field in CHOICES if field in main.taken}
    used = [
        t
        for part in found
        for t, cells in zip(part.table.titles, part.table.texts.T, strict=True)
        if any(cells)
    ]
    frame.attrs = {"notes": notes, "columns": taken, "titles": list(dict.fromkeys(used)), **stated}
    return frame


def _lines(part: _Part, setting: Setting, notes: list[str]) -> list[Line]:
    rows = sort_rows(part.table, part.taken)
    notes += rows.notes
    if not rows.lines.any():
        return []
    return lines_of(part.table.take(rows.lines), part.taken, rows.sections[rows.lines], setting, notes)


def _stated(sheet: Sheet, main: _Part, notes: list[str]) -> dict[str, str]:
    """The list's name, date and currency, from the lines around its table."""
    table, found = main.table, dict[str, str]()
    above = [
        cells for row in sheet.texts[: max(table.rows[0] - 1, 0)][:60] if (cells := list(filter(None, row)))
    ]
    dated = []
    for cells in above:
        text = " ".join(cells)
        label, _, rest = (cells[-2] + ":" + cells[-1] if len(cells) > 1 else text).rpartition(":")
        if (date := dating.date_in(text)) and not re.search(r"(?i)inception|launch|auflage", text):
            dated.append((not re.search(r"(?i)as of|as at|valuation|holdings|stichtag|stand", text), date))
        codes = terms.currencies_in(text)
        if codes and (terms.says(text, vocabulary.CURRENCY) or re.search(r"\bin [A-Z]{3}\b", text)):
            found.setdefault("currency", codes[-1])
        elif re.fullmatch(r"(?i)((fund|portfolio|account|client) ?)?(name)?:*", label) and label and not date:
            found.setdefault("name", rest.strip()[:200])
        elif len(cells) == 1 and cells is above[0] and not terms.says_only(text, terms.CLASSES):
            name = (
                re.split(r"(?i)\W*\b(as of|as at|vom|per|au|al)\b(?=.*\d)", text)[0]
                .replace(date, "")
                .strip(" ,-–:")
            )
            found |= {"name": name[:200]} if name and terms.role_of(name) != "date" else {}
    if "date" in main.taken:
        dated.append((True, next(filter(None, table.texts[table.sized, main.taken["date"]]))))
    below = [row[0] for row in sheet.texts[table.rows[table.sized][-1] + 1 :][:20] if not any(row[1:])]
    dated += [(True, date) for text in below if len(text.split()) < 12 and (date := dating.date_in(text))]
    if dated:
        text = min(dated, key=lambda pair: pair[0])[1]
        ends = table.texts[:, main.taken["maturity"]].tolist() if "maturity" in main.taken else []
        if pd.notna(day := dating.read_dates([text, *ends], sheet.day_first, notes)[0]):
            found["date"] = str(day)
    return found
