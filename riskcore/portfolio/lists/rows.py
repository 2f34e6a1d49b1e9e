"""Which rows of a table are lines, and which are totals, headings of sections or footers."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from riskcore import words
from riskcore.history.reading.grid import Mask
from riskcore.portfolio.lists import terms
from riskcore.portfolio.lists.arithmetic import is_sum
from riskcore.portfolio.lists.tables import Table, Texts

NAMES = ("name", "ticker", "isin", "series")


@dataclass(frozen=True, eq=False)
class Rows:
    lines: Mask
    sections: Texts
    """The heading that each row stands under."""
    notes: list[str]


def sort_rows(table: Table, taken: Mapping[str, int]) -> Rows:
    sizes = [taken[field] for field in ("value", "weight", "size", "quantity") if field in taken]
    naming = [taken[field] for field in NAMES if field in taken]
    sized = np.isfinite(table.numbers[:, sizes]).sum(axis=1) > 0 if sizes else table.sized
    counts, named = table.filled.sum(axis=1), table.filled[:, naming].sum(axis=1) > 0
    labels = [
        " ".join(t[f & np.isnan(n)]) for t, f, n in zip(table.texts, table.filled, table.numbers, strict=True)
    ]
    notes: list[str] = []
    totals = _totals(table, taken, sized, named, notes) if sizes else np.zeros(len(sized), bool)
    lines, sections = sized & ~totals, np.full(len(sized), table.heading, object)
    last = np.flatnonzero(lines).max(initial=-1)
    has_sections = False
    for row in np.flatnonzero(~lines & (counts > 0)).tolist():
        label, follows = (
            labels[row],
            row > 0 and lines[row - 1] and table.rows[row - 1] + 1 == table.rows[row],
        )
        is_class = terms.says_only(label, terms.CLASSES)
        if totals[row]:
            if row < last and is_class and not terms.says(label, terms.TOTAL):
                sections[row:] = label
        elif (
            counts[row] == 1
            and (table.texts[row] != "").sum() == 1
            and row < last
            and (
                is_class
                or not named[row]
                or (not terms.TICKER.fullmatch(label) and (has_sections or not follows))
            )
        ):
            sections[row:], has_sections = label, True
        elif named[row] and (row < last or follows) and not terms.says_only(label, terms.TOTAL):
            longest = max(len(text.split()) for text in table.texts[row])
            is_prose = longest > (4 if counts[row] == 1 and row > last else 12) or ":" in table.texts[row, 0]
            lines[row] = not is_prose
    lost = np.flatnonzero(table.sized & ~lines & ~totals).tolist()
    if lost:
        notes.append(f"Left out, as no holding: {words.listing(map(table.label, lost))}.")
    return Rows(lines, sections, notes)


def _totals(table: Table, taken: Mapping[str, int], sized: Mask, named: Mask, notes: list[str]) -> Mask:
    """A total says so, or adds up the lines beside it. It lacks the price and the codes that they have."""
    column = next(taken[field] for field in ("value", "weight", "size", "quantity") if field in taken)
    size, wordy = table.numbers[:, column], table.filled & np.isnan(table.numbers)
    details = [taken[f] for f in (*NAMES, "price", "quantity") if f in taken and taken[f] != column]
    given = table.filled[:, details].sum(axis=1)
    priced = table.filled[:, taken["price"]] if "price" in taken else np.zeros(len(size), bool)
    bare = sized & (given < given[sized].max(initial=0)) & ~priced
    totals, said = np.zeros(len(size), bool), np.zeros(len(size), bool)
    labels = {row: table.texts[row, wordy[row]] for row in np.flatnonzero(sized & ~(priced & named)).tolist()}
    for row, cells in labels.items():
        said[row] = any(terms.says(cell, terms.TOTAL) for cell in cells)
        only = any(terms.says_only(cell, terms.TOTAL) for cell in cells)
        is_fund = any(terms.says(cell, terms.FUND) for cell in cells)
        totals[row] = (only and (bare[row] or len(details) < 2)) or (
            said[row] and bare[row] and not (is_fund and named[row])
        )
    start, by_sum = 0, []
    for row, cells in labels.items():
        lines = sized & ~totals
        above, since = size[:row][lines[:row]], size[start:row][lines[start:row]]
        end = row + 1 + int(np.argmax(np.append(bare[row + 1 :], True)))
        below = size[row + 1 : end][lines[row + 1 : end]]
        is_cash = named[row] and any(terms.says(cell, terms.CASH) for cell in cells)
        is_class = len(cells) == 1 and terms.says_only(cells[0], terms.CLASSES)
        if not totals[row] and (said[row] or not named[row] or ((bare[row] or is_class) and not is_cash)):
            fewest = 1 if (said[row] and not is_cash) or not named[row] or is_class else 2
            totals[row] = any(len(run) >= fewest and is_sum(size[row], run) for run in (above, since, below))
            by_sum += [row] * bool(totals[row] and named[row] and not (said[row] or is_class))
        start = row + 1 if totals[row] else start
    if by_sum:
        notes.append(f"Left out, as the sum of other lines: {words.listing(map(table.label, by_sum))}.")
    lines, stated = sized & ~totals, np.flatnonzero(totals & np.isfinite(size))
    if (
        lines.sum() > 3
        and not stated.size
        and is_sum(size[lines][-1], size[lines][:-1])
        and size[lines][-1] % 5
    ):
        notes.append(
            f"{table.label(np.flatnonzero(lines)[-1])} is the sum of the other lines. If it is a total, delete it."
        )
    one_currency = "currency" not in taken or len(set(table.texts[lines, taken["currency"]])) == 1
    if stated.size == 1 and one_currency and lines[: stated[0]].any():
        total, found = size[stated[0]], np.nansum(size[: stated[0]][lines[: stated[0]]])
        if (
            min(abs(found - total), abs(np.nansum(size[lines]) - total)) > 0.005 * abs(total)
            and "side" not in taken
        ):
            notes.append(
                f"The lines add up to {words.number(found, 6)}, but {table.label(stated[0])} says "
                f"{words.number(total, 6)}. Check that the list is whole."
            )
    return totals
