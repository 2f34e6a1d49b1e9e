"""Adjusted closes from Yahoo Finance, through yfinance."""

import datetime
import json
import re
import threading
import time
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from riskcore import errors, limits, words
from riskcore.errors import InputError
from riskcore.history.series import History
from riskcore.history.tidy import tidy
from riskcore.progress import Progress, tracked

INDICES = {
    "S&P 500": "^GSPC",
    "Dow Jones": "^DJI",
    "NASDAQ Composite": "^IXIC",
    "FTSE 100": "^FTSE",
    "DAX": "^GDAXI",
    "Euro Stoxx 50": "^STOXX50E",
    "Nikkei 225": "^N225",
    "BIST 100": "XU100.IS",
    "Athens General": "GD.AT",
}

_TICKER = re.compile(r"\^?[A-Z0-9][A-Z0-9.=&_-]{0,24}")
"""yfinance puts a ticker into the address as it is."""
_HUNDREDTHS = {"GBp": "GBP", "GBX": "GBP", "ZAc": "ZAR", "ILA": "ILS", "USX": "USD"}
_TIMEOUT_SECONDS = 15
_FRESH_SECONDS = 3600
_ONE_AT_A_TIME = threading.Lock()


class _Unreachable(InputError):
    """Yahoo itself is the trouble, so asking for further tickers would only add to the wait."""


def rate_ticker(currency: str, base: str) -> str:
    """The ticker for the price of one unit of ``currency`` in ``base``."""
    return f"{currency}{base}=X".upper()


def download_history(
    tickers: str | Iterable[str], start: Any, end: Any, *, progress: Progress = None
) -> History:
    """Daily closes from Yahoo, adjusted for splits and dividends. Replies are kept for an hour.

    Parameters
    ----------
    tickers : list or str
        One text may hold several, with commas or spaces between. One that fails becomes a note, unless all do.
    start, end : date or str
        Both are included.
    progress : callable, optional

    Returns
    -------
    History
        With prices in pence or cents given in whole units.
    """
    names, notes = _ticker_list(tickers), []
    first, last = _date(start, "start"), _date(end, "end")
    if first > last:
        raise InputError(f"The start date, {first}, is after the end date, {last}. Swap them.")
    if first > datetime.date.today():
        raise InputError(f"The start date, {first}, is in the future. Choose an earlier one.")
    prices, currencies, failures = {}, {}, []
    for done, name in enumerate(tracked(names, progress), 1):
        try:
            closes, currency = _closes(name, first, last, int(time.time() // _FRESH_SECONDS))
        except _Unreachable as error:
            failures.append(f"{error} Not downloaded: {words.listing(names[done - 1 :])}.")
            break
        except InputError as error:
            failures.append(str(error))
        else:
            if currency in _HUNDREDTHS:
                notes.append(f"{name} is quoted in hundredths ({currency}), and was turned into whole units.")
                closes, currency = closes / 100, _HUNDREDTHS[currency]
            prices[name] = closes
            if currency:
                currencies[name] = currency
    if not prices:
        raise InputError(" ".join(failures[:5]))
    table = pd.concat(prices, axis=1, sort=True)
    history = tidy(table, "prices", notes=[*failures, *notes], currencies=currencies)
    errors.warn(history.notes)
    return history


def _ticker_list(tickers: str | Iterable[str]) -> list[str]:
    if isinstance(tickers, str):
        tickers = [tickers] if tickers in INDICES else re.split(r"[\s,;]+", tickers)
    if not isinstance(tickers, Iterable):
        raise InputError("Give the tickers as a list of texts, such as ['AAPL', '^GSPC'].")
    spelled = (INDICES.get(str(name), str(name).strip().upper()) for name in tickers)
    names = list(dict.fromkeys(filter(None, spelled)))
    if not names:
        raise InputError("Give at least one ticker, such as AAPL or ^GSPC.")
    if len(names) > limits.TICKERS:
        raise InputError(
            f"There are {len(names):,} tickers, over the limit of {limits.TICKERS}. Ask for fewer."
        )
    return names


def _date(value: Any, name: str) -> datetime.date:
    """Text must be year-month-day: 01/02/2020 could be either of two dates."""
    try:
        is_date = isinstance(value, datetime.date | np.datetime64)
        if is_date or re.match(r"\d{4}\b|\d{8}$", value):
            date = pd.Timestamp(value)
            if 1900 <= date.year <= 2200:
                return date.date()
    except (TypeError, ValueError):
        pass
    raise InputError(f"The {name} date must be a date such as 2020-01-31, not {str(value)[:40]!r}.")


@lru_cache(maxsize=4 * limits.TICKERS)
def _closes(ticker: str, first: datetime.date, last: datetime.date, _hour: int) -> tuple[pd.Series, str]:
    """One ticker's adjusted closes by local date, and its currency. Failures are not cached."""
    if not _TICKER.fullmatch(ticker):
        raise InputError(f"{ticker[:40]!r} is not a ticker. Use letters, digits and . - ^ =, as in BRK-B.")
    import yfinance

    with _ONE_AT_A_TIME:
        hidden, yfinance.config.debug.hide_exceptions = yfinance.config.debug.hide_exceptions, False
        try:
            quote = yfinance.Ticker(ticker)
            after = last + datetime.timedelta(days=1)  # yfinance leaves the end out
            bars = quote.history(
                start=str(first), end=str(after), auto_adjust=False, keepna=True, timeout=_TIMEOUT_SECONDS
            )
            currency = quote.history_metadata.get("currency") or ""
            closes = bars["Adj Close"].astype(float)
            # Going through UTC would move Tokyo's dates back a day.
            closes.index = closes.index.tz_localize(None).normalize()
        except Exception as error:  # a malformed reply can raise nearly anything inside yfinance
            raise _explained(error, ticker, first, last) from error
        finally:
            yfinance.config.debug.hide_exceptions = hidden
            yfinance.data.YfData.cache_get.cache_clear()  # it would repeat a bad reply for ever
    closes = closes[~closes.index.duplicated(keep="last")].loc[str(first) : str(last)]
    closes = closes.where(np.isfinite(closes))
    if closes.isna().all():
        raise _no_prices(ticker, first, last)
    return closes, currency


def _no_prices(ticker: str, first: datetime.date, last: datetime.date) -> InputError:
    return InputError(f"Yahoo sent no prices for {ticker} from {first} to {last}. Try other dates.")


def _explained(error: Exception, ticker: str, first: datetime.date, last: datetime.date) -> InputError:
    from yfinance import exceptions

    if isinstance(error, exceptions.YFRateLimitError):
        return _Unreachable(
            "Yahoo's rate limit was reached: too many requests. Wait a few minutes and try again."
        )
    if isinstance(error, exceptions.YFPricesMissingError) and "delisted" not in (error.yahoo_reason or ""):
        return _no_prices(ticker, first, last)
    if isinstance(error, exceptions.YFTickerMissingError):
        return InputError(
            f"Yahoo does not know the ticker {ticker}. "
            "Check its spelling and its market's suffix, as in VOD.L."
        )
    if isinstance(error, exceptions.YFDataException | json.JSONDecodeError) or "JSON" in type(error).__name__:
        return _Unreachable("Yahoo is out of service, or sent a web page in place of data. Try again later.")
    if isinstance(error, TimeoutError) or "Timeout" in type(error).__name__:
        return _Unreachable("The request to Yahoo timed out. Try again, or load a file instead.")
    if isinstance(error, OSError):
        return _Unreachable(
            "Yahoo could not be reached. Check the network connection, or load a file instead."
        )
    return InputError(f"Yahoo's reply for {ticker} could not be understood. Try again later.")
