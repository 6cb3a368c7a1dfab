"""Who a request or a socket comes from, and whether that still holds."""

from collections.abc import Callable, Collection
from datetime import timedelta
from typing import Any, NamedTuple

from django.conf import settings
from django.contrib import auth
from django.contrib.auth.models import AnonymousUser
from django.contrib.sessions.backends.base import SessionBase
from django.http import HttpRequest, HttpResponse
from django.utils.functional import SimpleLazyObject
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request

from journal import entries
from journal.database import fetch, now
from participants import tokens
from participants.models import Person, SignIn

_SESSION_KEY = "sign_in"
_IN_FORCE = """
    SELECT c.id FROM participants_{table} c JOIN participants_person p ON p.id = c.person_id
    WHERE c.id = ANY(%s::bigint[]) AND NOT c.revoked AND c.expires_at > now() AND p.is_active
"""


class Credential(NamedTuple):
    table: str
    id: int


def sign_in(request: HttpRequest, person: Person) -> None:
    if request.user.is_authenticated:
        sign_out(request)
    auth.login(request, person, backend=settings.AUTHENTICATION_BACKENDS[0])
    expires_at = now() + timedelta(seconds=settings.SESSION_COOKIE_AGE)
    request.session[_SESSION_KEY] = person.sign_ins.create(expires_at=expires_at).pk
    entries.record("person.signed_in", actor=person)


def sign_out(request: HttpRequest) -> None:
    SignIn.objects.filter(pk=request.session.get(_SESSION_KEY, 0)).update(revoked=True)
    auth.logout(request)


def session_holder(session: SessionBase) -> tuple[Person, Credential] | None:
    if _SESSION_KEY not in session:
        return None
    live = SignIn.objects.filter(pk=session[_SESSION_KEY], revoked=False, expires_at__gt=now(), person__is_active=True)
    found = live.select_related("person__institution").first()
    return None if found is None else (found.person, Credential("signin", found.pk))


def token_holder(authorization: str) -> tuple[Person, Credential] | None:
    found = tokens.holder_of(authorization)
    return None if found is None else (found[0], Credential("token", found[1]))


def still_in_force(credentials: Collection[Credential]) -> set[Credential]:
    return {
        Credential(table, row[0])
        for table in {each.table for each in credentials}
        for row in fetch(_IN_FORCE.format(table=table), [[each.id for each in credentials if each.table == table]])
    }


def end_access(person: Person) -> None:
    person.sign_ins.update(revoked=True)
    person.tokens.update(revoked=True)


def person_of(request: HttpRequest) -> Person | None:
    user: Any = request.user
    return user if user.is_authenticated else None


def actor_of(request: HttpRequest) -> Person:
    """The person behind a view that requires sign-in."""
    user: Any = request.user
    person: Person = user
    return person


class SessionMiddleware:
    """Sets `request.user` from the session's `SignIn`, so that ending one takes effect at once."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        def user() -> Any:
            found = session_holder(request.session)
            return found[0] if found else AnonymousUser()

        request.user = SimpleLazyObject(user)  # type: ignore[assignment]
        return self.get_response(request)


class BearerAuthentication(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[Person, Credential] | None:
        header = request.META.get("HTTP_AUTHORIZATION")
        found = token_holder(header) if header else None
        if header and found is None:
            raise AuthenticationFailed
        return found

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class BearerScheme(OpenApiAuthenticationExtension):
    target_class = BearerAuthentication
    name = "token"

    def get_security_definition(self, auto_schema: object) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}
