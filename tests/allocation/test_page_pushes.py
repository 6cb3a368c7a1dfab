"""What a page's socket pushes is what a request for the page would have shown, and is nobody else's."""

import json
import re
import time
from datetime import timedelta

import pytest
from django.conf import settings
from django.http import QueryDict
from lxml import html
from websockets.sync.client import connect

from allocation.live.activity import desk_mark
from allocation.live.listeners import Listener, Page
from allocation.live.pushes import Planner
from allocation.views import page_pushes
from bids.unsent import unsent_by
from bids.views import header
from journal.database import now
from participants.models import Person
from tests.support.cast import SPREAD, ok, triggers_off
from tests.support.desk import Desk
from tests.support.real import programme_of, real_terms
from tests.support.regions import plain
from tests.support.waiting import eventually

OF_A_BIDDER = {"header", "notes", "entry", "own", "ranges", "blind-book", "curves", "side", "terms"}


class OpenPage:
    def __init__(self, actor, sale, query="whole=1", address=None, language="es-mx"):
        self.actor, self.address, self.regions, self.heard = actor, address or sale.path, {}, []
        actor.pages.cookies.set(settings.LANGUAGE_COOKIE_NAME, language)
        headers = {"Cookie": f"sessionid={actor.pages.cookies['sessionid']}", "Origin": settings.PUBLIC_URL}
        url = f"{settings.PUBLIC_URL.replace('http', 'ws')}/ws{sale.path}?page={language}&{query}"
        self.socket = actor.cleanup.enter_context(connect(url, additional_headers=headers, max_size=None))

    def hear(self, seconds):
        self.heard.append(message := json.loads(self.socket.recv(seconds)))
        for region in map(html.fragment_fromstring, message.get("regions", ())):
            self.regions[region.get("id")] = plain(region)
        return message

    def until_told_to_fetch(self):
        while not self.hear(20).get("fetch"):
            pass

    def agrees(self, *words):
        """Waits until the pushes have brought it to what a request gives."""
        fetched, deadline = html.fromstring(self.actor.pages.get(self.address).text), time.monotonic() + 20
        while True:
            wanted = {name: plain(fetched.get_element_by_id(name)) for name in self.regions}
            if self.regions and self.regions == wanted:
                break
            assert time.monotonic() < deadline or self.regions == wanted
            self.hear(20)
        assert [each for each in words if each not in str(self.regions)] == []


def test_a_bidders_page_is_pushed_whole_through_every_phase_and_holds_nothing_of_anothers(cast):
    sale = cast.auction(cast.alpha, cast.beta, cast.member, rules={"cancellation": True, "funds_name_settler": True})
    alpha, beta, idle = (
        OpenPage(cast.alpha, sale),
        OpenPage(cast.beta, sale, language="en"),
        OpenPage(cast.member, sale),
    )

    def all_agree():
        for page in (alpha, beta, idle):
            page.agrees()

    all_agree()
    assert alpha.regions.keys() == OF_A_BIDDER
    own = {"quote": "1.20", "amount": "30000000", "client": '<b>Cliente "Uno"</b>', "contract": "C&1"}
    odd = {"quote": "1.25", "percent": "10", "client": "Peñón \\n 𝔸 \\", "contract": "C2"}
    sale.bid(cast.alpha, own, odd, ("1.90", 7))
    sale.bid(cast.beta, ("1.60", 80))
    alpha.agrees("&lt;b&gt;Cliente", "30,000,000", "10%")
    assert odd["client"] in alpha.regions["own"]
    ok(cast.beta.api.put(f"{sale.path}/draft", json={"bids": [{"quote": "1.77", "amount": "5000000"}]}))
    ok(cast.beta.post(f"{sale.path}/settler", {"institution": cast.member.slug}))
    asking = {"reason": "Error <de> dedo", "operation_code": sale.code(cast.alpha)}
    beta.agrees("Bids in the draft")
    ok(cast.alpha.post(f"{sale.path}/bids/3/cancellation", asking))
    alpha.agrees("Error &lt;de&gt; dedo")
    captured = ok(sale.capture(cast.alpha, ("1.95", 2)))["receipt"]["payload"]["id"]
    alpha.agrees("Captura por")
    ok(cast.second_operator.post(f"{sale.path}/receipts/{captured}/check", {"reference": "Llamada 1"}))
    alpha.agrees("Teléfono")
    ok(cast.operator.post(f"{sale.path}/incident", {"description": "Sin enlace"}), 201)
    all_agree()
    ok(cast.operator.post(f"{sale.path}/incident/restored"))
    alpha.agrees("Confirmar que")
    ok(cast.alpha.post(f"{sale.path}/access-confirmation"))
    all_agree()
    assert ("Confirmar que" in alpha.regions["notes"], "Confirmar que" in idle.regions["notes"]) == (False, True)
    sale.close()
    all_agree()
    assert ["preliminary" in each.regions["blind-book"] for each in (alpha, beta, idle)] == [True, True, False]
    sale.decide()
    all_agree()
    beta.agrees("Awarded in part", "60,000,000", "Confirmation of awards", "Left out")

    for page, secrets in ((alpha, ["1.77", cast.beta.firm]), (beta, ["Cliente", "dedo"]), (idle, ["1.20", "1.77"])):
        # As whole words, since the seconds of any time may read 1.20.
        assert [each for each in secrets if re.search(rf"\b{re.escape(each)}\b", str(page.heard))] == []
        assert not any(each.get("fetch") for each in page.heard)
    first_result = next(each for each in alpha.heard if "tag allocated" in str(each))
    assert "Asignada" in str(first_result)


def test_live_ranges_a_later_page_of_rows_and_a_stale_receipt_are_pushed(cast):
    sale = cast.auction(rules={"live_view": "ranges"}, tranches=[SPREAD | {"quote_ranges": ["1.00", "1.50"]}])
    receipt = sale.bid(cast.alpha, *[("1.20", 1)] * 251)["receipt"]["payload"]["id"]
    page = OpenPage(cast.alpha, sale, f"whole=1&rows=2&receipt={receipt}", f"{sale.path}?page=2&receipt={receipt}")
    page.agrees('data-stands="251"', "Página anterior")
    assert "received" not in page.regions
    sale.move(opens_at=now() - timedelta(seconds=59))
    eventually(lambda: page.hear(20) and "251,000,000" in page.regions["ranges"])
    sale.close()
    sale.decide()
    page.agrees("'received': 'gone'")


@pytest.mark.parametrize("query", ["whole=1&rows=0", "whole=1&rows=x&receipt=%00", "whole=1&rows=999999"])
def test_what_a_socket_asks_cannot_stop_the_pushes(cast, query):
    page = OpenPage(cast.alpha, cast.auction(), query)
    eventually(lambda: page.hear(20) and "own" in page.regions)


def test_other_pages_get_their_header_and_are_told_when_to_fetch_the_rest(cast):
    desk = Desk(cast, rules={"live_view": "sealed"})
    sale = desk.sale
    orders, operator = OpenPage(cast.member, sale, "", desk.path), OpenPage(cast.operator, sale)
    issuer, capture = OpenPage(cast.issuer, sale), OpenPage(cast.operator, sale, "", f"{sale.path}/capture")
    ok(cast.member.api.put(f"{sale.path}/draft", json={"bids": [{"quote": "1.77", "amount": "5000000"}]}))
    for page in (orders, operator, issuer):
        page.until_told_to_fetch()
    ok(desk.take(("C1", "book", "1.20", 10_000_000)), 201)
    orders.until_told_to_fetch()
    orders.agrees("10,000,000")
    sale.bid(cast.alpha, ("1.30", 5))
    operator.until_told_to_fetch()
    while (beat := issuer.hear(20))["type"] != "beat":
        pass
    assert (beat["is_current"], beat["spread"], bool(beat["now"])) == (True, 1, True)
    # Under a sealed view, not even the time of a message may tell of a bid.
    assert [each["type"] for each in issuer.heard].count("page") == 1
    ok(cast.operator.post(f"{sale.path}/incident", {"description": "Sin enlace"}), 201)
    for page in (orders, operator, issuer, capture):
        page.agrees("Sin enlace")
    ok(cast.operator.post(f"{sale.path}/incident/restored"))
    sale.close()
    for page in (orders, operator, issuer):
        page.agrees("tag closed")
        assert page.regions.keys() == {"header"}


def test_nobody_is_told_to_fetch_for_a_change_that_it_may_not_see(cast):
    sale = cast.auction(cast.alpha, cast.member, rules={"cancellation": True})
    ok(cast.coordinator.post(f"{sale.path}/auditors", {"username": cast.auditor.username}))
    sale.bid(cast.alpha, ("1.30", 5))
    asking = {"reason": "Error", "operation_code": sale.code(cast.alpha)}
    alpha, others = OpenPage(cast.alpha, sale), [OpenPage(cast.member, sale, ""), OpenPage(cast.auditor, sale)]
    for page in others:
        page.until_told_to_fetch()
    ok(cast.alpha.post(f"{sale.path}/bids/1/cancellation", asking))
    alpha.agrees("Error")
    sale.close()
    for page in others:
        page.until_told_to_fetch()
        assert "tag open" not in page.regions["header"]


def test_a_sellers_page_is_told_of_what_a_colleague_does_beside_the_window_and_the_book(cast):
    sale = cast.auction(cast.alpha, **real_terms(cast, programme_of(cast)))
    pushes = planned_for(sale, cast.issuer)
    for path, body in (
        ("invitations", {"institution": cast.beta.slug}),
        (f"invitations/{cast.beta.slug}/withdrawal", {"reason": "Error"}),
        ("auditors", {"username": cast.auditor.username}),
        (f"auditors/{cast.auditor.username}/removal", {"reason": "Error"}),
        ("filings", {"document": "notice"}),
    ):
        assert pushes() == []
        ok(cast.coordinator.post(f"{sale.path}/{path}", body))
        assert '"fetch":true' in str(pushes()), path


def test_open_pages_follow_the_directory_as_far_as_each_shows_it(cast):
    sale = cast.auction(cast.alpha)
    coordinator, issuer, alpha = (planned_for(sale, each) for each in (cast.coordinator, cast.issuer, cast.alpha))
    assert cast.beta.person, "a bidder joins the directory"
    assert '"fetch":true' in str(coordinator())
    assert issuer() == alpha() == []
    ok(cast.administrator.post(f"/institutions/{cast.alpha.slug}", {"name": f"Otra {cast.suffix}", "kind": "bank"}))
    assert '"fetch":true' in str(coordinator()) and '"fetch":true' in str(issuer())
    ok(cast.coordinator.post("/me/institution", {"phone": "55 0000 0077"}))
    assert "55 0000 0077" in str(alpha())
    assert '"fetch":true' in str(issuer())
    assert issuer() == alpha() == []


def planned_for(sale, *actors):
    """A function that gives the pushes due to these people's pages. It waits for no throttle."""
    planner, listeners = Planner(sale.id, page_pushes.PagePlanner(sale.row)), []
    for actor in actors:
        viewer = sale.viewer(actor)
        page = Page("en", viewer.is_bidder, QueryDict())
        listeners.append(Listener(viewer, actor.person.credentials.first().pk, page, print))

    def pushes():
        found = []
        for _ in range(2):
            planner.pages.own_due = planner.pages.directory_due = 0
            found += [message for messages in planner.plan(listeners).values() for message in messages]
        return found

    assert pushes()
    return pushes


@pytest.mark.parametrize("view", ["sealed", "full"])
def test_no_push_tells_a_rival_or_a_seller_that_may_not_know_when_a_bid_is_amended(cast, view):
    sale = cast.auction(rules={"live_view": view, "cancellation": True})
    ok(cast.beta.api.put(f"{sale.path}/draft", json={"bids": [{"quote": "1.77", "amount": "5000000"}]}))
    sale.bid(cast.alpha, ("1.30", 5))
    first, second = (ok(sale.capture(cast.alpha, ("1.95", n)))["receipt"]["payload"]["id"] for n in (2, 3))
    signed = {"operation_code": sale.code(cast.alpha)}
    sale.hold()
    sale.agree("hold", {"choice": "suspend"})
    pushes = planned_for(sale, cast.beta, *([cast.issuer] if view == "sealed" else []))
    for actor, path, body in (
        (cast.second_operator, f"receipts/{first}/check", {"reference": "Llamada 1"}),
        (cast.second_operator, f"receipts/{second}/rejection", {"reason": "Otra cifra"}),
        (cast.alpha, "bids/2/cancellation", signed | {"reason": "Error"}),
        (cast.alpha, "bids/1/withdrawal", signed),
    ):
        ok(actor.post(f"{sale.path}/{path}", body))
        assert pushes() == [], path


def test_the_coordinators_page_is_told_when_an_outage_passes_its_limit(cast):
    sale = cast.auction()
    ok(cast.operator.post(f"{sale.path}/incident", {"description": "Sin enlace"}), 201)
    pushes = planned_for(sale, cast.coordinator)
    assert pushes() == []
    with triggers_off():
        sale.row.incidents.update(limit_at=now() - timedelta(seconds=1))
    assert '"fetch":true' in str(pushes())


def test_a_page_follows_its_readers_authority_to_sign(cast):
    desk = Desk(cast)
    whole, orders = OpenPage(cast.member, desk.sale), OpenPage(cast.member, desk.sale, "", desk.path)
    whole.agrees("Cambiar el código")
    orders.until_told_to_fetch()
    Person.objects.filter(pk=cast.member.person.pk).update(may_sign=False)
    whole.agrees()
    assert "Cambiar el código" not in whole.regions["side"]
    eventually(lambda: orders.hear(20).get("fetch"))


def test_a_draft_is_read_once_for_all_its_tabs_and_not_again_at_the_close(cast, monkeypatch):
    sale, reads = cast.auction(), []
    ok(cast.alpha.api.put(f"{sale.path}/draft", json={"bids": [{"quote": "1.77", "amount": "5000000"}]}))
    monkeypatch.setattr(header, "unsent_by", lambda *given: reads.append(given) or unsent_by(*given))
    credential, page = cast.alpha.person.credentials.get().pk, Page("en", True, QueryDict())
    tabs = [Listener(sale.viewer(cast.alpha), credential, page, print) for _ in range(3)]
    planner = Planner(sale.id, page_pushes.PagePlanner(sale.row))
    assert all("Bids in the draft" in str(each) for each in planner.plan(tabs).values())
    sale.close()
    assert ["Left out" in str(each) for each in planner.plan(tabs).values()] == [True] * 3
    planner.plan(tabs)
    assert len(reads) == 1


def test_a_desk_is_not_told_of_a_capture_that_it_cannot_see(cast):
    sale = cast.auction(rules={"live_view": "sealed"})
    sale.bid(cast.alpha, ("1.30", 5))
    viewers = [sale.viewer(cast.house_operator), sale.viewer(cast.second_operator)]
    before = list(map(desk_mark, viewers))
    ok(sale.capture(cast.alpha, ("1.95", 2)))
    assert [desk_mark(each) == mark for each, mark in zip(viewers, before, strict=True)] == [True, False]
