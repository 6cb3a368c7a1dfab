"""The option after the auction. At the weighted 19%, a million of face value costs 988,126.90."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from decimal import Decimal

import pytest
from django.db import DatabaseError, transaction

from allocation.models import TakeUp
from journal.database import now
from notices.terms.publishing import publish
from tests.support.cast import ok, refused
from tests.support.desk import BY, Desk
from tests.support.forms import confirm, words_in
from tests.support.option import (
    BONO,
    NON_COMPETITIVE,
    OPTION,
    capture_take_up,
    end_option,
    let_the_checks_lapse,
    take_up,
)
from tests.support.reading import lacking
from tests.support.real import programme_of, real_terms, settle_today
from tests.support.waiting import eventually

TERMS = {"tranches": [BONO], "pricing": "multiple", "rules": OPTION | NON_COMPETITIVE | {"price_decimals": 5}}


def allocated(cast, sale=None):
    """Alpha may take up 11.25 million, since its non-competitive award gives none. Beta may too."""
    sale = sale or cast.auction(cast.alpha, cast.beta, cast.insurer, **TERMS)
    sale.bid(cast.alpha, ("18.90", 45), ("NC", 10))
    sale.bid(cast.beta, ("19.10", 60))
    sale.bid(cast.insurer, ("20", 10))
    sale.close()
    assert refused(take_up(sale, cast.alpha, 1)) == (409, "not_open")
    sale.decide()
    return sale


def option(actor, sale):
    return ok(actor.get(f"{sale.path}/option"))


def published(sale):
    return ok(sale.cast.outsider.get(f"{sale.path}/results-notice"))["tranches"][0]


def test_a_winner_takes_up_in_parts_to_its_limit_at_the_weighted_price(cast):
    sale, alpha = allocated(cast), cast.alpha
    first = ok(take_up(sale, alpha, 1, key="k"), 201)
    assert [(row["folio"], row["price"], row["cash"]) for row in first["take_ups"]] == [(5, "97.76269", "988126.90")]
    assert ok(take_up(sale, alpha, 1, key="k")) == first
    for attempt, refusal in (
        (take_up(sale, alpha, 2, key="k"), (409, "key_reused")),
        (take_up(sale, alpha, 10, 0.2501), (422, "over_option")),
        (take_up(sale, alpha, {"amount": "150"}), (422, "not_multiple")),
        (take_up(sale, alpha, {"amount": "100", "ticker": "OTRA"}), (422, "unknown_tranche")),
        (take_up(sale, cast.insurer, 1), (422, "no_option")),
        (
            alpha.post(f"{sale.path}/option", {"operation_code": "x", "take_ups": [{"amount": "100"}]}),
            (403, "wrong_code"),
        ),
    ):
        assert refused(attempt) == refusal
    ok(take_up(sale, cast.alpha_colleague, 10, 0.25))
    (right,) = option(alpha, sale)["rights"]
    assert [right[name] for name in ("won", "entitlement", "taken", "left")] == [
        "45000000",
        "11250000",
        "11250000",
        "0",
    ]
    assert (option(cast.beta, sale)["take_ups"], len(option(cast.issuer, sale)["take_ups"])) == ([], 3)
    assert "option_amount" not in published(sale)
    end_option(sale.id)
    assert refused(take_up(sale, cast.beta, 1)) == (409, "closed")
    assert ok(take_up(sale, alpha, 1, key="k"))["receipt"] == first["receipt"]
    assert [published(sale)[name] for name in ("issued", "option_amount")] == ["100000000", "11250000"]
    assert ok(cast.beta.get(f"{sale.path}/blind-book"))["tranches"][0]["option_amount"] == "11250000"
    owed = next(
        row["owed"] for row in cast.coordinator.rows(f"{sale.path}/settlement") if row["institution"] == alpha.slug
    )
    assert Decimal(owed) == sum(Decimal(row["cash"]) for row in alpha.rows(f"{sale.path}/bids"))
    assert lacking(alpha.get(f"{sale.path}/confirmation.pdf").content, f"{Decimal(owed):,}", "988,126.90") == []
    assert ok(cast.coordinator.get(f"{sale.path}/reconciliation"))["agrees"]


def test_terms_without_an_option_and_a_void_auction_give_none(cast):
    assert refused(take_up(cast.auction(), cast.alpha, 1)) == (403, "not_allowed")
    sale = cast.auction(**TERMS)
    sale.bid(cast.alpha, ("19", 10))
    sale.close()
    sale.decide(limit="18")
    assert (refused(take_up(sale, cast.alpha, 1)), sale.row.window.due_at) == ((409, "no_option"), None)


def test_take_ups_at_once_never_pass_the_limit_or_skip_a_folio(cast):
    sale = allocated(cast)
    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(lambda n: take_up(sale, cast.beta, 3, key=f"k{n // 2}"), range(12)))
    assert sorted(each.status_code for each in answers) == [201] * 6 + [422] * 6
    assert [row["folio"] for row in option(cast.beta, sale)["take_ups"]] == [5, 6, 7]


def test_the_worker_closes_it_and_the_database_takes_no_late_or_changed_row(cast):
    sale = allocated(cast)
    ok(take_up(sale, cast.alpha, 1))
    moment = now() + timedelta(seconds=0.5)
    sale.move(option_closes_at=moment, due_at=moment)
    eventually(lambda: sale.row.window.due_at is None)
    row = TakeUp.objects.get(auction=sale.id)
    with pytest.raises(DatabaseError, match="Cannot update"), transaction.atomic():
        TakeUp.objects.filter(pk=row.pk).update(amount=200)
    row.pk = None
    with pytest.raises(DatabaseError, match="closed"), transaction.atomic():
        row.save(force_insert=True)
    assert (published(sale)["option_amount"], len(cast.issuer.mail("opción"))) == ("1000000", 1)


def test_a_capture_counts_at_once_and_holds_the_close_until_it_is_checked_or_out(cast):
    sale, beta = allocated(cast), cast.beta
    captures = [ok(capture_take_up(sale, beta, str(n * 10**6)), 201)["receipt"]["payload"]["id"] for n in (1, 2, 8)]
    checked, rejected, _forgotten = (f"{sale.path}/option/receipts/{each}" for each in captures)
    sale.move(
        first_opens_at=now() - timedelta(days=2),
        opens_at=now() - timedelta(days=2),
        closes_at=now() - timedelta(days=1),
    )
    watched = {each["id"]: each["unchecked"] for each in ok(cast.operator.get("/console"))["auctions"]}
    assert watched[str(sale.id)] == 3
    assert refused(take_up(sale, beta, 1)) == (422, "over_option")
    assert refused(capture_take_up(sale, beta, "100", sender=cast.outsider.username))[0] == 403
    assert refused(cast.operator.post(f"{checked}/check", {"reference": "R"})) == (403, "same_operator")
    ok(cast.second_operator.post(f"{rejected}/rejection", {"reason": "Dijo otra cifra"}))
    assert option(beta, sale)["rights"][0]["left"] == "2250000"
    end_option(sale.id)
    ok(cast.second_operator.post(f"{checked}/check", {"reference": "R"}))
    assert refused(cast.second_operator.post(f"{checked}/rejection", {"reason": "x"})) == (409, "already_done")
    assert (option(beta, sale)["status"], "option_amount" in published(sale)) == ("closing", False)
    let_the_checks_lapse(sale.id)
    assert [row["state"] for row in option(beta, sale)["take_ups"]] == ["standing", "struck", "struck"]
    assert (published(sale)["option_amount"], len(beta.mail("acuse"))) == ("1000000", 3)
    assert ok(cast.coordinator.get(f"{sale.path}/reconciliation"))["agrees"]


def test_the_page_binds_what_it_showed_from_a_sheet_or_typed(cast):
    sale, alpha = allocated(cast), cast.alpha
    page = f"{sale.path}/option"
    bids = alpha.pages.post(page, data={"step": "upload"}, files={"sheet": ("a.csv", b"Tasa,Monto\n19,1000000\n")})
    assert "un solo precio" in words_in(bids)
    loaded = alpha.pages.post(page, data={"step": "upload"}, files={"sheet": ("a.csv", b"Monto (millones)\n2\n")})
    assert 'value="2,000,000"' in loaded.text
    shown = alpha.pages.post(page, data={"step": "check", "amount": "2,000,000"})
    assert "$1,976,253.80" in words_in(shown)
    again = confirm(alpha, shown, step="sign", operation_code="mal")
    assert option(alpha, sale)["take_ups"] == []
    for _ in range(2):
        confirm(alpha, again, step="sign", operation_code=sale.code(alpha))
    assert [(row["cash"], row["channel"]) for row in option(alpha, sale)["take_ups"]] == [("1976253.80", "web")]
    late = alpha.pages.post(page, data={"step": "check", "amount": "1,000,000"})
    end_option(sale.id)
    assert "Solo cuenta lo que ya tiene folio" in words_in(
        confirm(alpha, late, step="sign", operation_code=sale.code(alpha))
    )


def test_each_client_takes_up_its_own_share_as_an_order(cast):
    desk = Desk(cast, **TERMS)
    sale = desk.sale
    ok(desk.signed("mandate"))
    ok(desk.take(("C1", "book", "19", 8 * 10**6), ("C2", "book", "19", 4 * 10**6), ("C3", "book", "NC", 4 * 10**6)))
    sale.close()
    sale.decide()

    def instruct(contract, amount, key=None, **more):
        return desk.signed("option/orders", key, take_ups=[BY | {"contract": contract, "amount": amount} | more])

    shares = cast.member.rows(f"{sale.path}/option/orders")
    assert [(row["contract"], row["left"]) for row in shares] == [("C1", "2000000"), ("C2", "1000000")]
    assert [refused(each)[1] for each in (instruct("C2", "2000000"), instruct("C3", "100"))] == ["over_option"] * 2
    assert refused(instruct("C1", "100", instructed_by="Nadie"))[1] == "not_allowed_to_instruct"
    assert ok(instruct("C1", "2000000", "k")) == ok(instruct("C1", "2000000", "k"))
    assert refused(take_up(sale, cast.member, {"amount": "100", "contract": "c2"})) == (422, "has_orders")
    capture = ok(capture_take_up(sale, cast.member, "100000", contract="c2"))["receipt"]["payload"]["id"]
    ok(take_up(sale, cast.member, 0.5))
    share = cast.member.rows(f"{sale.path}/option/orders")[1]
    assert (share["taken"], share["left"]) == ("100000", "400000")
    assert refused(instruct("C2", "1000000"))[1] == "over_option"
    assert (desk.column("folio"), desk.column("cash")[-1]) == ([1, 2, 3, 4], "1976253.80")
    desk.let_in(cast.client)
    assert sum(row["titles"] for row in cast.client.rows("/orders")) == 100_000
    letter = cast.member.pages.get(f"{sale.path}/letters/{desk.column('client_id')[0]}")
    assert "$9,881,269.00" in words_in(letter) and "1.05000000" in words_in(letter)
    of_the_captured = f"{sale.path}/letters/{desk.column('client_id')[1]}"
    assert "$3,952,507.60" in words_in(cast.member.pages.get(of_the_captured))
    ok(cast.second_operator.post(f"{sale.path}/option/receipts/{capture}/check", {"reference": "R"}))
    assert "$4,051,320.29" in words_in(cast.member.pages.get(of_the_captured))
    assert "$9,881,269.00" in words_in(cast.member.pages.get(letter.url.path))
    assert ok(cast.member.get(f"{sale.path}/reconciliation"))["agrees"]


def test_the_programme_the_notices_and_the_debt_service_take_it_in_and_a_rescission_takes_it_first(cast):
    programme = programme_of(cast, amount="125000000")
    terms = real_terms(cast, programme) | TERMS
    too_large = cast.draft(**terms | {"amount": "100000100"})
    assert refused(cast.coordinator.post(f"{too_large.path}/publish")) == (422, "over_programme")

    def use():
        (row,) = cast.issuer.rows("/programmes")
        return Decimal(row["outstanding"]) / 10**6, Decimal(row["reserved"]) / 10**6

    sale = cast.draft(cast.alpha, cast.beta, cast.insurer, **terms)
    # In this process, so that no server has yet kept the terms with their first settlement day.
    with transaction.atomic():
        publish(viewer=sale.viewer(cast.coordinator))
        settle_today(sale.id)
    sale.move(first_opens_at=now(), opens_at=now())
    assert use() == (0, 125)
    allocated(cast, sale)
    ok(take_up(sale, cast.beta, 5))
    assert use() == (100, Decimal("22.5"))
    rescission = f"{sale.path}/settlement/{cast.beta.slug}/rescission"
    assert refused(cast.coordinator.post(rescission, {"reason": "No pagó"})) == (409, "not_due")
    end_option(sale.id)
    assert use() == (105, 0)
    notice = cast.outsider.get(f"{sale.path}/placement-notice.pdf").content
    assert lacking(notice, "1,050,000 títulos", "$105,000,000.00", "Calendario de pagos", "9.10000000") == []
    service = cast.issuer.rows("/debt-service")
    assert [(row["interest"], row["principal"]) for row in service[::5]] == [
        ("9555000.00", "0.00"),
        ("9555000.00", "105000000.00"),
    ]
    (awarded, _taken) = cast.beta.rows(f"{sale.path}/bids")
    payment = {"amount": str(Decimal(awarded["cash"]) + Decimal("988126.90"))}
    ok(cast.coordinator.post(f"{sale.path}/settlement/{cast.beta.slug}/payments", payment))
    ok(cast.coordinator.post(rescission, {"reason": "No pagó"}))
    assert [(row["titles"], row["rescinded"]) for row in cast.beta.rows(f"{sale.path}/bids")] == [
        (450_000, 0),
        (10_000, 40_000),
    ]
    assert (use(), cast.issuer.rows("/history")[0]["issued"]) == ((101, 0), "101000000")
    assert cast.issuer.rows("/debt-service")[-1]["total"] == "110191000.00"
    assert ok(cast.coordinator.get(f"{sale.path}/reconciliation"))["agrees"]


def test_a_rescission_leaves_the_option_as_it_was_won_and_taken_up(cast):
    sale = allocated(cast)
    ok(take_up(sale, cast.beta, 5))
    end_option(sale.id)
    rights = ok(cast.beta.get(f"{sale.path}/option"))["rights"]
    ok(cast.coordinator.post(f"{sale.path}/settlement/{cast.beta.slug}/rescission", {"reason": "No pagó"}))
    assert [(row["titles"], row["rescinded"]) for row in cast.beta.rows(f"{sale.path}/bids")] == [
        (0, 450_000),
        (0, 50_000),
    ]
    assert ok(cast.beta.get(f"{sale.path}/option"))["rights"] == rights
    assert [(row["won"], row["taken"]) for row in rights] == [("45000000", "5000000")]
    assert ok(cast.coordinator.get(f"{sale.path}/reconciliation"))["agrees"]


def test_linked_tranches_have_an_option_each_and_one_total(cast):
    in_udis = BONO | {"ticker": "S 26", "currency": "UDI"}
    sale = cast.auction(**TERMS | {"tranches": [BONO, in_udis]}, udi_value="8")
    sale.bid(cast.alpha, *({"ticker": ticker, "quote": "19", "amount": "4000000"} for ticker in ("M 26", "S 26")))
    sale.close()
    choices = [{"ticker": ticker, "amount": "4000000"} for ticker in ("M 26", "S 26")]
    ok(cast.issuer.post(f"{sale.path}/decision", {"tranches": choices}))
    sale.result()
    assert refused(take_up(sale, cast.alpha, {"ticker": "M 26", "amount": "2000000"}))[1] == "over_option"
    ok(take_up(sale, cast.alpha, *({"ticker": ticker, "amount": "1000000"} for ticker in ("M 26", "S 26"))))
    ok(cast.coordinator.post(f"{sale.path}/settlement-udi", {"value": "8.5"}))
    assert [row["cash"] for row in option(cast.alpha, sale)["take_ups"]] == ["988126.90", "8399078.65"]
    end_option(sale.id)
    assert sale.result()["joint"]["option_amount"] == "9000000"
    assert lacking(cast.outsider.get(f"{sale.path}/results-notice.pdf").content, "$36,000,000", "$45,000,000") == []
