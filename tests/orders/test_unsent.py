"""What is not sent says so: beside the clock, on the first page, and by mail, before the close and after it."""

import re
from datetime import timedelta

from allocation.close import warning
from journal.database import now
from tests.support.cast import ok
from tests.support.desk import BY, Desk
from tests.support.forms import confirm, words_in
from tests.support.waiting import eventually

ORDERS, DRAFT = "Órdenes sin ingresar: 2 · $78,000,000", "Posturas en borrador: 2 · hasta $15,000,000"
ROWS = [{"quote": "1.3", "amount": "5,000,000"}, {"percent": "10"}]


def test_waiting_orders_and_drafts_are_counted_before_the_close_and_listed_after_it(cast):
    desk, member = Desk(cast), cast.member
    sale = desk.sale
    ok(desk.take(("C1", "book", "1.10", 70 * 10**6), ("C2", "desk", "1.20", 9 * 10**6)))
    ok(desk.signed("orders/entry", parts=[{"order": 2, "amount": "1000000"}]))
    ok(member.api.put(f"{sale.path}/draft", json={"bids": ROWS}))
    for path in ("/", sale.path, desk.path):
        top = words_in(member.pages.get(path))[:420]
        assert (ORDERS in top, DRAFT in top) == (True, True), path
    warning.warn()
    assert member.mail("aún sin enviar") == []
    sale.move(opens_at=now() - timedelta(hours=1), first_opens_at=now() - timedelta(hours=1))
    warning.warn()
    warning.warn()
    (before,) = member.mail("aún sin enviar")
    sale.close()
    (after,) = eventually(lambda: member.mail("quedó fuera"))
    page = words_in(member.pages.get(sale.path))
    for text in (
        before["body"],
        after["body"],
        page.partition("Esto no se envió y quedó fuera de la subasta")[2][:200],
    ):
        assert (ORDERS in text, DRAFT in text) == (True, True)
    assert cast.alpha.mail("aún sin enviar") + cast.alpha.mail("quedó fuera") == []
    assert "borrador" not in words_in(cast.coordinator.pages.get(sale.path)).lower()


def test_a_draft_loses_one_row_for_each_bid_sent_by_any_channel(cast):
    sale, row = cast.auction(), {"quote": "1.3", "amount": "5,000,000"}
    ok(cast.alpha.api.put(f"{sale.path}/draft", json={"bids": [row] * 3}))
    shown = cast.alpha.pages.post(sale.path, data=row | {"step": "check"})
    done = confirm(cast.alpha, shown, step="sign", operation_code=sale.code(cast.alpha))
    assert "Posturas en borrador: 2 · $10,000,000" in words_in(done)
    ok(sale.capture(cast.alpha, ("1.30", 5)), 201)
    assert "Posturas en borrador: 1 · $5,000,000" in words_in(cast.alpha.pages.get(sale.path))
    assert "Posturas en borrador" not in words_in(cast.alpha.pages.post(sale.path, data={"step": "discard"}))


def test_a_signature_that_comes_too_late_lists_what_was_not_sent(cast):
    desk = Desk(cast)
    sale, offer = desk.sale, {"step": "check", "quote": "1.3", "amount": "5000000"}
    order = offer | {"contract": "C1", "instructed_by": "Otro Nombre", "channel": "phone", "route": "book"}
    pages = {
        cast.alpha: cast.alpha.pages.post(sale.path, data=offer),
        cast.member: cast.member.pages.post(desk.path, data=order),
    }
    codes = {actor: sale.code(actor) for actor in pages}
    sale.close()
    for (actor, shown), heading in zip(
        pages.items(), ("Esto llegó después del cierre", "Esto no se envió"), strict=True
    ):
        late = words_in(confirm(actor, shown, step="sign", operation_code=codes[actor]))
        assert "5,000,000" in late.rpartition(heading)[2][:160]
    assert "data-until" not in cast.alpha.pages.get(sale.path).text
    assert "data-until" in cast.issuer.pages.get(sale.path).text


def test_a_rejected_capture_gives_the_draft_its_row_back(cast):
    sale = cast.auction()
    ok(cast.alpha.api.put(f"{sale.path}/draft", json={"bids": ROWS[:1]}))
    receipt = ok(sale.capture(cast.alpha, ("1.30", 5)))["receipt"]["payload"]["id"]
    assert "Posturas en borrador" not in words_in(cast.alpha.pages.get(sale.path))
    ok(cast.second_operator.post(f"{sale.path}/receipts/{receipt}/rejection", {"reason": "Sin grabación"}))
    assert "Posturas en borrador: 1 · $5,000,000" in words_in(cast.alpha.pages.get(sale.path))


def test_a_form_that_got_in_gives_its_first_answer_whatever_is_wrong_when_it_is_resent(cast):
    desk = Desk(cast)
    sale, offer = desk.sale, {"step": "check", "quote": "1.3", "amount": "5000000"}
    ok(desk.take(("C1", "desk", "1.10", 9 * 10**6)))
    order = offer | BY | {"contract": "C1", "route": "book"}
    call = offer | {"sender": cast.alpha.username, "channel": "phone", "reason": "Sin internet"}
    part = {"step": "check_entry", "order": "1", "part.1": "1000000"}
    read_back = {"step": "sign", "read_back": "on", "reference": "Grabación 7"}
    own, members = ({"operation_code": sale.code(each)} for each in (cast.alpha, cast.member))
    for actor, path, typed, signed, slip, said in (
        (cast.alpha, sale.path, offer, own | {"step": "sign"}, {"operation_code": "x"}, "Folio 1: $5,000,000"),
        (cast.member, desk.path, part, members | {"step": "enter"}, {"operation_code": "x"}, "folio 2 "),
        (cast.member, desk.path, order, members | {"step": "sign"}, {"operation_code": ""}, "orden 2"),
        (cast.operator, f"{sale.path}/capture", call, read_back, {"read_back": ""}, "folios 4."),
    ):
        shown = actor.pages.post(path, data=typed)
        for answer in (confirm(actor, shown, **signed), confirm(actor, shown, **signed | slip)):
            assert (said in words_in(answer), "data-not-sent" in answer.text) == (True, False), words_in(answer)[:300]
    assert sale.row.bids.count() == 4


def test_a_form_that_got_in_is_known_under_a_new_code_and_other_bids_under_its_key_are_refused(cast):
    sale = cast.auction()
    shown = cast.alpha.pages.post(sale.path, data={"step": "check", "quote": "1.30", "amount": "5,000,000"})
    for _ in range(2):
        signed = {"step": "sign", "operation_code": sale.code(cast.alpha)}
        assert "Folio 1: $5,000,000" in words_in(confirm(cast.alpha, shown, **signed))
        sale.codes.clear()
    other = confirm(cast.alpha, shown, **signed, bids='[{"quote": "1.30", "amount": "6000000"}]')
    assert (other.status_code, sale.row.bids.count()) == (409, 1)


def test_only_a_folio_that_stands_can_be_named_as_an_orders_twin(cast):
    desk = Desk(cast)
    ok(desk.take(("C1", "desk", "1.10", 9 * 10**6)))
    for amount in ("5000000", "4000000"):
        ok(desk.signed("orders/entry", parts=[{"order": 1, "amount": amount}]))
    ok(desk.signed("bids/2/cancellation", reason="Error"), 202)
    desk.sale.agree("bids/2/cancellation/agreement")
    ok(cast.member.post(f"{desk.path}/1/change", BY | {"amount": "5000000"}))
    assert re.findall(r'data-stands="(\d+)"', cast.member.pages.get(desk.path).text) == ["1"]
