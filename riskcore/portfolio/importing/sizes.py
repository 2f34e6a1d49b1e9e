"""The sizes of a table's rows: their signs, their units, and their check against each other."""

import math
import re
import statistics

import numpy as np

from riskcore.history.reading.grid import quoted
from riskcore.history.reading.problems import Ambiguous
from riskcore.portfolio.importing import terms
from riskcore.portfolio.importing.columns import Columns
from riskcore.portfolio.importing.conversion import are_proportional
from riskcore.portfolio.importing.dialogue import Dialogue
from riskcore.portfolio.importing.rows import Row
from riskcore.portfolio.importing.tables import Table

_SIGNED = ("quantity", "value", "local_value", "weight", "notional")
_MULTIPLES = {
    1_000: r"(?<![\d,.])(1,?)?000s?\b|thousands?|\btsd\b|\b[tk](eur|usd|chf)\b",
    1_000_000: r"\b(mm?|mn|mio|millions?)\b",
}


def apply_sides(rows: list[Row], dialogue: Dialogue) -> None:
    """Make a short position negative throughout. The value of a future or a forward is a gain, and stays."""
    for row in rows:
        side = row.texts["side"] or ("short" if terms.is_label(row.section, terms.SHORT) else "")
        is_short = side in ("-1", "-") or terms.mentions(side, terms.SHORT)
        if side and not is_short and side.lstrip("+") != "1" and not terms.mentions(side, terms.LONG):
            question = f"What does the side {quoted(side)} of {row.place} mean?"
            is_short = dialogue.ask("sides", question, {"Long": "long", "Short": "short"}, side) == "short"
        if row.texts["side"]:
            row.texts["side"] = "short" if is_short else "long"
        is_gain = row.kind in ("future", "forward", "other")
        if row.kind != "forward" and (
            is_short or row.numbers["quantity"] < 0 or (row.numbers["value"] < 0 and not is_gain)
        ):
            for size in ("quantity", "notional") if is_gain else _SIGNED:
                row.numbers[size] = -abs(row.numbers[size])


def scale_values(table: Table, columns: Columns, rows: list[Row], preamble: str) -> None:
    """Apply the unit that the file states, such as thousands. Ask if the prices that it implies are absurd."""
    if "value" not in columns:
        return
    header = table.title(columns["value"])
    statement = (
        f"{header} {' '.join(re.findall(r'(?i)in (?:thousands|millions)', preamble))}".lower().replace(
            "_", " "
        )
    )
    factor = next((factor for factor, pattern in _MULTIPLES.items() if re.search(pattern, statement)), 1)
    shares = [row for row in rows if row.kind == "asset" and row.numbers["quantity"] and row.numbers["value"]]
    prices = [
        abs(row.numbers["value"] / row.numbers["quantity"])
        for row in shares
        if row.has("value") and row.has("quantity")
    ]
    ratios = [row.ratio for row in shares if row.ratio > 0]
    if ratios:
        is_doubtful = not 0.003 < factor * statistics.median(ratios) < 500 and "currency" not in columns
    else:  # Form 13F gave its values in thousands until 2022, and many copies do not say which they hold.
        price = factor * statistics.median(prices) if prices else 1
        is_doubtful = price < 0.5 if factor == 1 else price > 10_000
    if is_doubtful or header in table.page.dialogue.given.get("units", {}):
        question = f"The values under {quoted(header)} do not fit the quantities. In which unit are they?"
        readings = {"Whole units": 1, "Thousands": 1_000, "Millions": 1_000_000}
        factor = table.page.dialogue.ask("units", question, readings, header)
    for row in rows:
        row.numbers["value"] *= factor


def scale_weights(table: Table, columns: Columns, rows: list[Row]) -> None:
    """Turn the weights into fractions, and drop those that are not in proportion to the values."""
    dialogue, positions = table.page.dialogue, [row for row in rows if not row.is_total]
    weights = np.array([row.numbers["weight"] for row in positions if row.has("weight")])
    if not weights.size:
        return
    header = table.title(columns.get("weight", columns.get("size", 0)))
    if sum(row.has("weight") and row.has("value") for row in positions) > 1:
        if are_proportional(positions):
            dialogue.checks.append("The weights are in proportion to the market values.")
        elif all(row.has("value") for row in positions if row.has("weight")):
            _drop_weights(table, columns, rows)
            return
    is_whole = math.isclose(weights.sum(), 1, rel_tol=0.005)
    if (
        any("%" in row.texts["weight"] for row in positions)
        or np.abs(weights).sum() > 5
        or (terms.is_percent(header) and not is_whole)
    ):
        unit = 0.01
    elif weights.sum() <= 1.005 and not (terms.is_percent(header) and table.page.grid.separator):
        unit = 1  # A workbook keeps a cell that shows 25% as 0.25.
    else:
        question = f"What are the weights under {quoted(header)}?"
        unit = dialogue.ask("units", question, {"Fractions": 1, "Percentages": 0.01}, header)
    for row in rows:
        row.numbers["weight"] *= unit


def _drop_weights(table: Table, columns: Columns, rows: list[Row]) -> None:
    """Weights are often by account or by currency. Without such a reason, only the user knows which is wrong."""
    weight, value = (quoted(table.title(columns[size])) for size in ("weight", "value"))
    has_groups = any(len({row.texts[field] for row in rows} - {""}) > 1 for field in ("account", "currency"))
    if not has_groups and "price" not in columns:
        readings = {"The values": {"weight": None}, "The weights": {"value": None}}
        raise Ambiguous(f"{weight} is not in proportion to {value}. Which are right?", "columns", readings)
    table.page.dialogue.notes.append(
        f"The weights under {weight} are not shares of one total, and were left out."
    )
    del columns["weight"]
    for row in rows:
        row.numbers["weight"] = math.nan
