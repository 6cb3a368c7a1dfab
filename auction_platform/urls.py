from datetime import datetime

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
from web.shapes import MOMENT, record


def _time() -> dict[str, datetime]:
    """The clock that rules the close."""
    return {"now": now()}


_APPS = (
    participants.views.routes,
    notices.views.routes,
    bids.views.routes,
    allocation.views.routes,
    orders.views.routes,
)
ENDPOINTS = [
    Endpoint(scope=AS_ANYONE, name="time", path="time", call=_time, public=True, answer=record("now", now=MOMENT)),
    *(endpoint for app in _APPS for endpoint in app.ENDPOINTS),
]

urlpatterns = [
    path("api/v1/", include(([*api_patterns(ENDPOINTS), path("schema", api_reference.schema, name="schema")], "api"))),
    path("", home.home, name="home"),
    path("auctions", home.auction_list, name="auctions"),
    path("public", home.public_list, name="public"),
    path("api", api_reference.browser, name="api_browser"),
    path("health", monitoring.health, name="health"),
    path("ready", monitoring.ready, name="ready"),
    path("metrics", monitoring.metrics, name="metrics"),
    *(page for app in _APPS for page in app.PAGES),
    *form_patterns(ENDPOINTS),
]
if settings.DEMO:
    from auction_platform.demo import pages

    urlpatterns += pages.PAGES

handler400 = "web.middleware.bad_request"
handler404 = "web.middleware.not_found"
handler500 = "web.middleware.server_error"
