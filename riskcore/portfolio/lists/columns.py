"""Which column of a list holds what: by the arithmetic between them first, and then by their titles."""

import re
from collections.abc import Callable, Mapping
from itertools import permutations

import numpy as np

from riskcore.checks import Array
from riskcore.history.reading import dates, vocabulary
from riskcore.history.reading.grid import shape_of
from riskcore.portfolio.lists import arithmetic, terms
from riskcore.portfolio.lists.arithmetic import mostly, near, ratio
from riskcore.portfolio.lists.tables import Table, Texts

TERMS = ("duration", "coupon", "years", "payments", "strike", "rate", "foreign_rate")
_OPEN = ("", "amount", "held", "notional")
"""Titles that leave it open whether a column counts shares or money."""
_MOST_TRIED, _ROWS_TRIED = 14, 60


def choose(table: Table, given: Mapping[str, int | None]) -> dict[str, int]:
    """A column for each field, ``given`` ones first. ``local_value`` is the value before it was converted."""
    taken = {field: column for field, column in given.items() if column is not None}

    def take(field: str, columns: list[int]) -> None:
        free = [column for column in columns if column not in taken.values()]
        if free and field not in given and field not in taken:
            taken[field] = free[0]

    _texts(table, take)
    numeric = [c for c in numeric_columns(table) if c not in taken.values() or c in given.values()]
    for field in TERMS:
        titled = [c for c in numeric if table.roles[c] == field and (field != "rate" or "strike" in taken)]
        take(
            field,
            sorted(titled, key=lambda c: not terms.says(table.titles[c], frozenset({"mod", "modified"}))),
        )
    open_roles = (*_OPEN, *terms.SIZES, "price", "other")
    numeric = [c for c in numeric if table.roles[c] in open_roles or c in given.values()]
    for field, column in _sizes(table, numeric, codes_of(table, taken.get("currency")), taken).items():
        take(field, [column])
    return taken


def numeric_columns(table: Table) -> list[int]:
    counts, filled = np.isfinite(table.numbers).sum(axis=0), table.filled[table.sized].sum(axis=0)
    return np.flatnonzero((counts > 0) & (counts >= filled / 2)).tolist()


def codes_of(table: Table, column: int | None) -> Texts:
    """A column's currencies, with those too that the reader of prices has no sign for."""
    texts = table.texts[:, column] if column is not None else [""] * len(table.texts)
    return np.array(
        [vocabulary.currency_of(t) or (t if re.fullmatch("[A-Z]{3}", t) else "") for t in texts], object
    )


def currency_columns(table: Table) -> list[int]:
    named = ("ticker", "name", "code", "other")
    return [
        c
        for c, role in enumerate(table.roles)
        if role not in named
        and _share(table, c, vocabulary.currency_of) > (0.2 if role == "currency" else 0.7)
    ]


def _share(table: Table, column: int, test: Callable[[str], object]) -> float:
    cells = table.texts[table.sized & table.filled[:, column], column][:300]
    return sum(bool(test(cell)) for cell in cells) / max(len(cells), 1)


def _texts(table: Table, take: Callable[[str, list[int]], None]) -> None:
    numeric, roles, filled = numeric_columns(table), table.roles, table.filled & table.sized[:, None]
    used = np.flatnonzero(filled.any(axis=0)).tolist()
    dated = [c for c in used if _share(table, c, lambda text: dates.spelling(shape_of(text[:80]))) > 0.5]
    wordy = [c for c in used if c not in numeric and c not in dated]
    distinct = {c: len(set(table.texts[filled[:, c], c])) for c in used}

    def titled(*wanted: str, among: list[int] = wordy) -> list[int]:
        return [c for role in wanted for c in sorted(among, key=lambda c: -distinct[c]) if roles[c] == role]

    currencies = currency_columns(table)
    sides = [
        c for c in wordy if _share(table, c, lambda t: vocabulary.fold(t) in terms.LONG | terms.SHORT) > 0.7
    ]
    sides = [c for c in sides if roles[c] not in ("ticker", "name") and len(wordy) > 1]
    if len(currencies) < len(wordy) or titled("currency"):
        take("currency", sorted(currencies, key=lambda c: -distinct[c]))
        wordy[:] = [c for c in wordy if c not in currencies]
    take("side", sides + titled("side"))
    settled = [c for c in dated if "strike" in roles and terms.says(table.titles[c], vocabulary.SETTLEMENT)]
    take("maturity", titled("maturity", among=used) + settled)
    take(
        "date",
        [
            c
            for c in titled("date", among=used)
            if distinct[c] == 1 and not terms.says(table.titles[c], vocabulary.TRADE)
        ],
    )
    for field in ("series", "proxy", "group"):
        take(field, titled(field))
    kinds = [c for c in titled("kind") if not terms.says(table.titles[c], frozenset({"account", "share"}))]
    kinds += [
        c
        for c in titled("")
        if len(wordy) > 2 and _share(table, c, lambda t: terms.says_only(t, terms.CLASSES)) > 0.7
    ]
    # An account is of the type "cash" or "margin", whatever it holds.
    kinds = [c for c in kinds if _share(table, c, lambda t: t.lower() in ("cash", "margin")) < 1]
    take("kind", sorted(kinds, key=lambda c: -_share(table, c, lambda t: terms.says(t, terms.CLASSES))))
    isins = [c for c in wordy if _share(table, c, terms.ISIN.fullmatch) > 0.5]
    take("isin", isins)
    # A column that says the same on every line names the fund or the account.
    varied = any(distinct[c] > 1 for c in titled("name"))
    take(
        "ticker",
        [
            c
            for c in titled("ticker", among=used) + titled("isin")
            if filled[:, c].sum() < 2 or distinct[c] > varied
        ],
    )
    names = [c for c in titled("name", "held", "value", "") if c not in isins + sides]
    names = [c for c in names if distinct[c] > max(distinct[other] for other in wordy) / 2]
    if not titled("name", "held", "value", "ticker"):
        tickers = [c for c in names if _share(table, c, terms.TICKER.fullmatch) > 0.8]
        full = [c for c in names if c not in tickers and distinct[c] > 1]
        if tickers and full and max(tickers[0], full[0]) < min(numeric, default=0):
            take("ticker", tickers)
        names.sort()
    elif not titled("ticker"):
        own = [c for c in titled("") if distinct[c] == filled[:, c].sum() > 1 and c < min(numeric, default=0)]
        take("ticker", [c for c in own if _share(table, c, terms.TICKER.fullmatch) > 0.6])
    take("name", [c for c in names if roles[c] or not titled("ticker")] + titled("code"))
    if not wordy:
        take("name", titled("name", "code", among=used))
    if table.titles[0] == "Column 1":
        take("group", [c for c in wordy if c > min(numeric, default=0)])


def _sizes(table: Table, numeric: list[int], codes: Texts, taken: Mapping[str, int]) -> dict[str, int]:
    """Quantity, price, value and weight."""
    roles, numbers = table.roles, table.numbers
    percents = [c for c in numeric if table.percent[:, c].sum() > np.isfinite(numbers[:, c]).sum() / 2]
    plain = [c for c in numeric if c not in percents or roles[c] == "price"]
    shares = [
        c
        for c in numeric
        if roles[c] == "weight"
        or (roles[c] in _OPEN and (c in percents or arithmetic.adds_to_whole(numbers[:, c])))
    ]
    shares.sort(key=lambda c: roles[c] != "weight")

    def weights_of(value: int) -> list[int]:
        pairs = ((c, numbers[:, c], numbers[:, value]) for c in shares if c != value)
        return [c for c, w, v in pairs if mostly(arithmetic.proportional(w, v), w, v)]

    weighed = [c for c in plain if roles[c] in (*_OPEN, "value") and weights_of(c)]
    found = _product(table, [c for c in plain if roles[c] != "weight"], codes, weighed)
    found = {field: c for field, c in found.items() if roles[c] != "other"}

    def fill(field: str, columns: list[int]) -> None:
        if free := [c for c in columns if c not in found.values() and taken.get(field, c) == c]:
            found.setdefault(field, free[0])

    def titled(*wanted: str) -> list[int]:
        return [c for role in wanted for c in plain if roles[c] == role]

    fill("price", titled("price"))
    fill("quantity", titled("quantity"))
    fill("value", titled("value") + sorted(weighed, key=lambda c: -np.nansum(np.abs(numbers[:, c]))))
    counted = "value" in found or "price" in found
    fill("quantity", [c for c in titled("held", "amount") if counted and not any(table.signs[:, c])])
    fill("quantity" if "strike" in taken else "value", titled("amount", "notional"))
    if "value" in found:
        others = [c for c in plain if roles[c] in (*_OPEN, "value") and c not in found.values()]
        for other in sorted(others, key=lambda c: roles[c] != "value"):
            pairs = [(found["value"], other), (other, found["value"])]
            if pair := next((pair for pair in pairs if _converts(table, *pair, codes, weighed)), None):
                found["local_value"], found["value"] = pair
                break
        fill("weight", weights_of(found["value"]))
    sized = "value" in found or "quantity" in found
    fill(
        "weight",
        [c for c in shares if roles[c] == "weight" or (c in percents and not sized and len(numeric) > 1)],
    )
    if not {"quantity", "value", "weight"} & {*found, *taken}:
        counters = [
            c for c in numeric if np.array_equal(numbers[table.sized, c], 1 + np.arange(table.sized.sum()))
        ]
        fill("size", sorted((c for c in numeric if roles[c] in _OPEN), key=lambda c: c in counters))
    return found


def _rates(table: Table, codes: Texts) -> list[int]:
    """Columns of exchange rates, which say so, or have one number for each currency and 1 for one of them."""

    def by_currency(values: Array) -> bool:
        pairs = {pair for pair in zip(codes, values, strict=True) if pair[1] > 0}
        return 1 in values and 1 < len(pairs) == len({code for code, _ in pairs})

    return [
        c
        for c, role in enumerate(table.roles)
        if role in ("fx", "rate") or (not role and by_currency(table.numbers[:, c]))
    ]


def _product(table: Table, numeric: list[int], codes: Texts, weighed: list[int]) -> dict[str, int]:
    """The likeliest three columns of which one is the product of the others. So are a cost's, and a day's gain's."""
    roles, rows = table.roles, np.flatnonzero(table.sized)[:_ROWS_TRIED]
    numeric = sorted(numeric, key=lambda c: roles[c] == "other")[:_MOST_TRIED]
    x = {c: table.numbers[rows, c] for c in numeric}
    rates = {c: ratio(table.numbers[rows, c], np.array(1.0)) for c in _rates(table, codes)}
    whole = {
        c: float(np.mean(x[c][np.isfinite(x[c])] % 1 == 0)) if np.isfinite(x[c]).any() else 0.0 for c in x
    }
    # A value is its cost plus its gain.
    sums = {
        v
        for v, a, b in permutations(x, 3)
        if a < b and mostly(near(ratio(x[a] + x[b], x[v]), 1, 1e-4), x[v], x[a], x[b])
    }

    def title(column: int, field: str) -> float:
        return (
            2
            if roles[column] == field
            else 0
            if roles[column] in _OPEN
            else -3
            if roles[column] == "other"
            else -1
        )

    best, found = 0.0, {}
    for q, p, v in permutations(numeric, 3):
        ratios = ratio(x[v], x[q] * x[p])
        known = np.isfinite(ratios)
        if not known.any() or (x[p] < 0).any():
            continue
        fit = arithmetic.explained(
            ratios,
            arithmetic.slack_of(x[p], x[v]),
            codes[rows],
            [rates[c] for c in rates if c not in (q, p, v)],
        )[known].mean()
        if fit < 0.6 or ((x[q][known] == 1).all() and roles[q] != "quantity") or (x[p][known] == 1).all():
            continue
        score = 5 * fit + title(q, "quantity") + title(p, "price") + title(v, "value")
        score += 1.5 * (v in weighed) + (v in sums) + whole[q] - whole[p] + 0.2 * (q < p) + 0.001 * v
        score += 0.5 * near(ratios[known], 1).mean() + 2 * known.mean()
        score -= (
            2 * any(table.signs[:, q]) + (np.sign(x[q]) != np.sign(x[v]))[known].mean() + 2 * (q in weighed)
        )
        score -= (x[p][known] == 1).mean()  # an exchange rate
        if score > best:
            best, found = score, {"quantity": q, "price": p, "value": v}
    return found


def _converts(table: Table, local: int, base: int, codes: Texts, weighed: list[int]) -> bool:
    """Whether one column is another at a rate of exchange for each currency."""
    rates = ratio(table.numbers[:, base], table.numbers[:, local])
    known = np.isfinite(rates)
    if not known.any() or near(rates[known], 1).all():
        return False
    codes = np.where(codes == "", table.signs[:, local], codes)
    groups = [rates[known & (codes == code)] for code in set(codes[known]) - {""}]
    if not all(near(group, np.median(group), 0.02).mean() > 0.7 for group in groups):
        return False
    named = [
        terms.says(table.titles[c], terms.BASE) or bool(terms.currencies_in(table.titles[c]))
        for c in (local, base)
    ]
    signs = [len(set(table.signs[known, c])) for c in (local, base)]
    if (
        named[0] != named[1]
        and (table.roles[base] == "value" or near(rates, 1).any())
        and (groups or table.roles[local] == "value")
    ):
        return named[1]
    if signs[0] != signs[1]:
        return signs[1] == 1
    if (local in weighed) != (base in weighed):
        return base in weighed and bool(groups or near(rates, 1).any())
    return len(groups) > 1 and bool(near(rates, 1).any()) and local < base
