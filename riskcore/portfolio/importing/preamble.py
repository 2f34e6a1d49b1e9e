"""What a file states outside its tables: its name, date and base currency, its total and its cash."""

import re
from dataclasses import dataclass, field

from riskcore.history.reading import vocabulary
from riskcore.portfolio.importing import currencies, dating, terms
from riskcore.portfolio.importing.row import Row
from riskcore.portfolio.importing.tables import HoldingsFile

_AS_OF = re.compile(r"(?i)as of|as at|valuation|holdings|positions|period|stichtag|stand")
_OTHER_DATE = re.compile(r"(?i)inception|launch|auflage|opened")
_NAME_LABEL = re.compile(r"(?i)((fund|portfolio|account|client) ?)?(name)?:*")


@dataclass
class Preamble:
    """``date`` is as it is written. ``rows`` are the cash and the total that stand apart from the positions."""

    text: str = ""
    name: str = ""
    date: str = ""
    currency: str = ""
    rows: list[Row] = field(default_factory=list)


def read_preamble(file: HoldingsFile, first_header: int, last_position: int) -> Preamble:
    """Read the short lines above the first table of positions, and the date in those below the last."""
    preamble, dated = Preamble(), []
    for index in (*range(min(first_header, 60)), *range(last_position + 1, len(file.texts))[:30]):
        cells, is_above = file.cells(index), index < first_header
        cells = cells[2:] if cells[1:2] == ["Data"] else cells  # the tags of Interactive Brokers
        if not 0 < len(cells) <= (4 if is_above else 2) or len(text := " ".join(cells)) > 150:
            continue
        if (dates := dating.dates_in(text)) and not _OTHER_DATE.search(text):
            dated.append((not _AS_OF.search(text), index, dates[-1]))
        if not is_above:
            continue
        label, _, value = ":".join(cells[-2:]).rpartition(":")
        codes = currencies.codes_in(text)
        if codes and (terms.mentions(text, vocabulary.CURRENCY | terms.IN_BASE) or f"in {codes[-1]}" in text):
            preamble.currency = preamble.currency or codes[-1]
        elif label and not dates and _NAME_LABEL.fullmatch(label):
            preamble.name = preamble.name or value.strip()
        elif len(cells) == 1 and not preamble.text and not terms.is_label(text, terms.CLASSES):
            name = re.split(r"(?i)\b(as of|as at|vom|per|au|al)\b(?=.*\d)", text)[0]
            preamble.name = name.replace("".join(dates[-1:]), "").strip(" ,-–:")
        is_amount = len(cells) == 2 and file.is_number[index].any() and cells[0] != "NAV"
        if is_amount and terms.is_label(cells[0], terms.CASH | terms.TOTAL):
            preamble.rows.append(amount_row(file, index, int(file.is_number[index].argmax()), cells[0]))
        preamble.text += f"{text}\n"
    preamble.date = min(dated)[2] if dated else ""
    return preamble


def amount_row(file: HoldingsFile, index: int, column: int, label: str, currency: str = "") -> Row:
    """Make a row for an amount of cash, or for a total, that stands outside the tables of positions."""
    is_total = terms.mentions(label, terms.TOTAL) and not terms.mentions(label, terms.CASH)
    row = Row(index, name=label.rstrip(": "), kind="cash", is_total=is_total, currency=currency)
    if not is_total and terms.mentions(label, terms.TOTAL):
        row.name = "Cash"
    row.texts["value"] = file.texts[index, column]
    row.value = row.listed = file.numbers(range(index, index + 1), column)[0]
    return row


def stated_above(preamble: Preamble, rows: list[Row], base: str) -> list[Row]:
    """Return the total that stands above the table, after the cash there if the table lists none."""
    codes = {row.currency for row in rows}
    for row in preamble.rows:
        row.currency = base or (min(codes) if len(codes) == 1 else "")
    has_cash, has_values = any(row.kind == "cash" for row in rows), any(row.has("value") for row in rows)
    cash = [row for row in preamble.rows if not row.is_total and row.value and not has_cash]
    return cash[:1] + [row for row in preamble.rows if row.is_total][:1] if has_values else []
