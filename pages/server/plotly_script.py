"""Serves plotly.js from the installed package, so that the charts work offline."""

from functools import cache
from gzip import compress
from importlib import resources

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

_OPENING = b'() => {\n"use strict";var Plotly=(()=>{', b'(function(){"use strict";var Plotly=(function(){'
_CLOSING = b"return Plotly;\n}));", b"return Plotly;\n})));"


@cache
def script() -> bytes:
    """With its two outer functions in a form that a browser compiles at once.

    As arrows they are put off, so that all 5 MB are read three times, which takes nearly twice as long.
    """
    source = (resources.files("plotly") / "package_data" / "plotly.min.js").read_bytes()
    if source.count(_OPENING[0]) == source.count(_CLOSING[0]) == 1:
        return source.replace(*_OPENING).replace(*_CLOSING)
    return source


@cache
def _compressed() -> bytes:
    return compress(script(), 1)


def _serve(request: Request) -> Response:
    headers = {"Cache-Control": "max-age=86400"}
    if request.url.hostname in ("127.0.0.1", "localhost"):  # where packing costs more than it saves
        return Response(script(), media_type="text/javascript", headers=headers)
    return Response(
        _compressed(), media_type="text/javascript", headers=headers | {"Content-Encoding": "gzip"}
    )


ROUTE = Route("/{base:path}plotly.min.js", _serve)
