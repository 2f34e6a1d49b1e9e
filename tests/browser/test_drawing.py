"""Tables and clouds of dots, which the app draws itself."""

import re

import numpy as np
from playwright.sync_api import expect

from tests.browser.test_export import save

_DOTS = "paths => paths.flatMap(path => path.getAttribute('d').split('M').slice(1))"


def column(grid, place):
    cells = grid.locator(f"td:nth-child({place})").all_text_contents()
    return [float(re.sub(r"[^\d.-]", "", cell.replace("−", "-"))) for cell in cells]


def test_a_table_sorts_by_its_numbers_from_the_keyboard(visit):
    grid = visit("/contributions").get_by_role("region", name="Contributions")
    heading = grid.get_by_role("button", name="Incremental")
    place = grid.locator("th").all_text_contents().index("Incremental") + 1
    given = column(grid, place)
    assert len({len(f"{number:.0f}") for number in given}) > 1, "text would sort the same way"
    for expected in (sorted(given), sorted(given, reverse=True), given):
        heading.press("Enter")
        assert column(grid, place) == expected


def test_a_long_table_scrolls_to_its_last_row(visit):
    grid = visit("/data?dataset=us_stocks&view=table").get_by_role("region", name="The data")
    rows = grid.locator("tbody tr")
    while (count := rows.count()) < 500:
        rows.last.scroll_into_view_if_needed()
        expect(rows).not_to_have_count(count)
    dates = grid.locator("td:first-child").all_text_contents()
    assert len(set(dates)) == len(dates) == 500


def test_a_cloud_has_its_dots_where_plotly_puts_them_and_is_saved_whole(visit, tmp_path):
    page = visit("/backtest")
    chart = page.locator(".live-chart").first
    exceedances = int(page.get_by_test_id("stMetricValue").first.inner_text())
    ours = [dot.removesuffix("h0").split(",") for dot in chart.locator(".cloud").evaluate_all(_DOTS)]
    assert len(ours) == exceedances > 150
    area = chart.locator(".nsewdrag").first.bounding_box()
    x, y = min(np.array(ours, float).tolist(), key=lambda dot: dot[1])
    page.mouse.move(area["x"] + x, area["y"] + y)
    expect(chart.locator(".hoverlayer")).to_contain_text("2020")  # the worst day
    svg = save(page, page.locator("button[data-save=svg]").first, tmp_path).read_text(encoding="utf-8")
    assert svg.count('class="point"') == exceedances

    chart.evaluate("chart => Plotly.restyle(chart, {'marker.maxdisplayed': 0})")
    places = chart.locator(".scatterlayer .point").evaluate_all(
        "all => all.map(p => p.getAttribute('transform'))"
    )
    plotlys = [re.findall(r"[-\d.]+", place) for place in places]
    np.testing.assert_allclose(
        *(sorted(np.array(dots, float).tolist()) for dots in (ours, plotlys)), atol=0.02
    )
    expect(chart.locator(".cloud")).to_have_count(0)
