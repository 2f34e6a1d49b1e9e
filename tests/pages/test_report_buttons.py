from pages.ui import report
from tests import app


def sidebar(page):
    return [button.label for button in page.sidebar.button]


def test_a_rerun_offers_both_files_and_computes_neither(monkeypatch):
    made = []
    monkeypatch.setattr(report, "_make", lambda *arguments: made.append(arguments))
    page = app.open_page("/contributions")
    assert sidebar(page) == ["Report", "Excel"]
    assert "Risk report on 20 US stocks" in app.text(page)
    assert not made


def test_with_no_data_it_says_why_there_is_no_report():
    page = app.open_page("/?dataset=own")
    assert not sidebar(page)
    assert "A risk report needs data" in app.text(page)
