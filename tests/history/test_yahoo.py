"""The real yfinance, against a session that answers in Yahoo's place and never opens a connection."""

import json
import time
from http.cookiejar import Cookie

import pandas as pd
import pytest
import yfinance
from curl_cffi import requests

from riskcore import InputError
from riskcore.history import yahoo
from riskcore.history.yahoo import INDICES, download_history, rate_ticker
from tests.history.files import contents, days, told

DAYS = ["2020-01-13", "2020-01-14", "2020-01-15", "2020-01-16"]
MARKETS = {
    "AAPL": ("America/New_York", "USD", [100, 102, 101, 104]),
    "^N225": ("Asia/Tokyo", "JPY", [None, 24000, 23900, 23950]),
    "VOD.L": ("Europe/London", "GBp", [150, 152, None, 151]),
    "EMPTY": ("Europe/London", "GBp", None),
}
UNKNOWN = {"code": "Not Found", "description": "No data found, symbol may be delisted"}


class FakeYahoo(requests.Session):
    def __init__(self):
        super().__init__()
        self.charts, self.trouble = [], None

    def request(self, method, url, params=None, **_):
        ticker = url.rpartition("/")[2]
        if "/chart/" in url:
            self.charts.append(ticker)
        if isinstance(self.trouble, Exception):
            raise self.trouble
        if self.trouble:
            status, text = self.trouble
        elif "/chart/" in url:
            status, text = self.chart(ticker, params)
        elif "/quote" in url:
            status, text = 200, json.dumps({"quoteResponse": {"result": [], "error": None}})
        else:
            expiry = int(time.time()) + 86_400
            cookie = (0, "A3", "a", None, False, ".yahoo.com", True, True, "/", True, True, expiry)
            self.cookies.jar.set_cookie(Cookie(*cookie, False, None, None, {}))
            status, text = 200, "crumb"
        response = requests.Response()
        response.url, response.status_code, response.content = url, status, text.encode()
        return response

    def chart(self, ticker, params):
        if ticker not in MARKETS:
            return 404, json.dumps({"chart": {"result": None, "error": UNKNOWN}})
        zone, currency, adjusted = MARKETS[ticker]
        meta = {
            "currency": currency,
            "exchangeTimezoneName": zone,
            "instrumentType": "EQUITY",
            "priceHint": 2,
        }
        result = {"meta": meta, "indicators": {"quote": [{}], "adjclose": [{}]}}
        opens = [int(pd.Timestamp(f"{day} 09:00", tz=zone).timestamp()) for day in DAYS]
        rows = [i for i, t in enumerate(opens) if params.get("period1", 0) <= t < params.get("period2", 2e9)]
        if adjusted and rows:
            closes = [adjusted[i] and 2 * adjusted[i] for i in rows]
            quote = dict.fromkeys(["open", "high", "low", "close", "volume"], closes)
            result["timestamp"] = [opens[i] for i in rows]
            result["indicators"] = {"quote": [quote], "adjclose": [{"adjclose": [adjusted[i] for i in rows]}]}
        return 200, json.dumps({"chart": {"result": [result], "error": None}})


@pytest.fixture(scope="module", autouse=True)
def _own_disk_cache(tmp_path_factory):
    yfinance.set_tz_cache_location(str(tmp_path_factory.mktemp("yfinance")))


@pytest.fixture(autouse=True)
def session():
    """It stays the process's session afterwards, so no later test can reach Yahoo either."""
    yfinance.data.YfData(session=(fake := FakeYahoo()))
    yahoo._closes.cache_clear()
    return fake


def test_adjusted_closes_by_local_date_with_both_ends_included():
    done = []
    history = download_history("aapl, ^N225 VOD.L", DAYS[0], DAYS[3], progress=done.append)
    assert contents(history) == {
        "AAPL": [100, 102, 101, 104],
        "^N225": [24000, 23900, 23950],
        "VOD.L": [1.5, 1.52, 1.51],
    }
    assert days(history) == DAYS
    assert history.table["^N225"].first_valid_index() == pd.Timestamp(DAYS[1])
    assert history.currencies == {"AAPL": "USD", "^N225": "JPY", "VOD.L": "GBP"}
    assert done == pytest.approx([1 / 3, 2 / 3, 1])
    assert days(download_history(["AAPL"], DAYS[1], pd.Timestamp(DAYS[2]))) == DAYS[1:3]


def test_a_second_download_is_served_from_the_cache_and_cannot_be_spoilt(session):
    table = download_history("AAPL", DAYS[0], DAYS[3]).table
    table.iloc[0] = 0
    session.trouble = OSError()
    assert contents(download_history("AAPL", DAYS[0], DAYS[3]))["AAPL"][0] == 100


def test_one_bad_ticker_does_not_lose_the_others(session):
    history = download_history(["NOPE", "AAPL", "EMPTY", "A/../B?x"], DAYS[0], DAYS[3])
    assert list(history.table) == ["AAPL"]
    for note in ("does not know the ticker NOPE", "no prices for EMPTY", "is not a ticker"):
        assert told(history, note)
    assert set(session.charts) == {"NOPE", "AAPL", "EMPTY"}


@pytest.mark.parametrize(
    ("trouble", "message"),
    [
        ((429, "Too Many Requests"), "rate limit"),
        ((200, "<html>Will be right back</html>"), "out of service"),
        ((200, "[]"), "could not be understood|no prices"),
        (requests.exceptions.Timeout("slow"), "timed out"),
        (requests.exceptions.DNSError("no name"), "could not be reached"),
    ],
)
def test_each_failure_has_its_message_and_a_retry_works(session, trouble, message):
    session.trouble = trouble
    with pytest.raises(InputError, match=message):
        download_history("AAPL", DAYS[0], DAYS[3])
    session.trouble = None
    assert len(download_history("AAPL", DAYS[0], DAYS[3]).table) == 4


def test_an_outage_keeps_what_came_before_it_and_stops_the_asking(session):
    def fail(_):
        session.trouble = requests.exceptions.Timeout("slow")

    history = download_history("AAPL VOD.L ^N225", DAYS[0], DAYS[3], progress=fail)
    assert list(history.table) == ["AAPL"]
    assert told(history, "Not downloaded: VOD.L and ^N225")
    assert "^N225" not in session.charts


@pytest.mark.parametrize(
    ("tickers", "start", "end", "cause"),
    [
        ("", *DAYS[:2], "at least one"),
        ([f"T{i}" for i in range(51)], *DAYS[:2], "limit of 50"),
        ("AAPL", DAYS[1], DAYS[0], "after the end"),
        ("AAPL", "01/02/2020", DAYS[0], "such as 2020-01-31"),
        ("AAPL", DAYS[0], None, "end date"),
    ],
)
def test_a_bad_request_is_refused_before_anything_is_sent(session, tickers, start, end, cause):
    with pytest.raises(InputError, match=cause):
        download_history(tickers, start, end)
    assert not session.charts


def test_indices_and_rates_have_tickers_that_may_be_asked_for():
    assert rate_ticker("eur", "USD") == "EURUSD=X"
    assert all(yahoo._TICKER.fullmatch(ticker) for ticker in [*INDICES.values(), "EURUSD=X"])
    assert list(download_history("Nikkei 225", DAYS[0], DAYS[3]).table) == ["^N225"]
