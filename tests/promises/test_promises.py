"""Links and saved work made with any release must keep showing the same numbers.

``links.json`` and ``work-v1.json`` are as a release left them. Add to them, and never edit what is there
unless a number was wrong.
"""

import json
from pathlib import Path
from urllib.parse import urlencode, urlsplit

import pytest

from pages.ui.contents import PAGES
from tests.app import messages, numbers, open_page, ran, text

HERE = Path(__file__).parent
LINKS = json.loads((HERE / "links.json").read_text(encoding="utf-8"))


def assert_shows(app, expected):
    assert not app.error
    assert "was not used" not in messages(app)
    shown = {value for value, _ in numbers(text(app))}
    assert expected
    assert [number for number in expected if numbers(number)[0][0] not in shown] == []


@pytest.mark.parametrize("link", LINKS)
def test_a_link_shows_the_numbers_it_did(link):
    assert_shows(open_page(link), LINKS[link])


def test_every_page_has_a_link():
    assert {urlsplit(link).path.strip("/") for link in LINKS} == set(PAGES)


def test_saved_work_of_format_1_opens_whole():
    app = open_page("/data")
    app.file_uploader[0].set_value([("work.json", (HERE / "work-v1.json").read_bytes(), "application/json")])
    query, state = urlencode(ran(app).query_params), {"work": app.session_state["work"]}
    assert "Converted Oil from EUR into USD by Rate" in text(app)
    assert_shows(open_page(f"/?{query}", state=state), ["1,585", "1,783"])
    assert "Energy" in text(open_page(f"/contributions?{query}&by=group", state=state))
