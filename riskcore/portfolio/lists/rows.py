"""Which rows of a table are lines, and which are totals, headings of sections or footers."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from riskcore import words
from riskcore.checks import Array
from riskcore.history.reading.grid import Mask
from riskcore.portfolio.lists import terms
from riskcore.portfolio.lists.arithmetic import is_sum, near, ratio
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
    counts, named = (table.texts != "").sum(axis=1), table.filled[:, naming].sum(axis=1) > 0
    notes: list[str] = []
    totals = _totals(table, taken, sizes[0], sized, named, notes) if sizes else np.zeros(len(sized), bool)
    lines, sections = sized & ~totals, np.full(len(sized), table.heading, object)
    last, has_sections = np.flatnonzero(lines).max(initial=-1), False
    for row in np.flatnonzero(~lines & table.filled.any(axis=1)).tolist():
        label = next(iter([*filter(None, table.texts[row, naming]), *table.texts[row, table.filled[row]]]))
        follows = row > 0 and lines[row - 1] and table.rows[row - 1] + 1 == table.rows[row]
        is_class = terms.says_only(label, terms.CLASSES) and not terms.says(label, terms.TOTAL)
        is_label = is_class or (counts[row] == 1 and not terms.TICKER.fullmatch(label))
        if row < last and is_label and (has_sections or not follows or not named[row]):
            sections[row:], has_sections = label, True
        elif (
            named[row]
            and (row < last or follows)
            and not (totals[row] or terms.says_only(label, terms.TOTAL))
        ):
            longest = max(len(text.split()) for text in table.texts[row])
            is_footer = row > last and counts[row] == 1 and (longest > 4 or ":" in label)
            lines[row] = not is_footer and longest <= 12
    if lost := np.flatnonzero(table.sized & ~lines & ~totals).tolist():
        notes.append(f"Left out, as no holding: {words.listing(map(table.label, lost))}.")
    if (
        sizes
        and "side" not in taken
        and len(set(table.texts[lines, taken["currency"]] if "currency" in taken else "")) < 2
    ):
        notes += _misses(table, table.numbers[:, sizes[0]], lines & sized, totals)
    return Rows(lines, sections, notes)


def _totals(
    table: Table, taken: Mapping[str, int], column: int, sized: Mask, named: Mask, notes: list[str]
) -> Mask:
    """A total says so, or adds up the lines beside it. It lacks the price and the codes that they have."""
    size, wordy = table.numbers[:, column], table.filled & np.isnan(table.numbers)
    details = [taken[f] for f in (*NAMES, "price", "quantity") if f in taken and taken[f] != column]
    given = table.filled[:, details].sum(axis=1)
    price = table.numbers[:, taken["price"]] if "price" in taken else np.full(len(size), np.nan)
    before = np.nancumsum(price) - price
    priced = np.isfinite(price) & ~(near(ratio(price, before), 1, 1e-6) & (np.isfinite(price).cumsum() > 2))
    bare = sized & ~priced & ((given < given[sized].max(initial=0)) | np.isfinite(price))
    totals, said = np.zeros(len(size), bool), np.zeros(len(size), bool)
    labels = {row: table.texts[row, wordy[row]] for row in np.flatnonzero(sized).tolist()}
    for row, cells in labels.items():
        said[row] = terms.says(" ".join(cells), terms.TOTAL)
        if said[row] and any(terms.says_only(cell, terms.TOTAL) for cell in cells):
            totals[row] = (
                bare[row] or len(details) < 2 or (not np.isfinite(size[row + 1 :]).any() and len(cells) == 1)
            )
        elif said[row]:
            is_fund = named[row] and (given[row] > 1 or any(terms.says(cell, terms.FUND) for cell in cells))
            totals[row] = bare[row] and not is_fund
    start, by_sum = 0, []
    for row, cells in labels.items():
        if totals[row] or (priced[row] and not said[row]):
            start = row + 1 if totals[row] else start
            continue
        is_cash = named[row] and terms.says(" ".join(cells), terms.CASH)
        is_class = len(cells) == 1 and terms.says_only(cells[0], terms.CLASSES)
        if said[row] or not named[row] or ((bare[row] or is_class) and not is_cash):
            lines, end = sized & ~totals, row + 1 + int(np.argmax(np.append(bare[row + 1 :], True)))
            runs = [size[part][lines[part]] for part in (slice(row), slice(start, row), slice(row + 1, end))]
            fewest = 1 if not priced[row] and (said[row] or not named[row] or is_class) else 2
            totals[row] = any(len(run) >= fewest and is_sum(size[row], run) for run in runs)
            by_sum += [row] * bool(totals[row] and named[row] and not (said[row] or is_class))
        start = row + 1 if totals[row] else start
    if by_sum:
        notes.append(f"Left out, as the sum of other lines: {words.listing(map(table.label, by_sum))}.")
    return totals


def _misses(table: Table, size: Array, lines: Mask, totals: Mask) -> list[str]:
    """A note if the lines do not add up to the one total, or if the last of them may be a total."""
    held, stated = size[lines], np.flatnonzero(totals & np.isfinite(size)).tolist()
    if not stated and len(held) > 3 and is_sum(held[-1], held[:-1]) and held[-1] % 5:
        return [
            f"{table.label(np.flatnonzero(lines)[-1])} is the sum of the other lines. If it is a total, delete it."
        ]
    if len(stated) != 1 or not (above := held[: lines[: stated[0]].sum()]).size:
        return []
    total = size[stated[0]]
    if min(abs(above.sum() - total), abs(held.sum() - total)) <= 0.005 * abs(total):
        return []
    return [
        f"The lines add up to {words.number(above.sum(), 6)}, but {table.label(stated[0])} says "
        f"{words.number(total, 6)}. Check that the list is whole."
    ]
