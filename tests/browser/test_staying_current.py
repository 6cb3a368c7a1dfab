"""Pages that follow the auction by their socket alone, and what they do when it fails."""

import re
from contextlib import suppress
from datetime import timedelta
from urllib.parse import urlsplit

from django.conf import settings
from playwright.sync_api import Error, expect

from journal.database import now
from tests.support.cast import SPREAD, ok
from tests.support.desk import Desk
from tests.support.gestures import field, press, type_bids
from tests.support.waiting import eventually


class Line:
    """Stands between a page and its sockets. Once it is dead, it passes nothing on and closes nothing."""

    def __init__(self):
        self.is_dead, self.heard = False, 0

    def prepare(self, page):
        page.clock.install()
        page.route_web_socket("**/ws/**", self.connect)

    def connect(self, socket):
        self.socket = socket
        if not self.is_dead:
            socket.connect_to_server().on_message(lambda message: self.is_dead or self.pass_on(socket, message))

    def pass_on(self, socket, message):
        self.heard += '"type":"page"' in message
        socket.send(message)

    def await_push(self, page):
        until(page, lambda: self.heard)


def until(page, holds):
    """Playwright hands over what it has heard only while it is being called."""
    eventually(lambda: page.wait_for_timeout(10) or holds())


def stop_the_clock(page):
    """Playwright pauses only at a time ahead, which on a busy machine may pass before it is asked."""

    def paused():
        with suppress(Error):
            page.clock.pause_at(page.evaluate("Date.now()") / 1000 + 0.5)
            return True

    eventually(paused)


def requests_of(page):
    asked = []
    page.on("request", lambda request: asked.append(urlsplit(request.url).path))
    return asked


def test_a_bidder_sees_its_bids_the_close_both_books_and_its_awards_with_no_request(cast, browse, examine):
    sale = cast.auction()
    sale.bid(cast.beta, ("1.60", 80))
    page = browse(cast.alpha, sale.path)
    expect(page.locator("[data-until]")).to_contain_text(":")
    sale.bid(cast.alpha, ("1.20", 30))
    expect(page.locator("#own")).to_contain_text("30,000,000")
    asked = requests_of(page)
    type_bids(page, ("1.35", "5000000"))
    sale.bid(cast.alpha_colleague, ("1.70", 9))
    expect(page.locator("#own")).to_contain_text("9,000,000")
    expect(field(page, "bids.0.quote")).to_have_value("1.35")
    sale.close()
    expect(page.locator("[data-stage=preliminary]")).to_contain_text("80,000,000")
    expect(page.locator("#lost-here")).to_contain_text("1.35")
    expect(page.locator("#curves circle.own")).to_have_count(2)
    sale.decide()
    expect(page.locator("[data-stage=final]")).to_be_visible()
    expect(page.locator("#own tfoot")).to_contain_text("$30,000,000")
    expect(page.locator("#side")).to_contain_text("Confirmación")
    assert asked == []
    examine(page, "pushed awards")


def test_a_pushed_form_can_be_sent_and_a_resumed_auction_brings_the_bid_form_back(cast, browse):
    sale = cast.auction()
    page = browse(cast.alpha, sale.path)
    ok(cast.operator.post(f"{sale.path}/incident", {"description": "Sin enlace"}), 201)
    ok(cast.operator.post(f"{sale.path}/incident/restored"))
    press(page, "Confirmar que tiene acceso")
    expect(page.locator("main > .note.good")).to_be_visible()
    sale.hold()
    expect(field(page, "bids.0.quote")).to_have_count(0)
    sale.agree("hold", {"choice": "suspend", "resumes_at": (now() + timedelta(minutes=5)).isoformat()})
    expect(field(page, "bids.0.quote")).to_be_visible()


def test_an_answer_that_was_drawn_before_the_close_does_not_undo_its_push(cast, browse):
    sale, held = cast.auction(), []
    page = browse(cast.alpha, sale.path)
    type_bids(page, ("1.35", "5000000"))
    page.route(sale.path, lambda route: held.append((route, route.fetch())))
    page.get_by_role("button", name="Revisar las posturas").click()
    until(page, lambda: held)
    sale.close()
    expect(page.locator("#status")).to_have_class("tag closed")
    held[0][0].fulfill(response=held[0][1])
    expect(page.locator("#lost-here")).to_contain_text("1.35")
    expect(page.locator("#status")).to_have_class("tag closed")
    expect(page.get_by_role("button", name="Firmar y enviar")).to_have_count(0)


def test_a_slow_answer_does_not_take_a_new_order_off_the_desks_list(cast, browse):
    desk, held = Desk(cast), []
    ok(desk.take(("C1", "desk", "1.20", 10_000_000)), 201)
    page = browse(cast.member, desk.path)
    page.route(
        desk.path,
        lambda route: held.append((route, route.fetch())) if route.request.method == "POST" else route.fallback(),
    )
    page.locator("#order-list button.primary").first.click()
    until(page, lambda: held)
    with page.expect_response(lambda answer: answer.request.method == "GET" and "77,000,000" in answer.text()):
        ok(desk.take(("C2", "desk", "1.30", 77_000_000)), 201)
    expect(page.locator("#header")).to_contain_text("87,000,000")
    page.wait_for_timeout(300)
    held[0][0].fulfill(response=held[0][1])
    expect(page.locator("form[aria-busy]")).to_have_count(0)
    expect(page.locator("#order-list")).to_contain_text("77,000,000")
    expect(page.locator("#header")).to_contain_text("87,000,000")


def test_a_page_polls_while_its_server_says_that_it_cannot_push(cast, browse):
    sale, line = cast.auction(), Line()
    page = browse(cast.alpha, sale.path, prepare=line.prepare)
    line.await_push(page)
    line.is_dead = True
    sale.bid(cast.alpha, ("1.20", 30))
    stop_the_clock(page)
    line.socket.send('{"type":"beat","now":null,"is_current":false}')
    page.wait_for_timeout(200)
    page.clock.run_for(1000)
    expect(page.locator("#polling")).to_be_visible()
    expect(page.locator("#own")).to_contain_text("30,000,000")
    line.socket.send('{"type":"beat","is_current":true}')
    expect(page.locator("#polling")).to_be_hidden()


def test_a_socket_that_dies_in_silence_is_noticed_within_15_seconds(cast, browse, examine):
    sale, line = cast.auction(), Line()
    page = browse(cast.issuer, sale.path, prepare=line.prepare)
    line.await_push(page)
    line.is_dead = True
    sale.bid(cast.alpha, ("1.20", 30))
    expect(page.locator("#polling")).to_be_hidden()
    page.clock.run_for(14_000)
    stop_the_clock(page)
    expect(page.locator("#polling")).to_be_visible()
    page.clock.resume()
    expect(page.locator("main")).to_contain_text("30,000,000")
    examine(page, "silent socket")
    line.is_dead = False
    page.clock.run_for(20_000)
    expect(page.locator("#polling")).to_be_hidden()


def test_a_page_that_gets_a_503_asks_again_by_itself(cast, browse):
    sale, line, turned_away = cast.auction(), Line(), []
    page = browse(cast.issuer, sale.path, prepare=line.prepare)
    line.await_push(page)
    sale.bid(cast.beta, ("1.10", 7))
    expect(page.locator("main")).to_contain_text("7,000,000")
    page.route(sale.path, lambda route: turned_away.append(route.fulfill(status=503, body="")), times=2)
    # A fetch that was already on its way may bring the bid, so the figure alone does not show that it asked again.
    with page.expect_response(lambda answer: len(turned_away) == 2 and answer.ok and answer.url.endswith(sale.path)):
        sale.bid(cast.alpha, ("1.20", 30))
    expect(page.locator("main")).to_contain_text("37,000,000")
    assert len(turned_away) == 2


def test_a_fetch_that_failed_is_made_again_when_pushes_resume_and_polls_stop(cast, browse):
    sale, line = cast.auction(), Line()
    page = browse(cast.issuer, sale.path, prepare=line.prepare)
    line.await_push(page)
    line.is_dead = True
    page.wait_for_load_state("networkidle")
    stop_the_clock(page)
    sale.bid(cast.alpha, ("1.20", 30))
    page.route(sale.path, lambda route: route.fulfill(status=503, body=""), times=1)
    line.socket.send('{"type":"beat","now":null,"is_current":false}')
    page.wait_for_timeout(200)
    page.clock.run_for(500)
    expect(page.locator("#polling")).to_be_visible()
    page.wait_for_timeout(500)
    line.socket.send('{"type":"beat","is_current":true}')
    page.clock.resume()
    expect(page.locator("main")).to_contain_text("30,000,000")
    expect(page.locator("#polling")).to_be_hidden()


def test_the_sellers_list_of_invitations_follows_a_colleague_and_keeps_the_search_and_the_ticks(cast, browse, examine):
    sale, left_out = cast.auction(cast.alpha), [cast.beta, cast.member]
    page = browse(cast.coordinator, sale.path)
    field(page, "find-invited").fill(cast.suffix)
    tick = page.locator(f'[name=institution][value="{left_out[1].slug}"]')
    tick.check()
    ok(cast.coordinator.post(f"{sale.path}/invitations", {"institution": left_out[0].slug}))
    expect(page.locator("#invited")).to_contain_text(left_out[0].firm)
    expect(page.locator("#uninvited")).not_to_contain_text(left_out[0].firm)
    expect(tick).to_be_checked()
    expect(field(page, "find-invited")).to_have_value(cast.suffix)
    field(page, "find-invited").fill("nadie se llama así")
    expect(page.locator("#uninvited label:visible")).to_have_text([left_out[1].firm])
    examine(page, "invitations that follow")


def test_a_click_is_not_lost_to_a_region_that_changes_under_it(cast, browse):
    sale, line = cast.auction(), Line()
    page = browse(cast.coordinator, sale.path, prepare=line.prepare)
    line.await_push(page)
    stop_the_clock(page)
    page.wait_for_load_state("networkidle")
    page.get_by_role("link", name="Designar a un auditor").hover()
    page.mouse.down()
    page.evaluate("import('/static/live.js').then(({ refresh }) => refresh())")
    page.mouse.up()
    expect(field(page, "username")).to_be_visible()


def test_a_tab_left_open_neither_shows_nor_gives_anything_to_the_next_person(cast, browse):
    sale, sockets = cast.auction(), []
    sale.bid(cast.beta, ("1.40", 33))
    page = browse(cast.alpha, sale.path, prepare=lambda page: page.on("websocket", lambda each: sockets.append(each)))
    type_bids(page, ("1.61", "3000000"))
    page.context.add_cookies(
        [{"name": "sessionid", "value": cast.beta.pages.cookies["sessionid"], "url": settings.PUBLIC_URL}]
    )
    cast.alpha.pages.post("/sign-out")
    expect(page.locator("#expired")).to_be_visible()
    until(page, lambda: len(sockets) > 1 and sockets[1].is_closed())
    with page.expect_response(lambda answer: answer.request.method == "POST") as saving:
        press(page, "Guardar como borrador")
    assert (saving.value.status, ok(cast.beta.get(f"{sale.path}/draft"))["bids"]) == (403, [])
    expect(page.locator("#expired")).to_be_visible()
    expect(page.locator("#own")).not_to_contain_text("33,000,000")
    expect(field(page, "bids.0.quote")).to_have_value("1.61")


def test_the_console_says_when_it_cannot_be_kept_current(cast, browse):
    page = browse(cast.operator, "/console", prepare=lambda page: page.clock.install())
    page.route("/console", lambda route: route.fulfill(status=503, body=""), times=1)
    page.clock.run_for(5000)
    expect(page.locator("#offline")).to_be_visible()
    page.clock.run_for(5000)
    expect(page.locator("#offline")).to_be_hidden()


def test_what_the_issuer_chose_is_still_there_after_a_hold_and_a_new_sign_in(cast, browse):
    sale = cast.auction()
    sale.bid(cast.alpha, ("1.20", 30))
    page = browse(cast.issuer, sale.path)
    page.locator("[data-amount]").fill("20 MM")
    page.locator("[data-limit]").fill("1.45")
    sale.hold()
    expect(page.locator("#room")).to_have_count(0)
    sale.agree("hold", {"choice": "seal"})
    expect(page.locator("#room-holder")).to_have_attribute("data-live", "closed")
    expect(page.locator("[data-amount]")).to_have_value(re.compile("^20( MM|,000,000)$"))
    expect(page.locator("[data-limit]")).to_have_value("1.45")
    page.context.add_cookies([{"name": "csrftoken", "value": "c" * 32, "url": settings.PUBLIC_URL}])
    page.locator("#room button.primary").click()
    expect(page.locator("#room")).to_have_count(0)
    expect(page.locator("main")).to_contain_text("20,000,000")


def test_amounts_that_the_issuer_never_touched_give_way_to_the_proposal_at_the_close(cast, browse):
    sale = cast.auction(tranches=[SPREAD, SPREAD | {"ticker": "MUESTRA 00227"}])
    sale.bid(cast.alpha, {"ticker": SPREAD["ticker"], "quote": "1.20", "amount": "10000000"})
    page = browse(cast.issuer, sale.path)
    field(page, "tranches.0.limit").fill("1.45")
    sale.bid(cast.beta, {"ticker": "MUESTRA 00227", "quote": "1.30", "amount": "60000000"})
    sale.close()
    expect(field(page, "tranches.1.amount")).to_have_value("60,000,000")
    expect(field(page, "tranches.0.limit")).to_have_value("1.45")
