from django.urls import get_resolver

from auction_platform.urls import ENDPOINTS

DENIED = (401, 403, 404)


def page_routes():
    for entry in get_resolver().url_patterns:
        if hasattr(entry, "url_patterns"):
            known = {each.route for each in ENDPOINTS}
            yield from (
                (f"api:{p.name}", f"api/v1/{p.pattern}") for p in entry.url_patterns if str(p.pattern) not in known
            )
        else:
            yield entry.name, str(entry.pattern)
