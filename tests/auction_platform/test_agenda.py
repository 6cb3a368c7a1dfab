"""Each role's first page opens with what needs its answer."""

from datetime import timedelta

from tests.support.cast import ok
from tests.support.forms import words_in

CHOICE = {"tranches": [{"amount": "50000000", "limit": "1.55"}]}


def agenda(actor):
    text = words_in(actor.pages.get("/", follow_redirects=True))
    return text.partition("Requiere su respuesta")[2].partition("En curso")[0].partition("Subastas de hoy")[0]


def test_each_role_is_shown_what_waits_for_it_until_it_answers(cast):
    second = cast.second_issuer
    ok(cast.issuer.post("/second-approval", {"required": True}))
    sale = cast.auction()
    assert (agenda(cast.issuer), agenda(cast.coordinator), "no tiene posturas" in agenda(cast.alpha)) == ("", "", True)
    sale.bid(cast.alpha, ("1.20", 30))
    ok(cast.alpha.post(f"{sale.path}/bids/1/cancellation", {"operation_code": sale.code(cast.alpha), "reason": "x"}))
    later = (sale.row.window.closes_at + timedelta(minutes=5)).isoformat()
    ok(cast.coordinator.post(f"{sale.path}/extension", {"closes_at": later}))
    ok(cast.issuer.post(f"{sale.path}/decision/lodged", CHOICE))
    receipt = ok(sale.capture(cast.beta, ("1.30", 5), operator=cast.house_operator))["receipt"]["payload"]["id"]
    expected = ("cancelar el folio 1", "prorrogar el cierre", "Apruebe o decline")
    assert [[each in agenda(actor) for each in expected] for actor in (second, cast.issuer, cast.coordinator)] == [
        [True, True, True],
        [True, True, False],
        [True, False, False],
    ]
    assert (agenda(cast.alpha), agenda(cast.house_operator), agenda(cast.rival_operator)) == ("", "", "")
    assert sale.path in cast.operator.pages.get("/console").text.partition('id="agenda"')[2].partition("</section>")[0]
    ok(cast.operator.post(f"{sale.path}/receipts/{receipt}/check", {"reference": "R1"}))
    ok(cast.issuer.post(f"{sale.path}/bids/1/cancellation/refusal", {"reason": "No"}))
    sale.hold()
    assert "Proponga sellar" in agenda(cast.coordinator)
    ok(cast.issuer.post(f"{sale.path}/hold", {"choice": "seal"}), 202)
    assert ("Acepte o decline esto: Sellar el libro" in agenda(cast.coordinator), agenda(cast.issuer)) == (True, "")
    ok(cast.coordinator.post(f"{sale.path}/hold/acceptance"))
    assert ("Decida" in agenda(cast.issuer), agenda(cast.coordinator)) == (True, "")
