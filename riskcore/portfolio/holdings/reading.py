"""Holdings from a list that was pasted or uploaded: a name and a size in each row, and perhaps a group."""

from collections.abc import Sequence

import numpy as np

from riskcore import words
from riskcore.checks import Array
from riskcore.errors import InputError
from riskcore.history.reading.plain import parse_numbers
from riskcore.history.reading.vocabulary import TOTAL, fold, tokens
from riskcore.portfolio.holdings.holdings import Holdings

_HEADS = {
    "weights": "weight weights weighting allocation percent pct gewicht gewichtung anteil poids peso ağırlık βάρος",
    "amounts": "amount amounts value exposure notional betrag wert marktwert montant valeur importe valor tutar αξία",
    "shares": "shares quantity qty units stück stückzahl anzahl quantité cantidad quantità adet τεμάχια",
    "group": "group sector industry class category region sektor branche secteur grupo settore sektör κλάδος",
    "price": "price cost gain change return kurs cours precio prezzo fiyat τιμή",
    "cash": "cash bargeld kasse liquidités efectivo liquidità nakit μετρητά",
}
_WORDS = {role: set(fold(text).split()) for role, text in _HEADS.items()}


def read_holdings(
    rows: list[list[str]], assets: Sequence[str], kind: str
) -> tuple[Holdings, tuple[str, ...]]:
    """The holdings, and notes that say how they were read and list the names that match no series.

    The header tells weights from amounts and shares. Without one, sizes that have a percent sign or sum to
    1 or 100 are weights, and others are of the ``kind`` in use (amounts, if that is weights).
    """
    known = {fold(name): name for name in assets} | {name: name for name in assets}

    def series(text: str) -> str | None:
        return known.get(text) or known.get(fold(text))

    spaced = [list(" ".join(filter(None, row)).rpartition(" ")[::2]) for row in rows]  # as in "S&P 500 30"
    if sum(series(name) is not None for name, _ in spaced) > sum(any(map(series, row)) for row in rows):
        rows = spaced
    matches = [sum(series(cell) is not None for cell in column) for column in zip(*rows, strict=True)]
    if not max(matches):
        raise InputError(f"No name in the list matches a series. The series are {words.listing(assets, 10)}.")
    named = int(np.argmax(matches))
    start = next(
        (i for i, row in enumerate(rows) if any(map(_is_number, row[:named] + row[named + 1 :]))), None
    )
    if start is None:
        raise InputError("The list has no numbers. Give each name a weight, an amount or a number of shares.")
    roles = [_role(head) for head in rows[start - 1]] if start else [""] * len(rows[0])
    body = [
        row
        for row in rows[start:]
        if row[named] and (series(row[named]) or not TOTAL & set(tokens(row[named])))
    ]
    columns = {i: list(column) for i, column in enumerate(zip(*body, strict=True)) if i != named}
    numeric = [i for i, column in columns.items() if any(map(_is_number, column)) and roles[i] != "price"]
    sized = next((i for role in ("amounts", "shares", "weights") for i in numeric if roles[i] == role), None)
    if sized is None and len(numeric) != 1:
        raise InputError("It is not clear which column holds the sizes. Head it Weight, Amount or Shares.")
    sized = numeric[0] if sized is None else sized
    kind, sizes = _sizes(columns[sized], roles[sized], kind)
    texts = [i for i, column in columns.items() if any(column) and not any(map(_is_number, column))]
    grouped = next((i for i in texts if roles[i] == "group" or not start), None)

    held: dict[str, float] = {}
    groups, cash, unmatched = {}, 0.0, []
    for row, size in zip(body, sizes.tolist(), strict=True):
        if (name := series(row[named])) is None and fold(row[named]) not in _WORDS["cash"]:
            unmatched.append(row[named])
        elif np.isnan(size):
            raise InputError(f"{row[named]} has no size in the list. Give it one, or take its row out.")
        elif name is None:
            cash += size
        else:
            held[name] = held.get(name, 0.0) + size
            if grouped is not None and row[grouped]:
                groups[name] = row[grouped][:200]
    if not held:
        raise InputError(
            "No series in the list has a size. Give each a weight, an amount or a number of shares."
        )
    notes = [f"Read {words.count(len(held), 'holding')} as {kind}."]
    if unmatched:
        notes.append(f"These names match no series, and are left out: {words.listing(unmatched, 30)}.")
    return Holdings(kind, held, groups, 0.0 if kind == "weights" else cash), tuple(notes)


def _is_number(text: str) -> bool:
    try:
        return bool(
            np.isfinite(parse_numbers([text], decimal="," if text.rfind(",") > text.rfind(".") else "."))[0]
        )
    except InputError:
        return text.replace(",", "").replace(".", "").strip("-$€£ ").isdigit()


def _role(head: str) -> str:
    found = set(tokens(head))
    role = next((role for role in ("price", *_WORDS) if found & _WORDS[role]), "")
    return "weights" if "%" in head and role != "price" else role


def _sizes(column: list[str], role: str, kind: str) -> tuple[str, Array]:
    sizes = parse_numbers(column)
    if any("%" in cell for cell in column):
        return "weights", np.where(["%" in cell for cell in column], 100 * sizes, sizes)
    total, largest = np.nansum(sizes), np.nanmax(np.abs(sizes))
    if role not in ("weights", "amounts", "shares"):
        like_weights = largest <= 1 or abs(total - 1) < 0.005 or abs(total - 100) < 0.5
        role = kind if kind != "weights" or like_weights else "amounts"
    fractions = role == "weights" and np.nansum(np.abs(sizes)) <= 5
    return role, 100 * sizes if fractions else sizes
