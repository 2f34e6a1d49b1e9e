"""The currency of each value, which is not always the one that is written beside it."""

import math
import statistics
from collections import defaultdict

import numpy as np

from riskcore.history.reading.grid import quoted
from riskcore.portfolio.importing import currencies
from riskcore.portfolio.importing.columns import Columns
from riskcore.portfolio.importing.currencies import SHARED_SIGNS, code_of, whole_unit
from riskcore.portfolio.importing.rows import Row
from riskcore.portfolio.importing.tables import Table


def assign_currencies(table: Table, columns: Columns, rows: list[Row], base: str) -> None:
    """Fill in each row's units of "local", "price" and "value", and its "conversion" from price to value."""
    for row in rows:
        written = [
            unit for unit in (row.units["local_value"], row.units["price"]) if unit not in SHARED_SIGNS
        ]
        units = [code_of(row.texts["local_currency"]), code_of(row.texts["currency"]), *written]
        local = next(filter(None, units), "")
        if row.units["price"] in ("", *SHARED_SIGNS):
            row.units["price"] = local or row.units["price"]
        row.units["local"] = whole_unit(local)[0]
    positions = [row for row in rows if not row.is_total]
    rates, stated = _implied_rates(positions), {row.units["local"] for row in positions} - {""}
    is_converted = "local_currency" in columns and "currency" in columns
    if any(row.has("value") and row.units["value"] in ("", *SHARED_SIGNS) for row in positions):
        is_converted = is_converted or _is_converted(table, columns, rows, rates, base)
    at_par = [code for code, rate in rates.items() if abs(rate - 1) < 0.005]
    common = base or (at_par[0] if len(at_par) == 1 < len(rates) else "")
    for row in rows:
        sign, listed = row.units["value"] or row.units["price"], code_of(row.texts["currency"])
        if row.units["value"] in ("", *SHARED_SIGNS):
            if is_converted and row.has("value"):
                unit = (listed if "local_currency" in columns else "") or common
            else:
                is_in_price_unit = not row.ratio < 0.02 and row.units["price"] not in SHARED_SIGNS
                unit = row.units["price"] if is_in_price_unit and (listed or not base) else row.units["local"]
                unit = (
                    unit
                    or row.units["local"]
                    or base
                    or (min(stated) if row.is_total and len(stated) == 1 else "")
                )
            row.units["value"] = unit or (
                currencies.resolve_sign(sign, stated) if sign in SHARED_SIGNS else ""
            )
        if row.units["local"] in ("", whole_unit(row.units["value"])[0]):
            row.numbers["conversion"] = 1
        elif row.numbers["fx"] > 0 and row.units["local"] in rates:
            choices = (1, row.numbers["fx"], 1 / row.numbers["fx"])
            row.numbers["conversion"] = min(
                choices, key=lambda rate: abs(math.log(rate / rates[row.units["local"]]))
            )
        else:
            row.numbers["conversion"] = (
                1 if row.units["local"] in at_par else rates.get(row.units["local"], math.nan)
            )


def _implied_rates(rows: list[Row]) -> dict[str, float]:
    """Return, for each trading currency, the usual ratio of the value to quantity × price."""
    ratios = defaultdict(list)
    for row in rows:
        if row.kind in ("asset", "bond") and row.units["local"] and 0 < row.ratio < math.inf:
            is_hundredths = row.kind == "bond" or row.units["price"] in currencies.MINOR_UNITS
            is_minor = row.units["local"] in currencies.MINOR_UNITS.values() and math.isclose(row.ratio, 0.01)
            ratios[row.units["local"]].append(
                row.ratio * (100 if (is_hundredths and row.ratio < 0.5) or is_minor else 1)
            )
    return {code: statistics.median(values) for code, values in ratios.items()}


def _is_converted(
    table: Table, columns: Columns, rows: list[Row], rates: dict[str, float], base: str
) -> bool:
    """Tell whether the values are all in one currency, and not each in that of its position."""
    positions = [row for row in rows if not row.is_total and row.has("value")]
    stated = {row.units["local"] for row in positions if row.numbers["value"]} - {""}
    if not stated or stated == {base} or (len(stated) == 1 and not base and "fx" not in columns):
        return False
    gaps = [abs(math.log(rate)) for rate in rates.values()]
    signs = [
        (row.units["value"], row.units["local"]) for row in positions if row.units["value"] in SHARED_SIGNS
    ]
    if "local_value" in columns or any(code not in ("", *SHARED_SIGNS[sign]) for sign, code in signs):
        return True
    if len(stated) > 1:
        weighted = {row.units["local"] for row in positions if abs(row.numbers["weight"]) > 0}
        total = sum(row.numbers["value"] for row in positions)
        is_summed = any(
            row.is_total and math.isclose(row.numbers["value"], total, rel_tol=1e-4) for row in rows
        )
        if is_summed or (len(weighted) > 1 and are_proportional(positions)):
            return True
        if len(weighted) > 1 and max(gaps, default=0) < 0.05:
            return False
    is_foreign_priced = bool(rates.keys() - {base}) and (len(rates) > 1 or bool(base) or len(stated) == 1)
    if max(gaps, default=0) > 0.05 or (is_foreign_priced and max(gaps) < 0.005):
        return max(gaps) > 0.05
    if not base and "local_currency" not in columns and max(gaps, default=0) < 0.005:
        return False
    question = f"In which currency are the values under {quoted(table.title(columns.get('value', 0)))}?"
    readings = {"Each in its position's currency": False, f"All in {base or 'the base currency'}": True}
    return table.page.dialogue.ask("converted", question, readings)


def are_proportional(rows: list[Row]) -> bool:
    """Tell whether the weights are in proportion to the values, allowing for their rounding."""
    pairs = np.array([(row.numbers["weight"], row.numbers["value"]) for row in rows if row.kind != "future"])
    weights, values = np.abs(pairs.reshape(-1, 2)[np.isfinite(pairs.reshape(-1, 2)).all(axis=1)]).T
    if not values.sum():
        return False
    step = next(
        (10.0**-digits for digits in range(9) if np.allclose(weights, weights.round(digits), 0, 1e-10)), 0
    )
    return np.allclose(weights, values * weights.sum() / values.sum(), rtol=0.06, atol=step)
