"""A covered auction is never voided by accident."""

from datetime import date, datetime, time, timedelta

import pytest
from django.db import transaction

from allocation.decision import clock
from formats.times import day, minute
from journal.database import now
from journal.models import Heartbeat
from notices.calendar import at, day_of, is_business_day
from notices.models import Incident
from notices.online_terms import OnlineTerms
from notices.planning.scheduling import moved_dates
from notices.window.interrupting import hours_from
from tests.support.cast import SPREAD, awards, ok, refused
from tests.support.forms import confirm, words_in
from tests.support.real import programme_of, real_terms
from tests.support.waiting import eventually

HOUR = timedelta(hours=1)
# A Thursday, long before any test's web server. The next business day is Friday.
THEN = at(date(2021, 6, 10), time(13))


def lodging(millions, **choice):
    return {"tranches": [{"amount": f"{millions}000000", "limit": "1.55", **choice}]}


@pytest.fixture
def sale(cast):
    made = cast.auction()
    made.bid(cast.alpha, ("1.20", 30), ("1.50", 10))
    made.close()
    return made


def clock_after(auction, alive, incidents, minutes):
    """The deadlines and the stop, in minutes from a seal at THEN. Each stretch is a pair of such minutes."""

    def when(after):
        return None if after is None else THEN + timedelta(minutes=after)

    window = auction.window
    with transaction.atomic():
        Heartbeat.objects.bulk_create(Heartbeat(kind="web", since=when(a), until=when(b)) for a, b in alive)
        for declared, settled in incidents:
            auction.incidents.create(declared_at=when(declared), settled_at=when(settled))
        clock.start(auction, window, THEN, THEN)
        for each in minutes:
            clock.count_stops(auction, window, when(each))
        transaction.set_rollback(True)
    times = (window.decide_by, window.void_at, window.stopped_at)
    return tuple(each and round((each - THEN) / timedelta(minutes=1)) for each in times)


def test_the_clock_stops_for_outages_and_incidents_and_not_beyond_the_next_business_day(sale):
    always, limit = [(0, 9000)], 35 * 60
    for alive, incidents, expected in (
        (always, [], (60, 120, None)),
        ([(0, 10), (40, 9000)], [], (90, 150, None)),
        ([(0, 10), (5, 35), (40, 9000)], [], (65, 125, None)),
        ([(0, 10), (10.04, 9000)], [], (60, 120, None)),
        (always, [(10, 40)], (90, 150, None)),
        ([(0, 20), (50, 9000)], [(10, 40)], (100, 160, None)),
        ([(0, 70), (95, 9000)], [], (60, 145, None)),
        ([(0, 10)], [], (60, 120, 10)),
        ([(0, 10), (20, 9000)], [(30, None)], (70, 130, 30)),
    ):
        for looks in ([100], [15, 30, 45, 80, 100]):
            assert clock_after(sale.row, alive, incidents, looks) == expected, (alive, incidents, looks)
    assert clock_after(sale.row, always, [(10, None)], [100, 3000]) == (limit, limit, None)
    assert clock_after(sale.row, [(0, 10), (2010, 9000)], [], [2011]) == (2060, limit, None)
    assert clock_after(sale.row, [(0, 130), (500, 9000)], [], [501]) == (60, 120, None)


def test_an_incident_after_the_seal_stops_the_time_to_decide(cast, sale):
    ok(cast.operator.post(f"{sale.path}/incident", {"description": "Sin enlace"}), 201)
    assert "Detenido" in words_in(cast.issuer.pages.get(sale.path))
    # Three hours go by.
    window = sale.row.window
    Incident.objects.filter(auction=sale.id).update(declared_at=window.stopped_at - 3 * HOUR)
    sale.move(due_at=now(), **{name: getattr(window, name) - 3 * HOUR for name in ("decide_by", "counted_to")})
    assert (sale.status, ok(cast.issuer.get(sale.path))["clock_stopped_at"] is not None) == ("closed", True)
    ok(cast.operator.post(f"{sale.path}/incident/restored"))
    left = datetime.fromisoformat(ok(cast.issuer.get(sale.path))["decide_by"]) - now()
    assert (round(left / timedelta(minutes=10)), len(cast.issuer.mail("más tiempo"))) == (6, 1)
    assert sale.decide()["manner"] == "on_time"
    assert refused(cast.operator.post(f"{sale.path}/incident", {"description": "Tarde"})) == (409, "closed")


def test_a_clock_that_stays_stopped_warns_before_its_last_day_ends(cast, sale):
    ok(cast.operator.post(f"{sale.path}/incident", {"description": "Sin enlace"}), 201)
    assert sale.status == "closed"
    assert day(day_of(sale.row.window.lapses_by)) in cast.issuer.mail("incidente")[0]["body"]
    for hours, warnings in ((13, 0), (11, 1)):
        sale.move(lapses_by=now() + hours * HOUR, due_at=now())
        assert sale.status == "closed"
        for actor in (cast.issuer, cast.coordinator, cast.operator):
            assert sum(str(sale.id) in each["body"] for each in actor.mail("se agota el plazo")) == warnings


def stopped_until(sale, left):
    """An incident has been open for days, and that much is left of the last one."""
    ok(sale.cast.operator.post(f"{sale.path}/incident", {"description": "Sin enlace"}), 201)
    assert sale.status == "closed"
    window, gone = sale.row.window, 200 * HOUR
    moved = {name: getattr(window, name) - gone for name in ("decide_by", "counted_to", "stopped_at")}
    with transaction.atomic():
        Incident.objects.filter(auction=sale.id).update(declared_at=moved["stopped_at"])
        sale.move(**moved, lapses_by=now() + left, due_at=now())
    assert sale.status == "closed"


@pytest.mark.parametrize("is_restored", [False, True])
def test_a_capture_that_would_be_struck_at_the_end_of_the_last_day_alerts_those_who_can_save_it(cast, is_restored):
    sale, checker = cast.auction(rules={"captures_accepted_by": "coordinator"}), cast.second_operator
    sale.bid(cast.alpha, ("1.50", 100))
    ok(sale.capture(cast.beta, ("1.10", 60)))
    ok(cast.issuer.post(f"{sale.path}/decision/lodged", lodging(100)))
    sale.close()
    stopped_until(sale, 13 * HOUR)
    strike = {"ground": "capture", "reason": "Nadie la revisa"}
    assert (checker.mail("detiene"), refused(cast.issuer.post(f"{sale.path}/bids/2/strike", strike))[0]) == ([], 403)
    sale.move(lapses_by=(ends := now() + HOUR / 2), **({} if is_restored else {"due_at": now()}))
    if is_restored:
        ok(cast.operator.post(f"{sale.path}/incident/restored"))
    assert f"el {minute(ends)}" in words_in(cast.issuer.pages.get(sale.path)).partition("detiene la decisión")[2][:160]
    for actor in (cast.issuer, cast.coordinator, checker):
        (alert,) = actor.mail("una captura detiene")
        assert ("folios 2" in alert["body"], minute(ends) in alert["body"]) == (True, True)
    ok(cast.issuer.post(f"{sale.path}/bids/2/strike", strike))


def test_the_desk_is_told_again_when_the_time_to_check_a_capture_comes_sooner(cast):
    sale, checker = cast.auction(), cast.second_operator
    ok(sale.capture(cast.beta, ("1.10", 60)))
    ok(cast.issuer.post(f"{sale.path}/decision/lodged", lodging(100)))
    sale.close()
    stopped_until(sale, 11 * HOUR)
    ok(cast.operator.post(f"{sale.path}/incident/restored"))
    assert sale.status == "closed"
    sale.let_pass(61)
    assert sale.status == "closed"
    second, first = (each["body"] for each in checker.mail("una captura detiene"))
    assert ("se adelanta" in first, minute(sale.row.window.void_at) in second) == (True, True)


def test_a_deadline_at_the_end_of_the_last_day_is_looked_at_from_noon(cast):
    sale = cast.auction(rules={"decision_minutes": 840})
    sale.close()
    stopped_until(sale, 13 * HOUR)
    ok(cast.operator.post(f"{sale.path}/incident/restored"))
    assert (sale.status, sale.row.window.lapses_by - sale.row.window.due_at) == ("closed", 12 * HOUR)


def test_with_no_late_time_left_the_last_warning_says_that_the_auction_will_be_void(cast, sale):
    stopped_until(sale, HOUR / 6)
    ok(cast.operator.post(f"{sale.path}/incident/restored"))
    assert (sale.status, sale.row.window.late_time) == ("closed", timedelta())
    for actor in (cast.issuer, cast.coordinator):
        said = actor.mail("se agota el plazo")[0]["body"]
        assert ("no hay decisión anticipada" in said, "desierta" in said, "acuerdo" in said) == (True, True, False)


def test_an_incident_does_not_claim_to_stop_a_clock_that_runs_past_the_last_day(cast):
    sale = cast.auction(rules={"decision_minutes": 10080})
    sale.close()
    ok(cast.operator.post(f"{sale.path}/incident", {"description": "Sin enlace"}), 201)
    ok(cast.operator.post(f"{sale.path}/incident/restored"))
    restored, declared = (each["body"] for each in cast.issuer.mail("incidente"))
    assert f"ya no puede aplazarse. Vence a más tardar el {minute(sale.row.window.void_at)}" in declared
    assert "plazo" not in restored


def test_a_seal_that_comes_days_late_leaves_the_issuer_all_its_time(sale):
    window, sealed_at = sale.row.window, THEN + timedelta(days=5)
    clock.start(sale.row, window, THEN, sealed_at)
    assert clock.deadlines(window) == (sealed_at + HOUR, sealed_at + 2 * HOUR)


def test_an_outage_is_counted_as_soon_as_a_web_server_is_back(cast, sale):
    # Before the first heartbeat, no web server was alive.
    began = Heartbeat.objects.filter(kind="web").order_by("since").first().since
    sale.move(counted_to=began - 3 * HOUR, decide_by=began - 2 * HOUR)
    eventually(lambda: sale.row.window.decide_by == began + HOUR)
    assert ("decision.put_off", "") in sale.events()


def test_each_lapse_is_announced_before_and_after(cast, sale):
    def warnings(actor):
        assert sale.status
        return [each["body"] for each in actor.mail("se agota el plazo")]

    sale.let_pass(44)
    assert warnings(cast.issuer) == []
    sale.let_pass(2)
    assert (["no hay decisión anticipada" in each for each in warnings(cast.issuer)], warnings(cast.coordinator)) == (
        [True],
        [],
    )
    sale.let_pass(15)
    assert (len(warnings(cast.issuer)), len(cast.coordinator.mail("venció el plazo"))) == (1, 1)
    sale.let_pass(45)
    assert ["queda desierta" in each for each in warnings(cast.coordinator)] == [True]
    sale.let_pass(15)
    assert sale.status == "void"
    for actor in (cast.issuer, cast.coordinator, cast.alpha):
        assert "venció sin decisión" in eventually(lambda actor=actor: actor.mail("resultados"))[0]["body"]


@pytest.mark.parametrize(("answer", "won"), [(None, [30, 0]), ("refusal", [30, 0]), ("approval", [30, 10])])
def test_an_approved_lodging_stands_until_its_replacement_is_approved(cast, answer, won):
    second = cast.second_issuer
    ok(cast.issuer.post("/second-approval", {"required": True}))
    sale = cast.auction()
    sale.bid(cast.alpha, ("1.20", 30), ("1.50", 10))
    for millions, word in ((30, "approval"), (40, answer)):
        ok(cast.issuer.post(f"{sale.path}/decision/lodged", lodging(millions)), 202)
        waiting, *standing = second.rows(f"{sale.path}/decision")
        assert [each["decision"]["tranches"][0]["amount"] for each in standing] == ["30000000"] * (millions == 40)
        if word:
            ok(second.post(f"{sale.path}/decision/{waiting['id']}/{word}"))
    assert cast.coordinator.mail("propuesta declinada") == []
    sale.close()
    sale.let_pass(61)
    assert awards(sale.result()) == won
    assert "se aplicó la decisión anticipada" in eventually(lambda: second.mail("resultados"))[0]["body"]


def test_a_lodged_decision_uses_as_much_underwriting_as_was_committed(cast, sale):
    typed = {"step": "review", "up_to": "25,000,050"}
    review = cast.coordinator.pages.post(f"{sale.path}/underwriting/form", data=typed)
    assert "veinticinco millones" in words_in(review) and not sale.row.underwritings.exists()
    confirm(cast.coordinator, review, step="confirm")
    room = {"tranches.0.amount": "100000000", "tranches.0.limit": "1.55", "tranches.0.underwrite": "on"}
    shown = cast.issuer.pages.post(f"{sale.path}/decide", data=room | {"step": "check_lodge"})
    assert "Monto colocado $65,000,000" in words_in(shown)
    confirm(cast.issuer, shown, step="lodge")
    sale.let_pass(61)
    (tranche,) = sale.result()["tranches"]
    assert (tranche["issued"], tranche["underwritten"]) == ("65000000", "25000000")


def test_a_real_auctions_deadlines_and_resumption_fall_on_business_days(cast):
    sale = cast.auction(**real_terms(cast, programme_of(cast)))
    auction, saturday = sale.row, at(date(2021, 6, 12), time(11))
    window = auction.window
    clock.start(auction, window, saturday, saturday)
    assert (window.decide_by, window.void_at) == (saturday + 49 * HOUR, saturday + 50 * HOUR)
    window.opens_at, window.closes_at = THEN, THEN + 24 * HOUR
    assert hours_from(sale.viewer(cast.issuer), window, THEN + 24 * HOUR)[1] == THEN + 96 * HOUR


def test_a_copy_keeps_its_distances_in_business_days():
    # A week later is the 16th of September, a holiday.
    dates = {"auction_date": date(2026, 9, 9), "results_date": date(2026, 9, 9), "settlement_date": date(2026, 9, 11)}
    moved = moved_dates(OnlineTerms("x", closes_at=at(date(2026, 9, 9), time(13)), **dates), timedelta(weeks=1))
    assert [each.day for each in moved.values()] == [17, 17, 17, 21]
    assert moved["closes_at"] == at(date(2026, 9, 17), time(13))


def test_a_copy_of_a_real_auction_can_be_published_whatever_holiday_it_lands_on(cast):
    # A week later, the auction would fall on the 25th of December and mature on the 1st of May.
    tranche = SPREAD | {"term_days": 125}
    dates = {"auction_date": "2086-12-18", "settlement_date": "2086-12-20", "tranches": [tranche]}
    sale = cast.auction(**real_terms(cast, programme_of(cast)) | dates)
    copy = ok(cast.coordinator.post(f"{sale.path}/copy"), 201)
    published = ok(cast.coordinator.post(f"/auctions/{copy['id']}/publish"))
    assert (published["opens_at"][:10], published["settlement_date"]) == ("2086-12-26", "2086-12-30")
    assert is_business_day(date(2086, 12, 30) + timedelta(days=published["tranches"][0]["term_days"]))
