import base64
import json
from dataclasses import replace
from datetime import time, timedelta
from decimal import Decimal

import pytest
from django.db import DatabaseError, transaction

from allocation.models import Award
from engine.errors import Conflict
from formats.bid_sheets import read_bid_sheet
from journal.database import now
from notices.calendar import at, day_of
from orders import amending
from orders.models import Order, Placement
from tests.support.cast import SPREAD, ok, refused, triggers_off
from tests.support.desk import BY, Desk
from tests.support.reading import text_of
from tests.support.waiting import eventually


def test_an_order_needs_a_contract_in_force_a_person_allowed_and_a_recorded_channel(cast):
    desk = Desk(cast)
    good = BY | {"contract": "C1", "route": "book", "quote": "1", "amount": "100000"}
    for change, code in (
        ({"contract": "C4"}, "contract_lapsed"),
        ({"contract": "C9"}, "unknown_contract"),
        ({"instructed_by": "Nadie"}, "not_allowed_to_instruct"),
        ({"channel": "whatsapp"}, "bad_value"),
        ({"contract": "C3", "route": "desk"}, "not_eligible"),
        ({"amount": "100"}, "below_minimum"),
        ({"client": "Seguros Sirena"}, "wrong_client"),
    ):
        assert refused(cast.member.post(desk.path, {"orders": [good, good | change]}))[1] == code
    assert desk.column("folio") == []


def test_orders_to_the_book_go_in_by_themselves_at_the_opening_in_folio_order(cast):
    desk = Desk(cast, opens_at=(now() + timedelta(hours=1)).isoformat(), rules={"max_bids": 2})
    orders = [
        ("C1", "book", "1.30", 10**6),
        ("C2", "desk", "1.10", 10**6),
        ("C3", "book", "1.20", 10**6),
        ("C3", "book", "1.25", 10**6),
    ]
    for _ in range(2):
        ok(desk.take(*orders, key="once"), 201)
    assert refused(desk.take(orders[0], key="once")) == (409, "key_reused")
    assert desk.column("why")[0] == "No mandate is signed."
    ok(desk.signed("mandate"))
    desk.sale.move(first_opens_at=now(), opens_at=now())
    eventually(lambda: desk.sale.row.bids.count() == 2)
    assert [(bid["quote"], bid["contract"], bid["channel"]) for bid in cast.member.rows(f"{desk.sale.path}/bids")] == [
        ("1.30", "C1", "mandate"),
        ("1.20", "C3", "mandate"),
    ]
    assert desk.column("state") == ["entered", "waiting", "entered", "refused"]
    desk.sale.close()
    assert desk.column("state") == ["entered", "lapsed", "entered", "lapsed"]
    assert desk.column("why")[1::2] == ["No trader has entered it.", "Cada postor puede tener como máximo 2 posturas."]


def test_a_smaller_amount_keeps_the_folio_and_any_other_change_takes_a_new_one(cast):
    desk = Desk(cast)
    ok(desk.take(("C1", "desk", "1.30", 10**7), ("C2", "desk", "1.30", 10**7)))
    assert ok(cast.member.post(f"{desk.path}/1/change", BY | {"amount": "9000000"})) == {"folio": 1}
    assert ok(cast.member.post(f"{desk.path}/1/change", BY | {"amount": "9500000"})) == {"folio": 3}
    ok(cast.member.post(f"{desk.path}/2/withdrawal", BY))
    assert list(zip(desk.column("state"), desk.column("amount"), strict=True)) == [
        ("replaced", "9000000"),
        ("withdrawn", "10000000"),
        ("waiting", "9500000"),
    ]
    ok(desk.signed("orders/entry", parts=[{"order": 3}]), 201)
    assert refused(cast.member.post(f"{desk.path}/3/withdrawal", BY)) == (409, "entered")
    ok(cast.member.api.post(f"{desk.path}/3/confirmation", files={"confirmation": ("carta.txt", b"Confirmo")}), 201)
    assert (desk.column("needs_confirmation"), cast.member.get(f"{desk.path}/3/confirmation").text) == (
        [True, True, False],
        "Confirmo",
    )


@pytest.mark.parametrize(("ties", "titles"), [("pro_rata", [3334, 3333, 3333]), ("fifo", [5000, 5000, 0])])
def test_a_global_bid_is_shared_by_the_auctions_tie_rule(cast, ties, titles):
    desk = Desk(cast, ties=ties, tranches=[SPREAD | {"quote_type": "rate", "issued_at": "discount"}])
    ok(
        desk.take(
            *[(contract, "desk", "9.13", 500_000) for contract in ("C1", "C2", "C1")], ("C2", "desk", "9.50", 500_000)
        )
    )
    parts = [{"order": folio} for folio in (1, 2, 3)]
    assert refused(desk.signed("orders/entry", parts=[*parts, {"order": 4}])) == (400, "mixed_quotes")
    assert ok(desk.signed("orders/entry", "k", parts=parts), 201) == ok(
        desk.signed("orders/entry", "k", parts=parts), 201
    )
    ok(desk.take(("C1", "desk", "9.13", 500_000)))
    with pytest.raises(DatabaseError, match="came before"), transaction.atomic():
        Placement.objects.create(
            order=Order.objects.get(member__slug=cast.member.slug, folio=5), bid=desk.sale.row.bids.get(), amount=1
        )
    desk.sale.close()
    (bid,) = desk.sale.decide("1000000")["tranches"][0]["bids"]
    assert desk.column("titles") == [*titles, 0, 0]
    assert sum(map(Decimal, desk.column("cash"))) == Decimal(bid["cash"])
    assert [row["titles"] for row in cast.member.rows(f"{desk.sale.path}/register")] == titles
    assert len(cast.coordinator.rows(f"{desk.sale.path}/register")) == 1
    assert ok(cast.coordinator.get(f"{desk.sale.path}/reconciliation"))["agrees"]


def test_an_order_entered_in_parts_gets_the_weighted_price(cast):
    desk = Desk(cast, pricing="multiple", tranches=[SPREAD | {"quote_type": "rate", "issued_at": "discount"}])
    ok(desk.take(("C1", "desk", "9.00", 4 * 10**6)))
    assert refused(desk.signed("orders/entry", parts=[{"order": 1}], quote="8.99")) == (422, "worse_for_client")
    ok(desk.signed("orders/entry", parts=[{"order": 1, "amount": "3000000"}]))
    assert refused(desk.signed("orders/entry", parts=[{"order": 1, "amount": "2000000"}])) == (422, "over_order")
    ok(desk.signed("orders/entry", parts=[{"order": 1}], quote="9.20"))
    desk.sale.close()
    desk.sale.decide()
    assert Decimal(desk.column("price")[0]) == (3 * Decimal("91.7431") + Decimal("91.5751")) / 4
    assert [(row["client_quote"], row["quote"]) for row in cast.member.rows(f"{desk.sale.path}/register")] == [
        ("9.00", "9.00"),
        ("9.00", "9.20"),
    ]


def test_a_client_gets_its_letter_sees_its_own_orders_and_spreads_until_six(cast):
    desk = Desk(cast)
    cast.member.person.institution.clients.get(name="Operadora Unicornio").people.add(cast.client.person)
    ok(desk.signed("mandate"))
    ok(desk.take(("C1", "book", "1.10", 10**6), ("C2", "book", "1.20", 2 * 10**6)))
    desk.sale.close()
    desk.sale.decide()
    letter = text_of(base64.b64decode(cast.client.mail("carta")[0]["files"]["carta-confirmacion.pdf"]))
    assert ("un millón de pesos" in letter, "Sirena" in letter) == (True, False)
    assert [(row["folio"], row["titles"]) for row in cast.client.rows("/orders")] == [(1, 10_000)]
    viewer, today = desk.sale.viewer(cast.client), day_of(now())
    accounts = ["Fondo A: 7,500", "Fondo B: 2500"]
    with pytest.raises(Conflict, match="18:00"):
        amending.split_award(viewer=replace(viewer, now=at(today, time(18))), folio=1, accounts=accounts)
    amending.split_award(viewer=replace(viewer, now=at(today, time(17, 59))), folio=1, accounts=accounts)
    assert desk.column("accounts")[0] == [
        {"account": "Fondo A", "titles": 7500},
        {"account": "Fondo B", "titles": 2500},
    ]
    assert cast.client.post(f"{desk.path}/2/accounts", {"accounts": accounts}).status_code == 404


@pytest.mark.parametrize("language", ["es", "en"])
@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_the_register_reads_back_in_without_its_struck_bids(cast, kind, language):
    sale = cast.auction()
    sale.bid(
        cast.alpha,
        {"quote": "-0.05", "amount": "100000", "percent": "5", "client": "=Peñón"},
        ("1", 1),
        {"quote": "1.5", "percent": "10"},
    )
    sale.close()
    ok(cast.issuer.post(f"{sale.path}/bids/2/strike", {"ground": "risk", "reason": "x"}))
    sale.decide()
    content = cast.coordinator.get(f"{sale.path}/register.{kind}", headers={"Accept-Language": language}).content
    assert [
        (b.folio, b.bidder, b.quote, b.amount, b.percent, b.client)
        for b in read_bid_sheet(content, sale.row.terms).bids
    ] == [
        (1, cast.alpha.firm, Decimal("-0.05"), 100_000, 5, "=Peñón"),
        (3, cast.alpha.firm, Decimal("1.5"), None, 10, ""),
    ]


def test_the_reconciliation_shows_where_records_differ(cast):
    desk = Desk(cast)
    ok(desk.signed("mandate"))
    ok(desk.take(("C1", "book", "1.10", 10**6), ("C2", "book", "1.20", 10**6)))
    desk.sale.close()
    desk.sale.decide()
    with triggers_off():
        desk.sale.row.bids.filter(folio=2).update(amount=2 * 10**6)
        Award.objects.filter(bid__auction=desk.sale.id, bid__folio=2).update(awarded=2 * 10**6, titles=20_000)
    answer = ok(cast.coordinator.get(f"{desk.sale.path}/reconciliation"))
    assert not answer["agrees"]
    assert [(check["agrees"], check["folios"]) for check in answer["checks"][:4]] == [
        (False, []),
        (False, []),
        (False, [2]),
        (False, [2]),
    ]


def test_a_refused_order_is_tried_again_once_it_is_reduced_or_the_line_is_raised(cast):
    desk = Desk(cast)
    line = {"institution": cast.member.slug, "credit_line": "10000000"}
    ok(cast.coordinator.post(f"{desk.sale.path}/invitations", line))
    ok(desk.signed("mandate"))
    ok(desk.take(("C1", "book", "1", 20 * 10**6), ("C2", "book", "1", 30 * 10**6)))
    ok(cast.member.post(f"{desk.path}/1/change", BY | {"amount": "5000000"}))
    assert desk.column("state") == ["entered", "refused"]
    assert Order.objects.get(member__slug=cast.member.slug, folio=2).events.count() == 1
    ok(cast.coordinator.post(f"{desk.sale.path}/invitations", line | {"credit_line": "35000000"}))
    assert desk.column("state") == ["entered", "entered"]


def test_namesakes_are_different_clients_unless_their_address_matches(cast):
    for number, email in (
        ("H1", "a@tests.example"),
        ("H2", "b@tests.example"),
        ("H3", "a@tests.example"),
        ("H4", None),
        ("H5", None),
    ):
        ok(
            cast.member.post(
                "/contracts", {"client": "José Ficticio", "contract": number, "instructors": ["J"], "email": email}
            )
        )
    ids = [row["client_id"] for row in cast.member.rows("/contracts")]
    assert (ids[0] == ids[2], len(set(ids))) == (True, 4)


def test_on_the_page_a_cleared_amount_is_cleared_and_a_retry_outlives_the_close(cast):
    desk, pages = Desk(cast), cast.member.pages
    ok(desk.take(("C1", "desk", "1", 5 * 10**6)))
    pages.post(f"{desk.path}/1/change/form", data=BY | {"quote": "1", "amount": "", "percent": "50", "route": "desk"})
    assert (desk.column("amount")[1], desk.column("percent")[1]) == (None, "50")
    order = BY | {"contract": "C1", "route": "book", "quote": "1", "amount": "100000"}
    form = {
        "step": "take",
        "key": "k",
        "document": json.dumps({"orders": [order]}),
        "operation_code": desk.sale.code(cast.member),
    }
    assert pages.post(desk.path, data=form).status_code == 302
    desk.sale.close()
    assert (pages.post(desk.path, data=form).status_code, desk.sale.row.bids.count()) == (302, 1)
