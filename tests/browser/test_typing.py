"""Numbers as people type them, in a real box and a real table."""

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests import serving
from tests.browser.test_choices import cell
from tests.browser.test_frame import go, headline, var


def type_in(page, label, text):
    page.get_by_role("textbox", name=label).fill(text)
    page.keyboard.press("Enter")


def fill(page, row, text, x=100):
    cell(page, 0, x, row)
    if not page.locator(".gdg-input").count():
        page.keyboard.press("Enter")
    page.locator(".gdg-input").fill(text)
    page.keyboard.press("Enter")
    page.wait_for_timeout(300)
    serving.settle(page)


def test_a_box_shows_how_it_was_read_and_keeps_what_it_cannot_read(visit):
    page = visit("/")
    box = page.get_by_role("textbox", name="Position value")
    type_in(page, "Position value", "$2.5M")
    expect(box).to_have_value("2,500,000")
    type_in(page, "Position value", "a lot")
    expect(page.get_by_test_id("stAlert")).to_contain_text("“a lot” is not a number")
    expect(box).to_have_value("a lot")
    expect(headline(page)).to_have_text(var(0.95))
    type_in(page, "Position value", "1 000,5")
    page.wait_for_url("**value=1000.5")
    expect(page.get_by_test_id("stAlert")).to_have_count(0)


@pytest.mark.long
def test_a_table_reads_every_spelling_and_names_a_cell_that_it_cannot(visit):
    page = visit("/definitions?view=atom&losses=1,2,3,4")
    for row, text in enumerate(("4%", "1,000", "0,25", "1/8"), 1):
        fill(page, row, text)
    page.wait_for_url("**losses=0.04%2C1000%2C0.25%2C0.125")
    expect(page.get_by_text("“1,000” as 1000")).to_be_visible()
    fill(page, 2, "ten")
    expect(page.get_by_test_id("stAlert")).to_contain_text("Row 2, Loss: “ten” is not a number")
    fill(page, 1, "3")
    fill(page, 2, "(10)")
    page.wait_for_url("**losses=3%2C-10%2C0.25%2C0.125")


def test_a_series_is_corrected_to_profits_and_stays_so_after_a_reload(visit):
    moves = pd.Series(np.random.default_rng(2).normal(0, 1.2, 300).round(2), name="Desk")
    content = moves.set_axis(pd.bdate_range("2020-01-01", periods=300, name="Date")).to_csv().encode()
    page = visit("/data?view=table")
    page.locator("input[type=file]").set_input_files(
        {"name": "a.csv", "mimeType": "text/csv", "buffer": content}
    )
    expect(page.locator(".st-key-byline")).to_contain_text("300 daily returns")
    serving.settle(page)
    grid = page.get_by_test_id("data-grid-canvas")
    for _ in range(2):
        grid.click(position={"x": 0.39 * grid.bounding_box()["width"], "y": 50}, force=True)
        page.wait_for_timeout(300)
    page.get_by_role("option", name="Profits in money").click()
    expect(page.locator(".st-key-byline")).to_contain_text("300 daily profits")
    go(page, "Risk")
    page.reload()
    expect(headline(page)).to_have_text(f"{np.quantile(-moves, 0.95, method='inverted_cdf'):.2f}")
