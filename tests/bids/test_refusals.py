"""A late or invalid submission leaves a record."""

import pytest

from bids import refusals
from bids.models import RefusedSubmission
from engine.errors import BadInput, Conflict, Refused
from tests.support.cast import ok, refused
from tests.support.desk import Desk
from tests.support.forms import words_in
from tests.support.reading import lacking


def kept(actor, sale):
    return actor.rows(f"{sale.path}/refused-submissions")


def test_its_bidder_sees_it_at_once_and_the_desk_and_the_auditor_after_the_seal(cast):
    sale = cast.auction()
    ok(cast.coordinator.post(f"{sale.path}/auditors", {"username": cast.auditor.username}))
    assert refused(sale.send(cast.alpha, ("1.00", 1), ("1.234", 2)))[1] == "quote_decimals"
    (own,) = kept(cast.alpha_colleague, sale)
    assert (own["count"], own["bids"][1], own["detail"][:6]) == (2, {"quote": "1.234", "amount": "2000000"}, "Bid 2:")
    assert kept(cast.beta, sale) == []
    for actor in (cast.operator, cast.auditor, cast.coordinator, cast.issuer):
        assert refused(actor.get(f"{sale.path}/refused-submissions"))[0] == 403
    sale.bid(cast.beta, ("1.00", 1))
    sale.close()
    assert refused(sale.send(cast.beta, ("0.90", 7))) == (409, "closed")
    assert refused(sale.capture(cast.alpha, ("0.80", 3))) == (409, "closed")
    for actor in (cast.operator, cast.auditor):
        assert [(each["bidder"], each["code"], each["channel"]) for each in kept(actor, sale)] == [
            (cast.alpha.slug, "quote_decimals", "api"),
            (cast.beta.slug, "closed", "api"),
            (cast.alpha.slug, "closed", "phone"),
        ]
    assert not lacking(cast.beta.get(f"{sale.path}/refused-submissions.pdf").content, "7,000,000 a 0.90")
    assert [each["kind"] for each in cast.auditor.rows(f"{sale.path}/timeline")].count("bids.refused") == 3


def test_no_operation_code_is_kept_and_what_was_sent_stays_text(cast):
    sale = cast.auction()
    code, bid = sale.code(cast.alpha), {"quote": "<b>1</b>\u202e", "amount": "1000000"}
    for body in (
        {"operation_code": code, "bids": [bid | {"operation_code": code}]},
        {"operation_code": code, "bids": 7},
    ):
        assert refused(cast.alpha.post(f"{sale.path}/bids", body))[0] == 400
    stored = list(RefusedSubmission.objects.filter(auction=sale.id).values())
    assert (len(stored), code in str(stored)) == (2, False)
    assert "<b>1</b>\\u202e" in words_in(cast.alpha.pages.get(f"{sale.path}/refused-submissions"))


def test_a_retry_is_one_record_and_a_retry_of_what_got_in_is_none(cast):
    sale = cast.auction()
    ok(sale.send(cast.alpha, ("1.00", 1), key="taken"))
    sale.close()
    ok(sale.send(cast.alpha, ("1.00", 1), key="taken"))
    for _ in range(3):
        refused(sale.send(cast.alpha, ("1.10", 1), key="late"))
    assert [each["bids"][0]["quote"] for each in kept(cast.alpha, sale)] == ["1.10"]


def test_invalid_ones_stop_at_the_limit_and_cannot_crowd_out_a_late_one(cast):
    sale = cast.auction()
    viewer, many = sale.viewer(cast.alpha), [{"quote": "9" * 999}] * 60
    for number in range(refusals.MOST_KEPT + 3):
        refusal = Conflict("closed", "Late.") if number > refusals.MOST_KEPT + 1 else BadInput("bad_number", "Wrong.")
        keeping = refusals.kept_if_refused(
            viewer, lambda: viewer.actor.institution_id, "api", str(number), lambda: many
        )
        with pytest.raises(Refused), keeping:
            raise refusal
    rows = refusals.list_refused(viewer=viewer)
    assert [each["code"] for each in rows] == ["bad_number"] * 100 + ["closed"]
    assert (rows[0]["count"], len(rows[0]["bids"]), len(rows[0]["bids"][0]["quote"])) == (60, 50, 200)


def test_a_capture_under_the_wrong_name_never_reaches_that_rival(cast):
    sale = cast.auction()
    for bid in (("0.37", 42), {"quote": "x"}):
        refused(sale.capture(cast.beta, bid, sender=cast.alpha.username))
    assert kept(cast.beta, sale) == []


def test_a_record_gives_no_figure_of_a_line_that_other_auctions_use(cast):
    ok(cast.coordinator.post("/shared-lines", {"institution": cast.alpha.slug, "amount": "50000000"}))
    sale, still_open = cast.auction(), cast.auction(rules={"live_view": "sealed"})
    still_open.bid(cast.alpha, ("1.00", 37.5))
    refused(sale.capture(cast.alpha, ("1.00", 20)))
    sale.close()
    assert [each["detail"] for each in kept(cast.operator, sale)] == ["It passes the bidder's credit line."]


def test_what_the_page_refuses_at_its_check_step_is_kept_as_it_was_typed(cast):
    sale, pages = cast.auction(), cast.alpha.pages
    row = {"step": "check", "quote": "1.10", "amount": "5,000,000"}
    assert pages.post(sale.path, data=row | {"quote": "1.111"}).status_code == 422
    pages.post(sale.path, data={"step": "check", "quote": "", "amount": ""})
    sale.close()
    late = pages.post(sale.path, data=row)
    assert (late.status_code, "llegó después del cierre" in words_in(late)) == (409, True)
    assert [(each["code"], each["bids"][0]["amount"]) for each in kept(cast.alpha, sale)] == [
        ("quote_decimals", "5,000,000"),
        ("closed", "5,000,000"),
    ]


def test_a_signed_entry_of_orders_that_no_longer_fits_is_kept(cast):
    desk = Desk(cast)
    ok(desk.take(("C1", "desk", "1.10", 9 * 10**6)))
    ok(cast.coordinator.post(f"{desk.sale.path}/invitations", {"institution": cast.member.slug, "credit_line": "1"}))
    signed = {"step": "enter", "key": "k", "operation_code": desk.sale.code(cast.member)}
    cast.member.pages.post(desk.path, data=signed | {"document": '{"parts": [{"order": 1}], "quote": null}'})
    assert [(each["code"], each["channel"]) for each in kept(cast.member, desk.sale)] == [("over_credit_line", "web")]
