"""Signing in: the password, then the second factor."""

import secrets
from collections.abc import Callable
from typing import Any

import pyotp
import segno
from django.conf import settings
from django.contrib import messages
from django.core import signing
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST
from rest_framework.exceptions import ValidationError

from engine.errors import Refused
from journal import keys
from journal.database import now
from participants import passwords, second_factor
from participants.models import Person
from participants.views import authentication
from participants.views.pages import next_page, remember
from web.actions import page_faults
from web.fields import Secret, Text
from web.forms import Faults, Fields, inputs_of, read_form

_USERNAME: Fields = {"username": Text(label=_("Username"))}
_PASSWORD: Fields = {**_USERNAME, "password": Secret(label=_("Password"))}
_CODE: Fields = {"code": Text(label=_("Code"))}
_NEW_PASSWORD: Fields = {
    "password": Secret(label=_("New password"), help_text=_("Twelve characters or more.")),
    "repeated": Secret(label=_("The same password again")),
}
_SECONDS_TO_FINISH = 600


def sign_in(request: HttpRequest) -> HttpResponse:
    def submit(username: str, password: str) -> HttpResponse:
        username = username.lower()
        person = passwords.check_password(
            username=username, password=password, address=_address(request), device=_device(request, username)
        )
        if person.totp_secret is None and not settings.REQUIRE_TOTP:
            return _finish(request, person, redirect(next_page(request)))
        request.session.cycle_key()
        request.session["pending"] = [person.pk, now().timestamp(), next_page(request), person.get_session_auth_hash()]
        return redirect("second_factor" if person.totp_secret else "second_factor_set_up")

    return _form_page(request, "participants/sign_in.html", _PASSWORD, submit, title=_("Sign in"))


def second_factor_code(request: HttpRequest) -> HttpResponse:
    person, target = _pending(request)
    if person is None or person.totp_secret is None:
        return redirect("sign_in")

    def submit(code: str) -> HttpResponse:
        second_factor.check(person=person, code=code)
        return _finish(request, person, redirect(target))

    return _form_page(
        request,
        "web/form.html",
        _CODE,
        submit,
        title=_("Confirm it is you"),
        explanation=_("Type the six digits from your authenticator app, or one of your recovery codes."),
    )


def second_factor_set_up(request: HttpRequest) -> HttpResponse:
    person, target = _pending(request)
    person = person or authentication.person_of(request)
    if person is None or person.totp_secret is not None:
        return redirect("sign_in")
    stored = request.session.setdefault(f"totp {person.pk}", keys.encrypt(pyotp.random_base32().encode()).decode())
    secret = keys.decrypt(stored.encode()).decode()

    def submit(code: str) -> HttpResponse:
        codes = second_factor.enrol(person=person, secret=secret, code=code)
        del request.session[f"totp {person.pk}"]
        cookies = _finish(request, person, HttpResponse()).cookies
        page = render(
            request,
            "web/revealed.html",
            {
                "title": _("Your recovery codes"),
                "secret": "\n".join(codes),
                "back": target,
                "explanation": _("Each works once, in place of the app's code. Keep them apart from your phone."),
            },
        )
        page.cookies = cookies
        return page

    uri = pyotp.TOTP(secret).provisioning_uri(name=person.username, issuer_name="Subastas")
    return _form_page(
        request,
        "participants/second_factor.html",
        _CODE,
        submit,
        title=_("Set up the second factor"),
        secret=secret,
        picture=segno.make(uri).svg_data_uri(scale=4, light="#fff"),
    )


@require_POST
def sign_out(request: HttpRequest) -> HttpResponse:
    authentication.sign_out(request)
    return redirect("home")


def forgotten_password(request: HttpRequest) -> HttpResponse:
    def submit(username: str) -> HttpResponse:
        passwords.ask_for_reset(username=username.lower(), address=_address(request))
        messages.success(request, _("If that username exists, a link is on its way to its e-mail address."))
        return redirect("sign_in")

    return _form_page(request, "web/form.html", _USERNAME, submit, title=_("Get a link to set a password"))


def set_password(request: HttpRequest, person_id: int, token: str) -> HttpResponse:
    person = passwords.person_of_link(person_id, token)

    def submit(password: str, repeated: str) -> HttpResponse:
        passwords.set_password(person=person, password=password, repeated=repeated)
        messages.success(request, _("Your password is set. Sign in with it."))
        return _know_device(redirect("sign_in"), person)

    facts = [(_("Username"), person.username)]
    return _form_page(request, "web/form.html", _NEW_PASSWORD, submit, title=_("Set your password"), facts=facts)


def _form_page(
    request: HttpRequest, template: str, declared: Fields, submit: Callable[..., HttpResponse], **context: Any
) -> HttpResponse:
    faults: Faults = []
    status = 200
    if request.method == "POST":
        try:
            return submit(**read_form(request, declared))
        except (Refused, ValidationError) as error:
            faults, status = page_faults(error)
    inputs = inputs_of(declared, request.POST.dict(), faults)
    return render(request, template, context | {"inputs": inputs, "faults": faults}, status=status)


def _pending(request: HttpRequest) -> tuple[Person | None, str]:
    person_id, since, target, password_hash = request.session.get("pending", [0, 0, "/", ""])
    person = Person.objects.filter(pk=person_id, is_active=True).first()
    if person and now().timestamp() - since < _SECONDS_TO_FINISH and person.get_session_auth_hash() == password_hash:
        return person, target
    return None, "/"


def _finish(request: HttpRequest, person: Person, response: HttpResponse) -> HttpResponse:
    request.session.pop("pending", None)
    authentication.sign_in(request, person)
    return _know_device(response, person)


def _know_device(response: HttpResponse, person: Person) -> HttpResponse:
    remember(response, "device", signing.dumps([person.username, secrets.token_hex(8)], salt="device"))
    return response


def _device(request: HttpRequest, username: str) -> str | None:
    try:
        owner, device = signing.loads(request.COOKIES.get("device", ""), salt="device")
    except signing.BadSignature:
        return None
    return str(device) if owner == username else None


def _address(request: HttpRequest) -> str:
    return str(request.META.get("REMOTE_ADDR", ""))
