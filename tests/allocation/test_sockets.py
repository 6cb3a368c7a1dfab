from datetime import timedelta

import pytest
from django.conf import settings
from websockets.exceptions import ConnectionClosed, InvalidStatus

from allocation.live.sockets import MAX_SOCKETS_PER_PERSON
from journal.database import now
from tests.support.cast import SPREAD, ok
from tests.support.waiting import eventually


def test_bidders_get_the_seal_both_books_and_their_own_awards(cast):
    sale = cast.auction(cast.alpha, cast.beta, cast.member)
    alpha, idle, issuer = (each.listen(sale) for each in (cast.alpha, cast.member, cast.issuer))
    sale.bid(cast.alpha, ("1.20", 30))
    sale.bid(cast.beta, ("1.60", 80))
    assert issuer.until("book", book_version=2)["tranches"][0]["total"] == "110000000"
    sale.close()
    assert (
        alpha.until("blind_book", stage="preliminary")["tranches"]
        == ok(cast.alpha.get(f"{sale.path}/blind-book"))["tranches"]
    )
    sale.decide()
    assert [bid["awarded"] for bid in alpha.until("awards")["bids"]] == ["30000000"]
    assert [each["type"] for each in alpha.heard if each["type"] != "state"] == [
        "seal",
        "blind_book",
        "blind_book",
        "awards",
    ]
    idle.until("state", status="allocated")
    assert {each["type"] for each in idle.heard} == {"state"}
    late = cast.beta.listen(sale)
    late.until("awards")
    assert [(each["type"], each.get("stage")) for each in late.heard] == [
        ("state", None),
        ("seal", None),
        ("blind_book", "final"),
        ("awards", None),
    ]


def test_live_ranges_move_once_a_minute(cast):
    sale = cast.auction(rules={"live_view": "ranges"}, tranches=[SPREAD | {"quote_ranges": ["1.00", "1.50"]}])
    sale.bid(cast.beta, ("1.00", 30), ("1.49", 5), ("1.50", 7))

    def totals(message):
        return [each["amount"] for each in message["tranches"][0]["ranges"]]

    assert totals(ok(cast.alpha.get(f"{sale.path}/ranges"))) == ["0", "0", "0"]
    sale.move(opens_at=now() - timedelta(seconds=60))
    sale.bid(cast.beta, ("0.50", 1))
    assert (
        totals(cast.alpha.listen(sale).until("ranges"))
        == totals(ok(cast.alpha.get(f"{sale.path}/ranges")))
        == ["0", "35000000", "7000000"]
    )


def session_headers(actor, origin):
    return {"Cookie": f"sessionid={actor.pages.cookies['sessionid']}", "Origin": origin}


def test_a_session_opens_a_socket_only_from_our_own_pages(cast):
    sale = cast.auction()
    assert cast.alpha.listen(sale, session_headers(cast.alpha, settings.PUBLIC_URL)).until("state")["status"] == "open"
    for origin in ("https://elsewhere.example", "http://127.0.0.1:1", "null", "http://["):
        with pytest.raises(InvalidStatus):
            cast.alpha.listen(sale, session_headers(cast.alpha, origin))


@pytest.mark.parametrize("way", ["sign_out", "revoke_token", "token_expires", "deactivate", "change_role", "withdraw"])
def test_losing_access_closes_open_sockets(cast, way):
    sale, alpha = cast.auction(), cast.alpha
    ear = alpha.listen(sale, session_headers(alpha, settings.PUBLIC_URL) if way == "sign_out" else None)
    ear.until("state")
    {
        "sign_out": lambda: alpha.pages.post("/sign-out"),
        "revoke_token": lambda: alpha.post(f"/tokens/{alpha.rows('/tokens')[0]['id']}/revocation"),
        "token_expires": lambda: alpha.person.credentials.update(expires_at=now()),
        "deactivate": lambda: cast.administrator.post(f"/people/{alpha.username}", {"is_active": False}),
        "change_role": lambda: cast.administrator.post(f"/people/{alpha.username}", {"role": "auditor"}),
        "withdraw": lambda: cast.coordinator.post(f"{sale.path}/invitations/{alpha.slug}/withdrawal", {"reason": "x"}),
    }[way]()
    with pytest.raises(ConnectionClosed, match="4403"):
        ear.until("never")


def test_sockets_are_limited_for_each_person(cast):
    sale = cast.auction()
    for _ in range(MAX_SOCKETS_PER_PERSON):
        cast.alpha.listen(sale)
    with pytest.raises(InvalidStatus):
        cast.alpha.listen(sale)
    cast.alpha_colleague.listen(sale).until("state")


def test_with_redis_and_celery_dead_bids_the_close_and_the_pushes_all_go_on(cast, stack):
    from auction_platform.stack.supervisor import is_ready

    sale = cast.auction()
    ear = cast.alpha.listen(sale)
    try:
        for name in ("redis", "worker", "beat"):
            stack.children[name].process.kill()
        sale.bid(cast.alpha, ("1.20", 30))
        sale.move(closes_at=now(), due_at=now())
        ear.until("blind_book", stage="preliminary")
        assert ok(cast.operator.get("/console"))["health"]["broker"] is False
        ok(cast.issuer.post(f"{sale.path}/decision", {"tranches": [{"amount": "100000000"}]}), 201)
        assert ear.until("awards")["bids"][0]["awarded"] == "30000000"
    finally:
        eventually(
            lambda: (
                stack.restart_dead() == []
                and all(c.is_running for c in stack.children.values())
                and is_ready(stack.port)
            )
        )
    assert cast.alpha.mail("confirmación")
