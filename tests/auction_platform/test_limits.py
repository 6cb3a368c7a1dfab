import asyncio
import json
import logging
import re
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest
from django.conf import settings

from auction_platform import gate, wsgi_bridge
from auction_platform.logs import JsonLines
from auction_platform.urls import ENDPOINTS
from tests.support.cast import refused
from web.actions import Action

HOSTILE = [
    "",
    "NaN",
    "1e999999",
    "9" * 400,
    "-1",
    "\x00",
    "💥",
    "<b>{0}",
    "0001-01-01T00:00:00+23:00",
    "9999-12-31",
    "[]",
    "null",
]


@pytest.mark.parametrize(
    "bid",
    [
        '{"quote": NaN}',
        '{"quote": "NaN"}',
        '{"quote": 1e999999}',
        '{"quote": "1e999999"}',
        '{"quote": 1.2, "amount": "100000"}',
        '{"quote": "1", "amount": "100000", "client": "a\\u0000"}',
        '{"quote": "1", "amount": "' + "9" * 16 + '"}',
        "[" * 50 + "]" * 50,
        ",".join(['{"quote": "1", "amount": "100000"}'] * 10_001),
        '{"quote": "1", "monto": "100000"}',
        "",
    ],
    ids=lambda text: text[:30],
)
def test_hostile_numbers_and_bodies_get_a_400(cast, bid):
    sale = cast.auction(cast.alpha)
    body = f'{{"operation_code": "{sale.code(cast.alpha)}", "bids": [{bid}]}}'
    response = cast.alpha.api.post(
        f"{sale.path}/bids", content=body, headers={"Idempotency-Key": "k", "Content-Type": "application/json"}
    )
    assert refused(response)[0] == 400


@pytest.mark.drill
def test_no_form_answers_hostile_text_with_a_500(cast):
    sale = cast.auction(cast.alpha, cast.member, udi_value="8", currency="UDI")
    sale.bid(cast.alpha, ("1", 1))
    people = {
        each.person.role: each
        for each in (cast.coordinator, cast.issuer, cast.alpha, cast.member, cast.operator, cast.administrator)
    }
    values = {
        "auction_id": sale.id,
        "institution": cast.beta.slug,
        "slug": cast.beta.slug,
        "username": cast.beta.username,
        "receipt_id": sale.id,
    }
    targets = [
        (
            actor,
            "/" + re.sub(r"<\w+:(\w+)>", lambda match: str(values.get(match[1], "9" * 30)), each.route) + "/form",
            list(each.fields),
            "",
        )
        for each in ENDPOINTS
        if isinstance(each, Action)
        for actor in [next(people[role] for role in people if role in getattr(each.call, "roles", people))]
    ]
    row = [
        "quote",
        "amount",
        "percent",
        "ticker",
        "client",
        "pasted",
        "bids",
        "key",
        "operation_code",
        "sender",
        "reason",
        "channel",
    ]
    terms = re.findall(r'<(?:input|select)[^>]* name="([\w.]+)"', cast.coordinator.pages.get("/auctions/new").text)
    targets += [(cast.alpha, sale.path, row, step) for step in ("check", "draft", "sign", "edit")]
    targets += [(cast.operator, f"{sale.path}/capture", row, step) for step in ("check", "sign")]
    targets += [
        (cast.member, f"{sale.path}/orders", [*row, "document", "order", "route"], s)
        for s in ("check", "take", "check_entry", "enter")
    ]
    targets += [
        (cast.issuer, f"{sale.path}/decide", ["tranches.0.amount", "decision"], s)
        for s in ("preview", "check", "confirm", "lodge", "drop 1")
    ]
    targets += [
        (cast.coordinator, "/auctions/new", terms[1:], ""),
        (cast.member, "/clients", ["pasted"], ""),
        (cast.alpha, "/account", ["revoke"], ""),
    ]
    for actor, path, names, step in targets:
        for text in HOSTILE:
            response = actor.pages.post(path, data=dict.fromkeys(names, text) | {"step": step})
            assert response.status_code < 500, (path, step, text)


def test_an_oversized_body_is_refused(cast):
    assert refused(cast.alpha.api.post("/auctions", content=b" " * (settings.MAX_BODY + 1))) == (413, "too_large")


@pytest.mark.parametrize("header", ["Content-Type", "Accept"])
def test_an_oversized_media_type_is_refused_before_anything_parses_it(cast, header):
    headers = {header: 'multipart/form-data; a="' + ";" * 60_000}
    assert refused(cast.member.api.post("/contracts", headers=headers)) == (413, "too_large")
    assert cast.member.pages.post("/clients", headers=headers).status_code == 413


def through(front, count, token="a"):
    async def send():
        transport = httpx.ASGITransport(front)
        async with httpx.AsyncClient(
            transport=transport, base_url="http://127.0.0.1", headers={"Authorization": token}
        ) as client:
            return await asyncio.gather(*(client.get("/api/v1/nowhere") for _ in range(count)))

    return asyncio.run(send())


def test_past_the_rate_limit_only_that_client_is_turned_away(monkeypatch):
    monkeypatch.setattr(gate, "REQUEST_BURST", 3)
    monkeypatch.setattr(gate, "REQUESTS_A_SECOND", 0)
    front = gate.Gate()
    assert [each.status_code for each in through(front, 4) + through(front, 1, "b")] == [404, 404, 404, 429, 404]


def test_a_full_lane_answers_503_without_waiting(monkeypatch):
    front, refusal_made = gate.Gate(), threading.Event()
    front.lanes["pages"] = gate.Workers(ThreadPoolExecutor, size=1, most=2)
    answer, refusal = wsgi_bridge.answer, gate._refusal
    monkeypatch.setattr(wsgi_bridge, "answer", lambda *given: refusal_made.wait(30) and answer(*given))
    monkeypatch.setattr(gate, "_refusal", lambda *given: (refusal(*given), refusal_made.set())[0])
    responses = through(front, 3)
    assert ([each.status_code for each in responses], responses[2].headers["Retry-After"]) == ([404, 404, 503], "1")


def test_pages_carry_a_strict_policy_and_a_session_needs_its_csrf_token(cast):
    policy = cast.alpha.pages.get("/").headers["Content-Security-Policy"]
    assert ("default-src 'none'" in policy, "unsafe" in policy) == (True, False)
    forged = {"X-CSRFToken": "b" * 32}
    assert cast.alpha.pages.post("/sign-out", headers=forged).status_code == 403
    assert cast.coordinator.pages.post("/api/v1/auctions", json=cast.terms(), headers=forged).status_code == 403
    assert cast.coordinator.pages.post("/api/v1/auctions", json=cast.terms()).status_code == 201


def test_metrics_need_their_token(cast):
    sale = cast.auction()
    sale.bid(cast.alpha, ("1", 1))
    sale.close()
    assert cast.alpha.pages.get("/metrics").status_code == 404
    text = cast.alpha.pages.get("/metrics", headers={"Authorization": "Bearer for-tests"}).text
    figures = {name: float(value) for name, value in re.findall(r"^(auction_\w+) (\S+)", text, re.M)}
    assert figures["auction_bid_seconds_count"] >= 1 and figures["auction_close_lag_seconds"] > 0
    assert "auction_outbox_age_seconds" in figures


def test_a_logged_error_keeps_its_place_and_drops_its_text():
    try:
        raise ValueError("3.14159")
    except ValueError:
        line = JsonLines().format(
            logging.LogRecord("x", logging.ERROR, "", 0, "failed: %s", ("3.14159",), sys.exc_info())
        )
    assert ("3.14159" in line, json.loads(line)["error"], "test_limits.py" in line) == (False, "ValueError", True)
