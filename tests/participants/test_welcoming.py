"""With no mail server, the administrator is told so, and can still let a new person in."""

import socket
from urllib.parse import urlsplit

import httpx
import pytest

from auction_platform.stack.supervisor import Stack
from benchmarks.throwaway import free_port
from journal import mail_health
from journal.database import now
from journal.models import Message
from tests.support.cast import ok, refused
from tests.support.commands import run
from tests.support.forms import hidden_in, words_in
from tests.support.waiting import eventually

PASSWORD = {"password": "una frase bastante larga", "repeated": "una frase bastante larga"}


def submit(browser, path, **typed):
    return browser.post(path, data=hidden_in(browser.get(path)) | typed)


@pytest.mark.drill
def test_a_new_installation_with_no_mail_server_says_why_and_hands_the_link_over(tmp_path):
    # Bound and not listening, so that every connection is refused.
    with socket.socket() as nobody:
        nobody.bind(("127.0.0.1", 0))
        port = nobody.getsockname()[1]
        unset = dict.fromkeys(("DATABASE_URL", "REDIS_URL", "PUBLIC_URL", "AUCTION_PLATFORM_DEMO"), "")
        chosen = unset | {"EMAIL_HOST": "127.0.0.1", "EMAIL_PORT": str(port), "REQUIRE_TOTP": "0"}
        with (
            Stack(tmp_path, free_port(), chosen) as stack,
            httpx.Client(base_url=stack.url, follow_redirects=True) as browser,
        ):
            stack.start()
            made = run("add-administrator", "ana", "ana@tests.example", "--data", tmp_path, **unset)
            submit(browser, urlsplit(made.stdout.split()[-1]).path, **PASSWORD)
            submit(browser, "/sign-in", username="ana", password=PASSWORD["password"])
            firm = ok(browser.get("/api/v1/me"))["institution"]
            person = {"institution": firm, "name": "Beto Cuento", "username": "beto", "email": "beto@tests.example"}
            said = words_in(submit(browser, "/people/form", **person, role="operator"))
            assert ("está en cola" in said, "Listo" in said) == (True, False)
            eventually(lambda: "No se entregó" in browser.get("/").text)
            under_the_heading = words_in(browser.get("/")).partition("Invitar a una persona")[2]
            assert f"El servidor de correo 127.0.0.1:{port} no responde" in under_the_heading[:100]
            link = words_in(submit(browser, "/people/beto/first-link/form")).partition("http")[2].split()[0]
            assert "contraseña" in words_in(submit(browser, urlsplit(f"http{link}").path, **PASSWORD))
            assert submit(browser, "/sign-in", username="beto", password=PASSWORD["password"]).url.path == "/console"


def test_an_account_that_was_ever_used_gets_no_link_by_hand(cast):
    admin, name = cast.administrator, f"nueva-{cast.suffix}"
    person = {"institution": cast.alpha.slug, "name": "Nueva", "email": f"{name}@tests.example", "role": "investor"}
    ok(admin.post("/people", person | {"username": name}))
    link = ok(admin.post(f"/people/{name}/first-link"))["link"]
    assert submit(cast.outsider.pages, urlsplit(link).path, **PASSWORD).status_code == 302
    for username in (name, cast.alpha.username):
        ok(admin.post(f"/people/{username}/reset"))
        assert refused(admin.post(f"/people/{username}/first-link")) == (409, "not_new")


def test_an_auctions_mail_is_only_counted(cast):
    sale, later = cast.auction(), now().replace(year=2089)
    failed = {"topic": "mail", "attempts": 3, "error": "SMTPAuthenticationError", "due_at": later}
    message = Message.objects.create(auction=sale.id, recipient=f"secreto-{cast.suffix}@tests.example", **failed)
    cast.callback(message.delete)
    answer, page = cast.administrator.get("/mail"), cast.administrator.pages.get("/directory")
    (fault,) = (each for each in ok(answer)["faults"] if each["error"] == "SMTPAuthenticationError")
    assert (fault["of_auctions"], fault["other"], "EMAIL_HOST_PASSWORD" in fault["cause"]) == (1, 0, True)
    assert all(secret not in answer.text + page.text for secret in (message.recipient, str(sale.id)))
    assert mail_health.is_failing() and "El correo está fallando" in cast.coordinator.pages.get("/").text
