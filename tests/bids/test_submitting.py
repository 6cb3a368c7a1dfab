import re
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest

from journal.database import fetch, now
from journal.models import Message
from tests.support.cast import SPREAD, ok, refused


def test_the_mailed_code_signs_and_is_stored_nowhere_in_clear(cast, stack):
    sale = cast.auction()
    (code,) = re.findall(r"\w{4}-\w{4}-\w{4}-\w{4}(?=\n)", cast.alpha.mail("código")[0]["body"])
    sale.codes[cast.alpha.slug] = code.lower().replace("-", " ")
    assert sale.bid(cast.alpha, ("1.20", 30))["bids"][0]["folio"] == 1
    assert not Message.objects.filter(auction=sale.id, secret__isnull=False).exists()
    fetch("SELECT pg_switch_wal()")
    for path in stack.data.rglob("*"):
        assert not path.is_file() or code.encode() not in path.read_bytes(), path


def test_a_retry_gets_the_first_answer_whatever_has_changed(cast):
    sale = cast.auction()
    sale.code(cast.alpha)
    with ThreadPoolExecutor(6) as pool:
        answers = list(pool.map(lambda _: ok(sale.send(cast.alpha, ("1.20", 30), key="k"), 201), range(6)))
    assert all(answer == answers[0] for answer in answers)
    assert refused(sale.send(cast.alpha, ("1.21", 30), key="k")) == (409, "key_reused")
    assert ok(sale.send(cast.beta, ("1.21", 30), key="k"))["bids"][0]["folio"] == 2
    ok(cast.operator.post(f"{sale.path}/invitations/{cast.alpha.slug}/code"))
    assert refused(sale.send(cast.alpha, ("1.20", 30))) == (403, "wrong_code")
    sale.close()
    assert ok(sale.send(cast.alpha, ("1.20", 30), key="k"), 201) == answers[0]
    assert refused(sale.send(cast.beta, ("1.20", 30))) == (409, "closed")
    assert len(cast.alpha.rows(f"{sale.path}/bids")) == 1


def test_a_submission_is_whole_or_nothing_and_names_each_broken_rule(cast):
    sale = cast.auction(tranches=[SPREAD | {"max_quote": "2"}])
    response = sale.send(
        cast.alpha, ("1.20", 30), ("1.205", 1), ("2.01", 1), ("1", 0.05), {"quote": "1", "percent": "2.5"}
    )
    assert refused(response) == (422, "quote_decimals")
    assert [(each["field"], each["code"]) for each in response.json()["errors"][1:]] == [
        ("bids.2.quote", "quote_out_of_range"),
        ("bids.3.amount", "below_minimum"),
        ("bids.4.percent", "percent_step"),
    ]
    assert sale.bid(cast.alpha, ("-0.10", 1))["bids"][0]["folio"] == 1


def test_bids_wait_for_the_opening_and_need_a_key(cast):
    sale = cast.auction(opens_at=(now() + timedelta(hours=1)).isoformat())
    assert (sale.status, refused(sale.send(cast.alpha, ("1", 1)))) == ("published", (409, "not_open"))
    assert refused(cast.alpha.api.post(f"{sale.path}/bids", json={})) == (400, "idempotency_key_required")


@pytest.mark.parametrize(
    ("rules", "line", "accepted", "code"),
    [
        ({"max_bids": 3}, None, 3, "too_many_bids"),
        ({"bidder_cap_percent": "60"}, None, 4, "over_bidder_cap"),
        ({}, "30000000", 2, "over_credit_line"),
    ],
)
def test_limits_hold_across_people_and_channels_at_once(cast, rules, line, accepted, code):
    sale = cast.auction(rules=rules)
    ok(cast.coordinator.post(f"{sale.path}/invitations", {"institution": cast.alpha.slug, "credit_line": line}))
    sale.code(cast.alpha)
    alpha, colleague = cast.alpha, cast.alpha_colleague
    tries = [
        lambda: sale.send(alpha, ("1", 15)),
        lambda: sale.send(colleague, {"quote": "1", "percent": "15"}),
        lambda: sale.capture(alpha, ("1", 15)),
    ]
    with ThreadPoolExecutor(12) as pool:
        responses = list(pool.map(lambda send: send(), tries * 4))
    assert sum(each.status_code == 201 for each in responses) == accepted
    assert {refused(each) for each in responses if each.status_code != 201} == {(422, code)}


def test_wrong_codes_are_throttled_but_the_right_one_always_passes(cast):
    sale = cast.auction()
    body = {"operation_code": "nope", "bids": [{"quote": "1", "amount": "100000"}]}
    assert [cast.alpha.post(f"{sale.path}/bids", body).status_code for _ in range(12)] == [403] * 10 + [429] * 2
    sale.bid(cast.alpha, ("1", 1))


def test_a_holder_changes_its_code_and_the_coordinators_firm_cannot(cast):
    sale = cast.auction()
    new = ok(cast.alpha.post(f"{sale.path}/code", {"operation_code": sale.code(cast.alpha)}))["code"]
    assert refused(sale.send(cast.alpha, ("1", 1))) == (403, "wrong_code")
    sale.codes[cast.alpha.slug] = new
    sale.bid(cast.alpha, ("1", 1))
    assert cast.house_operator.post(f"{sale.path}/invitations/{cast.alpha.slug}/code").status_code == 403


def test_only_authorised_people_of_admitted_institutions_bid(cast):
    sale, today = cast.auction(cast.alpha, cast.beta, cast.member), now().date()
    sale.bid(cast.beta, ("1", 1))
    ok(cast.administrator.post(f"/people/{cast.alpha.username}", {"may_sign": False, "may_phone": False}))
    assert refused(sale.send(cast.alpha, ("1", 1))) == (403, "not_authorised")
    assert refused(sale.capture(cast.alpha, ("1", 1))) == (403, "sender_not_authorised")
    ok(cast.coordinator.post(f"{sale.path}/invitations/{cast.beta.slug}/withdrawal", {"reason": "Riesgo"}))
    assert refused(sale.send(cast.beta, ("1", 1))) == (403, "access_withdrawn")
    assert len(cast.beta.rows(f"{sale.path}/bids")) == 1
    days = {"first_day": str(today - timedelta(days=1)), "last_day": str(today + timedelta(days=1))}
    bar = ok(cast.coordinator.post("/bars", {"institution": cast.member.slug, "reason": "No pagó", **days}))
    assert refused(sale.send(cast.member, ("1", 1))) == (403, "barred")
    assert refused(cast.coordinator.post(f"{cast.draft().path}/invitations", {"institution": cast.member.slug})) == (
        422,
        "barred",
    )
    ok(cast.coordinator.post(f"/bars/{bar['id']}/lifting"))
    sale.bid(cast.member, ("1", 1))


def test_a_draft_is_the_institutions_own_and_lapses(cast):
    sale, draft = cast.auction(), {"bids": [{"quote": "1,2"}]}
    ok(cast.alpha.api.put(f"{sale.path}/draft", json=draft))
    assert ok(cast.alpha_colleague.get(f"{sale.path}/draft")) == draft
    assert ok(cast.beta.get(f"{sale.path}/draft")) == {"bids": []}
    sale.close()
    assert ok(cast.alpha.get(f"{sale.path}/draft")) == {"bids": []}
    assert ok(cast.issuer.get(f"{sale.path}/book"))["tranches"][0]["bids"] == []


def test_slips_are_judged_by_the_terms_or_the_bidders_own_range(cast):
    sale = cast.auction(tranches=[SPREAD | {"suggested_max_quote": "1.50"}])

    def warnings(quote, amount="1000000"):
        return " ".join(
            ok(cast.alpha.post(f"{sale.path}/bids/check", {"bids": [{"quote": quote, "amount": amount}]}))["bids"][0][
                "warnings"
            ]
        )

    sale.bid(cast.beta, ("9.00", 1))
    assert (warnings("1.20"), "ends at 1.50" in warnings("9.00"), "whole issue" in warnings("1", "200000000")) == (
        "",
        True,
        True,
    )
    ok(
        cast.alpha.post(
            f"{sale.path}/usual-range", {"quote_type": "spread", "low": "2", "high": "10", "largest_amount": "5000000"}
        )
    )
    assert (warnings("9.00"), "starts at 2" in warnings("1.20"), "usual largest" in warnings("3", "6000000")) == (
        "",
        True,
        True,
    )


def test_a_capture_gets_its_folio_at_once_and_holds_the_decision_until_checked(cast):
    sale, decision = cast.auction(), {"tranches": [{"amount": "1000000"}]}
    receipt = ok(sale.capture(cast.alpha, ("1.20", 30)), 201)["receipt"]["payload"]["id"]
    ok(sale.capture(cast.beta, ("1.30", 30), operator=cast.house_operator), 201)
    assert "acuse.json" in cast.alpha.mail("acuse")[0]["files"]
    assert [bid["folio"] for bid in cast.operator.rows(f"{sale.path}/bids")] == [1]
    sale.close()
    assert refused(sale.capture(cast.alpha, ("1.20", 30))) == (409, "closed")
    assert [bid["by_coordinator"] for bid in ok(cast.issuer.get(f"{sale.path}/book"))["tranches"][0]["bids"]] == [
        False,
        True,
    ]
    check = f"{sale.path}/receipts/{receipt}/check"
    assert refused(cast.operator.post(check, {"reference": "R1"})) == (403, "same_operator")
    assert refused(cast.second_operator.post(check)) == (400, "no_source")
    ok(cast.second_operator.post(check, {"reference": "R1"}))
    assert refused(cast.issuer.post(f"{sale.path}/decision", decision)) == (409, "captures_unchecked")
    strike = {"ground": "capture", "reason": "No coincide"}
    assert cast.coordinator.post(f"{sale.path}/bids/2/strike", strike).status_code == 403
    ok(cast.issuer.post(f"{sale.path}/bids/2/strike", strike))
    ok(cast.issuer.post(f"{sale.path}/decision", decision), 201)


def test_a_sheet_too_long_for_the_grid_is_kept_as_text_when_a_row_is_refused(cast):
    sale = cast.auction()
    sheet = "tasa,monto\n" + "1.10,100000\n" * 300 + "1.105,100000\n"
    page = cast.alpha.pages.post(sale.path, data={"step": "check"}, files={"sheet": ("a.csv", sheet.encode())})
    assert (page.status_code, "Renglón 302 de la hoja" in page.text, page.text.count("\n1.10,100000")) == (
        422,
        True,
        300,
    )


def test_the_desk_cannot_probe_a_bidders_limit_in_secret(cast):
    sale = cast.auction(rulebook="banxico")
    sale.bid(cast.alpha, ("1", 37))
    assert {refused(sale.capture(cast.alpha, ("1", probe), ("1.001", 1))) for probe in (20, 30)} == {
        (422, "quote_decimals")
    }
    assert not cast.alpha.mail("captura")
    response = sale.capture(cast.alpha, ("1", 20), ("1", 10))
    assert (refused(response), "errors" in response.json()) == ((422, "over_bidder_cap"), False)
    assert len(cast.alpha.mail("captura")) == 1


def test_a_bidder_whose_access_is_withdrawn_can_still_ask_to_cancel_and_is_still_told(cast):
    sale = cast.auction()
    sale.bid(cast.alpha, ("1", 1))
    ok(cast.coordinator.post(f"{sale.path}/invitations/{cast.alpha.slug}/withdrawal", {"reason": "x"}))
    ok(
        cast.alpha.post(f"{sale.path}/bids/1/cancellation", {"reason": "x", "operation_code": sale.code(cast.alpha)}),
        202,
    )
    ok(cast.operator.post(f"{sale.path}/incident", {"description": "x"}))
    assert cast.alpha.mail("incidente")


def test_a_bidders_menu_keeps_its_order_whichever_module_is_imported_first(cast):
    sale = cast.auction()
    menu = re.findall(rf'<li><a href="{sale.path}/([\w-]+)/form"', cast.alpha.pages.get(sale.path).text)
    assert menu == ["usual-range", "code"]
