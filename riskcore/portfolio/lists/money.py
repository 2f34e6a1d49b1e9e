"""The currency that each line's value is in, which is not always the one written beside it."""

from collections.abc import Mapping

import numpy as np

from riskcore.checks import Array
from riskcore.portfolio.lists import arithmetic, terms
from riskcore.portfolio.lists.arithmetic import near, ratio
from riskcore.portfolio.lists.columns import codes_of, currency_columns
from riskcore.portfolio.lists.tables import Table, Texts


def currencies(
    table: Table, taken: Mapping[str, int], sizes: Mapping[str, Array], base: str
) -> tuple[Texts, Texts]:
    """Each value's currency, and the one that the line is quoted in. Either may be unknown, or ``GBX``."""
    listed = codes_of(table, taken.get("currency"))
    local = _first(listed, *(_written(table, taken.get(field)) for field in ("local_value", "price")))
    column = taken.get("value", taken.get("size"))
    if column is None:
        return (local := _first(local, base)), local
    title, written = table.titles[column], _written(table, column)
    if terms.currencies_in(title):
        return written, local
    if (listed != "").any():  # many currencies are written with a dollar sign
        written = np.where(["$" in text or "¥" in text for text in table.texts[:, column]], "", written)
    rates = ratio(sizes["value"], sizes.get("local_value", sizes["quantity"] * sizes["price"]))
    same = near(rates, 1, arithmetic.slack_of(sizes["price"], sizes["value"])) | arithmetic.per_hundred(rates)
    whole = np.where(local == "GBX", "GBP", local)
    known = set(whole) - {""}
    foreign = {
        code for code in known if _most(~same, (whole == code) & np.isfinite(rates) & (sizes["price"] != 100))
    }
    weighed = arithmetic.proportional(sizes["weight"], sizes["value"]) | (sizes["weight"] == 0)
    weighty = set(whole[np.abs(sizes["weight"]) > 0]) - {""}
    converted = (
        "local_value" in taken
        or terms.says(title, terms.BASE)
        or (foreign and (len(known) > 1 or "fx" in table.roles or base not in ("", *known)))
        or (len(weighty) > 1 and all(_most(weighed, whole == code) for code in weighty))
    )
    others = [codes_of(table, c) for c in currency_columns(table) if c != taken.get("currency")]
    if not converted:
        return _first(
            written, np.where(arithmetic.per_hundred(rates), whole, local), _written(table, column), base
        ), local
    home = {code for code in known - foreign if (same & (whole == code)).any()}
    for c in (c for c, role in enumerate(table.roles) if role == "fx"):
        home = set(whole[table.numbers[:, c] == 1]) or home
    beside = [codes for codes in others if len(set(codes) - {""}) == 1]
    return _first(written, *beside, min(home) if len(home) == 1 else base, _written(table, column)), local


def _most(found: np.ndarray, among: np.ndarray) -> bool:
    return bool(among.any() and found[among].mean() > 0.5)


def _written(table: Table, column: int | None) -> Texts:
    """The currency in a column's title, or else beside each of its numbers."""
    if column is None:
        return np.full(len(table.texts), "", object)
    titled = terms.currencies_in(table.titles[column])
    return _first(np.full(len(table.texts), titled[-1] if titled else "", object), table.signs[:, column])


def _first(codes: Texts, *others: Texts | str) -> Texts:
    for other in others:
        codes = np.where(codes == "", other, codes)
    return codes.astype(object)
