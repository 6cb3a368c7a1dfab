"""Who a request comes from, by its session or its token."""

from collections.abc import Callable
from datetime import timedelta
from typing import Any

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
from participants.credentials import Holder, grant, session_holder, token_holder
from participants.models import Credential, Person
from web.middleware import is_form, stale_form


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


def person_of(request: HttpRequest) -> Person | None:
    user: Any = request.user
    return user if user.is_authenticated else None


def actor_of(request: HttpRequest) -> Person:
    """The person behind a view that requires sign-in."""
    user: Any = request.user
    person: Person = user
    return person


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

    def process_view(self, request: HttpRequest, *_: object) -> HttpResponse | None:
        """A tab that was left open must not act, or leave what was typed in it, under the next person's session."""
        drawn_for = request.POST.get("page_of") if is_form(request) else None
        if drawn_for and (person := person_of(request)) and person.username != drawn_for:
            return stale_form(request)
        return None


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
