from datetime import datetime
from importlib import import_module
from typing import TypedDict

from django.conf import settings
from django.urls import include, path

import allocation.views.routes
import bids.views.routes
import notices.views.routes
import orders.views.routes
import participants.views.routes
from auction_platform import api_reference, home, monitoring
from journal.database import now
from participants.views.scopes import AS_ANYONE
from web.actions import form_patterns
from web.endpoints import Endpoint, api_patterns
from web.lanes import Lane, page


class Clock(TypedDict):
    now: datetime


def _time() -> Clock:
    """The clock that rules the close."""
    return {"now": now()}


_APPS = (
    participants.views.routes,
    bids.views.routes,
    notices.views.routes,
    allocation.views.routes,
    orders.views.routes,
    *([import_module("trading.views.routes")] if settings.TRADING else []),
)
ENDPOINTS = [
    Endpoint(scope=AS_ANYONE, name="time", path="time", call=_time, public=True),
    *(endpoint for app in _APPS for endpoint in app.ENDPOINTS),
]

urlpatterns = [
    path(
        "api/v1/",
        include(([*api_patterns(ENDPOINTS), page("schema", api_reference.schema, "schema", lane=Lane.EXPORTS)], "api")),
    ),
    page("", home.home, "home"),
    page("auctions", home.auction_list, "auctions"),
    page("public", home.public_list, "public"),
    page("api", api_reference.browser, "api_browser"),
    page("health", monitoring.health, "health", lane=Lane.PULSE),
    page("ready", monitoring.ready, "ready", lane=Lane.PROBES),
    page("metrics", monitoring.metrics, "metrics", lane=Lane.PROBES),
    *(pattern for app in _APPS for pattern in app.PAGES),
    *form_patterns(ENDPOINTS),
]
if settings.DEMO:
    from auction_platform.demo import pages

    urlpatterns += pages.PAGES

handler400 = "web.middleware.bad_request"
handler404 = "web.middleware.not_found"
handler500 = "web.middleware.server_error"
