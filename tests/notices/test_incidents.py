from datetime import datetime, timedelta

import pytest

from journal.database import now
from notices.calendar import add_business_days, day_of
from notices.models import Incident
from tests.support.cast import ok, refused


def failing(cast, minutes):
    sale = cast.auction(rules={"outage_minutes": minutes})
    sale.bid(cast.alpha, ("1.00", 10), ("1.10", 10))
    ok(cast.operator.post(f"{sale.path}/incident", {"description": "Falla de red"}), 201)
    return sale


def test_within_the_limit_bidders_confirm_access_and_the_auction_goes_on(cast):
    sale = failing(cast, 30)
    assert "Falla de red" in cast.beta.mail("incidente")[0]["body"]
    assert cast.beta.listen(sale).until("state")["incident"]["description"] == "Falla de red"
    assert refused(cast.coordinator.post(f"{sale.path}/incident/escalation")) == (409, "within_limit")
    ok(cast.operator.post(f"{sale.path}/incident/restored"))
    ok(cast.alpha.post(f"{sale.path}/access-confirmation"))
    rows = cast.operator.rows(f"{sale.path}/attendance")
    assert [(row["has_code"], row["has_bid"], row["access_confirmed"]) for row in rows] == [
        (True, True, True),
        (True, False, False),
    ]
    sale.close()


@pytest.mark.parametrize(("choice", "status"), [("go_on", "open"), ("suspend", "suspended"), ("cancel", "cancelled")])
def test_past_the_limit_the_issuer_chooses(cast, choice, status):
    sale = failing(cast, 0)
    ok(cast.operator.post(f"{sale.path}/incident/restored"))
    assert refused(cast.issuer.post(f"{sale.path}/incident/choice", {"choice": choice})) == (409, "wrong_phase")
    ok(cast.coordinator.post(f"{sale.path}/incident/escalation"))
    ok(cast.issuer.post(f"{sale.path}/incident/choice", {"choice": choice}))
    assert sale.status == status
    withdrawal = cast.alpha.post(f"{sale.path}/bids/1/withdrawal", {"operation_code": sale.code(cast.alpha)})
    assert withdrawal.status_code == (201 if choice == "suspend" else 409)
    assert sale.send(cast.alpha, ("1", 1)).status_code == (201 if choice == "go_on" else 409)
    if choice == "suspend":
        assert day_of(datetime.fromisoformat(ok(cast.alpha.get(sale.path))["opens_at"])) == add_business_days(
            day_of(now()), 1
        )


def test_an_issuer_that_lets_its_half_hour_pass_goes_on(cast):
    sale = failing(cast, 0)
    ok(cast.coordinator.post(f"{sale.path}/incident/escalation"))
    ok(cast.operator.post(f"{sale.path}/incident/restored"))
    Incident.objects.filter(auction=sale.id).update(escalated_at=now() - timedelta(minutes=31))
    assert cast.issuer.post(f"{sale.path}/incident/choice", {"choice": "cancel"}).status_code == 409
    sale.close()


@pytest.mark.parametrize(("choice", "status"), [("seal", "closed"), ("suspend", "suspended"), ("cancel", "cancelled")])
def test_an_incident_open_at_the_close_holds_the_auction_until_both_agree(cast, choice, status):
    sale = failing(cast, 30)
    sale.close("held")
    assert refused(sale.send(cast.alpha, ("1", 1))) == (409, "closed")
    assert refused(cast.alpha.get(f"{sale.path}/blind-book")) == (409, "not_ready")
    ok(cast.coordinator.post(f"{sale.path}/hold", {"choice": "cancel" if choice == "seal" else "seal"}), 202)
    ok(cast.issuer.post(f"{sale.path}/hold", {"choice": choice}), 202)
    assert sale.status == "held"
    ok(cast.coordinator.post(f"{sale.path}/hold", {"choice": choice}), 200)
    assert sale.status == status
    assert [bid["folio"] for bid in cast.alpha.rows(f"{sale.path}/bids")] == [1, 2]


def test_a_close_with_no_web_server_alive_is_held(cast):
    sale, long_ago = cast.auction(), now() - timedelta(days=1)
    sale.move(opens_at=long_ago - timedelta(hours=1), closes_at=long_ago, due_at=long_ago)
    assert sale.status == "held"
    assert cast.alpha.mail("retenida")
