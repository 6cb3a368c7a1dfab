"""One buffered HTTP request through Django's WSGI handler. It runs in a thread, or in a helper process."""

import io
import multiprocessing
import os
import signal
import sys
import threading
from functools import cache
from typing import Any

from asgiref.typing import HTTPScope
from django.conf import settings
from django.core import signals
from django.core.cache import close_caches
from django.core.handlers.wsgi import WSGIHandler
from django.db import close_old_connections, reset_queries
from django.http import HttpRequest
from django.urls import ResolverMatch, reverse

from auction_platform.startup import set_up_django
from journal.database import drop_dead_connection
from web.lanes import MONITORING, lanes_at, route_at

Headers = list[tuple[bytes, bytes]]
Answer = tuple[int, Headers, bytes]
_BODILESS = (204, 304)


class Handler(WSGIHandler):
    def resolve_request(self, request: HttpRequest) -> ResolverMatch:
        """The gate has just looked this address up."""
        request.resolver_match = route_at(request.path_info) or super().resolve_request(request)
        return request.resolver_match


def environ_of(scope: HTTPScope) -> dict[str, str]:
    environ = {
        "REQUEST_METHOD": scope["method"],
        "PATH_INFO": scope["path"].encode(errors="replace").decode("latin-1"),
        "QUERY_STRING": scope["query_string"].decode("latin-1"),
        "REMOTE_ADDR": (scope.get("client") or ("",))[0],
        "SERVER_NAME": "localhost",
        "SERVER_PORT": "80",
        "SERVER_PROTOCOL": "HTTP/1.1",
        "wsgi.url_scheme": scope.get("scheme", "http"),
    }
    for name, value in scope["headers"]:
        # With an underscore, a header could pass for another.
        if b"_" not in name:
            key = (
                "CONTENT_TYPE"
                if name == b"content-type"
                else "HTTP_" + name.decode("latin-1").upper().replace("-", "_")
            )
            joined = f"{environ[key]}{'; ' if name == b'cookie' else ','}" if key in environ else ""
            environ[key] = joined + value.decode("latin-1")
    return environ


def answer(environ: dict[str, str], body: bytes) -> Answer:
    whole = {**environ, "CONTENT_LENGTH": str(len(body)), "wsgi.input": io.BytesIO(body), "wsgi.errors": sys.stderr}
    started: list[Any] = []
    drop_dead_connection()
    response = handlers()[_needs_no_session(environ)](whole, lambda *given: started.extend(given))
    try:
        content = b"".join(response)
    finally:
        response.close()
    headers = [(name.lower().encode("latin-1"), value.strip().encode("latin-1")) for name, value in started[1]]
    if response.status_code in _BODILESS:
        # A cache would take a 304's length for that of what it keeps.
        headers = [each for each in headers if each[0] != b"content-length"]
    elif not response.has_header("Content-Length"):
        headers.append((b"content-length", str(len(content)).encode()))
    return response.status_code, headers, content


def _needs_no_session(environ: dict[str, str]) -> bool:
    path = environ["PATH_INFO"]
    return (
        bool(environ.get("HTTP_AUTHORIZATION")) if path.startswith("/api/v1/") else lanes_at(path).usual in MONITORING
    )


@cache
def handlers() -> tuple[Any, Any]:
    """The whole handler, and the short one for tokens and probes. Call this once before any thread does."""
    # There is no cache and no log of queries, and `answer` looks at the connection before each request.
    signals.request_started.disconnect(reset_queries)
    signals.request_started.disconnect(close_old_connections)
    signals.request_finished.disconnect(close_caches)
    whole, every = Handler(), settings.MIDDLEWARE
    settings.MIDDLEWARE = settings.TOKEN_MIDDLEWARE
    try:
        return whole, Handler()
    finally:
        settings.MIDDLEWARE = every


def load_routes() -> None:
    """Now, so that the first bid does not pay for it."""
    handlers()
    reverse("home")


def become_helper(niceness: int) -> None:
    def leave_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=leave_with_parent, daemon=True).start()
    os.nice(niceness)
    set_up_django()
