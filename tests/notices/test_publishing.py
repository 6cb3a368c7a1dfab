from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime, time, timedelta
from decimal import Decimal

import icalendar
import pytest

from engine.errors import Conflict
from engine.presets import PRESETS
from engine.rules import parse_rules
from journal.database import now
from notices.calendar import add_business_days, at, day_of, is_business_day
from notices.models import LedgerEntry
from notices.planning.scheduling import notice_deadline
from notices.viewers import settled_auction
from notices.window.locking import locked_window, save_window
from tests.support.cast import SPREAD, ok, refused
from tests.support.real import programme_of, real_terms


@pytest.mark.parametrize(
    ("day", "is_open"),
    [
        ("2024-10-01", False),
        ("2026-04-02", False),
        ("2026-04-03", False),
        ("2026-11-02", False),
        ("2026-05-05", True),
        ("2025-12-12", False),
    ],
)
def test_the_banks_calendar(day, is_open):
    assert is_business_day(date.fromisoformat(day)) is is_open


def test_an_administrator_corrects_the_calendar(cast):
    ok(cast.administrator.post("/calendar", {"day": "2071-06-10", "reason": "Decreto", "is_open": False}))
    assert add_business_days(date(2071, 6, 9), 1) == date(2071, 6, 11)


@pytest.mark.parametrize(
    ("rulebook", "deadline"),
    [("scotia", "2026-04-06 08:30"), ("actinver", "2026-04-01 23:59"), ("banxico", "2026-04-06 11:00")],
)
def test_lead_times_count_business_days(rulebook, deadline):
    assert f"{notice_deadline(parse_rules(rulebook, {}), at(date(2026, 4, 6), time(11))):%Y-%m-%d %H:%M}" == deadline


def test_a_real_auction_takes_the_rulebooks_hours_and_settlement_and_is_listed(cast):
    terms = real_terms(cast, programme_of(cast), rulebook="multivalores")
    settlement = terms.pop("settlement_date")
    sale, practice = cast.auction(**terms), cast.auction()
    shown = ok(cast.outsider.get(sale.path))
    assert (shown["opens_at"][10:], shown["closes_at"][10:]) == ("T11:00:00-06:00", "T12:00:00-06:00")
    assert (shown["number"], shown["settlement_date"]) == (1, settlement)
    listed = str(cast.outsider.rows("/public/auctions")) + cast.outsider.pages.get("/feed.atom").text
    assert (listed.count(str(sale.id)), str(practice.id) in listed) == (3, False)
    (event,) = icalendar.Calendar.from_ical(cast.alpha.get(f"{sale.path}/calendar.ics").text).events
    assert event.end == datetime.fromisoformat(shown["closes_at"])


def test_publication_checks_the_programme_and_the_calendar(cast):
    programme = programme_of(cast)
    good = real_terms(cast, programme)
    day, settlement = date.fromisoformat(good["auction_date"]), date.fromisoformat(good["settlement_date"])
    today = now()
    for change, code in (
        ({"programme": None}, "missing_key"),
        ({"settlement_date": None}, "missing_key"),
        ({"rating": None}, "missing_key"),
        ({"settlement_date": str(settlement + timedelta(days=5 - settlement.weekday()))}, "not_business_day"),
        ({"tranches": [SPREAD | {"term_days": 12 - settlement.weekday()}]}, "not_business_day"),
        ({"auction_date": str(day - timedelta(days=day.weekday() + 1))}, "not_business_day"),
        ({"rules": {"notice_business_days": 30}}, "lead_time"),
        ({"overallotment": "200000000"}, "over_programme"),
        ({"programme": programme_of(cast, valid_until=str(today.date()))}, "programme_lapsed"),
        ({"auction_date": "2020-01-07"}, "in_the_past"),
    ):
        assert refused(cast.coordinator.post(f"{cast.draft(**good | change).path}/publish"))[1] == code, change


def test_auctions_published_at_once_cannot_overdraw_the_programme(cast):
    terms = real_terms(cast, programme_of(cast))
    drafts = [cast.draft(**terms) for _ in range(6)]
    with ThreadPoolExecutor(6) as pool:
        responses = list(pool.map(lambda sale: cast.coordinator.post(f"{sale.path}/publish"), drafts))
    assert sorted(each.json()["number"] for each in responses if each.is_success) == [1, 2]
    assert {refused(each) for each in responses if not each.is_success} == {(422, "over_programme")}


def test_a_programme_revolves(cast):
    programme = programme_of(cast)
    sale = cast.auction(**real_terms(cast, programme))
    cast.auction(programme=programme)

    def use():
        (row,) = cast.issuer.rows("/programmes")
        return [Decimal(row[name]) / 10**6 for name in ("outstanding", "reserved", "available")]

    assert use() == [0, 100, 150]
    sale.move(first_opens_at=now(), opens_at=now())
    sale.bid(cast.alpha, ("1", 70))
    sale.close()
    sale.decide()
    assert use() == [70, 0, 180]
    LedgerEntry.objects.create(
        programme_id=programme, auction_id=sale.id, kind="issued", amount=10**8, matures_on=day_of(now())
    )
    assert use() == [70, 0, 180]


def test_published_terms_never_change_even_if_the_preset_does(cast, monkeypatch):
    sale = cast.draft(cast.alpha)
    assert cast.alpha.get(sale.path).status_code == 404
    assert ok(cast.coordinator.api.put(sale.path, json=cast.terms(amount="5000000")))["amount"] == "5000000"
    ok(cast.coordinator.post(f"{sale.path}/publish"))
    for response in (
        cast.coordinator.api.put(sale.path, json=cast.terms()),
        cast.coordinator.post(f"{sale.path}/publish"),
    ):
        assert refused(response) == (409, "published")
    monkeypatch.setitem(PRESETS["scotia"], "minimum_bid", "1")
    assert settled_auction(sale.id).terms.rules.minimum_bid == 100_000


def test_a_variant_and_a_copy_of_last_weeks(cast):
    ok(cast.coordinator.post("/rulebooks", {"name": "Nuestra", "rulebook": "actinver", "rules": {"max_bids": 4}}), 201)
    assert refused(cast.rival_coordinator.post("/auctions", cast.terms(rulebook=None, variant="Nuestra"))) == (
        400,
        "unknown_variant",
    )
    closes_at = now() + timedelta(hours=1)
    sale = cast.auction(
        rulebook=None, variant="Nuestra", rules={"ties": "fifo"}, window_seconds=None, closes_at=closes_at.isoformat()
    )
    copy = ok(cast.coordinator.post(f"{sale.path}/copy"), 201)
    assert (copy["status"], copy["rulebook"], copy["rules"]) == ("draft", "actinver", {"max_bids": 4, "ties": "fifo"})
    assert datetime.fromisoformat(copy["closes_at"]) == closes_at + timedelta(weeks=1)
    assert len(cast.coordinator.rows(f"/auctions/{copy['id']}/invitations")) == 2


def test_admission_needs_an_eligible_kind_and_a_ground_in_force(cast):
    invitations = f"{cast.draft(rulebook='banxico').path}/invitations"
    assert refused(cast.coordinator.post(invitations, {"institution": cast.insurer.slug})) == (422, "not_eligible")
    record = {
        "name": cast.insurer.firm,
        "kind": "insurer",
        "specially_authorised": True,
        "contract_until": "2020-01-01",
    }
    ok(cast.administrator.post(f"/institutions/{cast.insurer.slug}", record))
    for ground, code in (("syndication", "contract_lapsed"), ("credit_line", "missing_key")):
        assert (
            refused(cast.coordinator.post(invitations, {"institution": cast.insurer.slug, "ground": ground}))[1] == code
        )
    assert ok(cast.coordinator.post(invitations, {"institution": cast.insurer.slug}))["ground"] == "solvency"


def test_an_extension_needs_both_parties_and_tells_everyone(cast):
    sale = cast.auction()
    later = (now() + timedelta(hours=2)).replace(microsecond=0)
    extend, ear = f"{sale.path}/extension", cast.alpha.listen(sale)
    ear.until("state")
    ok(cast.issuer.post(extend, {"closes_at": later.isoformat()}), 202)
    ok(cast.second_issuer.post(extend, {"closes_at": later.isoformat()}), 202)
    ok(cast.coordinator.post(extend, {"closes_at": (later + timedelta(hours=1)).isoformat()}), 202)
    ok(cast.coordinator.post(extend, {"closes_at": later.isoformat()}), 200)
    assert datetime.fromisoformat(ear.until("state")["closes_at"]) == later
    assert cast.beta.mail("prorrogado")
    sale.close()
    assert refused(cast.issuer.post(extend, {"closes_at": later.isoformat()})) == (409, "closed")
    other = cast.auction(rulebook="actinver")
    assert refused(cast.issuer.post(f"{other.path}/extension", {"closes_at": later.isoformat()})) == (
        422,
        "not_allowed",
    )


def test_the_page_before_publication_names_all_that_is_missing(cast):
    sale = cast.draft(**real_terms(cast, None, exchange=None, rating=None))
    page = cast.coordinator.pages.get(f"{sale.path}/publish/form").text
    missing = [f"{label}: es un dato obligatorio" for label in ("Programa", "Bolsa de valores", "Calificación")]
    assert [each for each in (*missing, "Aún no hay invitados") if each not in page] == []
    assert "Calificación: es un dato obligatorio" in cast.coordinator.pages.post(f"{sale.path}/publish/form").text


def test_a_window_that_closes_as_it_is_being_moved_is_a_plain_refusal(cast):
    sale = cast.auction()
    sale.move(closes_at=now(), due_at=None)
    with pytest.raises(Conflict, match="has closed"), locked_window(sale.row) as (window, moment):
        window.closes_at = moment + timedelta(hours=1)
        save_window(window)
