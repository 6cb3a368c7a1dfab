"""Money is the same everywhere: payments, rescissions and the settlement UDI."""

import base64
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal

import pytest

from allocation.after.rescinding import rescind_unpaid
from allocation.models import Award
from journal.database import now
from journal.models import Message
from notices.planning import programmes
from tests.support.cast import SPREAD, ok, refused, triggers_off
from tests.support.desk import Desk
from tests.support.forms import confirm, words_in
from tests.support.reading import text_of
from tests.support.real import programme_of, real_terms
from tests.support.waiting import eventually

# One title costs 91.7431 at 9.00.
AT_A_DISCOUNT = [SPREAD | {"quote_type": "rate", "issued_at": "discount"}]
REASON = {"reason": "No pagó"}


def settling(sale, actor):
    return f"{sale.path}/settlement/{actor.slug}"


@pytest.fixture
def sale(cast):
    made = cast.auction(tranches=AT_A_DISCOUNT)
    made.bid(cast.alpha, ("9.00", 10))
    made.close()
    made.decide()
    return made


@pytest.fixture
def desk(cast):
    made = Desk(cast, tranches=AT_A_DISCOUNT)
    made.let_in(cast.client)
    ok(made.take(("C1", "desk", "9.00", 3 * 10**6), ("C2", "desk", "9.00", 10**6)))
    ok(made.signed("orders/entry", parts=[{"order": 1}, {"order": 2}]))
    made.sale.close()
    made.sale.decide()
    return made


def test_a_payment_sent_again_under_its_key_counts_once(cast, sale):
    path, body = f"{settling(sale, cast.alpha)}/payments", {"amount": "5000000"}
    with ThreadPoolExecutor(4) as pool:
        assert {each.status_code for each in pool.map(lambda _: cast.coordinator.post(path, body, "k"), range(4))} == {
            201
        }
    assert refused(cast.coordinator.post(path, {"amount": "1"}, "k")) == (409, "key_reused")
    for _ in range(2):
        ok(cast.coordinator.api.post(path, json={"amount": "1000"}), 201)
    form = cast.coordinator.pages.get(f"{path}/form")
    mistyped = confirm(cast.coordinator, form, step="review", amount="siete")
    first, second = (confirm(cast.coordinator, each, step="review", amount="7") for each in (form, mistyped))
    for review in (first, first, second):
        assert "Se registró un pago de $7.00" in words_in(confirm(cast.coordinator, review))
    assert cast.coordinator.rows(f"{sale.path}/settlement")[0]["paid"] == "5002007.00"
    assert "ya se envió, y contó" in words_in(confirm(cast.coordinator, form, step="review", amount="7"))
    another = confirm(cast.coordinator, first, amount="8")
    review = confirm(cast.coordinator, another, step="review", amount="4172303")
    assert [another.status_code, *(confirm(cast.coordinator, review).status_code for _ in range(2))] == [409, 200, 200]
    assert cast.coordinator.rows(f"{sale.path}/settlement")[0]["balance"] == "0.00"


def test_paying_for_so_many_titles_keeps_exactly_that_many(cast, sale):
    path, paid = settling(sale, cast.alpha), Decimal(0)
    for titles in (1, 7, 11, 87_201, 99_999):
        cash = round(titles * Decimal("91.7431"), 2)
        ok(cast.coordinator.post(f"{path}/payments", {"amount": str(cash - paid)}))
        preview, paid = ok(cast.coordinator.get(f"{path}/rescission")), cash
        assert (preview["titles"], preview["bids"][0]["titles_kept"], preview["balance"]) == (
            100_000 - titles,
            titles,
            "0.00",
        )
    assert not sale.row.rescissions.exists()


def test_a_payment_marked_after_the_preview_stops_the_rescission(cast, sale):
    path = settling(sale, cast.alpha)
    shown, plan = (
        cast.coordinator.pages.get(f"{path}/rescission/form"),
        ok(cast.coordinator.get(f"{path}/rescission"))["plan"],
    )
    assert "Rescindir 100,000 títulos: $9,174,310.00" in words_in(shown)
    ok(cast.coordinator.post(f"{path}/payments", {"amount": "917431"}))
    assert refused(cast.coordinator.post(f"{path}/rescission", REASON | {"plan": plan})) == (409, "plan_changed")
    again = confirm(cast.coordinator, shown, **REASON)
    assert "Rescindir 90,000 títulos" in words_in(again) and not sale.row.rescissions.exists()
    assert "Se rescindieron 90,000 títulos" in words_in(confirm(cast.coordinator, again, **REASON))


def test_unpaid_underwriting_is_never_taken_from_a_clients_paid_bid(cast):
    sale = cast.auction(cast.house_trader)
    sale.bid(cast.house_trader, {"quote": "1", "amount": "10000000", "client": "Fondo Quimera"})
    ok(cast.coordinator.post(f"{sale.path}/underwriting", {"up_to": "90000000"}))
    sale.close()
    sale.decide(underwrite=True)
    path = settling(sale, cast.house_trader)
    ok(cast.coordinator.post(f"{path}/payments", {"amount": "9000000"}))
    assert ok(cast.coordinator.get(f"{path}/rescission"))["titles"] == 10_000
    ok(cast.coordinator.post(f"{path}/payments", {"amount": "1000000"}))
    refusal = cast.coordinator.post(f"{path}/rescission", REASON)
    assert (refused(refusal), "underwriting" in refusal.json()["detail"]) == ((409, "nothing_unpaid"), True)


@pytest.mark.parametrize(("paid", "kept"), [(None, [0, 0]), ("917431", [7_500, 2_500])])
def test_every_page_letter_and_register_counts_a_rescission(cast, desk, paid, kept):
    sale, path = desk.sale, settling(desk.sale, cast.member)
    ear = cast.member.listen(sale)
    ear.until("awards")
    assert len(eventually(lambda: cast.client.mail("carta"))) == 1
    if paid:
        ok(cast.coordinator.post(f"{path}/payments", {"amount": paid}))
    ok(cast.coordinator.post(f"{path}/rescission", REASON), 201)
    cash = [f"{titles * Decimal('91.7431'):.2f}" for titles in kept]
    whole = (sum(kept), f"{sum(map(Decimal, cash)):.2f}", 40_000 - sum(kept))

    def figures(rows):
        return [(row["titles"], row["cash"], row["rescinded"]) for row in rows]

    by_order = [(kept[0], cash[0], 30_000 - kept[0]), (kept[1], cash[1], 10_000 - kept[1])]
    assert figures(cast.member.rows(desk.path)) == figures(cast.member.rows(f"{sale.path}/register")) == by_order
    assert figures(cast.client.rows("/orders")) == by_order[:1]
    assert desk.column("state") == ["entered" if paid else "rescinded"] * 2
    book = ok(cast.issuer.get(f"{sale.path}/book"))["tranches"][0]["bids"]
    for rows in (cast.member.rows(f"{sale.path}/bids"), cast.issuer.rows(f"{sale.path}/register"), book):
        assert figures(rows) == [whole]
    assert figures(ear.until("awards")["bids"]) == [whole]
    (mail,) = eventually(lambda: cast.client.mail("corregida"))
    letter = text_of(base64.b64decode(mail["files"]["carta-confirmacion.pdf"]))
    assert f"Total a pagar ${Decimal(cash[0]):,}" in letter and "se rescindieron" in letter
    result = sale.result()["tranches"][0]
    assert (result["issued"], result["bids"][0]["titles"], int(result["rescinded_amount"])) == (
        "4000000",
        40_000,
        100 * whole[2],
    )
    assert ok(cast.coordinator.get(f"{sale.path}/reconciliation"))["agrees"]


@pytest.mark.parametrize(
    ("change", "failing"), [({"price": "91.75"}, "Cash"), ({"cash": "1"}, "stored"), ({"titles": 39_000}, "Titles")]
)
def test_the_reconciliation_fails_on_a_price_cash_or_titles_that_were_altered(cast, desk, change, failing):
    with triggers_off():
        Award.objects.filter(bid__auction=desk.sale.id).update(**change)
    checks = ok(cast.coordinator.get(f"{desk.sale.path}/reconciliation"))["checks"]
    assert [each["folios"] for each in checks if failing in each["what"]] == [[1]]
    assert ok(cast.member.get(f"{desk.sale.path}/reconciliation"))["agrees"] == (failing == "stored")


def test_the_programme_and_the_history_count_rescissions_to_the_centavo(cast):
    programme, udis = programme_of(cast), SPREAD | {"currency": "UDI"}
    sale = cast.auction(**real_terms(cast, programme, udis), udi_value="8.123457", rules={"minimum_bid_udi": "100"})
    sale.move(first_opens_at=now(), opens_at=now())
    for bidder in (cast.alpha, cast.beta):
        sale.bid(bidder, {"quote": "1", "amount": "1000100"})
    sale.close()
    sale.decide("2000200")
    ok(cast.coordinator.post(f"{sale.path}/settlement-udi", {"value": "8.13"}))
    on_the_day = replace(sale.viewer(cast.coordinator), now=now() + timedelta(days=60))
    for bidder, left in ((cast.alpha, "1000100"), (cast.beta, "0")):
        rescind_unpaid(viewer=on_the_day, institution=bidder.slug, **REASON)
        (row,), (own,) = cast.issuer.rows("/history"), bidder.rows("/history")
        assert (row["issued"], own["awarded"], int(row["rescinded_amount"])) == (left, "0", 2_000_200 - int(left))
        assert Decimal(cast.issuer.rows("/programmes")[0]["outstanding"]) == round(int(left) * Decimal("8.123457"), 2)
        assert ok(cast.coordinator.get(f"{sale.path}/reconciliation"))["agrees"]


def test_an_implausible_udi_is_refused_and_any_change_is_told(cast):
    terms = {"currency": "UDI", "udi_value": "8.50"}
    assert (
        refused(cast.coordinator.post("/auctions", cast.terms(**terms, settlement_udi_value="85.1")))[1]
        == "implausible_udi"
    )
    desk = Desk(cast, **terms)
    desk.let_in(cast.client)
    ok(desk.signed("mandate"))
    ok(desk.take(("C1", "book", "1", 10**6)))
    desk.sale.close()
    desk.sale.decide()
    path = f"{desk.sale.path}/settlement-udi"
    assert eventually(lambda: cast.client.mail("carta"))
    for _ in range(2):
        ok(cast.coordinator.post(path, {"value": "8.51"}), 201)
    assert eventually(lambda: cast.client.mail("corregida"))
    ok(cast.coordinator.post(f"{settling(desk.sale, cast.member)}/payments", {"amount": "8510000"}))
    for slip in ("85.1", "0.851"):
        assert refused(cast.coordinator.post(path, {"value": slip})) == (422, "implausible_udi")
    review = cast.coordinator.pages.post(f"{path}/form", data={"step": "review", "value": "8.52"})
    assert ("+0.1175%" in words_in(review), "Ya hay pagos" in words_in(review)) == (True, True)
    confirm(cast.coordinator, review, step="confirm")
    assert [each["body"].split(". ")[0][-4:] for each in cast.member.mail("UDI de liquidación")] == ["8.52", "8.51"]
    assert cast.coordinator.rows(f"{desk.sale.path}/settlement")[0]["balance"] == "10000.00"


def test_only_a_client_that_is_touched_gets_a_corrected_letter_though_none_is_on_record(cast):
    desk = Desk(cast)
    desk.let_in(cast.client)
    ok(desk.signed("mandate"))
    ok(desk.take(("C2", "book", "1.10", 2 * 10**6), ("C1", "book", "1.10", 3 * 10**6)))
    desk.sale.close()
    desk.sale.decide()
    eventually(lambda: cast.client.mail("carta"))
    with triggers_off():
        desk.sale.row.announcements.all().delete()
    ok(cast.coordinator.post(f"{settling(desk.sale, cast.member)}/payments", {"amount": "2000000"}))
    ok(cast.coordinator.post(f"{settling(desk.sale, cast.member)}/rescission", REASON))
    eventually(lambda: cast.client.mail("corregida"))
    assert Message.objects.filter(auction=desk.sale.id, recipient="sirena@tests.example").count() == 1


@pytest.mark.parametrize(("off_by", "agrees"), [("0", True), ("0.05", False)])
def test_udi_rescissions_that_the_first_release_rounded_one_by_one_still_reconcile(cast, off_by, agrees):
    terms = real_terms(cast, programme_of(cast), SPREAD | {"currency": "UDI"})
    sale = cast.auction(**terms, udi_value="8.123457", rules={"minimum_bid_udi": "100"})
    sale.move(first_opens_at=now(), opens_at=now())
    for bidder in (cast.alpha, cast.beta):
        sale.bid(bidder, {"quote": "1", "amount": "1000100"})
    sale.close()
    sale.decide("2000200")
    for bid in sale.row.bids.all():
        sale.row.rescissions.create(bid=bid, titles=10_001, reason="No pagó")
        programmes.record_issue(sale.row, pesos=Decimal("-8124269.35") + Decimal(off_by), matures_on=None)
    assert ok(cast.coordinator.get(f"{sale.path}/reconciliation"))["agrees"] == agrees


def test_udi_figures_name_their_unit_and_their_value_up_to_a_rescission(cast):
    desk = Desk(cast, tranches=[SPREAD | {"currency": "UDI"}], udi_value="8.51")
    ok(desk.signed("mandate"))
    (order,) = ok(desk.take(("C1", "book", "1.10", 3 * 10**6)))["orders"]
    path = desk.sale.path
    desk.sale.close()
    desk.sale.decide("3000000")
    ok(cast.coordinator.post(f"{path}/settlement-udi", {"value": "8.61"}))
    letter = words_in(cast.member.pages.get(f"{path}/letters/{order['client_id']}"))
    assert "3,000,000 UDI" in words_in(cast.member.pages.get(f"{path}/orders"))
    assert ("3,000,000 UDI" in letter, "liquidación 8.61" in letter) == (True, True)
    form = cast.coordinator.pages.get(f"{settling(desk.sale, cast.member)}/rescission/form")
    assert "liquidación 8.61" in words_in(form)
    confirm(cast.coordinator, form, **REASON)
    assert "Rescindida" in cast.coordinator.api.get(f"{path}/register.csv", headers={"Accept-Language": "es"}).text
    review = cast.coordinator.pages.post(f"{path}/settlement-udi/form", data={"step": "review", "value": "8.51"})
    assert "siguen rescindidos" in words_in(review)


def test_a_settlement_udi_equal_to_the_terms_still_makes_the_letter_final(cast):
    desk = Desk(cast, tranches=[SPREAD | {"currency": "UDI"}], udi_value="8.51")
    desk.let_in(cast.client)
    ok(desk.signed("mandate"))
    ok(desk.take(("C1", "book", "1.10", 3 * 10**6)))
    desk.sale.close()
    desk.sale.decide("3000000")
    eventually(lambda: cast.client.mail("carta"))
    ok(cast.coordinator.post(f"{desk.sale.path}/settlement-udi", {"value": "8.51"}))
    eventually(lambda: cast.client.mail("corregida"))
    letters = [text_of(base64.b64decode(each["files"]["carta-confirmacion.pdf"])) for each in cast.client.mail("carta")]
    assert ["indicativo" in each for each in letters] == [False, True]
    assert "no cambia" in cast.member.mail("UDI de liquidación")[0]["body"]
