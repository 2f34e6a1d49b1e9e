"""From labelled columns to series: unstacking a long table, and choosing which fields to take."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from unicodedata import normalize

import numpy as np
import pandas as pd

from riskcore import limits, words
from riskcore.errors import InputError
from riskcore.history.reading import dates, vocabulary
from riskcore.history.reading.grid import Ints, quoted
from riskcore.history.reading.headers import PRICES, Column, read_headers, role_of
from riskcore.history.reading.layout import Block, find_blocks
from riskcore.history.reading.names import says_profits
from riskcore.history.reading.problems import TooLarge
from riskcore.history.reading.quotes import ask_for_close, raw_values, returns_know_better, with_roles
from riskcore.history.reading.sheet import DATE, EMPTY, NUMBER, Sheet
from riskcore.history.series import Kind


@dataclass(frozen=True, eq=False)
class ColumnChoice:
    """The columns taken, by the name of their series; what the hint calls each column; and the kind, if settled."""

    series: dict[str, Column]
    labels: dict[Column, str]
    kind: Kind | None


def find(sheet: Sheet, day_first: bool | None) -> list[Column]:
    """All the columns of values in a sheet."""
    found = [column for block in find_blocks(sheet, day_first) for column in _value_columns(sheet, block)]
    if not found:
        raise InputError(
            "The file has no column of numbers beside its dates and labels. Add prices or returns."
        )
    return found


def _value_columns(sheet: Sheet, block: Block) -> list[Column]:
    """A block's columns of values, one for each series and field."""
    columns = read_headers(sheet, block)
    body = sheet.types[block.span]
    numbers, texts = (body == NUMBER).sum(axis=0), (body >= DATE).sum(axis=0)
    values, labels, spare_dates = [], [], []
    for column in columns:
        title, c = set(vocabulary.tokens(column.title)), column.index
        if title and title <= vocabulary.TICKER | vocabulary.NAME and _repeats(sheet, column):
            labels.append(column)
        elif (title and title <= vocabulary.CALENDAR and not _only_sounds_like_a_date(sheet, column)) or (
            len(columns) > 1 and _counts_rows(sheet, column, title)
        ):
            _note_the_order(sheet, column)
        elif texts[c] and title & vocabulary.SETTLEMENT and _holds_dates(sheet, column):
            labels.append(column)
        elif numbers[c] > texts[c] and _shadows_the_dates(sheet, column, title):
            spare_dates.append(column)
        elif numbers[c] > texts[c] or (texts[c] and column.role in PRICES[:4] and not column.owner):
            values.append(column)
        elif texts[c]:
            labels.append(column)
    spare_dates += [column for column in labels if _holds_dates(sheet, column)]
    if spare_dates and block.stamps is not None:
        sheet.notes.append(
            f"The rows are dated by {'row' if sheet.grid.turned else 'column'} {(block.date_column or 0) + 1}, "
            f"and not by the dates in {words.listing((quoted(c.title) for c in spare_dates), last='or')}."
        )
        sheet.label_columns |= {column.index for column in spare_dates}
    return _unstacked(sheet, block, values, labels)


def _holds_dates(sheet: Sheet, column: Column) -> bool:
    return bool((sheet.types[column.block.span, column.index] == DATE).mean() > 0.5)


def _shadows_the_dates(sheet: Sheet, column: Column, title: set[str]) -> bool:
    """Whether numbers such as 20240104 are dates that stay close to the rows' own, as settlement dates do."""
    own = column.block.stamps
    values = sheet.numbers.values[sheet.grid.at[column.block.rows[:100], column.index]]
    large = abs(values[0]) > 1e8
    named = title & (vocabulary.DATE | vocabulary.SETTLEMENT) or abs(values[0]) > 2e4
    if own is None or not named or ((values % 1 > 0) & (values < 1e8)).any():
        return False
    if (
        values[0] > 1e9 and len(values) >= 20 and abs(np.sign(np.diff(values)).mean()) == 1
    ):  # when each row was stored
        return True
    stamps, days = dates.from_numbers(values, named=True), np.timedelta64(32 if large else 14, "D")
    return stamps is not None and bool((np.abs(stamps - own[:100]) <= days).mean() > 0.8)


def _note_the_order(sheet: Sheet, counter: Column) -> None:
    if counter.block.stamps is None and (np.diff(raw_values(sheet, counter)) < 0).sum() > 0.6 * len(
        counter.block.rows
    ):
        sheet.notes.append(
            f"{quoted(counter.title)} counts down, so the newest row may be first. "
            "If it is, add dates or reverse the rows, or gains and losses change places."
        )


def _only_sounds_like_a_date(sheet: Sheet, column: Column) -> bool:
    """``Data`` is an English word too, and ``MO`` a ticker, but a calendar has only whole numbers."""
    like_ticker = column.title.isupper() and len(column.title) <= 3
    return column.title.lower() == "data" or (like_ticker and bool((raw_values(sheet, column) % 1 > 0).any()))


def _repeats(sheet: Sheet, column: Column) -> bool:
    """Whether a column called ``Stock`` or ``Code`` holds names, and not prices."""
    values = raw_values(sheet, column)
    values = values[~np.isnan(values)]
    has_cells = (sheet.types[column.block.rows, column.index] != EMPTY).any()
    return bool(
        has_cells
        and ((values % 1 == 0).all() or np.ptp(values) == 0)
        and len(np.unique(values)) <= len(column.block.rows) / 2
    )


def _counts_rows(sheet: Sheet, column: Column, title: set[str]) -> bool:
    if column.named and not title <= vocabulary.COUNTER | {"0"}:
        return False
    values = raw_values(sheet, column)
    steps = np.abs(np.diff(values))
    from_the_start = column.named or column.index == 0 or values.min() <= 1
    before_dates = column.index < (column.block.date_column or 0) and (values % 1 == 0).all()
    return bool(before_dates or (steps.size and from_the_start and (steps == 1).mean() > 0.8))


def _keys(sheet: Sheet, column: Column) -> tuple[Ints, list[str]]:
    """Each row's label as a number, and the labels. Case is ignored, and a blank repeats the one above."""
    encoded = sheet.grid.cells.texts(sheet.grid.at[column.block.rows, column.index]).dictionary_encode()
    names = encoded.dictionary.to_pylist()
    same, _ = pd.factorize(
        np.array([normalize("NFKC", name).casefold().rstrip(".") or None for name in names], dtype=object)
    )
    codes = same[encoded.indices.to_numpy()]
    latest = np.maximum.accumulate(np.where(codes >= 0, np.arange(len(codes)), 0))
    commonest_last = np.argsort(np.bincount(encoded.indices.to_numpy()), kind="stable")
    spelled = {same[i]: " ".join(names[i].split()) for i in commonest_last}
    return codes[latest].clip(0), [spelled[code] for code in range(same.max() + 1)] or [""]


def _unstacked(sheet: Sheet, block: Block, values: list[Column], labels: list[Column]) -> list[Column]:
    """Split a long table by the column, or the two, that name its series."""

    def rank(column: Column) -> int:
        title = set(vocabulary.tokens(column.title))
        return 0 if title & vocabulary.TICKER else 1 if title & vocabulary.NAME else 2

    def repeats(codes: Ints) -> int:
        return (
            0 if block.stamps is None else int(pd.DataFrame({0: block.stamps, 1: codes}).duplicated().sum())
        )

    labels = sorted(labels, key=rank)[:6]
    keys = {column: _keys(sheet, column) for column in labels}
    money = next((c for c in labels if set(vocabulary.tokens(c.title)) <= vocabulary.CURRENCY), None)
    size = len(block.rows)
    if not labels or not values:
        return values
    before = repeats(np.zeros(size, int))
    if before > size / 10:
        usable = [c for c in labels if len(keys[c][1]) <= max(size / 2, 2) or rank(c) == 0]
        ways = [*combinations(usable, 1), *combinations(usable, 2)]
        found = next((way for way in ways if repeats(_joint(way, keys)) <= before / 4), None)
    else:
        found = None
    if found is None and (rank(labels[0]) == 0 or (rank(labels[0]) == 1 and len(keys[labels[0]][1]) == 1)):
        found = (labels[0],)
    parts = (
        {0: np.arange(size)}
        if found is None
        else pd.Series(np.arange(size)).groupby(_joint(found, keys)).indices
    )
    if len(parts) > limits.SERIES * len(found or "1") ** 3:
        raise TooLarge(f"The file has {len(parts):,} series, over the limit of {limits.SERIES:,}. Use fewer.")
    sheet.label_columns |= {column.index for column in found or ()}
    if found and len(parts) > 1:
        by = words.listing(quoted(column.title) for column in found)
        sheet.notes.append(f"The rows were split into series by {by}.")
    result = []
    for part in parts.values():
        names = [keys[key][1][keys[key][0][part[0]]] for key in found or ()]
        unit = keys[money][1][keys[money][0][part[-1]]] if money and money not in (found or ()) else ""
        for column in values:
            column = replace(column, part=part if len(parts) > 1 else None, unit=column.unit or unit)
            result.append(
                _owned(column, names, len(values) == 1 and len(parts) > 1) if any(names) else column
            )
    return result


def _joint(way: Sequence[Column], keys: dict[Column, tuple[Ints, list[str]]]) -> Ints:
    return np.ravel_multi_index([keys[c][0] for c in way], [len(keys[c][1]) for c in way])


def _owned(column: Column, names: list[str], alone: bool) -> Column:
    """A column under its series' name. Beside a lone column of values, a label may name the field instead."""
    if alone and len(names) == 2:
        owner, field = sorted(names, key=lambda name: bool(role_of(name)) + (not name.isupper()))
        return replace(column, owner=owner, title=field, field=field, role=role_of(field), stacked=True)
    if alone and not names[0].isupper() and role_of(names[0]):
        return replace(column, owner="", title=names[0], field=names[0], role=role_of(names[0]))
    role = column.role if not column.owner else ""
    return replace(column, owner=" ".join(names), field=column.title, role=role, stacked=True)


def choose(
    sheet: Sheet, columns: list[Column], wanted: Sequence[str] | None, kind: Kind | None
) -> ColumnChoice:
    """The adjusted close of each series that has several fields, else its close; otherwise every column."""
    columns = with_roles(sheet, columns, ask=wanted is None)
    groups = defaultdict(list)
    for column in columns:
        groups[column.owner].append(column)
    quotes = {owner for owner, group in groups.items() if _is_quote(owner, group, columns)}

    def option(column: Column) -> str:
        return column.field if column.owner and column.owner in quotes else column.title

    if wanted is not None:
        taken = _named(sheet, columns, wanted, option)
    else:
        _refuse_a_quote_with_no_close(columns)
        if kind is None and returns_know_better(sheet, groups.values()):
            kind = "returns"
        taken = _default(sheet, groups, quotes, kind)
        taken.sort(key={column: place for place, column in enumerate(columns)}.__getitem__)
    return ColumnChoice(by_name(sheet, taken, quotes), {column: option(column) for column in columns}, kind)


def _refuse_a_quote_with_no_close(columns: list[Column]) -> None:
    roles = {column.role for column in columns}
    if {"open", "high", "low"} <= roles <= {"open", "high", "low", "other"}:
        raise ask_for_close([column.field for column in columns if column.role != "other"])


def _best(sheet: Sheet, group: list[Column], preference: Sequence[str]) -> list[Column]:
    """The preferred field, unless it is mostly empty or still, as an adjustment factor is."""
    fields = [found for role in preference if (found := [c for c in group if c.role == role])]
    if len(fields) > 1 and fields[0][0].role == "adjusted":
        first, second = (np.count_nonzero(abs(np.diff(raw_values(sheet, f[0]))) > 0) for f in fields[:2])
        if second >= 10 and first < second / 2:
            return fields[1]
    return fields[0] if fields else []


def _stand_in(sheet: Sheet, group: list[Column]) -> Column:
    """The one field of a series that can hold its prices, though no title says so."""
    unknown = [column for column in group if not column.role] or group[:1]
    if len(unknown) > 1:
        seen = {column: pd.Series(raw_values(sheet, column)) for column in unknown}
        varying = [column for column in unknown if seen[column].nunique() > 1] or unknown[:1]
        unknown = [column for column in varying if seen[column].min() > 0] or varying
    if len(unknown) > 1:
        raise ask_for_close([column.field for column in unknown])
    return unknown[0]


def _is_quote(owner: str, group: list[Column], columns: list[Column]) -> bool:
    """Whether these columns are fields of one series, and not series of their own."""
    if group[0].stacked:
        return True
    roles = {column.role for column in group} - {""}
    if len(roles) > 1 and roles & set(PRICES[:4]):
        return True
    if owner:
        return False
    # A lone LAST or PX among other columns may be a ticker, and Value may sit beside Growth.
    plain = any(c.role in PRICES[:4] and not (c.title.isupper() and len(c.title) <= 4) for c in group)
    return plain or ("level" in roles and {"high", "low"} <= roles)


def _default(
    sheet: Sheet, groups: dict[str, list[Column]], quotes: set[str], kind: Kind | None
) -> list[Column]:
    preference = ("return", *PRICES) if kind == "returns" else (*PRICES, "return")
    taken, loose = [], []
    for owner, group in groups.items():
        if owner not in quotes:
            loose += group
        elif kind == "profits" and (named := [c for c in group if says_profits(c.title)]):
            taken += named
        elif best := _best(sheet, group, preference):
            taken += best
        else:
            taken.append(_stand_in(sheet, group))
    if "" in quotes:
        # pandas and spreadsheets number the titles that repeat: Close, Close.1, Close 2.
        return taken + [c for c in loose if c.owner.isdigit() and c.role == taken[0].role]
    roles = {column.role for column in loose if not column.owner}
    spare = {"other", "open", "high", "low"} if {"high", "low"} <= roles else {"other"}

    def is_spare(column: Column) -> bool:
        like_ticker = column.title.isupper() and len(column.title) <= 4 and len(loose) > 3
        volume = "volume" in vocabulary.tokens(column.field)
        return column.role in spare and (volume or not (column.owner or like_ticker))

    return taken + [column for column in loose if not is_spare(column)] or loose


def _named(
    sheet: Sheet, columns: list[Column], wanted: Sequence[str], option: Callable[[Column], str]
) -> list[Column]:
    taken: list[Column] = []
    for name in wanted:
        key = vocabulary.fold(name).strip()
        found = [c for c in columns if option(c) == name]
        found = found or [c for c in columns if key in map(vocabulary.fold, (option(c), c.full_name))]
        if not found and (group := [c for c in columns if c.owner and vocabulary.fold(c.owner) == key]):
            found = _default(sheet, {key: group}, {key}, None)
        if not found:
            known = words.listing(map(quoted, dict.fromkeys(map(option, columns))), 20, "or")
            raise InputError(f"The file has no column of numbers called {quoted(name)}. Pick {known}.")
        taken += found
    return list(dict.fromkeys(taken))


def by_name(sheet: Sheet, taken: list[Column], quotes: set[str]) -> dict[str, Column]:
    """The columns by a name of their own: the owner's where that is enough, else the whole header."""
    if len(taken) > limits.SERIES:
        raise TooLarge(f"The file has {len(taken):,} series, over the limit of {limits.SERIES:,}. Use fewer.")
    shares = Counter(column.owner for column in taken)
    series: dict[str, Column] = {}
    renamed = []
    for column in taken:
        alone = column.owner and column.owner in quotes and shares[column.owner] == 1
        name = base = column.owner if alone else column.full_name
        copy = 1
        while name in series:
            name = f"{base} ({(copy := copy + 1)})"
        if copy > 1:
            renamed.append(name)
        series[name] = column
    if renamed:
        sheet.notes.append(
            f"Several columns have one name, so the later ones became {words.listing(renamed)}."
        )
    return series
