"""Serves plotly.js from the installed package, so that the charts work offline."""

from functools import cache
from gzip import compress
from importlib import resources

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route


@cache
def _script(packed: bool) -> bytes:
    source = (resources.files("plotly") / "package_data" / "plotly.min.js").read_bytes()
    return compress(source, 1) if packed else source


def _serve(request: Request) -> Response:
    packed = request.url.hostname not in ("127.0.0.1", "localhost")  # there it costs more than it saves
    headers = {"Cache-Control": "max-age=86400"} | ({"Content-Encoding": "gzip"} if packed else {})
    return Response(_script(packed), media_type="text/javascript", headers=headers)


ROUTE = Route("/{base:path}plotly.min.js", _serve)
