"""From the numbers as written to the units of a history: codes, running totals, percent and pence."""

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
    codes = {one: _codes(one) for one in series if one.present.size}
    return _blanked(codes, "a code for a missing value", notes)


def _blanked(cells: dict[Series, Mask | None], meaning: str, notes: list[str]) -> list[Series]:
    found, listed = {one: at for one, at in cells.items() if at is not None and at.any()}, []
    for one, at in found.items():
        values = words.listing((f"{value:.10g}" for value in np.unique(one.values[at])), last="or")
        listed.append(f"{values} in {words.count(int(at.sum()), 'row')} of {one.name}")
    notes += [f"Left out as {meaning}: {words.listing(listed, 3)}."] * bool(found)
    return [replace(s, values=np.where(found[s], np.nan, s.values)) if s in found else s for s in cells]


def without_running_totals(series: list[Series], kind: Kind | None, notes: list[str]) -> list[Series]:
    """A cumulative return in percent is a price in disguise, and a cumulative profit is a sum of profits."""
    said, result = {one for one in series if one.says(vocabulary.CUMULATIVE)}, []
    in_money = kind in (None, "profits") and all(s in said or names.says_profits(s.name) for s in series)
    all_run = in_money and all(one in said or wanders(one.present) for one in series)
    for one in series:
        if one in said and kind in (None, "prices") and (one.percent or says_percent(one.column.title)):
            notes.append(f"{one.name} is a running total, and was read as the value of 1 invested.")
            values = 1 + one.values / (1 if one.percent else 100)
            one = replace(one, values=values, percent=False, role="price")
        elif in_money and (one in said if kind else names.says_profits(one.name)):
            if all_run:
                notes.append(f"{one.name} is a running total, so its changes were taken as the profits.")
                order = slice(None) if one.stamps is None else np.argsort(one.stamps, kind="stable")
                steps = pd.Series(one.values).iloc[order].dropna().diff().reindex(range(len(one.values)))
                one = replace(one, values=steps.to_numpy())
            elif one in said or wanders(one.present):
                continue  # each period's own profit stands beside it
        result.append(one)
    return result


def as_levels(
    series: list[Series], kinds: dict[str, Kind], percent: bool | None, notes: list[str]
) -> list[Series]:
    """Pence as pounds, yields in percent, and no price where a zero stands for a day with no trade."""
    yields = [one for one in series if kinds.get(one.name) == "yields"]
    zeros = {one: None if one in yields else _untraded(one) for one in series}
    series = _blanked(zeros, "a day with no trade", notes)
    if divisors := {one: 100.0 for one in series if one.currency == "GBX"}:
        notes.append(f"Turned pence into pounds: {words.listing(one.name for one in divisors)}.")
    divisors |= {one: 0.01 for one in yields if one.percent}
    if bare := [one for one in yields if not one.marked]:
        values = np.concatenate([one.present for one in bare])
        small = np.abs(values).max() < 0.25 and not np.allclose(values, values.round(3), rtol=0, atol=1e-12)
        if small if percent is None else not percent:
            notes.append(
                "The yields were taken for fractions, and multiplied by 100. If they are in percent, say so."
            )
            divisors |= dict.fromkeys(bare, 0.01)
    return [replace(s, values=s.values / divisors[s]) if s in divisors else s for s in series]


def as_profits(series: list[Series], guessed: bool, notes: list[str]) -> list[Series]:
    """Profits stay in the file's unit, so those in thousands or millions are not labelled with a currency."""
    read = "The values were read as each period's profit or loss in money, in the file's own unit"
    notes.append(f"{read}, with a loss negative.{' If they are returns or prices, set the kind.' * guessed}")
    if losses := [s.name for s in series if s.says(vocabulary.LOSS) and not names.says_profits(s.name)]:
        notes.append(f"If a loss is positive in {words.listing(losses)}, change the signs in the file.")
    scaled = {s for s in series if s.currency == "GBX" or words_of(s.heading) & vocabulary.MULTIPLE}
    return [replace(s, currency="") if s in scaled else s for s in series]


def as_fractions(
    series: list[Series], frequency: str, percent: bool | None, notes: list[str]
) -> list[Series]:
    """Simple returns as fractions, whatever the file holds."""
    bases = {one: base for one in series if (base := gross_base(one)) and not (percent and base == 1)}
    bare = [one for one in series if not one.percent and one not in bases]
    in_percent = [one for one in series if one.percent]
    for group in filter(None, ([one for one in bare if one.marked], [one for one in bare if not one.marked])):
        if _is_percent(group, frequency, group[0].marked) if percent is None else percent:
            in_percent += group
        elif percent is None:
            notes += _doubts_on_fractions(group, frequency)
        sizes = {one.name: _typical(one) for one in group if (one.values < 0).mean() > 0.2}
        if small := [name for name, size in sizes.items() if size < max(sizes.values()) / 40]:
            cure = "Check that the file does not mix fractions and percent."
            notes.append(f"The returns of {words.listing(small)} are far smaller than the others. {cure}")
    unit = "percent (1.5 means 1.5%)" if in_percent else "fractions (0.015 means 1.5%)"
    if 0 < len(in_percent) < len(series):
        unit = f"percent for {words.listing(one.name for one in in_percent)}, and in fractions for the rest"
    if len(bases) < len(series):
        notes.append(f"The values were read as returns, in {unit}.")
    for base in sorted(set(bases.values())):
        listed = words.listing(one.name for one in bases if bases[one] == base)
        notes.append(f"Read as {base} plus the return, since the values scatter around {base}: {listed}.")
    series = [replace(s, values=s.values / 100) if s in in_percent and not s.percent else s for s in series]
    return [_simple(replace(s, values=s.values / bases[s] - 1) if s in bases else s, notes) for s in series]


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
    large = size > 0.05 if marked else size >= 0.15 and (len(values) >= 20 or np.abs(values).max() > 1)
    if large or (values < -1).mean() > 0.02:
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


def _doubts_on_fractions(group: list[Series], frequency: str) -> list[str]:
    cure = "say so, or the risk comes out 100 times too large."
    if (size := median(np.array([_typical(one) for one in group]))) > 1.5 * _LARGE * _SPREAD[frequency]:
        moves = f"As fractions, the returns move by {words.percent(size)} on average, which is a lot."
        return [f"{moves} If they are in percent, {cure}"]
    if frequency != "unknown" and 2 * sum(_soars(one, frequency) for one in group) > len(group):
        gains = "As fractions, the returns would more than double the money each year."
        return [f"{gains} If they are in percent, as a short bond fund's may be, {cure}"]
    return []


def _soars(series: Series, frequency: str) -> bool:
    """Whether the mean return, as a fraction, doubles the money in a year and is too steady to be chance."""
    values = series.present
    mean, size = values.mean(), len(values)
    return size >= 20 and mean * FREQUENCIES[frequency][1] > np.log(2) and mean > 2 * values.std() / size**0.5


def _codes(one: Series) -> Mask | None:
    top = (sizes := np.abs(one.present)).max()
    lone = bool((sizes < top).sum() >= 20 and top > 1e4 * sizes[sizes < top].max() > 0)
    if not lone and not {-one.present.min(), one.present.max()} & _CODES:
        return None
    like = np.isin(np.abs(one.values), [*_CODES, *[top] * lone])
    rest = one.values[~like & ~np.isnan(one.values)]
    low, largest = rest.min(initial=np.inf), np.abs(rest).max(initial=0)
    far = np.abs(one.values) > 20 * largest if rest.size else False
    nines = np.isin(-one.values, list(_NINES)) & (low > -90)
    beyond = (one.values < -3 * largest) & (one.values <= -99) | (low > 1) & (one.values < -40)
    return like & (far | ((nines | beyond) & (not one.signed and not names.says_profits(one.name))))


def _untraded(one: Series) -> Mask | None:
    if (least := one.present.min()) not in (0, -1) or len(rest := one.present[one.present > least]) < 2:
        return None
    return one.values == least if rest.min() > 3 * median(np.abs(np.diff(rest))) else None
