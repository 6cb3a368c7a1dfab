"""Fetching the series, from a local server. The live service was not tried."""

import json
from datetime import timedelta
from decimal import Decimal

import pytest
from django.conf import settings

from journal.database import now
from notices.calendar import day_of
from notices.models import ReferenceFetch, ReferenceValue
from notices.reference import fetching, recording, values
from notices.reference.sie import SieFailure, fetch_values
from tests.support.sie import TOKEN, Sie

DAY = timedelta(days=1)


@pytest.fixture
def sie(monkeypatch):
    with Sie() as server:
        monkeypatch.setattr(settings, "SIE_URL", server.url)
        monkeypatch.setattr(settings, "SIE_TOKEN", TOKEN)
        yield server


@pytest.fixture
def today():
    return day_of(now())


def fetch_again():
    ReferenceFetch.objects.update(due_at=now())
    fetching.fetch_if_due()


def recent(today):
    """Other tests leave values in years far from this one."""
    near = values.holding(day__range=(today - 400 * DAY, today + 400 * DAY))
    return list(near.values_list("series", "day", "value", "source"))


def answer_with(day="01/01/2020", text="7.25", code="SF331451"):
    good = {"idSerie": "SP68257", "datos": [{"fecha": f"{day_of(now()):%d/%m/%Y}", "dato": "8.5"}]}
    series = [good, {"idSerie": code, "datos": [{"fecha": day, "dato": text}]}]
    return 200, {}, json.dumps({"bmx": {"series": series}}).encode()


def test_values_are_kept_by_day_with_their_source_and_the_udi_ahead(sie, undone, today):
    sie.values = {"SP68257": {today: "8.750000", today + 9 * DAY: "8.758208"}}
    sie.values["SF331451"] = {today - DAY: "7.2500", today - 2 * DAY: "N/E"}
    fetching.fetch_if_due()
    assert recent(today) == [
        ("udi", today + 9 * DAY, Decimal("8.758208"), "sie"),
        ("udi", today, Decimal("8.75"), "sie"),
        ("tiie_fondeo", today - DAY, Decimal("7.25"), "sie"),
    ]
    fetching.fetch_if_due()
    assert len(sie.asked) == 1
    kept = ReferenceValue.objects.count()
    fetch_again()
    assert (len(sie.asked), ReferenceValue.objects.count()) == (2, kept)


def test_a_correction_by_hand_stands_until_the_service_says_something_new(sie, cast, undone, today):
    sie.values = {"SF331451": {today: "7.25"}}
    fetching.fetch_if_due()
    typed = {"actor": cast.administrator.person, "series": "tiie_fondeo", "day": today, "value": Decimal("7.26")}
    plan = recording.plan_values([recording.typed_value("tiie_fondeo", today, typed["value"])]).name
    recording.record_value(**typed, plan=plan)
    fetch_again()
    assert recent(today)[0][2:] == (Decimal("7.26"), "typed")
    sie.values = {"SF331451": {today: "7.27"}}
    fetch_again()
    assert recent(today)[0][2:] == (Decimal("7.27"), "sie")


@pytest.mark.parametrize(
    ("answer", "cause", "minutes"),
    [
        (lambda: (400, {"Bmx-secondsToReset": "3600"}, b"{}"), "rate_limit", 60),
        (lambda: (400, {"Bmx-secondsToReset": "2"}, b"{}"), "rate_limit", 5),
        (lambda: (400, {"Bmx-secondsToReset": "999999999"}, b"{}"), "rate_limit", 1440),
        (lambda: (503, {}, b"Mantenimiento"), "unreachable", 5),
        (lambda: (302, {"Location": "/otra"}, b""), "unreachable", 5),
        (lambda: (200, {}, b"<html>Acceso denegado</html>"), "bad_answer", 5),
        (lambda: (200, {}, b'{"bmx": {"series": [null]}}'), "bad_answer", 5),
        (lambda: (200, {}, answer_with()[2][:-9]), "bad_answer", 5),
        (lambda: (200, {}, b" " * 3_000_000 + answer_with()[2]), "bad_answer", 5),
        (lambda: answer_with(text="7,25"), "bad_answer", 5),
        (lambda: answer_with(text="1,725.00"), "bad_answer", 5),
        (lambda: answer_with(text="NaN"), "bad_answer", 5),
        (lambda: answer_with(text=7.25), "bad_answer", 5),
        (lambda: answer_with(day="31/02/2020"), "bad_answer", 5),
        (lambda: answer_with(code="SF00000"), "bad_answer", 5),
    ],
)
def test_a_failure_keeps_nothing_says_why_and_is_tried_again_later(sie, cast, undone, today, answer, cause, minutes):
    sie.instead, began = answer(), now()
    fetching.fetch_if_due()
    status = fetching.fetch_status(actor=cast.administrator.person)
    assert (status["failure"], status["fetched_at"], recent(today), len(sie.asked)) == (cause, None, [], 1)
    assert began <= status["next_at"] - timedelta(minutes=minutes) <= now()
    sie.instead = answer_with()
    fetch_again()
    assert (fetching.fetch_status(actor=cast.administrator.person)["failure"], len(recent(today))) == (None, 1)


def test_a_bad_token_is_told_from_the_rate_limit_and_never_logged(sie, cast, undone, monkeypatch, caplog):
    monkeypatch.setattr(settings, "SIE_TOKEN", "vencido123")
    fetching.fetch_if_due()
    assert fetching.fetch_status(actor=cast.administrator.person)["failure"] == "token"
    assert "vencido123" not in caplog.text + sie.asked[0]


def test_nothing_is_asked_without_a_token(sie, undone, monkeypatch):
    monkeypatch.setattr(settings, "SIE_TOKEN", "")
    fetching.fetch_if_due()
    assert sie.asked == []


def test_a_server_that_trickles_or_is_gone_is_given_up_on(sie, today):
    sie.pause = 0.05
    with pytest.raises(SieFailure, match="unreachable"):
        fetch_values(sie.url, TOKEN, today, today, seconds=0.2)
    sie.shutdown()
    sie.server_close()
    with pytest.raises(SieFailure, match="unreachable"):
        fetch_values(sie.url, TOKEN, today, today, seconds=0.2)
