"""Whether the numbers are prices or returns, and returns in fractions or in percent."""

from dataclasses import replace

import numpy as np
import pandas as pd

from riskcore import words
from riskcore.checks import Array
from riskcore.history.reading import vocabulary
from riskcore.history.reading.headers import PRICES, says_percent
from riskcore.history.reading.problems import Ambiguous
from riskcore.history.reading.table import Series
from riskcore.history.series import FREQUENCIES, Kind

_SPREAD = {"daily": 1.0, "unknown": 1.5, "weekly": 2.0, "monthly": 3.0, "quarterly": 4.0, "yearly": 6.0}
"""How much larger than a day's a period's returns may be before they stop looking like fractions."""
_LARGE = 0.02
"""Few assets move by more than this on an average day, and hardly any by half as much again."""
_MISSING_CODES = (-99.99, -999.0, -999.99, -9999.0, -99999.0)


def _present(series: Series) -> Array:
    values = series.values
    if series.column.part is not None and series.stamps is not None:
        values = values[np.argsort(series.stamps, kind="stable")]
    return values[~np.isnan(values)]


def _median(values: Array) -> float:
    return float(np.sort(values)[len(values) // 2])


def without_missing_codes(series: list[Series], notes: list[str]) -> list[Series]:
    """Research files write −99.99 or −999 for a missing value."""
    result, found = [], []
    for one in series:
        if (one.values <= _MISSING_CODES[0]).any():
            coded = np.isin(one.values, _MISSING_CODES)
            if coded.any() and not (one.values[~coded] < -90).any():
                found.append(f"{one.values[coded][0]:g} in {one.name}")
                one = replace(one, values=np.where(coded, np.nan, one.values))
        result.append(one)
    if found:
        notes.append(f"Taken as a code for a missing value: {words.listing(found, 3)}.")
    return result


def _wanders(values: Array) -> bool:
    """A price stays near its last value. A return does not: its steps are 1.4 times its spread."""
    spread = np.abs(values - _median(values)).mean()
    return len(values) >= 20 and bool(np.abs(np.diff(values)).mean() < 0.6 * spread)


def without_running_totals(series: list[Series], notes: list[str]) -> list[Series]:
    """A cumulative return in percent is a price in disguise."""
    result = []
    for one in series:
        cumulative = vocabulary.CUMULATIVE.intersection(vocabulary.tokens(one.column.title))
        if cumulative and (one.percent or says_percent(one.column.title)):
            notes.append(f"{one.name} is a running total, and was read as the value of 1 invested.")
            values = 1 + one.values / (1 if one.percent else 100)
            one = replace(one, values=values, percent=False, column=replace(one.column, role="price"))
        result.append(one)
    return result


def _looks_like(series: Series, frequency: str) -> Kind | None:
    """What one series is, by its header and its numbers, or nothing if they leave it open."""
    values, role = _present(series), series.column.role
    says_returns = role == "return" or bool(vocabulary.LOG.intersection(vocabulary.tokens(series.name)[:1]))
    says_prices = role in PRICES[:4] or (bool(series.currency) and not says_returns)
    sample = values[-500:]
    size = _median(np.abs(sample))
    negative = np.count_nonzero(values < 0) / len(values)
    steps = np.abs(np.diff(sample))
    wanders = _wanders(sample)
    smooth = not steps.size or _median(steps) <= 0.2 * size
    if series.percent:
        like_a_rate = wanders or (smooth and not negative and len(sample) >= 20)
        return None if like_a_rate and not says_returns else "returns"
    if _gross_base(series) and not says_prices:
        return "returns" if says_returns else None
    if not negative:
        if says_returns:
            return "prices" if smooth and size > 20 else "returns" if size < 0.5 or not smooth else None
        # A deposit's returns are all gains and of one size, but unlike a low price they do not drift.
        scatters = len(sample) >= 20 and not wanders and size < 0.5 and _median(steps) > 0.08 * size
        if says_prices or (not scatters and size > 0 and (smooth or wanders or values.min() >= 1)):
            return "prices"
        return None
    large = size > (40 if frequency in ("quarterly", "yearly") else 11) or values.min() < -100
    if says_returns:
        return None if wanders or (large and not says_percent(series.name)) else "returns"
    if large or wanders:
        return "prices" if says_prices or negative <= 0.25 else None
    if says_prices:
        return "prices" if negative < 0.1 else "returns" if size < 0.1 and len(values) >= 20 else None
    return "returns" if negative >= 0.15 or size < 0.1 else None


def settle_kind(
    series: list[Series], frequency: str, kind: Kind | None, picked: bool, notes: list[str]
) -> tuple[Kind, list[Series]]:
    """The kind of the table, and its series of that kind. Those the user picked are never left out."""
    looks = {one: _looks_like(one, frequency) for one in series}
    returns = [one for one in series if looks[one] == "returns"]
    largest = max((np.nanmax(np.abs(one.values)) * (100 if one.percent else 1) for one in returns), default=0)
    # A risk-free rate is small and smooth, as a low price is, but among returns it is a return.
    prices = [
        one
        for one in series
        if looks[one] == "prices" and (one.column.role in PRICES[:4] or np.nanmax(one.values) > largest)
    ]
    if kind is None:
        if (not prices and not returns) or (picked and prices and returns):
            raise _ask_kind(series)
        # Columns called just "Return" or "Log return" were worked out from the prices beside them.
        own = [one for one in returns if one.column.role != "return" or one.column.owner]
        lone = len(prices) == 1 and len(own) > 1
        derived = lone and len(own) < 8 and any(_follows(one, prices[0]) for one in own)
        kind = "prices" if prices and (derived or not lone) else "returns"
    if kind == "prices":  # a column of profits and losses is no price either
        returns += [one for one in series if not looks[one] and (_present(one) < 0).mean() > 0.25]
    if prices and returns and not picked:
        left = returns if kind == "prices" else prices
        other = "returns or changes" if kind == "prices" else "prices"
        notes.append(f"Left out for holding {other} among {kind}: {words.listing(one.name for one in left)}.")
        series = [one for one in series if one not in left]
    if kind == "prices":
        series = series if picked else _without_volumes(series, frequency, notes)
        _note_prices(series, looks, notes)
    return kind, series


def _follows(moves: Series, prices: Series) -> bool:
    """Whether a column is the change in these prices, whichever way the rows run."""
    if len(moves.values) != len(prices.values):
        return False
    steps = pd.Series(np.diff(prices.values))
    with np.errstate(all="ignore"):
        return any(
            abs(steps.corr(pd.Series(part), min_periods=5)) > 0.9
            for part in (moves.values[1:], moves.values[:-1])
        )


def _without_volumes(series: list[Series], frequency: str, notes: list[str]) -> list[Series]:
    """Whatever its title, a number that moves by a fifth on most days is no price."""

    def leaps(one: Series) -> bool:
        values = _present(one)[-200:]
        sizes = np.minimum(values[1:], values[:-1])
        moves = np.abs(np.diff(values)) > 0.2 * sizes
        return len(values) >= 20 and values.min() >= 0 and _median(values) > 100 and moves.mean() > 0.4

    volumes = [one for one in series if leaps(one)] if frequency == "daily" else []
    if not 0 < len(volumes) < len(series):
        return series
    notes.append(f"Left out for moving as volumes do, not prices: {words.listing(s.name for s in volumes)}.")
    return [one for one in series if one not in volumes]


def _ask_kind(series: list[Series]) -> Ambiguous:
    sample = words.listing((f"{value:g}" for value in _present(series[0])[:3]), last="and")
    advice = (
        f"They scatter around {base}, so each may be {base} plus a return."
        if (base := _gross_base(series[0]))
        else "Interest rates and running totals count as prices; "
        "profits and losses need dividing by the capital first."
    )
    return Ambiguous(
        f"Does {series[0].name} hold prices or returns? Its values, such as {sample}, could be either. "
        + advice,
        "kind",
        {"Prices": "prices", "Returns": "returns"},
    )


def _note_prices(series: list[Series], looks: dict[Series, Kind | None], notes: list[str]) -> None:
    if odd := [one.name for one in series if looks[one] != "prices"]:
        notes.append(f"Read as prices, though the values leave room for doubt: {words.listing(odd)}.")
    if gross := [one.name for one in series if _gross_base(one) == 1]:
        notes.append(
            "Read as prices, though values that scatter around 1 may be 1 plus a return: "
            f"{words.listing(gross)}."
        )


def _gross_base(series: Series) -> int:
    """1 for values such as 1.01 and 0.99, which may be gross returns; 100 for 101 and 99; otherwise 0."""
    middle = series.values[len(series.values) // 2]
    if series.percent or middle < 0.2 or 3 < middle < 50 or middle > 200:
        return 0
    values = _present(series)[-500:]
    base = 100 if _median(values) > 10 else 1
    if base == 1 and says_percent(f"{series.column.title} {series.column.unit}"):
        return 0
    moves = values[values != base] / base - 1
    crossings = np.count_nonzero(moves[1:] * moves[:-1] < 0)
    often = crossings >= (2 if base == 1 else 10) and crossings > 0.3 * len(moves)
    return base if often and np.abs(moves).mean() < 0.1 and not _wanders(values) else 0


def as_fractions(
    series: list[Series], frequency: str, percent: bool | None, notes: list[str]
) -> list[Series]:
    """Simple returns as fractions, whatever the file holds."""
    bases = {one: base for one in series if (base := _gross_base(one)) and not (percent and base == 1)}
    bare = [one for one in series if not one.percent and one not in bases]
    marked = [one for one in bare if says_percent(f"{one.column.title} {one.column.unit}")]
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
        names = words.listing(one.name for one in bases if bases[one] == base)
        notes.append(f"Read as {base} plus the return, since the values scatter around {base}: {names}.")
    series = [replace(s, values=s.values / 100) if s in in_percent and not s.percent else s for s in series]
    series = [replace(s, values=s.values / bases[s] - 1) if s in bases else s for s in series]
    return [_simple(one, notes) for one in series]


def _simple(series: Series, notes: list[str]) -> Series:
    title = set(vocabulary.tokens(series.column.title))
    if title & vocabulary.LOSS:
        notes.append(f"{series.name} was read as returns, in which a loss is negative. Check its sign.")
    if title & vocabulary.LOG and (series.column.role == "return" or len(title) == 1 < len(series.name) - 3):
        notes.append(f"{series.name} holds log returns, which were turned into simple returns.")
        return replace(series, values=np.expm1(series.values.clip(max=700)))
    return series


def _typical(series: Series) -> float:
    """The mean size of a return, with the few largest held back so that one wrong cell cannot decide."""
    sizes = np.abs(series.values[~np.isnan(series.values)])
    return float(sizes.clip(max=np.quantile(sizes, 0.9, method="lower") or np.inf).mean())


def _is_percent(group: list[Series], frequency: str, marked: bool) -> bool:
    widest = max(group, key=_typical)
    size, values = _typical(widest) / _SPREAD[frequency], _present(widest)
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
    if (size := _median(np.array([_typical(one) for one in group]))) > 1.5 * _LARGE * _SPREAD[frequency]:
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
    values = _present(series)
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


def in_main_units(series: list[Series], notes: list[str]) -> list[Series]:
    """Pence as pounds."""
    if pence := [one.name for one in series if one.currency == "GBX"]:
        notes.append(f"Turned pence into pounds: {words.listing(pence)}.")
    return [replace(s, values=s.values / 100, currency="GBP") if s.name in pence else s for s in series]
