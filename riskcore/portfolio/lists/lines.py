"""From a table and its columns to lines, each with its size, currency, kind and terms."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from riskcore import words
from riskcore.checks import Array
from riskcore.history.reading import vocabulary
from riskcore.history.reading.grid import quoted
from riskcore.portfolio.lists import arithmetic, dating, kinds, money, terms
from riskcore.portfolio.lists.columns import TERMS, numeric_columns
from riskcore.portfolio.lists.rows import NAMES
from riskcore.portfolio.lists.tables import Table, Texts

Line = dict[str, Any]
SIZES = ("weight", "value", "quantity")
_MULTIPLES = {
    1e3: r"['’ ($€£]000s?\b|thousands|\btsd\b|\b[tk](eur|usd|chf)\b",
    1e6: r"\b(mm?|mn|mio|millions?)\b",
}
_NOTES = {
    "size": "No size could be read for {}. Give each a weight, a value or a quantity.",
    "cell": "These cells are not numbers, and were left empty: {}.",
    "name": "These lines have a size but no name: {}.",
    "product": "Quantity × price is not the value of {}, as with an option or a future. Check the size.",
    "year": "Only the year of maturity is known for {}, so the middle of that year was taken.",
    "past": "The maturity of {} has passed, or is no date.",
    "today": "The list has no date, so the years left of {} are counted from today.",
}


@dataclass(frozen=True)
class Setting:
    """What the file says outside its table, and what the user says."""

    currency: str
    date: str
    day_first: bool
    unsure: str | None


def lines_of(
    table: Table, taken: dict[str, int], sections: Texts, setting: Setting, notes: list[str]
) -> list[Line]:
    """``table`` has only the rows that are lines. A column of bare sizes is given its field in ``taken``."""
    numbers = _numbers(table, taken, setting.unsure, notes)
    currency, local = money.currencies(table, taken, numbers, setting.currency)
    ratios = arithmetic.ratio(
        numbers.get("local_value", numbers["value"]), numbers["quantity"] * numbers["price"]
    )
    slack, hundredths = (
        arithmetic.slack_of(numbers["price"], numbers["value"]),
        arithmetic.per_hundred(ratios),
    )
    converted = (currency != local) & (local != "") & ("local_value" not in taken)
    odd = np.isfinite(ratios) & ~arithmetic.near(ratios, 1, slack) & ~hundredths & ~converted
    odd |= (numbers["value"] == 0) & (np.abs(numbers["quantity"] * numbers["price"]) > 1)
    texts = {field: np.where(table.filled[:, c], table.texts[:, c], "") for field, c in taken.items()}
    texts |= {
        field: np.where(table.errors[:, c], table.texts[:, c], texts[field])
        for field, c in taken.items()
        if field in SIZES
    }
    named, lines = defaultdict[str, list[str]](list), []
    years = _years(texts, numbers, setting, notes)
    counted = bool(np.isfinite(numbers["quantity"]).any())
    for row in range(len(table.texts)):
        cell = defaultdict(str, {field: column[row] for field, column in texts.items()})
        line: Line = {field: float(x[row]) for field, x in numbers.items() if np.isfinite(x[row])}
        line |= _names(cell) | {"currency": currency[row], "local_currency": local[row]}
        if "name" not in line:
            line["name"] = local[row] if terms.says(sections[row], terms.CASH) else ""
            if not line["name"]:
                line["name"] = f"Row {table.rows[row] + 1}"
                named["name"].append(line["name"])
        line = {field: value for field, value in line.items() if value != ""}
        name = quoted(line["name"])
        if np.isfinite(years[row]) and cell["maturity"]:
            line.setdefault("years", years[row])
        line["kind"] = kinds.kind_of(
            line, cell["kind"], sections[row], per_hundred=hundredths[row], others_counted=counted
        )
        if line["kind"] in ("bond", "forward"):
            for problem in _add_terms(line, cell["maturity"], years[row], setting.date):
                named[problem].append(name)
        else:
            line = {field: value for field, value in line.items() if field not in TERMS}
        side = cell["side"] or (line["name"].split()[0] if line["kind"] == "forward" else "")
        if terms.says(side, terms.SHORT) or (
            not side and re.match(r"(?i)short( positions?|s)?$", sections[row])
        ):
            line |= {field: -abs(line[field]) for field in (*SIZES, "local_value") if field in line}
        _settle_currency(line, hundredths[row], setting.currency)
        line["group"] = cell["group"] or (sections[row] if len(set(sections)) > 1 else "")
        if not any(field in line for field in SIZES):
            named["size"].append(f"{name} (row {table.rows[row] + 1})")
        else:
            unread = [f for f in (*SIZES, *TERMS) if cell[f] and np.isnan(table.numbers[row, taken[f]])]
            named["cell"] += [f"{quoted(cell[field])} for {name}" for field in unread]
        if odd[row] and line["kind"] == "asset":
            named["product"].append(name)
        lines.append({field: value for field, value in line.items() if value != ""})
    notes += [_NOTES[problem].format(words.listing(names, 12)) for problem, names in named.items() if names]
    return lines


def _names(cell: Mapping[str, str]) -> Line:
    found = {field: cell[field][:200] for field in (*NAMES, "proxy")}
    codes = [code for code in (found["isin"], found["ticker"]) if code]
    found["isin"] = next((code for code in [*codes, found["name"]] if terms.ISIN.fullmatch(code)), "")
    found["ticker"] = next(
        (code.rstrip("*") for code in reversed(codes) if not terms.ISIN.fullmatch(code)), ""
    )
    found["name"] = found["name"] or found["ticker"] or found["series"] or found["isin"]
    if found["ticker"].count(" ") > 2:  # a label, such as that of cash
        found["ticker"] = ""
    return {field: text for field, text in found.items() if text}


def _numbers(table: Table, taken: dict[str, int], unsure: str | None, notes: list[str]) -> dict[str, Array]:
    nothing = np.full(len(table.texts), np.nan)
    fields = (*SIZES, "price", *TERMS, *({"local_value"} & taken.keys()))
    found = {field: table.numbers[:, taken[field]].copy() if field in taken else nothing for field in fields}
    if (column := taken.get("size")) is not None:
        sizes, in_percent, in_money = (
            table.numbers[:, column],
            table.percent[:, column],
            table.signs[:, column] != "",
        )
        field = _bare(table, column, unsure, notes)
        own = np.where(in_percent, "weight", np.where(in_money, "value", field))
        found |= {size: np.where(own == size, sizes, np.nan) for size in SIZES}
        taken |= {size: column for size in SIZES if np.isfinite(found[size]).any()}
        del taken["size"]
    if "weight" in taken:
        found["weight"] /= _whole(table, taken["weight"], found["weight"], notes)
        if (total := np.nansum(found["weight"])) > 1.5 and taken.get("value", taken["weight"]) != taken[
            "weight"
        ]:
            notes.append(
                f"The weights add up to {words.percent(total, 0)}. The list may hold several accounts, "
                "or a fund's holdings twice: check the lines."
            )
    if ("value" in taken and "price" not in taken) or np.nanmedian(
        np.append(arithmetic.ratio(found["value"], found["quantity"] * found["price"]), 0)
    ) < 0.002:
        title = table.titles[taken["value"]] if "value" in taken else ""
        for factor in (factor for factor, pattern in _MULTIPLES.items() if re.search(pattern, title.lower())):
            found["value"] = found["value"] * factor
            notes.append(
                f"The values under {quoted(title)} were multiplied by {factor:,.0f}, as its title says."
            )
    # A workbook keeps a cell that shows 4% as 0.04.
    if table.in_workbook and "coupon" in taken and 0 < np.nan_to_num(found["coupon"]).max() < 0.12:
        found["coupon"] = 100 * found["coupon"]
        notes.append("The coupons were read as fractions: 0.04 is 4% a year.")
    short = (found["quantity"] < 0) | (found["value"] < 0) & ~(found["quantity"] > 0)
    short |= (found["value"] < 0) & (found["price"] > 0) & np.isnan(found["strike"])
    return found | {
        f: np.where(short, -np.abs(found[f]), found[f]) for f in (*SIZES, "local_value") if f in found
    }


def _bare(table: Table, column: int, unsure: str | None, notes: list[str]) -> str:
    """What a number is that has neither a title nor a sign."""
    sizes = table.numbers[:, column]
    if table.percent[:, column].any():
        return "weight"
    if any(table.signs[:, column]) or terms.currencies_in(table.titles[column]):
        return "value"
    gross = np.nansum(np.abs(sizes))
    whole = abs(np.nansum(sizes) - 1) < 0.005 or abs(np.nansum(sizes) - 100) < 0.5
    like_weights = whole or np.nan_to_num(np.abs(sizes)).max() <= 1 or (unsure == "weight" and gross <= 300)
    field = unsure if unsure in ("value", "quantity") else "weight" if like_weights else "value"
    if len(numeric_columns(table)) > 1:
        field = "quantity" if not (unsure or like_weights or np.nansum(sizes % 1)) else field
        notes.append(
            f"No title says which column holds the sizes. {quoted(table.titles[column])} was taken, as {field}."
        )
    elif field != unsure and not whole:
        example = words.number(sizes[np.isfinite(sizes)][0], 8)
        notes.append(
            f"The list does not say what its numbers are, so each, such as {example}, was read as a {field}."
        )
    return field


def _whole(table: Table, column: int, weights: Array, notes: list[str]) -> float:
    """What all of the portfolio is in a column of weights: 1 or 100."""
    title, total = table.titles[column], float(np.nansum(weights))
    if table.percent[:, column].any():
        return 100
    if not terms.says_percent(title):
        whole = 1 if np.nansum(np.abs(weights)) <= 5 else 100
        if whole == 1 and total > 1.005:
            notes.append(
                f"The weights were read as fractions, and add up to {words.percent(total, 0)}. "
                "If they are percentages, put % in their title."
            )
        return whole
    if table.in_workbook and abs(total - 1) < 0.005:
        notes.append(
            f"The weights under {quoted(title)} add up to 1, so they were read as fractions shown in percent."
        )
        return 1
    return 100


def _years(
    texts: Mapping[str, Texts], numbers: Mapping[str, Array], setting: Setting, notes: list[str]
) -> Array:
    """The years to each maturity, whether it has a column or stands in the line's name."""
    blank = [""] * len(numbers["value"])
    pairs = zip(texts.get("maturity", blank), texts.get("name", texts.get("ticker", blank)), strict=True)
    written = [own or dating.date_in(name) for own, name in pairs]
    ends = pd.DatetimeIndex(dating.read_dates(written, setting.day_first, notes))
    start = pd.Timestamp(setting.date or "today").normalize()
    years = np.array((ends - start).days / 365.25, float)
    years[years < -25] += 100  # a year of two digits
    counts = [
        float(text.replace(",", ".")) if re.fullmatch(r"\d\d?([.,]\d+)?", text) else np.nan
        for text in written
    ]
    return np.where(np.isfinite(counts), counts, years)


def _add_terms(line: Line, maturity: str, years: float, date: str) -> list[str]:
    """Give a bond or a forward its coupon and its years, and tell what is in doubt."""
    if line["kind"] == "bond" and (coupon := kinds.coupon_in(line["name"])) is not None:
        line.setdefault("coupon", coupon)
    problems: list[str] = []
    if "years" in line and line["years"] != years:
        return problems
    if np.isnan(years) and (year := re.search(r"\b20\d\d\b", maturity or line["name"])):
        years = (pd.Timestamp(int(year[0]), 7, 1) - pd.Timestamp(date or "today").normalize()).days / 365.25
        problems.append("year")
    line.pop("years", None)
    if years > 0:
        line["years"] = float(years)
        return problems + ["today"] * (not date and not re.fullmatch(r"[\d.,]{1,4}", maturity))
    return ["past"] * bool(maturity or years <= 0)


def _settle_currency(line: Line, per_hundred: bool, base: str) -> None:
    """Pence become pounds. Cash and forwards are counted in their own currency, since that is their risk."""
    currency, local = line.pop("currency", ""), line.pop("local_currency", "")
    amount = line.pop("local_value", None)
    if "price" in line and line["kind"] == "asset" and (per_hundred or local == "GBX"):
        line["price"] /= 100
    if currency == "GBX" and "value" in line:
        line["value"] /= 100
    currency, local = currency.replace("GBX", "GBP"), local.replace("GBX", "GBP")
    if line["kind"] in ("cash", "forward"):
        named = [code for code in terms.currencies_in(line["name"]) if code in vocabulary.CODES]
        away = [code for code in named if code != (base or currency)] if line["kind"] == "forward" else []
        own = local if local not in ("", currency) else next(iter(away or named), local or currency)
        count = line.pop("quantity", None)
        if line["kind"] == "forward":
            count = next((size for size in (count, amount, line.get("value")) if size is not None), None)
            line |= {} if count is None else {"quantity": count}
            line.pop("value", None)
            currency = local = own
        else:
            line.pop("price", None)
            amount = amount if amount is not None else count
            if amount is not None and (own != currency or "value" not in line):
                line["value"], currency = amount, own
            currency, local = currency or (own if local in ("", currency) else ""), own
    line["currency"] = currency
    if local != currency:
        line["local_currency"] = local
