from notices.views import (
    admission_routes,
    pages,
    planning_routes,
    reference_routes,
    terms_page,
    terms_routes,
    window_routes,
)
from web.lanes import page

ENDPOINTS = [
    *terms_routes.ENDPOINTS,
    *admission_routes.ENDPOINTS,
    *window_routes.ENDPOINTS,
    *planning_routes.ENDPOINTS,
    *reference_routes.ENDPOINTS,
]
PAGES = [
    page("auctions/new", terms_page.edit_terms, "new_auction"),
    page("auctions/<uuid:auction_id>/edit", terms_page.edit_terms, "edit_terms"),
    page("auctions/<uuid:auction_id>/copy", pages.copy_auction, "copy_auction"),
    page("auctions/<uuid:auction_id>/invite", pages.invite_several, "invite_several"),
    *(each.pattern for each in terms_routes.PRINTED),
    page("rulebooks", pages.rulebooks, "rulebooks"),
    page("programmes", pages.programme_list, "programmes"),
    page("bars", pages.bar_list, "bars"),
    page("shared-lines", pages.shared_lines, "shared_lines"),
    page("calendar", pages.business_days, "calendar"),
    *reference_routes.PAGES,
    page("feed.atom", pages.atom_feed, "feed"),
]
