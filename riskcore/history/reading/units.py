"""From the numbers as written to the units of a history: codes, running totals, percent and pence."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from riskcore import words
from riskcore.history.reading import names, vocabulary
from riskcore.history.reading.grid import Mask
from riskcore.history.reading.headers import says_percent
from riskcore.history.reading.kinds import gross_base, median, wanders
from riskcore.history.reading.problems import Ambiguous
from riskcore.history.reading.table import Series
from riskcore.history.reading.vocabulary import words_of
from riskcore.history.series import FREQUENCIES, Kind

_SPREAD = {"daily": 1.0, "unknown": 1.5, "weekly": 2.0, "monthly": 3.0, "quarterly": 4.0, "yearly": 6.0}
"""How much larger than a day's a period's returns may be before they stop looking like fractions."""
_LARGE = 0.02
"""Few assets move by more than this on an average day, and hardly any by half as much again."""
_NINES = {99.99, 999.0, 999.9, 999.99, 9999.99, *(10.0 ** np.arange(4, 11) - 1)}
_CODES = _NINES | {9.0, 9.99, 99.9, 888.0, 8888.0, 998.0, 9998.0, *np.arange(44.0, 100, 11)}


def without_missing_codes(series: list[Series], notes: list[str]) -> list[Series]:
    """Research files write −99, −999 and the like for a missing value. Such a code lies far from the rest."""

    def coded(one: Series) -> Mask | None:
        sizes = np.abs(one.present)
        top = sizes.max(initial=0)
        lone = bool((sizes < top).sum() >= 20 and top > 1e4 * sizes[sizes < top].max() > 0)
        if not lone and not (sizes.size and {-one.present.min(), one.present.max()} & _CODES):
            return None
        like = np.isin(np.abs(one.values), [*_CODES, *[top] * lone])
        rest = one.values[~like & ~np.isnan(one.values)]
        low, largest = rest.min(initial=np.inf), np.abs(rest).max(initial=0)
        far = np.abs(one.values) > 20 * largest if rest.size else False
        nines = np.isin(-one.values, list(_NINES)) & (low > -90)
        beyond = (one.values < -3 * largest) & (one.values <= -99) | (low > 1) & (one.values < -40)
        return like & (far | ((nines | beyond) & (not one.signed and not names.says_profits(one.name))))

    return _blanked(series, coded, "a code for a missing value", notes)


def _blanked(
    series: list[Series], find: Callable[[Series], Mask | None], meaning: str, notes: list[str]
) -> list[Series]:
    found = {one: at for one in series if (at := find(one)) is not None and at.any()}
    if found:
        listed = (
            f"{words.listing((f'{value:.10g}' for value in np.unique(one.values[at])), last='or')} "
            f"in {words.count(int(at.sum()), 'row')} of {one.name}"
            for one, at in found.items()
        )
        notes.append(f"Left out as {meaning}: {words.listing(listed, 3)}.")
    return [replace(s, values=np.where(found[s], np.nan, s.values)) if s in found else s for s in series]


def without_running_totals(series: list[Series], kind: Kind | None, notes: list[str]) -> list[Series]:
    """A cumulative return in percent is a price in disguise, and a cumulative profit is a sum of profits."""
    totals = [s for s in series if s.says(vocabulary.CUMULATIVE) or names.says_profits(s.name)]
    result = []
    for one in series:
        cumulative = one.says(vocabulary.CUMULATIVE)
        if cumulative and kind in (None, "prices") and (one.percent or says_percent(one.column.title)):
            notes.append(f"{one.name} is a running total, and was read as the value of 1 invested.")
            values = 1 + one.values / (1 if one.percent else 100)
            one = replace(one, values=values, percent=False, role="price")
        elif (
            kind in (None, "profits")
            and len(totals) == len(series)
            and (kind or names.says_profits(one.name))
            and (cumulative or (not kind and wanders(one.present)))
        ):
            if not all(s.says(vocabulary.CUMULATIVE) or wanders(s.present) for s in series):
                continue  # each period's own profit stands beside it
            notes.append(f"{one.name} is a running total, so its changes were taken as the profits.")
            order = (
                np.arange(len(one.values)) if one.stamps is None else np.argsort(one.stamps, kind="stable")
            )
            one = replace(
                one, values=pd.Series(one.values)[order].dropna().diff().reindex(range(len(order))).to_numpy()
            )
        result.append(one)
    return result


def as_levels(
    series: list[Series], kinds: dict[str, Kind], percent: bool | None, notes: list[str]
) -> list[Series]:
    """Pence as pounds, yields in percent, and no price where a zero stands for a day with no trade."""

    def untraded(one: Series) -> Mask | None:
        if kinds.get(one.name) == "yields" or one.present.min() not in (0, -1):
            return None
        absent = one.values == one.present.min()
        rest = one.present[one.present > one.present.min()]
        return absent if len(rest) > 1 and rest.min() > 3 * median(np.abs(np.diff(rest))) else None

    series = _blanked(series, untraded, "a day with no trade", notes)
    factors = {one: 0.01 for one in series if one.currency == "GBX"}
    if factors:
        notes.append(f"Turned pence into pounds: {words.listing(one.name for one in factors)}.")
    yields = [one for one in series if kinds.get(one.name) == "yields"]
    factors |= {one: 100 for one in yields if one.percent}
    if bare := [one for one in yields if not one.marked]:
        values = np.concatenate([one.present for one in bare])
        small = np.abs(values).max() < 0.25 and not np.allclose(values, values.round(3), rtol=0, atol=1e-12)
        if small if percent is None else not percent:
            notes.append(
                "The yields were taken for fractions, and multiplied by 100. If they are in percent, say so."
            )
            factors |= dict.fromkeys(bare, 100)
    return [replace(s, values=s.values / (1 / factors[s])) if s in factors else s for s in series]


def as_profits(series: list[Series], guessed: bool, notes: list[str]) -> list[Series]:
    """Profits stay in the file's unit, so those in thousands or millions are not labelled with a currency."""
    notes.append(
        "The values were read as each period's profit or loss in money, in the file's own unit, with a loss "
        f"negative.{' If they are returns or prices, set the kind.' * guessed}"
    )
    if losses := [
        one.name for one in series if one.says(vocabulary.LOSS) and not names.says_profits(one.name)
    ]:
        notes.append(f"If a loss is positive in {words.listing(losses)}, change the signs in the file.")
    return [
        replace(s, currency="")
        if s.currency == "GBX" or names.says_multiple(f"{s.column.title} {s.column.unit} {s.column.caption}")
        else s
        for s in series
    ]


def as_fractions(
    series: list[Series], frequency: str, percent: bool | None, notes: list[str]
) -> list[Series]:
    """Simple returns as fractions, whatever the file holds."""
    bases = {one: base for one in series if (base := gross_base(one)) and not (percent and base == 1)}
    bare = [one for one in series if not one.percent and one not in bases]
    marked = [one for one in bare if one.marked]
    in_percent = [one for one in series if one.percent]
    for group in (marked, [one for one in bare if one not in marked]):
        if group and (_is_percent(group, frequency, group is marked) if percent is None else percent):
            in_percent += group
        elif group and percent is None:
            _note_fractions(group, frequency, notes)
        if group:
            _note_mixed_scales(group, notes)
    unit = "percent (1.5 means 1.5%)" if in_percent else "fractions (0.015 means 1.5%)"
    if 0 < len(in_percent) < len(series):
        unit = f"percent for {words.listing(one.name for one in in_percent)}, and in fractions for the rest"
    if len(bases) < len(series):
        notes.append(f"The values were read as returns, in {unit}.")
    for base in sorted(set(bases.values())):
        listed = words.listing(one.name for one in bases if bases[one] == base)
        notes.append(f"Read as {base} plus the return, since the values scatter around {base}: {listed}.")
    series = [replace(s, values=s.values / 100) if s in in_percent and not s.percent else s for s in series]
    series = [replace(s, values=s.values / bases[s] - 1) if s in bases else s for s in series]
    return [_simple(one, notes) for one in series]


def _simple(series: Series, notes: list[str]) -> Series:
    title = words_of(series.column.title)
    if title & vocabulary.LOSS:
        notes.append(f"{series.name} was read as returns, in which a loss is negative. Check its sign.")
    if title & vocabulary.LOG and (series.role == "return" or len(title) == 1 < len(series.name) - 3):
        notes.append(f"{series.name} holds log returns, which were turned into simple returns.")
        return replace(series, values=np.expm1(series.values.clip(max=700)))
    return series


def _typical(series: Series) -> float:
    """The mean size of a return, with the few largest held back so that one wrong cell cannot decide."""
    sizes = np.abs(series.present)
    return float(sizes.clip(max=np.quantile(sizes, 0.9, method="lower") or np.inf).mean())


def _is_percent(group: list[Series], frequency: str, marked: bool) -> bool:
    widest = max(group, key=_typical)
    size, values = _typical(widest) / _SPREAD[frequency], widest.present
    beyond_all = (values < -1).mean() > 0.02
    if marked and (size > 0.05 or beyond_all):
        return True
    if beyond_all or (size >= 0.15 and (len(values) >= 20 or np.abs(values).max() > 1)):
        return True
    # Nobody rounds fractions to whole percents, and few to tenths: that speaks for small returns in percent.
    rounded = values.round(2 if size <= _LARGE else 3)
    coarse = len(values) >= 30 and np.allclose(values, rounded, rtol=0, atol=1e-12) and values.any()
    # Nor does anything earn 0.2% a day and hardly ever lose, though a deposit earns 0.002%.
    steady = frequency != "unknown" and len(values) >= 20 and (values < 0).sum() < 0.2 * (values > 0).sum()
    too_good = steady and values.mean() > 0.002 * _SPREAD[frequency] ** 2.5
    if size <= 0.05 and not (marked or coarse or too_good):
        return False
    example = float(f"{values[np.argsort(np.abs(values))[len(values) * 3 // 4]]:.3g}")
    raise Ambiguous(
        f"Are the returns in percent or in fractions? {widest.name} has values such as {example:g}, "
        f"which could be {example:g}% or {100 * example:g}%.",
        "percent",
        {f"Percent: {example:g}%": True, f"Fractions: {100 * example:g}%": False},
    )


def _note_fractions(group: list[Series], frequency: str, notes: list[str]) -> None:
    if (size := median(np.array([_typical(one) for one in group]))) > 1.5 * _LARGE * _SPREAD[frequency]:
        notes.append(
            f"As fractions, the returns move by {words.percent(size)} on average, which is a lot. If they are "
            "in percent, say so, or the risk comes out 100 times too large."
        )
    elif frequency != "unknown" and 2 * sum(_soars(one, frequency) for one in group) > len(group):
        notes.append(
            "As fractions, the returns would more than double the money each year. If they are in percent, "
            "as a short bond fund's may be, say so, or the risk comes out 100 times too large."
        )


def _soars(series: Series, frequency: str) -> bool:
    """Whether the mean return, as a fraction, doubles the money in a year and is too steady to be chance."""
    values = series.present
    mean, size = values.mean(), len(values)
    return size >= 20 and mean * FREQUENCIES[frequency][1] > np.log(2) and mean > 2 * values.std() / size**0.5


def _note_mixed_scales(group: list[Series], notes: list[str]) -> None:
    sizes = {one.name: _typical(one) for one in group if (one.values < 0).mean() > 0.2}
    largest = max(sizes.values(), default=0)
    if small := [name for name, size in sizes.items() if size < largest / 40]:
        notes.append(
            f"The returns of {words.listing(small)} are far smaller than the others. "
            "Check that the file does not mix fractions and percent."
        )
