"""A table's rows as fields, sorted into positions and totals, with nothing counted twice."""

import datetime
import math
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from riskcore import words
from riskcore.errors import InputError
from riskcore.history.reading import vocabulary
from riskcore.history.reading.grid import quoted
from riskcore.history.reading.vocabulary import spelled
from riskcore.portfolio.importing import currencies, dating, terms
from riskcore.portfolio.importing.columns import NAMES, NUMERIC, SIZES, Columns, bare_size
from riskcore.portfolio.importing.tables import Table

_AMOUNTS = ("value", "local_value", "price", "notional", "gain")
_REPORT = spelled("report as&of asof period quarter valuation stichtag holdings")
_PORTFOLIO = spelled("fund portfolio manager filer")


@dataclass(eq=False)
class Row:
    """One row of the file. A missing text is empty, and a missing number is NaN."""

    index: int
    label: str = ""
    texts: defaultdict[str, str] = field(default_factory=lambda: defaultdict(str))
    numbers: defaultdict[str, float] = field(default_factory=lambda: defaultdict(lambda: math.nan))
    units: defaultdict[str, str] = field(default_factory=lambda: defaultdict(str))
    """The currency that is written with an amount: in its cell, in its header or in the next column."""
    section: str = ""
    kind: str = ""
    header_row: int = -1
    is_total: bool = False

    def has(self, *fields: str) -> bool:
        """Tell whether any of these fields is a number."""
        return any(not math.isnan(self.numbers[name]) for name in fields)

    @property
    def name(self) -> str:
        return next((self.texts[name] for name in NAMES if self.texts[name]), "")

    @property
    def ratio(self) -> float:
        """The value over quantity × price × multiplier, without its sign."""
        multiplier = self.numbers["multiplier"] if self.numbers["multiplier"] > 0 else 1
        product = self.numbers["quantity"] * self.numbers["price"] * multiplier
        return abs(self.numbers["value"] / product) if product else math.nan

    @property
    def place(self) -> str:
        return f"{quoted(self.label)} (row {self.index + 1})"


def read_rows(table: Table, columns: Columns) -> list[Row]:
    """Return the positions and the stated totals of a table. Headings become the sections of the rows below."""
    page, rows, section = table.page, list[Row](), table.heading
    every_row = [row for row in _fill_rows(table, columns) if page.is_filled[row.index].any()]
    sized = [row.has(*SIZES, "notional", "bought", "gain") for row in every_row]
    last_sized = max(
        (row.index for row, is_sized in zip(every_row, sized, strict=True) if is_sized), default=-1
    )
    for row, is_sized in zip(every_row, sized, strict=True):
        cells = page.cells(row.index)
        is_lone = len(cells) == 1 and not (
            terms.TICKER.fullmatch(row.name) and row.name not in vocabulary.CODES
        )
        is_class = terms.is_label(row.name, terms.CLASSES) and not terms.is_label(row.name, terms.CASH)
        row.label, row.section = row.name or cells[0], section
        if is_sized:
            row.is_total = _says_total(row, cells, columns)
            if not (
                is_class and row.numbers["value"] == 0 and not row.has("quantity") and "quantity" in columns
            ):
                rows.append(row)
        elif is_lone or is_class:
            section = cells[0] if row.index < last_sized else section
        elif row.name and len(max(cells, key=len)) < 80 and not terms.mentions(row.name, terms.TOTAL):
            follows_position = bool(rows) and rows[-1].index == row.index - 1 and not rows[-1].is_total
            if row.index < last_sized or (follows_position and not dating.dates_in(" ".join(cells))):
                rows.append(row)
    return _without_lots(table, _one_portfolio(table, columns, _latest_date(table, columns, rows)))


def _fill_rows(table: Table, columns: Columns) -> list[Row]:
    page, rows = table.page, [Row(index, header_row=table.header_row) for index in table.rows]
    for name, column in columns.items():
        numbers = table.numbers(column).tolist() if name in (*NUMERIC, "size") else [math.nan] * len(rows)
        for row, text, number in zip(rows, table.texts(column), numbers, strict=True):
            row.texts[name], row.numbers[name] = " ".join(text[:200].split()), number
        if name in _AMOUNTS:
            _fill_units(table, columns, name, rows)
    for row in rows:
        if row.has("size"):
            text, unit = row.texts["size"], currencies.unit_in(row.texts["size"])
            size = "weight" if "%" in text else "value" if unit else bare_size(table, columns["size"])
            row.texts[size], row.numbers[size] = text, row.numbers["size"]
            row.units[size] = unit or currencies.unit_in(table.headers[columns["size"]])
        for size in ("quantity", "value"):
            if row.has(f"short_{size}"):
                row.numbers[size] = np.nan_to_num(row.numbers[size]) - abs(row.numbers[f"short_{size}"])
        if (
            page.grid.separator == ","
            and page.grid.widths is not None
            and table.header_row >= 0
            and page.is_filled[row.index, page.grid.widths[table.header_row] :].any()
            and row.has(*SIZES)
        ):
            raise InputError(
                f"Row {row.index + 1} has more cells than there are headers. "
                "Put quotes around a name or a number that holds a comma."
            )
    return rows


def _fill_units(table: Table, columns: Columns, name: str, rows: list[Row]) -> None:
    column = columns[name]
    in_header, beside = currencies.unit_in(table.headers[column]), [""] * len(rows)
    for other in (column - 1, column + 1):
        if 0 <= other < len(table.headers):
            is_second_currency = other > column and table.title(other) != table.headers[other]
            if (not table.headers[other] or is_second_currency) and set(
                table.texts(other)
            ) & vocabulary.CODES:
                beside = table.texts(other)
    for row, code in zip(rows, beside, strict=True):
        units = [currencies.unit_in(row.texts[name]), in_header, currencies.code_of(code)]
        row.units[name] = min(filter(None, units), key=currencies.SHARED_SIGNS.__contains__, default="")


def _says_total(row: Row, cells: list[str], columns: Columns) -> bool:
    """A total says so, and lacks the price that a company called Total would have."""
    if row.has("price"):
        return False
    if not row.name or (
        "price" in columns and not row.has("quantity") and not terms.mentions(row.name, terms.CASH)
    ):
        return any(terms.mentions(cell, terms.TOTAL) for cell in cells)
    return terms.is_label(row.name, terms.TOTAL)


def _latest_date(table: Table, columns: Columns, rows: list[Row]) -> list[Row]:
    """Keep one date's positions. Dates a few days apart are those of the quotes, unless a position repeats."""
    dialogue, header = table.page.dialogue, table.title(columns.get("date", 0))
    dates = {text: table.page.calendar.read(text) for text in {row.texts["date"] for row in rows}}
    for row in rows:
        row.texts["date"] = dates[row.texts["date"]]
    if len(days := sorted(set(dates.values()) - {""})) < 2:
        return rows
    span = datetime.date.fromisoformat(days[-1]) - datetime.date.fromisoformat(days[0])
    if span.days < 7 and len({(row.name, row.texts["date"]) for row in rows}) == len(
        {row.name for row in rows}
    ):
        return rows
    question = f"The column {quoted(header)} has {len(days):,} dates. Which rows are held now?"
    readings = {"Those of the latest date": "latest", "All of them": "all"}
    if terms.mentions(header, _REPORT) or dialogue.ask("include", question, readings, header) == "latest":
        dialogue.notes.append(
            f"The file has {len(days):,} dates. The positions of the latest, {days[-1]}, were read."
        )
        return [row for row in rows if row.texts["date"] in ("", days[-1])]
    for row in rows:
        row.texts["date"] = ""
    return rows


def _one_portfolio(table: Table, columns: Columns, rows: list[Row]) -> list[Row]:
    """Ask which fund is meant, if a column names several."""
    for column, header in enumerate(table.headers):
        if column in (columns.get(name) for name in NAMES) or terms.roles_of(header)[:1] != ["name"]:
            continue
        funds = [table.page.texts[row.index, column] for row in rows]
        if terms.mentions(header, _PORTFOLIO) and 1 < len(names := sorted(set(funds) - {""})) < len(rows):
            question = f"The column {quoted(header)} names {len(names):,} portfolios. Which is to be read?"
            readings = {"All of them together": "all"} | {name: name for name in names[:50]}
            choice = table.page.dialogue.ask("include", question, readings, header)
            return [row for row, fund in zip(rows, funds, strict=True) if choice in ("all", fund)]
    return rows


def _without_lots(table: Table, rows: list[Row]) -> list[Row]:
    """Drop the tax lots that are listed below a position, whether marked as lots, named by dates, or unnamed."""
    groups: list[list[Row]] = []
    for row in rows:
        head = groups[-1][0] if groups else row
        is_same = row.name in ("", head.name) and row.texts["right"] == head.texts["right"]
        is_lot = _is_marked_lot(row) or (is_same and row.texts["detail"].lower() != "summary")
        is_lot &= (
            _is_marked_lot(row) or not row.name or not groups or not any(map(_is_marked_lot, groups[-1][-1:]))
        )
        if groups and is_lot and not (row.is_total or head.is_total or _is_marked_lot(head)):
            groups[-1].append(row)
        else:
            groups.append([row])
    kept, dialogue = [], table.page.dialogue
    for head, *lots in groups:
        size = "quantity" if head.has("quantity") else "value"
        adds_up = bool(lots) and math.isclose(
            sum(lot.numbers[size] for lot in lots), head.numbers[size], rel_tol=1e-4
        )
        if any(map(_is_marked_lot, lots)) or (adds_up and not any(lot.name for lot in lots)):
            lots = []
        elif (
            adds_up
            and len(lots) > 1
            and len(table.page.cells(lots[0].index)) > len(table.page.cells(head.index))
        ):
            question = f"The rows below {head.place} add up to it. Are they its tax lots?"
            if not dialogue.ask(
                "include", question, {"Yes, count it once": False, "No, count all": True}, "lots"
            ):
                lots = []
        kept += [head, *lots]
    if len(kept) < len(rows):
        dialogue.notes.append(
            f"Left out {words.count(len(rows) - len(kept), 'tax lot')}, listed below the positions."
        )
    return kept


def _is_marked_lot(row: Row) -> bool:
    return row.texts["detail"].lower() == "lot" or (
        not row.name.isdigit() and dating.dates_in(row.name) == [row.name]
    )
