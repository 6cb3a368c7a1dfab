"""Authority ends when it ends, and a change touches only what it names."""

from datetime import timedelta

import pytest
from websockets.exceptions import ConnectionClosed

from journal.database import now
from notices.calendar import is_business_day
from tests.support.cast import Actor, ok, refused
from tests.support.forms import confirm, words_in
from tests.support.waiting import eventually

CHOICE = {"tranches": [{"amount": "50000000", "limit": "1.55"}]}


def as_a_trader(cast, operator):
    ok(cast.administrator.post(f"/people/{operator.username}", {"role": "syndicate"}))
    operator.person.refresh_from_db()
    return Actor(operator.person, cast)


@pytest.mark.parametrize("how", ["captured", "refused", "read back"])
def test_an_operator_that_has_seen_a_rivals_bid_cannot_bid_in_that_auction(cast, how):
    seen, other = (cast.auction(cast.alpha, cast.house_trader) for _ in range(2))
    operator = cast.house_operator
    if how == "read back":
        call = {"sender": cast.alpha.username, "channel": "phone", "reason": "x", "quote": "1.2", "amount": "1000000"}
        assert "un millón" in words_in(operator.pages.post(f"{seen.path}/capture", data=call | {"step": "check"}))
    else:
        sent = seen.capture(cast.alpha, ("1.20" if how == "captured" else "1.205", 30), operator=operator)
        assert sent.is_success == (how == "captured")
    trader = as_a_trader(cast, operator)
    assert refused(seen.send(trader, ("1.19", 30))) == (403, "forbidden")
    assert refused(seen.capture(trader, ("1.19", 30))) == (403, "sender_not_authorised")
    assert str(seen.id) not in "".join(each["body"] for each in trader.mail("código"))
    ok(other.send(trader, ("1.19", 30)), 201)
    ok(seen.send(cast.house_trader, ("1.19", 30)), 201)


def test_every_way_to_a_live_quote_leaves_a_look_in_the_timeline(cast):
    sale, issuer = cast.auction(), cast.issuer
    ok(cast.coordinator.post(f"{sale.path}/auditors", {"username": cast.auditor.username}))
    receipt = ok(sale.capture(cast.alpha, ("1.20", 30), operator=cast.house_operator))["receipt"]["payload"]["id"]
    ok(issuer.post(f"{sale.path}/scenarios", CHOICE))
    assert issuer.rows(f"{sale.path}/scenarios")[0]["tranches"][0]["cut"] == "1.20"
    assert "1.20" in cast.coordinator.pages.post(f"{sale.path}/decide", data={"tranches.0.amount": "1000000"}).text
    assert "1.20" in cast.operator.pages.get(f"{sale.path}/receipts/{receipt}").text
    assert cast.house_operator.rows(f"{sale.path}/bids")[0]["quote"] == "1.20"
    sale.close()
    looks = [each for each in cast.auditor.rows(f"{sale.path}/timeline") if each["kind"] == "book.viewed"]
    assert [(each["actor"].partition("-")[0], each["details"]["through"]) for each in looks] == [
        ("issuer", "scenarios"),
        ("coordinator", "room"),
        ("operator", "captures"),
        ("house_operator", "captures"),
    ]


def test_a_lodged_decision_and_a_proposal_fall_with_the_person_who_gave_them(cast):
    sale, colleague = cast.auction(), cast.second_issuer
    later = {"closes_at": (sale.row.window.closes_at + timedelta(minutes=5)).isoformat()}
    sale.bid(cast.alpha, ("1.20", 30))
    ok(cast.issuer.post(f"{sale.path}/decision/lodged", CHOICE), 201)
    ok(cast.issuer.post(f"{sale.path}/extension", later), 202)
    ok(cast.administrator.post(f"/people/{cast.issuer.username}", {"is_active": False}))
    ok(cast.coordinator.post(f"{sale.path}/extension", later), 202)
    assert colleague.rows(f"{sale.path}/decision") == []
    assert "ya no vale" in words_in(colleague.pages.get(sale.path))
    assert len(eventually(lambda: colleague.mail("no hay decisión anticipada"))) == 1
    sale.close()
    sale.let_pass(61)
    assert sale.status == "closed"


def test_an_auditor_named_in_error_loses_the_auction_and_its_socket(cast):
    sale, auditor = cast.auction(), cast.auditor
    ok(cast.coordinator.post(f"{sale.path}/auditors", {"username": auditor.username}))
    ear, removal = auditor.listen(sale), f"{sale.path}/auditors/{auditor.username}/removal"
    ear.until("state")
    ok(cast.coordinator.post(removal, {"reason": "Era otra persona"}))
    with pytest.raises(ConnectionClosed, match="4403"):
        ear.until("seal")
    sale.close()
    assert (auditor.get(f"{sale.path}/book").status_code, auditor.rows("/auctions")) == (403, [])
    assert cast.coordinator.post(removal, {"reason": "Otra vez"}).status_code == 404
    assert all("Era otra persona" in each.mail("auditor retirado")[0]["body"] for each in (auditor, cast.issuer))
    ok(cast.coordinator.post(f"{sale.path}/auditors", {"username": auditor.username}))
    assert (len(auditor.rows("/auctions")), len(cast.issuer.rows(f"{sale.path}/auditors"))) == (1, 1)


def test_a_contract_keeps_what_a_change_leaves_out_and_null_clears_it(cast):
    member, dates = cast.member, {"valid_from": "2020-01-01", "valid_until": "2030-01-01"}
    named = {"client": "Fondo Quimera", "contract": "C1"}
    ok(member.post("/contracts", named | dates | {"instructors": ["Ana"], "eligible": True, "promoter": "P1"}))
    (before,) = member.rows("/contracts")
    ok(member.post("/contracts", named | {"instructors": ["Ana"]}))
    ok(member.post(f"/contracts/{before['id']}", {"instructors": ["Ana"]}))
    blanks = dict.fromkeys(("valid_from", "valid_until", "promoter", "email"), "")
    assert member.pages.post("/contracts/form", data=named | blanks | {"instructors": "Ana"}).status_code == 302
    assert member.rows("/contracts") == [before]
    ok(member.post(f"/contracts/{before['id']}", {"instructors": ["Ana"], "valid_until": None}))
    assert member.rows("/contracts") == [before | {"valid_until": None}]
    member.pages.post(
        f"/contracts/{before['id']}/form", data={"instructors": "Ana", "valid_from": "", "eligible": "on"}
    )
    assert member.rows("/contracts") == [before | {"valid_from": None, "valid_until": None}]


def test_every_other_change_keeps_what_it_leaves_out(cast):
    admin, firm, second = cast.administrator, {"name": cast.alpha.firm, "kind": "bank"}, cast.second_issuer
    record = {"ground": "credit_line", "credit_line": "9000000.00", "contract_until": "2030-01-01"}
    for change in (record, {}):
        ok(admin.post(f"/institutions/{cast.alpha.slug}", firm | change))
    stored = cast.alpha.person.institution
    stored.refresh_from_db()
    assert {name: str(getattr(stored, name)) for name in record} == record

    sale = cast.auction()
    for change in ({"ground": "syndication", "credit_line": "5000000"}, {}, {"ground": "syndication"}):
        invited = ok(cast.coordinator.post(f"{sale.path}/invitations", {"institution": cast.alpha.slug} | change))
        assert (invited["ground"], float(invited["credit_line"])) == ("syndication", 5_000_000)
    cleared = {"institution": cast.alpha.slug, "credit_line": None}
    assert ok(cast.coordinator.post(f"{sale.path}/invitations", cleared))["credit_line"] is None

    for change in ({"low": "1", "high": "2"}, {"largest_amount": "100"}):
        ok(cast.alpha.post(f"{sale.path}/usual-range", {"quote_type": "spread"} | change))
    assert refused(cast.alpha.post(f"{sale.path}/usual-range", {"quote_type": "spread", "low": "3"}))[1] == "bad_range"
    assert list(stored.usual_ranges.values_list("low", "high", "largest_amount")) == [(1, 2, 100)]

    for change in ({"required": True}, {}):
        ok(second.post("/second-approval", change))
    assert cast.auction().row.second_approval

    sunday = now().date().replace(year=2096, month=1, day=1)
    for change in ({"is_open": True}, {}):
        ok(admin.post("/calendar", {"day": str(sunday), "reason": "Abre"} | change))
    assert is_business_day(sunday)


def test_a_draft_that_changes_after_its_check_step_is_not_published(cast):
    sale = cast.draft(cast.alpha)
    shown = cast.coordinator.pages.get(f"{sale.path}/publish/form")
    ok(cast.coordinator.api.put(sale.path, json=cast.terms(rules={"live_view": "sealed"})))
    again = confirm(cast.coordinator, shown)
    assert (again.status_code, "cambió después de mostrarse" in words_in(again), sale.status) == (409, True, "draft")
    confirm(cast.coordinator, again)
    assert sale.status == "open"


def test_the_admission_form_says_which_line_a_blank_would_take_away(cast):
    sale = cast.auction()
    ok(cast.coordinator.post(f"{sale.path}/invitations", {"institution": cast.beta.slug, "credit_line": "5000000"}))
    form = cast.coordinator.pages.get(f"{sale.path}/invitations/form")
    review = confirm(cast.coordinator, form, step="review", institution=cast.beta.slug, credit_line="")
    assert "hasta ahora $5,000,000.00 Línea de crédito (MXN) Sin límite" in words_in(review)
    assert refused(sale.send(cast.beta, ("1.20", 50))) == (422, "over_credit_line")
    confirm(cast.coordinator, review, step="confirm")
    ok(sale.send(cast.beta, ("1.20", 50)))


def test_changing_a_withdrawn_bidders_line_says_that_it_lets_the_bidder_back_in(cast):
    sale = cast.auction()
    ok(cast.coordinator.post(f"{sale.path}/invitations/{cast.beta.slug}/withdrawal", {"reason": "Sin garantías"}))
    form = cast.coordinator.pages.get(f"{sale.path}/invitations/form")
    review = confirm(cast.coordinator, form, step="review", institution=cast.beta.slug, credit_line="6000000")
    assert "lo recupera, con un código de operación nuevo" in words_in(review)
    confirm(cast.coordinator, review, step="confirm")
    again = words_in(confirm(cast.coordinator, review, step="confirm"))
    assert ("pudo haber contado" in again, "no se ha hecho nada" in again) == (True, False)
