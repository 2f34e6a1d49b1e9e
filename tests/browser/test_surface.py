import math
from urllib.parse import parse_qs, urlsplit

import pytest

from tests.browser.test_typing import fill
from tests.serving import settle

CAMERAS = """() => ['scene', 'scene2'].map(
    name => Object.values(document.querySelector('.live-chart')._fullLayout[name]._scene.getCamera().eye))"""
BEARING = """() => {
    const { eye, center } = document.querySelector('.live-chart')._fullLayout.scene._scene.getCamera();
    return Math.atan2(eye.x - center.x, center.y - eye.y);
}"""
HEIGHT = "() => document.querySelector('.live-chart')._fullData[0].z[0]"


def click_at(page, chart, x, y):
    """Click a flat chart at a point given in its own units."""
    chart.scroll_into_view_if_needed()
    left, top = chart.evaluate(
        """(chart, [x, y]) => {
            const {xaxis, yaxis} = chart._fullLayout, box = chart.getBoundingClientRect();
            return [box.left + xaxis._offset + xaxis.l2p(x), box.top + yaxis._offset + yaxis.l2p(y)];
        }""",
        [x, y],
    )
    page.mouse.move(left, top, steps=3)
    page.wait_for_timeout(200)
    page.mouse.click(left, top)


@pytest.mark.long
def test_the_cameras_stay_when_the_level_changes(visit):
    page = visit("/surface")
    page.wait_for_function("document.querySelector('.live-chart')?._fullLayout?.scene2?._scene")
    box, start = page.locator(".live-chart").first.bounding_box(), page.evaluate(CAMERAS)
    for share in (0.2, 0.7):
        x, y = box["x"] + share * box["width"], box["y"] + box["height"] / 2
        page.mouse.move(x, y)
        page.mouse.down()
        page.mouse.move(x + 70, y + 20, steps=4)
        page.mouse.up()
    page.wait_for_timeout(1000)
    turned, height = page.evaluate(CAMERAS), page.evaluate(HEIGHT)
    assert all(after != pytest.approx(before, abs=0.1) for before, after in zip(start, turned, strict=True))

    page.get_by_role("slider", name="Confidence").press("ArrowRight")
    page.wait_for_function(f"({HEIGHT})() !== {height}")
    settle(page)
    assert page.evaluate(CAMERAS) == [pytest.approx(camera, abs=0.01) for camera in turned]


def test_a_slow_frame_does_not_throw_the_surface_beyond_the_drag(visit):
    page = visit("/surface?market=typed&show=cvar")
    before = page.evaluate(BEARING)
    height = page.locator(".live-chart canvas").first.evaluate(
        """async canvas => {
            const { left, top } = canvas.getBoundingClientRect();
            const block = (milliseconds) => {
                for (const end = performance.now() + milliseconds; performance.now() < end; );
            };
            const send = (type, x, buttons) => canvas.dispatchEvent(
                new MouseEvent(type, { clientX: left + x, clientY: top + 200, buttons, bubbles: true }));
            await new Promise(requestAnimationFrame);
            send("mousemove", 200, 0);
            for (const [type, x] of [["mousedown", 200], ["mousemove", 230], ["mousemove", 260]]) {
                block(10);
                send(type, x, 1);
            }
            block(100);
            await new Promise(requestAnimationFrame);
            await new Promise(requestAnimationFrame);
            send("mouseup", 260, 0);
            return canvas.clientHeight;
        }"""
    )
    # Plotly turns a scene by half a circle for a drag as long as the scene is high.
    assert before - page.evaluate(BEARING) == pytest.approx(math.pi * 60 / height, abs=0.01)


def test_the_surface_is_still_turned_after_a_portfolio_is_picked_on_it(visit):
    page = visit("/surface?market=typed&show=cvar")
    start, box = page.evaluate(BEARING), page.locator(".live-chart").first.bounding_box()
    x, y = box["x"] + 0.55 * box["width"], box["y"] + 0.6 * box["height"]
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 40, y, steps=3)
    page.mouse.up()
    turned = page.evaluate(BEARING)
    assert start - turned > 0.2

    page.mouse.move(x, y, steps=3)
    page.locator(".hovertext").wait_for()
    page.mouse.click(x, y)
    page.get_by_role("button", name="Make this my portfolio").wait_for()
    page.get_by_role("tab", name="The surface").click()
    page.wait_for_function("document.querySelector('.live-chart')?._fullLayout?.scene?._scene")
    settle(page)
    assert page.evaluate(BEARING) == pytest.approx(turned, abs=0.01)


@pytest.mark.long
def test_a_click_on_the_contours_picks_a_portfolio(visit):
    page = visit("/surface?market=typed&view=map")
    click_at(page, page.locator(".live-chart").first, 0.3 + 0.5 / 2, 0.5 * 3**0.5 / 2)
    page.get_by_text("C 50%, B 30% and A 20%").wait_for()
    assert parse_qs(urlsplit(page.url).query)["pick"] == ["20,30"]


def test_a_click_on_a_frontier_chooses_that_point(visit):
    page = visit("/frontier?market=typed")
    chart = page.locator(".live-chart").first
    click_at(page, chart, *chart.evaluate("chart => ['x', 'y'].map(axis => chart._fullData[2][axis][15])"))
    page.wait_for_url("**along=7*")
    assert float(parse_qs(urlsplit(page.url).query)["along"][0]) == 75


def test_a_click_on_the_surface_picks_a_portfolio_and_a_drag_does_not(visit):
    page = visit("/surface?market=typed&show=cvar")
    box = page.locator(".live-chart").first.bounding_box()
    x, y = box["x"] + 0.55 * box["width"], box["y"] + 0.6 * box["height"]
    page.mouse.move(x, y, steps=3)
    page.mouse.down()
    page.mouse.move(x + 12, y, steps=3)
    page.mouse.up()
    page.wait_for_timeout(1000)
    assert "pick" not in page.url and page.get_by_role("button", name="3D is a bitmap").is_visible()
    page.mouse.move(x, y, steps=3)
    hovered = page.locator(".hovertext").text_content()
    page.mouse.click(x, y)
    page.wait_for_url("**pick=**")
    first, second = map(float, parse_qs(urlsplit(page.url).query)["pick"][0].split(","))
    assert hovered.startswith(f"A {first:.1f}%B {second:.1f}%")


def test_a_typed_bound_is_linked_with_its_asset(visit):
    page = visit("/frontier?dataset=us_stocks&last=100&w.AAPL=40&w.KO=60&view=chosen&bounded=GE&low=&high=5")
    width = page.get_by_test_id("data-grid-canvas").first.bounding_box()["width"]
    fill(page, 2, "20", x=width - 30)
    page.wait_for_url("**bounded=KO**")
    query = parse_qs(urlsplit(page.url).query)
    assert (query["bounded"], query["high"]) == (["KO,GE"], ["20,5"])
    page.get_by_text("AAPL 80% and KO 20%").wait_for()
