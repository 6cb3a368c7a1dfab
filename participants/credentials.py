"""Who a request or a socket comes from, and whether that still holds."""

from collections.abc import Callable, Collection
from datetime import timedelta
from typing import Any, NamedTuple

from django.conf import settings
from django.contrib import auth
from django.contrib.auth.models import AnonymousUser
from django.http import HttpRequest, HttpResponse
from django.utils.functional import SimpleLazyObject
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request

from journal import entries
from journal.database import columns, fetch, now, take
from journal.keys import keyed_digest
from participants.models import Credential, Institution, Person

_IN_FORCE = """
    FROM participants_credential c
    JOIN participants_person p ON p.id = c.person_id JOIN participants_institution i ON i.id = p.institution_id
    WHERE NOT c.revoked AND c.expires_at > now() AND p.is_active
"""
_HOLDER = f"SELECT {columns(Person, 'p')}, {columns(Institution, 'i')}, c.id {_IN_FORCE} AND c.digest = %s"
_STILL = f"SELECT c.id {_IN_FORCE} AND c.id = ANY(%s::bigint[])"


class Holder(NamedTuple):
    person: Person
    credential_id: int


def grant(person: Person, kind: Credential.Kind, secret: str, lifetime: timedelta, name: str = "") -> Credential:
    digest = keyed_digest(kind, secret)
    return person.credentials.create(kind=kind, digest=digest, name=name, expires_at=now() + lifetime)


def sign_in(request: HttpRequest, person: Person) -> None:
    if request.user.is_authenticated:
        sign_out(request)
    auth.login(request, person, backend=settings.AUTHENTICATION_BACKENDS[0])
    request.session.cycle_key()
    lifetime = timedelta(seconds=settings.SESSION_COOKIE_AGE)
    grant(person, Credential.Kind.SESSION, str(request.session.session_key), lifetime)
    entries.record("person.signed_in", actor=person)


def sign_out(request: HttpRequest) -> None:
    if holder := session_holder(request.COOKIES):
        Credential.objects.filter(pk=holder.credential_id).update(revoked=True)
    auth.logout(request)


def session_holder(cookies: dict[str, str]) -> Holder | None:
    return _holder(Credential.Kind.SESSION, cookies.get(settings.SESSION_COOKIE_NAME, ""))


def token_holder(authorization: str) -> Holder | None:
    scheme, _, secret = authorization.partition(" ")
    return _holder(Credential.Kind.TOKEN, secret.strip()) if scheme.lower() == "bearer" else None


def still_in_force(credential_ids: Collection[int]) -> set[int]:
    return {row[0] for row in fetch(_STILL, [list(credential_ids)], prepare=False)}


def end_access(person: Person) -> None:
    person.credentials.update(revoked=True)


def person_of(request: HttpRequest) -> Person | None:
    user: Any = request.user
    return user if user.is_authenticated else None


def actor_of(request: HttpRequest) -> Person:
    """The person behind a view that requires sign-in."""
    user: Any = request.user
    person: Person = user
    return person


def _holder(kind: Credential.Kind, secret: str) -> Holder | None:
    rows = fetch(_HOLDER, [keyed_digest(kind, secret)]) if secret else []
    if not rows:
        return None
    person, rest = take(Person, rows[0])
    person.institution, rest = take(Institution, rest)
    return Holder(person, rest[0])


class SessionMiddleware:
    """Sets `request.user` from the session's credential, so that ending one takes effect at once."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        def user() -> Any:
            holder = session_holder(request.COOKIES)
            return holder.person if holder else AnonymousUser()

        request.user = SimpleLazyObject(user)  # type: ignore[assignment]
        return self.get_response(request)


class BearerAuthentication(BaseAuthentication):
    def authenticate(self, request: Request) -> Holder | None:
        header = request.META.get("HTTP_AUTHORIZATION")
        holder = token_holder(header) if header else None
        if header and holder is None:
            raise AuthenticationFailed
        return holder

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class BearerScheme(OpenApiAuthenticationExtension):
    target_class = BearerAuthentication
    name = "token"

    def get_security_definition(self, auto_schema: object) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}
