"""Checking the positions against the totals that the file states."""

import math
import re
from itertools import takewhile

import numpy as np

from riskcore import words
from riskcore.checks import Array
from riskcore.portfolio.importing import terms
from riskcore.portfolio.importing.dialogue import Dialogue
from riskcore.portfolio.importing.positions import Position
from riskcore.portfolio.importing.rows import Row

_TOLERANCE = 0.0005
_CONTRIBUTION, _LISTED = 0, 3


def reconcile(entries: list[Position], dialogue: Dialogue) -> tuple[list[Position], float]:
    """Separate the positions from the totals, and check each total against a run of rows above it.

    Return the positions, and the file's total market value if its totals cover them all.
    """
    size = "value" if any(entry.row.has("value") for entry in entries) else "weight"
    has_details = 2 * sum(entry.row.has("price", "quantity") for entry in entries) >= len(entries)
    positions: list[Position] = []
    running, starts = np.zeros(4), {0: np.zeros(4)}
    covers: dict[int, tuple[int, float]] = {}
    for place, entry in enumerate(entries):
        row, previous = entry.row, entries[place - 1].row
        if (row.section, row.header_row) != (previous.section, previous.header_row):
            starts[len(positions)] = running
        amount, is_last = row.numbers[size], place == len(entries) - 1
        is_suspect = row.kind != "cash" and (is_last or _is_labelled(row) or not row.has("price", "quantity"))
        start = None
        if row.is_total or (is_suspect and amount and (has_details or is_last or _is_labelled(row))):
            start = _matching_start(row, size, running, starts, len(positions))
            if not row.is_total:
                row.is_total = _is_unmarked_total(
                    entries, place, size, len(positions) - start if start is not None else 0, dialogue
                )
            elif start is None and positions and not math.isnan(amount):
                start, extra = _settle_difference(entry, size, positions, running, starts, dialogue)
                positions += extra
                running = running + sum(_amounts(position, size) for position in extra)
            elif start is not None and start < len(positions):
                dialogue.checks.append(f"The positions add up to {row.place}, which is {row.texts[size]}.")
        if not row.is_total:
            positions.append(entry)
            running = running + _amounts(entry, size)
            continue
        if start is not None:
            is_notional = not math.isclose(
                *(running - starts[start])[[_CONTRIBUTION, _LISTED]], rel_tol=_TOLERANCE
            )
            is_listed = is_notional and math.isclose(
                (running - starts[start])[_LISTED], amount, rel_tol=_TOLERANCE
            )
            covers[start] = len(positions), math.nan if is_listed else amount
        starts[len(positions)] = running
    return positions, _whole_total(covers, positions) if size == "value" else math.nan


def _amounts(position: Position, size: str) -> Array:
    """A total may count the contribution, the same converted either way, or the listed value."""
    row, rate = position.row, position.row.numbers["fx"] if position.row.numbers["fx"] > 0 else 1
    amount = position.contribution if size == "value" else row.numbers[size]
    return np.nan_to_num([amount, amount * rate, amount / rate, row.numbers[size]])


def _matching_start(row: Row, size: str, running: Array, starts: dict[int, Array], count: int) -> int | None:
    """Return the first position of the longest run, from the start of a section, that adds up to this row."""
    amount, digits = row.numbers[size], re.sub(r"\D", "", row.texts[size]).lstrip("0")
    last_place = 10.0 ** (math.floor(math.log10(abs(amount))) + 1 - len(digits)) if abs(amount) > 0 else 0.01
    tolerance = min(last_place * math.sqrt(count), 0.01 * abs(amount))
    tolerance += abs(amount) * (_TOLERANCE if size == "value" else 0.005) if row.is_total else 0
    fits = (np.abs(running - np.array(list(starts.values())) - amount) <= tolerance).any(axis=1)
    return list(starts)[int(fits.argmax())] if fits.any() else None


def _is_labelled(row: Row) -> bool:
    """Tell whether a row's name is one that a total might have."""
    return not row.name or terms.mentions(row.name, terms.TOTAL) or terms.is_label(row.name, terms.CLASSES)


def _is_unmarked_total(
    entries: list[Position], place: int, size: str, count: int, dialogue: Dialogue
) -> bool:
    """Decide on a row that equals the ``count`` rows above it, or that may head and add up those below."""
    row = entries[place].row
    if not count and not row.has("price", "quantity"):
        following = (entries[other].row for other in range(place + 1, len(entries)))
        below = list(takewhile(lambda other: not (_is_labelled(other) or other.is_total), following))
        if below and math.isclose(
            sum(other.numbers[size] for other in below), row.numbers[size], rel_tol=1e-4
        ):
            count = len(below)
            for other in below:
                other.texts["group"] = other.texts["group"] or row.name
    if _is_labelled(row):
        return count >= (2 if row.has("price") else 1)
    is_half = size == "weight" and math.isclose(row.numbers[size], 0.5)
    if count < 2 or row.has("price") or terms.TICKER.fullmatch(row.name) or is_half:
        return False
    question = f"{row.place} equals the sum of {count:,} other rows. Is it a total?"
    return (
        dialogue.ask(
            "totals", question, {"It is a total": "ignore", "It is a position": "position"}, row.label
        )
        == "ignore"
    )


def _settle_difference(
    total: Position,
    size: str,
    positions: list[Position],
    running: Array,
    starts: dict[int, Array],
    dialogue: Dialogue,
) -> tuple[int | None, list[Position]]:
    """Ask about a total that no run of rows gives. Return where its run starts, and any position to add."""
    row, amount = total.row, total.row.numbers[size]
    start = min(
        starts, key=lambda first: (first == len(positions), abs((running - starts[first])[0] - amount))
    )
    foreign = [one.row for one in positions[start:] if one.row.units["value"] not in ("", row.units["value"])]
    if (
        size == "value"
        and len({one.row.units["value"] for one in positions} | {row.units["value"]} - {""}) > 1
    ):
        if any(not other.has("fx") and other.numbers["value"] for other in foreign):
            return (0 if row.units["value"] else None), []  # The file has no exchange rates to check it with.
        sums = (running - starts[start])[1:3]
    else:
        sums = (running - starts[start])[:1]
    ours = min(sums, key=lambda one: abs(one - amount))
    show = words.money if size == "value" else words.percent
    question = f"The positions add up to {show(ours)}, but {row.place} is {show(amount)}. What is to be done?"
    readings = {
        "Use the positions as they are": "ignore",
        "Add the difference as an unmeasured position": "add",
    }
    if row.name:
        readings["That row is a position, not a total"] = "position"
    answer = dialogue.ask("totals", question, readings, f"{row.label} {row.texts[size]}")
    row.is_total = answer != "position"
    if answer != "add":
        return start, []
    fields = {"name": f"Difference from {row.label}", "kind": "asset", "currency": total.fields["currency"]}
    difference = Row(row.index, units=row.units)
    difference.numbers[size] = amount - ours
    return start, [Position(difference, fields | {size: amount - ours}, contribution=amount - ours)]


def _whole_total(covers: dict[int, tuple[int, float]], positions: list[Position]) -> float:
    """Add up the totals that follow one another from the first position to the last, as those of accounts do."""
    start, total = 0, 0.0
    while start < len(positions):
        if covers.get(start, (start,))[0] > start:
            start, total = covers[start][0], total + covers[start][1]
        elif positions[start].contribution == 0:
            start += 1
        else:
            return math.nan
    is_mixed = len({position.row.units["value"] for position in positions}) > 1
    return math.nan if not covers or (is_mixed and covers.get(0, (0,))[0] < len(positions)) else total
