"""What a user feels, in a real browser: launch, opening a page, and moving its main control.

Each measurement of the app is followed at once by the same one of the floor page, so that noise hits both.
"""

import sys
import time
from dataclasses import dataclass
from statistics import median

from playwright.sync_api import sync_playwright

from benchmarks.timing import table
from tests import serving

FLOOR = [sys.executable, "-m", "benchmarks.floor"]
LAUNCH_TARGET, OPEN_SECONDS = 1.5, 3.0
_SCREEN = {"width": 1366, "height": 768}


@dataclass(frozen=True)
class Visit:
    """A page, the label of its main control, and the most floors that moving it should take."""

    link: str
    control: str = "Confidence"
    target: float = 2.0


FLOOR_VISIT = Visit("/", "Slope")
VISITS = (
    Visit("/"),
    Visit("/data", "Dates"),
    Visit("/methods"),
    Visit("/backtest"),
    Visit("/contributions"),
    Visit("/stress", "Push"),
    Visit("/options", target=3),
    Visit("/surface", target=3),
    Visit("/frontier"),
    Visit("/definitions"),
    Visit("/counterexamples", "Chance that an option pays"),
    Visit("/coherence?view=spectral"),
    Visit("/aggregation", "Strength", 3),
    Visit("/estimation", "Tail index", 3),
    Visit("/gallery", ""),
)

# `drawn()` gives the time of the first painted frame in which the page's first chart is a new one.
_WATCH = """
addEventListener("keydown", () => (window.pressed = performance.now()), true);
window.drawn = () => {
  const chart = () => document.querySelector(".js-plotly-plot:has(.main-svg .legend, .main-svg .trace, canvas)");
  const contents = (c) => JSON.stringify([c.data, c.layout.shapes, c.layout.annotations], (k, v) =>
    k.startsWith("_") || k === "uid" ? undefined : v);
  let data = chart()?.data;
  const before = data && contents(chart());
  return new Promise((resolve, reject) => {
    setTimeout(reject, 60000, "the chart was not redrawn");
    const look = () => {
      const now = chart();
      if (now?._fullData && now.data !== data) {
        data = now.data;
        if (contents(now) !== before) return setTimeout(() => resolve(performance.now()));
      }
      requestAnimationFrame(look);
    };
    look();
  });
};
window.opened = drawn();
"""


def _context(browser):
    context = browser.new_context(viewport=_SCREEN)
    context.set_default_timeout(60_000)
    context.add_init_script(_WATCH)
    return context


def _open(page, address):
    """Seconds to the first chart, and to the end of the page."""
    page.bring_to_front()
    page.goto(address, wait_until="commit")
    page.wait_for_function("window.opened !== undefined")
    first = page.evaluate("opened")
    serving.settle(page)
    return first / 1000, page.evaluate("performance.now()") / 1000


def _move(page, control, key):
    """Seconds from a key press on a slider, or from Enter in a list, to the redrawn chart."""
    page.bring_to_front()
    slider = page.locator(".stSlider", has_text=control).get_by_role("slider")
    if slider.count():
        slider.first.focus()
    else:
        page.locator(".stSelectbox", has_text=control).get_by_role("combobox").click()
        page.get_by_role("option").first.wait_for()
        page.keyboard.press({"ArrowLeft": "ArrowDown", "ArrowRight": "ArrowUp"}[key])
        key = "Enter"
    page.wait_for_timeout(150)
    page.evaluate("() => { window.redrawn = drawn() }")
    page.keyboard.press(key)
    seconds = page.evaluate("async () => (await redrawn) - pressed") / 1000
    serving.settle(page)
    page.wait_for_timeout(250)  # the other page must not pay for this one's last frames
    return seconds


def launch(browser, command):
    """Seconds from starting the process to the first chart, in a browser that has nothing cached."""
    with _context(browser) as context:
        page, start = context.new_page(), time.monotonic()
        with serving.serve(command) as (url, _):
            up = time.monotonic() - start
            return up + _open(page, url)[0]


def launch_rows(browser, rounds=3):
    times = [(launch(browser, None), launch(browser, FLOOR)) for _ in range(rounds)]
    ours, floor = map(median, zip(*times, strict=True))
    verdict = "Short" if ours > LAUNCH_TARGET * floor else ""
    yield f"{ours:.2f} s", f"{floor:.2f} s", f"{ours / floor:.2f}×", f"{LAUNCH_TARGET}×", verdict


def page_rows(browser, visits=VISITS, moves=4):
    """On a server that has shown only its first page. Moves go left to new values, then back over them."""
    with serving.serve() as (url, _), serving.serve(FLOOR) as (floor_url, _), _context(browser) as context:
        page, floor = context.new_page(), context.new_page()
        _open(page, url + "/?dataset=markets")  # the browser's own files, and not a result used below
        for visit in visits:
            first, whole = _open(page, url + visit.link)
            _open(floor, floor_url)  # afresh too, or the browser would have optimised its scripts alone
            cells, short = [f"`{visit.link}`", f"{first:.1f} s", f"{whole:.1f} s", visit.control], []
            if first > OPEN_SECONDS:
                short.append("to open")
            if visit.control:
                times = [
                    (_move(page, visit.control, key), _move(floor, FLOOR_VISIT.control, key))
                    for key in ["ArrowLeft"] * moves + ["ArrowRight"] * moves
                ]
                ours, floors = zip(*times, strict=True)
                new, seen, least = median(ours[:moves]), median(ours[moves:]), median(floors)
                cells += [f"{1000 * least:.0f} ms", f"{1000 * new:.0f} ms", f"{new / least:.2f}×"]
                cells += [f"{seen / least:.2f}×", f"{visit.target:g}×"]
                if new > visit.target * least:
                    short.append("to redraw")
            else:
                cells += [""] * 5
            yield *cells, f"Short {' and '.join(short)}" if short else ""


def main(links=()):
    """With ``links``, such as "/backtest", measure only those pages."""
    with sync_playwright() as playwright:
        browser = serving.launch_browser(playwright)
        if not links:
            table(("Launch to first chart", "Floor", "Ratio", "Target", ""), launch_rows(browser))
        heads = [
            "Page",
            "First chart",
            "Whole page",
            "Main control",
            "Floor",
            "New value",
            "Ratio",
            "Seen before",
            "Target",
            "",
        ]
        visits = [visit for visit in VISITS if not links or visit.link.partition("?")[0] in links]
        table(heads, page_rows(browser, visits))


if __name__ == "__main__":
    main(sys.argv[1:])
