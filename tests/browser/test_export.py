import re

import numpy as np
import openpyxl
import pytest
from PIL import Image

from riskcore.charts import theme
from riskcore.charts.printing import STYLE


def save(page, button, folder):
    with page.expect_download() as started:
        button.click()
    path = folder / started.value.suggested_filename
    started.value.save_as(path)
    return path


def both_formats(page, folder):
    """The first chart's SVG as text, and its PNG, which must be white, thesis-sized and not blank."""
    svg, png = (
        save(page, page.locator(f"button[data-save={kind}]").first, folder) for kind in ("svg", "png")
    )
    text, image = svg.read_text(encoding="utf-8"), Image.open(png).convert("RGBA")
    assert f'width="{theme.PRINT_WIDTH}"' in text
    assert "Helvetica" in text
    assert not re.search(r"rgb\(0, 0, [1-9]\d?\)", text), "one of Streamlit's placeholder colours"
    assert image.width == 3 * theme.PRINT_WIDTH
    assert image.getpixel((0, 0)) == (255, 255, 255, 255)
    assert (np.asarray(image.convert("HSV"))[..., 1] > 40).mean() > 0.02
    return text


def test_a_flat_chart_is_saved_in_the_print_style_even_from_the_dark_theme(visit, tmp_path):
    page = visit("/")
    page.emulate_media(color_scheme="dark")
    page.reload()
    page.locator(".js-plotly-plot .bars").first.wait_for()
    svg = both_formats(page, tmp_path)
    red, green, blue = bytes.fromhex(STYLE["shades"][theme.CVAR][1:])
    assert f"fill: rgb({red}, {green}, {blue})" in svg
    assert "fill: rgb(17, 17, 17)" in svg
    assert "<image" not in svg


@pytest.mark.long
def test_a_3d_chart_is_saved_in_the_print_style(visit, tmp_path):
    page = visit("/surface?market=typed")
    page.wait_for_function("document.querySelector('.live-chart')?._fullLayout?.scene?._scene")
    assert "data:image/png" in both_formats(page, tmp_path)


def test_one_click_on_any_page_gives_the_report_and_the_workbook(visit, tmp_path):
    page = visit("/?dataset=factor_etfs&last=300&confidence=99&method=normal&value=2000000")
    var = page.get_by_test_id("stMetricValue").first.inner_text()
    page.locator(".st-key-contents").get_by_role("link", name="Definitions").click()
    page.get_by_role("heading", name="What exactly are VaR and CVaR?").wait_for()
    buttons = page.locator(".st-key-report button")
    box = buttons.last.bounding_box()
    assert box["y"] + box["height"] <= 768

    sheet = openpyxl.load_workbook(save(page, buttons.last, tmp_path))["VaR and CVaR"]
    assert next(f"{row[1].value:.2%}" for row in sheet if row[0].value == "Normal") == var
    report = save(page, buttons.first, tmp_path)
    page.context.set_offline(True)
    page.goto(report.as_uri())
    assert f"{var} of NAV" in page.locator(".headline").inner_text()
    assert (
        page.locator("figure .js-plotly-plot .cartesianlayer").count() == page.locator("figure").count() == 7
    )
