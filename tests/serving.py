"""Starts the real server and a browser, for tests and benchmarks."""

import contextlib
import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

ROOT = Path(__file__).parents[1]
_QUIET = (
    "--disable-background-networking --disable-component-update --disable-sync --disable-quic --no-first-run"
)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def browser_path():
    names = ("chromium", "chromium-browser", "google-chrome", "chrome")
    return os.environ.get("RISKCORE_BROWSER") or next(filter(None, map(shutil.which, names)), None)


def launch_browser(playwright):
    return playwright.chromium.launch(executable_path=browser_path(), args=_QUIET.split())


@contextlib.contextmanager
def serve(command=None, *, cwd=ROOT, env=None, log=subprocess.DEVNULL):
    """Yields the address and the process of a server that answers. ``command`` takes ``--port``."""
    port = free_port()
    command = command or [sys.executable, "-m", "riskcore"]
    environment = os.environ | {"STREAMLIT_SERVER_HEADLESS": "true"} | (env or {})
    process = subprocess.Popen(
        [*command, "--port", str(port)], cwd=cwd, env=environment, stdout=log, stderr=log
    )
    url = f"http://127.0.0.1:{port}"
    try:
        wait_until_up(url, process)
        yield url, process
    finally:
        process.terminate()
        try:
            process.wait(10)
        except subprocess.TimeoutExpired:
            process.kill()


def wait_until_up(url, process, seconds=120):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    deadline = time.monotonic() + seconds
    while process.poll() is None and time.monotonic() < deadline:
        with contextlib.suppress(OSError), direct.open(f"{url}/_stcore/health", timeout=2):
            return
        time.sleep(0.02)
    raise RuntimeError("the server did not start")


def settle(page, seconds=90):
    """Wait until the script has run and every chart is drawn."""
    page.wait_for_function(
        """() => document.querySelector('[data-testid="stApp"][data-test-script-state="notRunning"] h1')
            && !document.querySelector('[data-testid="stSkeleton"], [data-stale="true"]')
            && [...document.querySelectorAll('.stPlotlyChart, .live-chart, [class*="st-key-"][class*="-chart-"]')]
                .every(c => c.querySelector('.main-svg'))""",
        timeout=1000 * seconds,
    )
