import os
from urllib.parse import urlsplit

import pytest

from tests import serving


@pytest.fixture(scope="session")
def chromium():
    if serving.browser_path() is None:
        reason = "needs Chromium or Chrome on the PATH, or RISKCORE_BROWSER"
        pytest.fail(reason) if os.environ.get("CI") else pytest.skip(reason)


@pytest.fixture(scope="module")  # Playwright holds the thread's event loop, which other modules need
def browser(chromium):
    from playwright.sync_api import expect, sync_playwright

    with sync_playwright() as playwright:
        expect.set_options(timeout=30_000)
        yield serving.launch_browser(playwright)


@pytest.fixture(scope="session")
def server(chromium):
    with serving.serve() as (url, _):
        yield url


@pytest.fixture
def visit(browser, server):
    """Opens a link as a new user, and checks afterwards that the browser asked no other host for anything."""
    contexts, hosts = [], set()

    def visit(link, *, url=server, init_script=None):
        context = browser.new_context(viewport={"width": 1366, "height": 768})
        context.set_default_timeout(30_000)
        contexts.append(context)
        context.on("request", lambda request: hosts.add(urlsplit(request.url).hostname))
        page = context.new_page()
        if init_script:
            page.add_init_script(init_script)
        page.goto(url + link)
        serving.settle(page)
        return page

    yield visit
    for context in contexts:
        context.close()
    assert hosts <= {"127.0.0.1", None}
