"""Proposals that the other party can see, accept or decline; and the end of a hold."""

from datetime import datetime, timedelta

import pytest

from journal.database import now
from notices.calendar import add_business_days, day_of
from notices.models import Consent, Incident
from tests.support.cast import awards, ok, refused, triggers_off
from tests.support.forms import confirm, words_in
from tests.support.waiting import eventually


@pytest.fixture
def held(cast):
    sale = cast.auction()
    sale.bid(cast.alpha, ("1.20", 30))
    sale.hold()
    return sale


def test_two_suspensions_at_different_times_say_so_and_one_can_accept_the_others(cast, held):
    resumes_at = (now() + timedelta(hours=3)).replace(microsecond=0)
    ok(cast.coordinator.post(f"{held.path}/hold", {"choice": "suspend", "resumes_at": resumes_at.isoformat()}), 202)
    answer = ok(cast.issuer.post(f"{held.path}/hold", {"choice": "suspend"}), 202)
    assert ([each["party"] for each in answer["proposals"]], "differ" in answer["detail"]) == (
        ["coordinator", "issuer"],
        True,
    )
    assert "Las dos propuestas difieren" in words_in(cast.issuer.pages.get(held.path))
    assert "reanudarla el" in cast.issuer.mail("acuerdo")[0]["body"]
    done = confirm(cast.issuer, cast.issuer.pages.get(f"{held.path}/hold/acceptance/form"))
    assert ("Ambos están de acuerdo: Suspender" in words_in(done), held.row.window.opens_at) == (True, resumes_at)


def test_accepting_binds_only_the_proposal_that_was_shown(cast, held):
    assert refused(cast.issuer.post(f"{held.path}/hold/acceptance")) == (409, "not_proposed")
    ok(cast.coordinator.post(f"{held.path}/hold", {"choice": "seal"}), 202)
    assert refused(cast.coordinator.post(f"{held.path}/hold/acceptance")) == (409, "not_proposed")
    shown, (seen,) = cast.issuer.pages.get(f"{held.path}/hold/acceptance/form"), cast.issuer.rows(f"{held.path}/hold")
    ok(cast.coordinator.post(f"{held.path}/hold", {"choice": "cancel"}), 202)
    assert refused(cast.issuer.post(f"{held.path}/hold/acceptance", {"plan": seen["plan"]})) == (409, "plan_changed")
    assert ("Aceptar: Cancelar la subasta" in words_in(confirm(cast.issuer, shown)), held.status) == (True, "held")


def test_a_declined_proposal_is_gone_and_a_stale_one_cannot_be_accepted(cast, held):
    ok(cast.coordinator.post(f"{held.path}/hold", {"choice": "cancel"}), 202)
    ok(cast.issuer.post(f"{held.path}/hold/refusal", {"reason": "Hay demanda"}))
    assert "Hay demanda" in words_in(cast.coordinator.pages.get(held.path))
    assert "Hay demanda" in cast.coordinator.mail("propuesta declinada")[0]["body"]
    ok(cast.issuer.post(f"{held.path}/hold", {"choice": "cancel"}), 202)
    with triggers_off():
        Consent.objects.filter(auction=held.id, choice="cancel").update(choice="suspend 2020-01-01T09:00:00-06:00")
    assert refused(cast.coordinator.post(f"{held.path}/hold/acceptance")) == (409, "proposal_stale")


def test_a_hold_is_cancelled_at_the_end_of_the_next_business_day_with_word_before_and_after(cast, held):
    ends = datetime.fromisoformat(ok(cast.alpha.get(held.path))["lapses_by"])
    assert (ends.date(), f"{ends:%H:%M:%S}") == (add_business_days(day_of(now()), 1), "23:59:59")
    assert f"{ends:%d/%m/%Y}" in cast.alpha.mail("retenida")[0]["body"]
    held.move(lapses_by=now() + timedelta(hours=11), due_at=now())
    assert (held.status, len(cast.issuer.mail("por vencer"))) == ("held", 1)
    held.move(lapses_by=now(), due_at=now())
    eventually(lambda: held.row.window.stage == "cancelled")
    assert "no llegaron a un acuerdo" in cast.alpha.mail("cancelada")[0]["body"]
    assert refused(cast.issuer.post(f"{held.path}/hold", {"choice": "seal"})) == (409, "wrong_phase")


def test_a_cancellation_can_be_declined_and_one_never_answered_is_reported(cast):
    sale = cast.auction()
    sale.bid(cast.alpha, ("1.20", 30), ("1.30", 10))
    ask, first = {"operation_code": sale.code(cast.alpha), "reason": "Error"}, f"{sale.path}/bids/1/cancellation"
    assert refused(cast.issuer.post(f"{first}/refusal", {"reason": "No"})) == (409, "not_asked")
    for folio in (1, 2):
        ok(cast.alpha.post(f"{sale.path}/bids/{folio}/cancellation", ask), 202)
    ok(cast.coordinator.post(f"{first}/agreement"), 202)
    ok(cast.issuer.post(f"{first}/refusal", {"reason": "Está en mercado"}))
    assert [refused(each) for each in (cast.issuer.post(f"{first}/agreement"), cast.alpha.post(first, ask))] == [
        (409, "declined")
    ] * 2
    bid = cast.alpha.rows(f"{sale.path}/bids")[0]
    assert (bid["cancellation_asked"], bid["cancellation_declined"], bid["reason"]) == (False, True, "Está en mercado")
    sale.close()
    check = cast.issuer.pages.post(f"{sale.path}/decide", data={"step": "check", "tranches.0.amount": "40000000"})
    assert ("Se pidió cancelar el folio 2 " in words_in(check), awards(sale.decide())) == (True, [30, 10])
    assert all(eventually(lambda n=n: cast.alpha.mail(f"el folio {n} sigue vigente")) for n in (1, 2))


def test_a_later_close_can_be_declined(cast):
    sale = cast.auction()
    later = {"closes_at": (sale.row.window.closes_at + timedelta(minutes=5)).isoformat()}
    assert refused(cast.issuer.post(f"{sale.path}/extension/refusal")) == (409, "not_proposed")
    ok(cast.coordinator.post(f"{sale.path}/extension", later), 202)
    ok(cast.issuer.post(f"{sale.path}/extension/refusal"))
    ok(cast.issuer.post(f"{sale.path}/extension", later), 202)


def test_an_issuers_silence_in_an_incident_is_announced(cast):
    sale = cast.auction(rules={"outage_minutes": 0})
    ok(cast.operator.post(f"{sale.path}/incident", {"description": "Sin enlace"}))
    ok(cast.coordinator.post(f"{sale.path}/incident/escalation"))
    assert "Si no elige" in cast.issuer.mail("incidente")[0]["body"]
    Incident.objects.filter(auction=sale.id).update(escalated_at=now() - timedelta(minutes=31))
    eventually(lambda: "no eligió" in cast.alpha.mail("incidente")[0]["body"])


def test_a_hold_that_is_declared_days_late_leaves_the_parties_their_day(cast):
    sale, then = cast.auction(), now() - timedelta(days=9)
    sale.bid(cast.alpha, ("1.20", 100))
    sale.move(first_opens_at=then - timedelta(hours=1), opens_at=then - timedelta(hours=1), closes_at=then, due_at=then)
    assert (sale.status, day_of(sale.row.window.lapses_by)) == ("held", add_business_days(day_of(now()), 1))
