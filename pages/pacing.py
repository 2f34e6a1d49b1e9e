"""Sends the browser a moved slider's chart first, and the rest of the page just after.

Streamlit streams a run as about a hundred messages, and the browser goes over the whole page for each few that
arrive. The chart would wait for all that. So a rerun is held back until its first new chart is ready. A copy of
the chart goes ahead alone, and then the whole run follows, unchanged and in order.
"""

import asyncio
from collections.abc import Awaitable, Callable
from typing import NamedTuple

from starlette.types import ASGIApp, Message, Receive, Scope, Send
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

HOLD = 0.3
"""The most seconds that a run is held for its chart. After that the user should see that it is running."""
HEAD_START = 0.1
"""Seconds that the browser gets to draw the chart. A large one, such as a surface, gets up to twice as long."""
_LARGE_BYTES = 150_000
_REPLIES = ("file_urls_response", "backend_operation_response", "heartbeat_ack")
_REMEMBERED = 100


class _Chart(NamedTuple):
    id: str
    version: str


class _Screen:
    """The charts that the browser shows, by their place in the page, as far as the messages sent to it tell."""

    def __init__(self) -> None:
        self.page = ""
        self._charts: dict[tuple[int, ...], _Chart] = {}
        self._written: set[tuple[int, ...]] = set()
        self._ids: dict[str, str] = {}

    def chart_in(self, message: ForwardMsg) -> _Chart | None:
        """A large element that the browser has had before comes again as its hash alone."""
        version = message.ref_hash or message.hash
        component = message.delta.new_element.bidi_component
        if name := component.id if component.component_name == "chart" else self._ids.pop(version, ""):
            self._ids[version] = name
            if len(self._ids) > _REMEMBERED:
                del self._ids[next(iter(self._ids))]
        return _Chart(name, version) if name else None

    def would_redraw(self, message: ForwardMsg) -> bool:
        old, new = self._charts.get(tuple(message.metadata.delta_path)), self.chart_in(message)
        return bool(old and new and old.id == new.id and old.version != new.version)

    def take(self, message: ForwardMsg) -> None:
        place = tuple(message.metadata.delta_path)
        if message.HasField("new_session"):
            self._written = set()
            if message.new_session.page_script_hash != self.page:
                self._charts = {}
        elif message.HasField("navigation"):
            self.page = message.navigation.page_script_hash
        elif _is_end(message):  # the browser now drops what this run did not write
            self._charts = {at: chart for at, chart in self._charts.items() if at in self._written}
        elif message.ref_hash or message.delta.HasField("new_element"):
            self._charts = {at: chart for at, chart in self._charts.items() if at[: len(place)] != place}
            if chart := self.chart_in(message):
                self._charts[place] = chart
                self._written.add(place)
        elif message.delta.HasField("add_block"):
            self._charts.pop(place, None)


def _is_end(message: ForwardMsg) -> bool:
    return (
        message.HasField("script_finished") and message.script_finished != ForwardMsg.FINISHED_EARLY_FOR_RERUN
    )


class Outbox:
    """One browser's messages. ``put`` them as they come, while ``deliver`` runs."""

    def __init__(self, send: Callable[[bytes], Awaitable[None]]) -> None:
        self._send, self._screen = send, _Screen()
        self._held: list[tuple[bytes, ForwardMsg]] = []
        self._awaiting_chart = False
        self._timer: asyncio.TimerHandle | None = None
        self._ready: asyncio.Queue[bytes] = asyncio.Queue()

    def put(self, data: bytes) -> None:
        message = ForwardMsg.FromString(data)
        if message.WhichOneof("type") in _REPLIES:
            self._ready.put_nowait(data)
            return
        if message.HasField("new_session"):
            self._begin(message.new_session.page_script_hash)
        self._held.append((data, message))
        if not self._timer or (self._awaiting_chart and _is_end(message)):
            self._release()
        elif self._awaiting_chart and self._screen.would_redraw(message):
            self._ready.put_nowait(data)
            self._awaiting_chart = False
            self._release_in(HEAD_START * (1 + min(len(data) / _LARGE_BYTES, 1)))

    async def deliver(self) -> None:
        while True:
            await self._send(await self._ready.get())

    def _begin(self, page: str) -> None:
        self._release()
        if page == self._screen.page:
            self._awaiting_chart = True
            self._release_in(HOLD)

    def _release_in(self, seconds: float) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = asyncio.get_running_loop().call_later(seconds, self._release)

    def _release(self) -> None:
        if self._timer:
            self._timer.cancel()
        for data, message in self._held:
            self._screen.take(message)
            self._ready.put_nowait(data)
        self._held, self._awaiting_chart, self._timer = [], False, None


class ChartFirst:
    """ASGI middleware that gives each of Streamlit's websockets an ``Outbox``."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "websocket" or not scope["path"].endswith("/_stcore/stream"):
            return await self._app(scope, receive, send)
        outbox = Outbox(lambda data: send({"type": "websocket.send", "bytes": data}))

        async def paced(message: Message) -> None:
            if message.get("bytes") is None:
                await send(message)
            elif delivery.done():
                delivery.result()  # raises what the failed send raised
            else:
                outbox.put(message["bytes"])

        delivery = asyncio.create_task(outbox.deliver())
        try:
            await self._app(scope, receive, paced)
        finally:
            delivery.cancel()
            await asyncio.gather(delivery, return_exceptions=True)  # a send fails when the browser has gone
