"""A capture made in error has a way out, and an unchecked one never voids a covered auction."""

import pytest

from proof.verifying import verify
from tests.support.cast import awards, ok, refused
from tests.support.forms import words_in
from tests.support.reading import text_of

REASON = {"reason": "Dijo seis millones"}
LODGED = {"tranches": [{"amount": "50000000", "limit": "1.55"}]}


def captured(sale, bidder, *bids, **options):
    receipt = ok(sale.capture(bidder, *bids, **options), 201)["receipt"]
    return f"{sale.path}/receipts/{receipt['payload']['id']}", receipt


def test_rejecting_a_capture_frees_the_bidders_cap_at_once(cast):
    sale = cast.auction(rules={"bidder_cap_percent": "60"})
    path, receipt = captured(sale, cast.alpha, ("1.20", 60))
    assert refused(sale.capture(cast.alpha, ("1.20", 6))) == (422, "over_bidder_cap")
    assert refused(cast.operator.post(f"{path}/rejection", REASON)) == (403, "same_operator")
    ok(cast.second_operator.post(f"{path}/rejection", REASON), 201)
    assert "Dijo seis millones" in cast.alpha.mail("se rechazó una captura")[0]["body"]
    assert not any(each["has_bid"] for each in cast.operator.rows(f"{sale.path}/attendance"))
    right, _ = captured(sale, cast.alpha, ("1.20", 6))
    assert refused(cast.second_operator.post(f"{path}/check", {"reference": "R"})) == (409, "already_done")
    ok(cast.second_operator.post(f"{right}/check", {"reference": "R"}))
    assert refused(cast.second_operator.post(f"{right}/rejection", REASON)) == (409, "already_done")
    assert [each["state"] for each in cast.operator.rows(f"{sale.path}/captures")] == ["checked", "out"]
    sale.close()
    assert awards(sale.decide()) == [6]
    assert verify(ok(cast.issuer.get(f"{sale.path}/proof")), [receipt]).found[0]["removed"] == "struck"


def test_a_capture_is_rejected_after_the_close_too_but_not_after_the_decision(cast):
    sale, checker = cast.auction(), cast.second_operator
    (first, receipt), (second, _) = (captured(sale, cast.alpha, (quote, 5), (quote, 6)) for quote in ("1.2", "1.3"))
    sale.close()
    assert checker.mail("capturas por cotejar")
    ok(cast.second_operator.post(f"{first}/rejection", REASON), 201)
    ok(cast.issuer.post(f"{sale.path}/decision", {"void": True}), 201)
    assert refused(cast.second_operator.post(f"{second}/rejection", REASON)) == (409, "wrong_phase")
    assert verify(ok(cast.issuer.get(f"{sale.path}/proof")), [receipt]).removed == 2


def test_the_platforms_desk_checks_for_a_coordinators_lone_operator_and_not_the_reverse(cast):
    sale = cast.auction()
    theirs, _ = captured(sale, cast.alpha, ("1.20", 30), operator=cast.house_operator)
    ours, _ = captured(sale, cast.beta, ("1.30", 30))
    assert [len(each.rows(f"{sale.path}/captures")) for each in (cast.operator, cast.house_operator)] == [2, 1]
    assert cast.house_operator.post(f"{ours}/rejection", REASON).status_code == 404
    assert f"{theirs}/check/form" in cast.operator.pages.get(sale.path).text
    ok(cast.operator.post(f"{theirs}/check", {"reference": "R1"}), 201)


@pytest.fixture
def lodged(cast):
    sale = cast.auction(rules={"captures_accepted_by": "coordinator"})
    sale.bid(cast.alpha, ("1.20", 50))
    ok(cast.issuer.post(f"{sale.path}/decision/lodged", LODGED), 201)
    return sale


def test_an_unchecked_capture_that_would_win_nothing_holds_up_no_lodged_decision(cast, lodged):
    captured(lodged, cast.beta, ("1.30", 30), ("1.90", 30))
    lodged.close()
    lodged.let_pass(61)
    assert (awards(lodged.result()), lodged.result()["manner"]) == ([50, 0, 0], "lodged")


@pytest.mark.parametrize(("way_out", "won"), [("check", [20, 30]), ("rejection", [50]), ("strike", [50])])
def test_one_that_would_win_alerts_all_who_can_resolve_it(cast, lodged, way_out, won):
    able = (cast.issuer, cast.coordinator, cast.second_operator, cast.house_operator)
    path, _ = captured(lodged, cast.beta, ("1.10", 30), operator=cast.house_operator)
    lodged.close()
    lodged.let_pass(61)
    assert "detiene la decisión anticipada" in words_in(cast.issuer.pages.get(lodged.path))
    assert [len(each.mail("una captura detiene")) for each in (*able, cast.beta)] == [1, 1, 1, 1, 0]
    if way_out == "strike":
        ok(cast.issuer.post(f"{lodged.path}/bids/2/strike", REASON | {"ground": "capture"}), 201)
    else:
        ok(cast.operator.post(f"{path}/{way_out}", {"reference": "R"} if way_out == "check" else REASON), 201)
    assert (awards(lodged.result()), lodged.result()["manner"]) == (won, "lodged")


def test_while_a_capture_holds_it_up_the_issuer_may_still_decide_otherwise(cast, lodged):
    captured(lodged, cast.beta, ("1.10", 30))
    lodged.close()
    lodged.let_pass(61)
    assert ok(cast.issuer.post(f"{lodged.path}/decision", {"void": True}), 202)["waiting_for"] == ["coordinator"]


def test_when_the_auction_would_go_void_they_are_struck_and_the_lodging_applies(cast, lodged):
    # The second wins only once the first is out.
    _, receipt = captured(lodged, cast.beta, ("1.00", 50))
    captured(lodged, cast.beta, ("1.10", 30))
    lodged.close()
    lodged.let_pass(121)
    result = lodged.result()
    assert (awards(result), result["manner"], [each["folio"] for each in result["invalid"]]) == ([50], "lodged", [2, 3])
    assert "cotejó esta captura a tiempo" in cast.beta.mail("folio 2")[0]["body"]
    assert "cotejó" in text_of(cast.issuer.get(f"{lodged.path}/rejected-bids.pdf").content)
    assert verify(ok(cast.issuer.get(f"{lodged.path}/proof")), [receipt]).removed == 2


def test_a_rejections_reason_does_not_follow_an_operator_that_has_left_the_desk(cast):
    sale, operator = cast.auction(rules={"live_view": "sealed"}), cast.house_operator
    first, second = (ok(sale.capture(cast.alpha, ("1.20", 6), operator=operator))["receipt"] for _ in range(2))
    ok(cast.operator.post(f"{sale.path}/receipts/{first['payload']['id']}/rejection", {"reason": "Era a 1.30"}))
    ok(cast.administrator.post(f"/people/{operator.username}", {"role": "coordinator"}))
    ok(cast.operator.post(f"{sale.path}/receipts/{second['payload']['id']}/rejection", {"reason": "Era a 1.35"}))
    assert ["1.30" in each["body"] for each in operator.mail("captura")] == [True]
