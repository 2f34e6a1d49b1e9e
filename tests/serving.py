"""Starts the real server and a browser, for tests and benchmarks."""

import contextlib
import os
import shutil
import socket
import subprocess
import sys
import threading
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
    """The headless shell comes first, because it opens a page with half the work of the whole browser."""
    names = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome", "chrome")
    return os.environ.get("RISKCORE_BROWSER") or next(filter(None, map(shutil.which, names)), None)


def launch_browser(playwright):
    return playwright.chromium.launch(executable_path=browser_path(), args=_QUIET.split())


@contextlib.contextmanager
def serve(command=None, *, cwd=ROOT, env=None, log=subprocess.DEVNULL, port=None):
    """Yields the address and the process of a server that answers. ``command`` takes ``--port``."""
    port = port or free_port()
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


class Cable:
    """Carries connections to a server on this machine, and can be pulled out."""

    def __init__(self, url):
        self._target, self._ends, self.plugged = ("127.0.0.1", int(url.rpartition(":")[2])), [], True
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{self._listener.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        while True:
            near = self._listener.accept()[0]
            if not self.plugged:
                near.close()
                continue
            self._ends += [near, far := socket.create_connection(self._target)]
            for ends in ((near, far), (far, near)):
                threading.Thread(target=self._carry, args=ends, daemon=True).start()

    def _carry(self, source, sink):
        with contextlib.suppress(OSError):
            while chunk := source.recv(1 << 16):
                sink.sendall(chunk)
            sink.shutdown(socket.SHUT_WR)

    def pull(self):
        self.plugged = False
        while self._ends:
            with contextlib.suppress(OSError), self._ends.pop() as end:
                end.shutdown(socket.SHUT_RDWR)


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
