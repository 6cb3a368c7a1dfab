"""Pages that stay open through the long walk. They never poll, so each is pushed or told to fetch whatever changes."""

import json
import time
from difflib import unified_diff

from django.http import QueryDict
from lxml import html

from allocation.live.listeners import Listener, Page
from allocation.live.pushes import Planner
from allocation.views.page_pushes import PagePlanner
from notices.viewers import settled_auction, viewer_as_is
from tests.support.regions import plain

_PAGE = "auctions/<uuid:auction_id>"
_PATIENCE = 15
# The desk comes last, since it shows which bidders have opened theirs.
_OPEN = [
    ("member", f"{_PAGE}/orders"),
    *((part, _PAGE) for part in ("alpha", "member", "coordinator", "issuer", "auditor", "operator")),
]


def _regions(elements):
    """One with a key is replaced only when that changes."""
    return {each.get("id"): each.get("data-live") or plain(each) for each in elements}


class OpenPages:
    def __init__(self, w):
        self.w, self.planner, self.listeners, self.shown = w, None, {}, {}

    def none_is_out_of_date(self, reload):
        """The walk moves the clock by rewriting the window, which nothing could notice, so pages are then reloaded."""
        w = self.w
        if w.status == "draft" or not settled_auction(w.id).published_at:
            return
        if reload or self.planner is None:
            self.planner, self.listeners = Planner(w.id, PagePlanner(settled_auction(w.id))), {}
        # The worker may be half-way through what the step set off.
        deadline = time.monotonic() + _PATIENCE
        while (stale := self._out_of_date()) and time.monotonic() < deadline:
            time.sleep(0.3)
        assert not stale, stale

    def _out_of_date(self):
        told = self._told_to_fetch()
        fetched = {page: found for page in _OPEN if (found := self._fetch(*page))}
        self.listeners = {page: self.listeners.get(page) or self._open(page, fetched[page]) for page in fetched}
        self.shown |= {page: fetched[page] for page in told & fetched.keys()}
        return [
            f"{page} has an old #{name}: {' '.join(unified_diff(shown.split('<'), wanted.split('<'), n=1))[:1000]}"
            for page, regions in fetched.items()
            for name, wanted in regions.items()
            if (shown := self.shown[page].get(name, wanted)) != wanted
        ]

    def _told_to_fetch(self):
        """After taking in the pushes. A bidder's own rows follow the news, in a second plan."""
        told, planner = set(), self.planner
        for _ in range(2):
            planner.access_due = planner.book_due = 0
            planner.pages.own_due = planner.pages.desk_due = planner.pages.directory_due = 0
            plan = planner.plan(list(self.listeners.values()))
            self.listeners = {page: each for page, each in self.listeners.items() if plan.get(each, []) is not None}
            for page, listener in self.listeners.items():
                for message in map(json.loads, map("".join, plan.get(listener, []))):
                    self.shown[page] |= _regions(map(html.fragment_fromstring, message.get("regions", ())))
                    if message["type"] == "book" or message["fetch"]:
                        told.add(page)
        return told

    def _fetch(self, part, route):
        answer = self.w.page(part, route)
        page = html.fromstring(answer.text) if answer.status == 200 else None
        return page is not None and page.xpath("//main[@data-socket]") and _regions(page.xpath("//*[@data-live]"))

    def _open(self, page, regions):
        person, self.shown[page] = self.w.people[page[0]], dict(regions)
        credential = person.credentials.filter(kind="session").latest("pk")
        kind = Page("es-mx", "own" in regions, QueryDict())
        return Listener(viewer_as_is(person, self.w.id), credential.pk, kind, print)
