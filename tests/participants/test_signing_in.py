import re
from datetime import timedelta
from urllib.parse import urlsplit

import pyotp
import pytest
from django.contrib.auth.tokens import default_token_generator
from django.test import Client

from journal.database import now
from journal.models import Entry
from participants import passwords
from participants.views import sign_in_pages
from tests.support.cast import ok, refused

PASSWORD = "una frase bastante larga"


def browser(address="127.0.0.1"):
    return Client(SERVER_NAME="127.0.0.1", REMOTE_ADDR=address)


def sign_in(client, actor, password=PASSWORD):
    return client.post("/sign-in", {"username": actor.username.upper(), "password": password})


def is_in(client):
    return client.get("/account").status_code == 200


@pytest.fixture
def alpha(cast):
    cast.alpha.person.set_password(PASSWORD)
    cast.alpha.person.save()
    return cast.alpha


def test_an_invited_person_sets_a_password_by_a_link_that_works_once(cast):
    from auction_platform.demo import mailbox

    name = f"nueva-{cast.suffix}"
    ok(cast.administrator.post("/institutions", {"slug": name, "name": "Nueva Ficticia", "kind": "fund"}), 201)
    person = {
        "institution": name,
        "username": name,
        "name": "Nora",
        "email": f"{name}@tests.example",
        "role": "investor",
    }
    ok(cast.administrator.post("/people", person), 201)
    assert refused(cast.administrator.post("/people", person)) == (409, "taken")
    cast.administrator.mail()
    link, client = re.search(r"/password/\S+", next(mailbox.delivered(person["email"]))["body"])[0], browser()
    assert client.post(link, {"password": "corta", "repeated": "corta"}).status_code == 400
    assert client.post(link, {"password": PASSWORD, "repeated": PASSWORD}).status_code == 302
    assert client.get(link).status_code == 404
    client.post("/sign-in?next=https://elsewhere.example", {"username": name, "password": PASSWORD})
    assert is_in(client)


def test_the_second_factor_is_required_once_each_with_recovery_codes(alpha, monkeypatch):
    monkeypatch.setattr("django.conf.settings.REQUIRE_TOTP", True)
    client = browser()
    assert (sign_in(client, alpha).url, is_in(client)) == ("/sign-in/set-up", False)
    app = pyotp.TOTP(re.search(r'"secret">(\w+)', client.get("/sign-in/set-up").text)[1])
    first = app.now()
    recovery = re.findall(r"\w{4}-\w{4}-\w{4}-\w{4}", client.post("/sign-in/set-up", {"code": first}).text)
    assert (len(recovery), is_in(client)) == (8, True)
    alpha.person.refresh_from_db()
    following = app.generate_otp(alpha.person.totp_last_step + 1)
    for code, gets_in in (
        (first, False),
        (following, True),
        (following, False),
        (recovery[0], True),
        (recovery[0], False),
        ("ñ", False),
    ):
        client = browser()
        assert sign_in(client, alpha).url == "/sign-in/code"
        assert client.get("/sign-in/set-up").status_code == 302
        client.post("/sign-in/code", {"code": code})
        assert is_in(client) is gets_in
    assert [client.post("/sign-in/code", {"code": "000000"}).status_code for _ in range(7)][-1] == 429


def test_a_link_and_a_half_made_sign_in_run_out_by_the_databases_clock(alpha, monkeypatch):
    monkeypatch.setattr("django.conf.settings.REQUIRE_TOTP", True)
    link, client, began = urlsplit(passwords.password_link(alpha.person)).path, browser(), now()
    # Links that the first release mailed were made by Django's own generator.
    mailed = f"/password/{alpha.person.pk}/{default_token_generator.make_token(alpha.person)}"
    sign_in(client, alpha)
    for minutes, statuses in (
        (9, [200, 200, 200]),
        (11, [200, 200, 302]),
        (71 * 60, [200, 200, 302]),
        (73 * 60, [404, 404, 302]),
    ):
        for module in (passwords, sign_in_pages):
            monkeypatch.setattr(module, "now", lambda later=minutes: began + timedelta(minutes=later))
        assert [client.get(each).status_code for each in (link, mailed, "/sign-in/set-up")] == statuses


def test_a_stranger_cannot_lock_a_bidder_out(alpha, monkeypatch):
    monkeypatch.setattr("participants.passwords.TRIES_FOR_A_NAME", 7)
    own = browser()
    sign_in(own, alpha)
    own.post("/sign-out")
    assert [sign_in(browser(), alpha, "wrong").status_code for _ in range(6)] == [403] * 5 + [429]
    assert [sign_in(browser(f"127.0.0.{n}"), alpha, "wrong").status_code for n in (2, 3, 4)] == [403, 403, 429]
    assert sign_in(browser("127.0.0.5"), alpha).status_code == 429
    sign_in(own, alpha)
    assert is_in(own)
    ok(alpha.get("/me"))


def test_a_reset_ends_every_session_and_token(cast, alpha):
    assert alpha.pages.get("/account").status_code == 200
    ok(cast.administrator.post(f"/people/{alpha.username}/reset"))
    assert (
        alpha.pages.get("/account").status_code,
        alpha.get("/me").status_code,
        sign_in(browser(), alpha).status_code,
    ) == (302, 401, 403)
    assert alpha.mail("acceso")


def test_a_role_change_is_recorded_and_opens_no_book_that_the_person_has_seen(cast):
    sale = cast.auction(cast.alpha, cast.house_trader)
    sale.bid(cast.house_trader, ("1", 1))
    assert ok(cast.issuer.get(f"{sale.path}/book"))["tranches"][0]["bids"][0]["by_coordinator"]
    ok(cast.administrator.post(f"/people/{cast.coordinator.username}", {"role": "syndicate"}))
    entry = Entry.objects.get(kind="person.role_changed", details__person=cast.coordinator.username)
    assert (entry.actor, entry.details["former"], entry.details["role"]) == (
        cast.administrator.username,
        "coordinator",
        "syndicate",
    )
    cast.coordinator.person.refresh_from_db()
    assert sale.viewer(cast.coordinator).role == "public"
    assert refused(sale.capture(cast.house_trader, ("1", 1), sender=cast.coordinator.username)) == (
        403,
        "sender_not_authorised",
    )
    assert refused(cast.administrator.post(f"/people/{cast.administrator.username}", {"role": "issuer"})) == (
        403,
        "own_role",
    )


def test_a_token_is_made_on_the_account_page_and_can_be_revoked(cast):
    token = re.search(r"ap_[\w-]+", cast.alpha.pages.post("/account", data={"name": "bot", "days": "1"}).text)[0]
    headers = {"Authorization": f"Bearer {token}"}
    assert ok(cast.beta.get("/me", headers=headers))["username"] == cast.alpha.username
    made = cast.alpha.rows("/tokens")[-1]["id"]
    assert cast.beta.post(f"/tokens/{made}/revocation").status_code == 404
    cast.alpha.pages.post("/account", data={"revoke": made})
    assert cast.beta.get("/me", headers=headers).status_code == 401
