"""What a file states outside its tables: its name, date and base currency, its total and its cash."""

import re
from dataclasses import dataclass, field

from riskcore.history.reading import vocabulary
from riskcore.portfolio.importing import currencies, dating, terms
from riskcore.portfolio.importing.rows import Row
from riskcore.portfolio.importing.tables import Page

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


def read_preamble(page: Page, first_header: int, last_position: int) -> Preamble:
    """Read the short lines above the first table of positions, and the date in those below the last."""
    preamble, dated = Preamble(), []
    above, below = range(min(first_header, 60)), range(last_position + 1, len(page.texts))[:30]
    for row in (*above, *below):
        cells = page.cells(row)
        cells = cells[2:] if cells[1:2] == ["Data"] else cells  # the tags of Interactive Brokers
        if not 0 < len(cells) <= (4 if row in above else 2) or len(text := " ".join(cells)) > 150:
            continue
        if (dates := dating.dates_in(text)) and not _OTHER_DATE.search(text):
            dated.append((not _AS_OF.search(text), row, dates[-1]))
        if row in below:
            continue
        label, _, value = (":".join(cells[-2:]) if len(cells) > 1 else text).rpartition(":")
        codes = currencies.codes_in(text)
        if codes and (terms.mentions(text, vocabulary.CURRENCY | terms.BASE) or f"in {codes[-1]}" in text):
            preamble.currency = preamble.currency or codes[-1]
        elif label and not dates and _NAME_LABEL.fullmatch(label):
            preamble.name = preamble.name or value.strip()
        elif len(cells) == 1 and not preamble.text and not terms.is_label(text, terms.CLASSES):
            name = re.split(r"(?i)\b(as of|as at|vom|per|au|al)\b(?=.*\d)", text)[0]
            preamble.name = name.replace("".join(dates[-1:]), "").strip(" ,-–:")
        if len(cells) == 2 and page.is_number[row].sum() == 1 and page.texts[row, 1] != "Data":
            is_cash = terms.is_label(cells[0].lower().replace("total", ""), terms.CASH)
            if is_cash or (terms.is_label(cells[0], terms.TOTAL) and cells[0] != "NAV"):
                preamble.rows.append(
                    amount_row(page, row, int(page.is_number[row].argmax()), cells[0], not is_cash)
                )
        preamble.text += f"{text}\n"
    preamble.date = min(dated)[2] if dated else ""
    return preamble


def amount_row(page: Page, index: int, column: int, label: str, is_total: bool) -> Row:
    """Make a row for an amount of cash, or for a total, that stands outside the tables of positions."""
    row = Row(index, label=label.rstrip(": "), kind="cash", is_total=is_total)
    row.texts["name"], row.texts["value"] = "" if is_total else row.label, page.texts[index, column]
    row.numbers["value"] = page.read_numbers(range(index, index + 1), column)[0]
    return row
