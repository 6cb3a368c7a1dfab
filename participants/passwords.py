"""Checking, setting and resetting passwords."""

from datetime import datetime

from django.conf import settings
from django.contrib.auth import authenticate
from django.contrib.auth.password_validation import validate_password
from django.contrib.auth.tokens import PasswordResetTokenGenerator
from django.core.exceptions import ValidationError
from django.db import transaction
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from engine.errors import BadInput, Forbidden, NotFound
from journal import entries
from journal.database import now
from journal.mail import queue_mail
from participants import throttling
from participants.models import Credential, Person

TRIES_FOR_A_NAME = 50


class _LinkTokens(PasswordResetTokenGenerator):
    """Django's, by the database's clock: one machine makes a link, and another checks it."""

    def _now(self) -> datetime:
        return timezone.make_naive(now())


_link_tokens = _LinkTokens()


def check_password(*, username: str, password: str, address: str, device: str | None) -> Person:
    """A browser that has signed in as this person before (`device`) has its own count, which no stranger can fill."""
    attempt = throttling.count_attempt(
        {f"device {device}": 10}
        if device
        else {f"pair {username} {address}": 5, f"name {username}": TRIES_FOR_A_NAME, f"address {address}": 200}
    )
    person = authenticate(username=username, password=password)
    if not isinstance(person, Person):
        raise Forbidden("wrong_password", "The username or the password is wrong.").at("password")
    throttling.forgive(attempt)
    return person


def password_link(person: Person) -> str:
    token = _link_tokens.make_token(person)
    return settings.PUBLIC_URL + reverse("set_password", args=[person.pk, token])


def mail_password_link(person: Person) -> None:
    queue_mail(
        [person],
        _("Your access to the auction platform"),
        _("{name}, your username is {username}. Choose a password at this link, which works once, for three days:"),
        "{link}",
        _("If you did not expect this message, ignore it."),
        name=person.name,
        username=person.username,
        link=password_link(person),
    )


def ask_for_reset(*, username: str, address: str) -> None:
    """The answer is the same whether or not the person exists."""
    throttling.count_attempt({f"reset {username} {address}": 3, f"reset {username}": 20, f"reset {address}": 50})
    with transaction.atomic():
        if person := Person.objects.filter(username=username, is_active=True).first():
            mail_password_link(person)


def person_of_link(person_id: int, token: str) -> Person:
    person = Person.objects.filter(pk=person_id, is_active=True).first()
    if person is None or not _link_tokens.check_token(person, token):
        raise NotFound(
            "bad_link", "This link has expired or was already used. Ask for a new one from the sign-in page."
        )
    return person


@transaction.atomic
def set_password(*, person: Person, password: str, repeated: str) -> None:
    if password != repeated:
        raise BadInput("mismatch", "The two passwords differ.").at("repeated")
    try:
        validate_password(password, person)
    except ValidationError as error:
        raise BadInput("weak_password", "{cause}", cause=" ".join(error.messages)).at("password") from None
    person.set_password(password)
    person.save(update_fields=["password"])
    person.credentials.filter(kind=Credential.Kind.SESSION).update(revoked=True)
    entries.record("person.password_set", actor=person)
