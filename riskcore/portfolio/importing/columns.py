"""Which column of a table holds which field: by its header, by the arithmetic, or by asking."""

from collections import defaultdict
from itertools import permutations

import numpy as np

from riskcore.errors import InputError
from riskcore.history.reading import vocabulary
from riskcore.history.reading.grid import quoted
from riskcore.history.reading.problems import Ambiguous
from riskcore.portfolio.importing import currencies, dating, terms
from riskcore.portfolio.importing.tables import Table

NAMES = ("name", "ticker", "isin", "series", "code")
SIZES = ("quantity", "value", "weight")
NUMERIC = {
    *SIZES, "amount", "holding", "percent", "notional", "gain", "price", "multiplier", "volatility", "strike", "fx",
    "duration", "coupon", "years", "payments", "rate", "foreign_rate", "local_value", "short_value", "short_quantity",
    "bought", "sold",
}  # fmt: skip
_SIZE_LABELS = {"quantity": "Quantities", "value": "Market values", "weight": "Weights"}
_PRODUCT = ("quantity", "price", "value")

Columns = dict[str, int]
Candidates = defaultdict[str, list[int]]


def candidate_columns(table: Table) -> Candidates:
    """Group a table's columns by role. Those with unknown headers are under "numbers" and "texts"."""
    candidates: Candidates = defaultdict(list)
    named = table.page.dialogue.given.get("columns", {})
    for column in range(len(table.headers)):
        if table.title(column) not in named.values() and (role := _role(table, column)):
            candidates[role].append(column)
    for field, title in named.items():
        if title is None:
            candidates[field] = []
        elif matches := [column for column in range(len(table.headers)) if table.title(column) == title]:
            candidates[field] = matches
    return candidates


def _role(table: Table, column: int) -> str:
    page, header = table.page, table.headers[column]
    cells = [text for text in table.texts(column) if text]
    if not cells:
        return ""
    is_numeric = 3 * page.is_number[table.rows, column].sum() >= len(cells)
    is_dated = any(dating.dates_in(text) for text in cells[:20])
    distinct = {text.lower() for text in cells}
    if distinct <= {"long", "short"}:
        return "side"
    for role in terms.roles_of(header):
        if role in NUMERIC:
            fits = is_numeric
        elif role in ("date", "maturity"):
            fits = is_dated
        else:
            fits = not is_numeric or role in ("code", "ticker", "side", "account")
            fits |= role == "unused"
        if fits:
            return _refine(role, header)
    if is_numeric:
        return "percent" if any("%" in text for text in cells) else "numbers"
    if all(terms.ISIN.fullmatch(text) for text in cells[:20]):
        return "isin"
    if not header and {text.upper() for text in distinct} <= vocabulary.CODES:
        return "codes"
    return (
        "" if is_dated and 2 * sum(len(text) <= 20 for text in cells) > len(cells) > 1 and header else "texts"
    )


def _refine(role: str, header: str) -> str:
    """Tell apart the columns that a second word qualifies, as in "Short quantity" and "Local value"."""
    if role in ("quantity", "value", "amount", "notional", "currency"):
        for leg, leg_words in (("bought", terms.BUY), ("sold", terms.SELL)):
            if terms.mentions(header, leg_words):
                return f"{leg}_currency" if role == "currency" else leg
    if role in ("quantity", "value") and "short" in vocabulary.tokens(header):
        return f"short_{role}"
    if role in ("value", "currency") and terms.mentions(header, terms.LOCAL):
        return f"local_{role}"
    return "base_currency" if role == "currency" and terms.mentions(header, terms.BASE) else role


def choose_columns(table: Table, candidates: Candidates) -> Columns:
    """Choose one column for each field. The table must have a size, or the user is asked for one."""
    named = table.page.dialogue.given.get("columns", {})
    for size in SIZES:  # A column of zeros, such as a bullion weight, sizes nothing.
        filled = [column for column in candidates[size] if np.nan_to_num(table.numbers(column)).any()]
        candidates[size] = (
            filled if any(candidates[other] for other in SIZES if other != size) else candidates[size]
        )
    for role, fallback in (
        ("value", "local_value"),
        ("currency", "codes"),
        ("name", "texts"),
        ("group", "texts"),
    ):
        is_wanted = (
            fallback != "texts" or not any(table.headers) or not any(candidates[name] for name in NAMES)
        )
        if is_wanted and candidates[fallback] and not candidates[role] and role not in named:
            candidates[role].append(candidates[fallback].pop(0))
    columns = {role: _preferred(table, role, options)[0] for role, options in candidates.items() if options}
    for field in ("quantity", "value"):
        if len(options := _preferred(table, field, candidates[field])) > 1:
            columns[field] = _settle_tie(table, columns, field, options)
    if "ticker" in columns and "name" in columns and "ticker" not in named:
        tickers, names = (set(table.texts(columns[field])) for field in ("ticker", "name"))
        if len(tickers) == 1 < len(names):  # the fund's own ticker
            del columns["ticker"]
    _add_supported_sizes(table, columns, candidates)
    if not columns.keys() & {*SIZES, "notional", "size", "bought", "short_value", "short_quantity"}:
        _ask_for_size(table, columns, candidates)
    return columns


def _preferred(table: Table, role: str, options: list[int]) -> list[int]:
    """Return the best of several columns for one role. Names are those that tell the most rows apart."""

    def merit(column: int) -> int:
        if role in NAMES:
            return len(set(table.texts(column)))
        header = table.headers[column]
        return 2 * terms.mentions(header, terms.BASE & {"base"}) + terms.mentions(header, terms.CURRENT)

    best = max(map(merit, options), default=0)
    return [column for column in options if merit(column) == best]


def _multiplies_out(table: Table, columns: Columns) -> bool:
    """Tell whether quantity × price gives the value in most rows, with prices in units or per 100."""
    if not columns.keys() >= set(_PRODUCT):
        return False
    quantity, price, value = (table.numbers(columns[field]) for field in _PRODUCT)
    with np.errstate(all="ignore"):
        ratios = np.abs(value / (quantity * price))
    ratios = ratios[np.isfinite(ratios)]
    fits = np.isclose(ratios, 1, rtol=0.002) | np.isclose(ratios, 0.01, rtol=0.002)
    return bool(ratios.size and fits.mean() > 0.5)


def _settle_tie(table: Table, columns: Columns, field: str, options: list[int]) -> int:
    options = [column for column in options if _multiplies_out(table, columns | {field: column})] or options
    first = table.numbers(options[0])
    if all(np.array_equal(first, table.numbers(column), equal_nan=True) for column in options):
        return options[0]
    readings = {table.title(column): {field: table.title(column)} for column in options}
    raise Ambiguous(f"Which column holds the {_SIZE_LABELS[field].lower()}?", "columns", readings)


def _add_supported_sizes(table: Table, columns: Columns, candidates: Candidates) -> None:
    """Take a column whose header is vague or unknown only if the arithmetic or the other headers support it."""
    named = table.page.dialogue.given.get("columns", {})
    vague = candidates["amount"] + candidates["holding"]
    missing = [field for field in _PRODUCT if field not in columns and field not in named]
    options = (vague + candidates["numbers"])[:30] if len(missing) == 1 else vague[:3]
    for choice in permutations(options, len(missing)):
        trial = columns | dict(zip(missing, choice, strict=True))
        if _multiplies_out(
            table, trial | ({"value": trial["local_value"]} if "local_value" in trial else {})
        ):
            columns.update(trial)
            break
    vague = [column for column in vague if column not in (columns.get(field) for field in _PRODUCT)]
    if (
        vague
        and "quantity" in missing
        and "value" in columns
        and ("price" in columns or "holding" in columns)
    ):
        columns.setdefault("quantity", vague[0])
    elif "amount" in columns and "value" in missing and ("quantity" in columns or "price" not in columns):
        columns.setdefault("value", columns["amount"])
    for column in candidates["percent"]:
        if "weight" not in named and abs(np.nansum(table.numbers(column)) - 100) < 0.5:
            columns.setdefault("weight", column)


def _ask_for_size(table: Table, columns: Columns, candidates: Candidates) -> None:
    """Mark a lone column of bare numbers as "size", to be read cell by cell. Ask about any other."""
    vague = candidates["amount"] + candidates["holding"]
    options = vague or sorted(candidates["numbers"] + candidates["percent"])
    if not options or (not vague and any(terms.mentions(header, terms.QUOTES) for header in table.headers)):
        raise InputError(
            "The file does not say how much is held, so it may be a watch list or a table of prices. "
            "Give each position a quantity, a market value or a weight."
        )
    if len(options) == 1 and (vague or not table.headers[options[0]].strip("% ")):
        columns["size"] = options[0]
        return
    readings = {
        f"{label} are in {quoted(table.title(column))}": {size: table.title(column)}
        for column in options[:12]
        for size, label in _SIZE_LABELS.items()
    }
    raise Ambiguous("No header says how much is held. Which column does?", "columns", readings)


def bare_size(table: Table, column: int) -> str:
    """Return what the numbers are that have neither a header nor a sign to say so."""
    dialogue, sizes = table.page.dialogue, table.numbers(column)
    if currencies.unit_in(table.headers[column]):
        return "value"
    totals = np.nancumsum(sizes)[np.isfinite(sizes)]
    is_whole = np.isclose(totals[-1], [1, 100], rtol=0.005).any()
    if terms.is_percent(table.headers[column]) or (is_whole and "unsure" not in dialogue.given):
        return "weight"
    example = table.texts(column)[int(np.isfinite(sizes).argmax())]
    question = f"The file does not say what its numbers are, such as {quoted(example)}. What are they?"
    return dialogue.ask("unsure", question, {label: size for size, label in _SIZE_LABELS.items()})


def is_trade_history(table: Table, candidates: Candidates) -> bool:
    """Tell whether a table lists trades or payments, and not what is held."""
    if (
        any(terms.mentions(header, terms.VALUATION) for header in table.headers) or candidates["strike"]
    ) and not any(
        terms.mentions(header, terms.TRADES & {"proceeds", "trade&price"}) for header in table.headers
    ):
        return False
    if any(terms.mentions(header, terms.TRADES) and not terms.is_percent(header) for header in table.headers):
        return True
    for column in candidates["side"] + candidates["kind"]:
        deals = [text for text in table.texts(column)[:200] if terms.mentions(text, terms.BUY | terms.SELL)]
        if deals and (candidates["date"] or "side" not in terms.roles_of(table.headers[column])[:1]):
            return not any(terms.mentions(text, terms.FORWARD) for text in deals)
    return False
