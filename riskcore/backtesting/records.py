"""A table of losses and forecasts, checked, with the slips that would silently spoil a test pointed out."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from riskcore import checks, words
from riskcore.backtesting.shortfall import SHARES, TAIL_COLUMNS, slice_levels, slice_means
from riskcore.checks import Array
from riskcore.distributions.loss import Loss
from riskcore.errors import InputError


@dataclass(frozen=True, eq=False)
class Record:
    """Complete rows, oldest first. ``tails`` has a column for each slice of the forecast tail."""

    dates: pd.Index
    losses: Array
    var: Array
    cvar: Array | None
    tails: Array | None
    notes: tuple[str, ...]


def read(forecasts: Any, confidence: float, distributions: Loss | Sequence[Loss] | None = None) -> Record:
    frame = _frame(forecasts)
    notes = []
    losses, var = (checks.floats(frame[name], f"The values of {name}") for name in ("loss", "value_at_risk"))
    cvar = _may_be_infinite(frame["cvar"]) if "cvar" in frame else None
    tails = None
    if distributions is not None:
        tails = _tails(distributions, len(frame), confidence)
    elif all(name in frame for name in TAIL_COLUMNS):
        tails = _may_be_infinite(frame[list(TAIL_COLUMNS)])
    made_at = frame.attrs.get("confidence", confidence)
    if abs(made_at - confidence) > 1e-9:
        notes.append(
            f"These forecasts were made at {words.level(made_at)}, but are tested at "
            f"{words.level(confidence)}. Give the same confidence to both."
        )
    rows = np.flatnonzero(~np.isnan(losses + var))
    if not len(rows):
        raise InputError("No row has both a loss and a VaR. Check that the two columns cover the same dates.")
    if len(rows) < len(frame):
        notes.append(f"Dropped {words.count(len(frame) - len(rows), 'row')} with a missing loss or VaR.")
    if isinstance(frame.index, pd.DatetimeIndex) and not frame.index.is_monotonic_increasing:
        rows = rows[frame.index[rows].argsort(kind="stable")]
        notes.append("Sorted the rows by date, oldest first.")
    dates = frame.index if not notes else frame.index[rows]
    losses, var = losses[rows], var[rows]
    if cvar is not None and np.isnan(cvar := cvar[rows]).any():
        notes.append(
            f"CVaR is missing in {words.count(int(np.isnan(cvar).sum()), 'row')}, so it is not tested."
        )
        cvar = None
    if tails is not None and not _agree(tails := tails[rows], cvar):
        if cvar is not None:
            notes.append(
                "The forecast distributions do not give the CVaR in the table, so they are not used."
            )
        tails = None
    return Record(dates, losses, var, cvar, tails, (*notes, *_warnings(losses, var, cvar, confidence)))


def _frame(forecasts: Any) -> pd.DataFrame:
    if isinstance(forecasts, Mapping):
        try:
            forecasts = pd.DataFrame(forecasts)
        except ValueError:
            raise InputError("The losses and forecasts must be lists of the same length.") from None
    if not isinstance(forecasts, pd.DataFrame):
        table = checks.floats(forecasts, "The forecasts")
        if table.ndim != 2 or table.shape[1] not in (2, 3):
            raise InputError(
                "The forecasts must be a table with the columns loss, value_at_risk and maybe cvar."
            )
        forecasts = pd.DataFrame(table, columns=["loss", "value_at_risk", "cvar"][: table.shape[1]])
    if missing := [name for name in ("loss", "value_at_risk") if name not in forecasts]:
        raise InputError(
            f"The forecasts have no column {words.listing(missing, last='or')}. Their columns are "
            f"{words.listing(forecasts.columns) or 'none'}: rename them to loss, value_at_risk and cvar."
        )
    if not forecasts.columns.is_unique:
        raise InputError("The forecasts have two columns of the same name. Keep one of each.")
    return forecasts


def _may_be_infinite(values: pd.Series | pd.DataFrame) -> Array:
    try:
        return values.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError):
        return checks.floats(values, "The CVaR forecasts")


def _tails(distributions: Loss | Sequence[Loss], rows: int, confidence: float) -> Array:
    distributions = list(distributions) if np.iterable(distributions) else [distributions]
    if len(distributions) not in (1, rows) or not all(
        isinstance(distribution, Loss) for distribution in distributions
    ):
        raise InputError(f"The distributions must be one Loss, or a Loss for each of the {rows:,} rows.")
    levels = slice_levels(confidence)
    means = slice_means(np.array([distribution.tail_mean(levels) for distribution in distributions]))
    return np.broadcast_to(means, (rows, len(levels)))


def _agree(tails: Array, cvar: Array | None) -> bool:
    """Whether the slices average to CVaR, as they will not if one was edited without the other."""
    return cvar is not None and bool(np.allclose(tails @ SHARES, cvar, rtol=1e-3, atol=1e-12))


def _warnings(losses: Array, var: Array, cvar: Array | None, confidence: float) -> list[str]:
    warnings = []
    typical, forecast = float(np.abs(losses).mean()), float(np.abs(var).mean())
    if np.mean(var < 0) > 0.9 and forecast > typical:
        warnings.append(
            "Nearly every VaR is negative, which means a gain. If they are written as returns, turn "
            "their sign: a loss is positive here."
        )
    # Near the median, a right VaR is close to zero.
    if confidence >= 0.8 and typical and forecast and not 1 / 15 < forecast / typical < 40:
        warnings.append(
            f"The average VaR is {words.number(forecast / typical, 2)} times the average move. Check "
            "that losses and forecasts are in the same unit, and not one in percent or in money."
        )
    if cvar is not None and (low := int(np.sum(cvar < var - 1e-9 * np.abs(var)))):
        warnings.append(
            f"CVaR is below VaR in {words.count(low, 'row')}, which no distribution allows. Check them."
        )
    return warnings


def guess_columns(names: Sequence[str]) -> tuple[str, str, str | None]:
    """Which of a file's columns hold the outcome, VaR and CVaR: by their names, or else by their order."""
    if len(names) < 2:
        raise InputError(
            "A backtest needs two columns of numbers, the losses and their VaR forecasts, and the file has "
            f"{words.count(len(names), 'column')}. Add the other."
        )
    cvars = [
        name
        for name in names
        if re.search(r"cvar|tvar|shortfall|conditional|(?<![a-z])e(s|tl)(?![a-z])", name.lower())
    ]
    plain = [name for name in names if name not in cvars]
    if len(plain) < 2:
        plain, cvars = list(names), []
    named = [name for name in plain if re.search(r"(?<![a-z])var(?![a-z])|value.?at.?risk", name.lower())]
    others = [name for name in plain if name not in named] or plain
    outcome = next((name for name in others if is_gain(name) or "loss" in name.lower()), others[0])
    var = next(name for name in (*named, *plain) if name != outcome)
    return outcome, var, next(iter(cvars), None)


def level_in(name: str) -> float | None:
    """The confidence that a column's name states, as "VaR 99", "var_0.975" and "VaR 1%" do."""
    for found in re.findall(r"\d+(?:[.,]\d+)?%?", name):
        value = float(found.rstrip("%").replace(",", "."))
        value = 100 * value if value < 1 and "%" not in found else value
        if 90 <= value < 100:
            return round(value / 100, 12)
        if 0 < value <= 10 and ("%" in found or found.startswith("0")):
            return round(1 - value / 100, 12)
    return None


def is_gain(name: str) -> bool:
    """Whether a column's name says that it holds returns or profits, not losses."""
    return bool(re.search(r"return|profit|gain|pnl|p ?[&/] ?l|^ret\b|^pl$", name.lower()))


def from_columns(
    table: pd.DataFrame, outcome: str, var: str, cvar: str | None, *, gains: bool
) -> pd.DataFrame:
    """A file's columns in the form that ``backtest`` takes, with what was turned in ``attrs["notes"]``."""
    chosen = {"loss": outcome, "value_at_risk": var} | ({"cvar": cvar} if cvar else {})
    if len(set(chosen.values())) < len(chosen):
        raise InputError("One column is chosen twice. Choose a different one for the outcome, VaR and CVaR.")
    frame = pd.DataFrame({name: table[column] for name, column in chosen.items()})
    notes = []
    if gains:
        frame["loss"] = 0.0 - frame["loss"]
        notes.append("The outcomes are read as returns or profits, so a negative one is a loss.")
    for name, label in (("value_at_risk", "VaR"), ("cvar", "CVaR")):
        if name in frame and frame[name].max() <= 0 and frame[name].min() < 0:
            frame[name] = 0.0 - frame[name]
            notes.append(
                f"Every {label} is written with a minus sign, so its sign was turned to make it a loss."
            )
    frame.attrs["notes"] = tuple(notes)
    return frame
