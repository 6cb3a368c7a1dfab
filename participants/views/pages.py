"""A person's own account, and the administrator's directory."""

from django.conf import settings
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST
from rest_framework.exceptions import ValidationError
from rest_framework.serializers import IntegerField

from engine.errors import Refused
from participants import administration, contacts, tokens, welcoming
from participants.access import forbidden
from participants.models import BIDDERS, Ground, Kind, Person, Role
from participants.views.authentication import actor_of, person_of
from participants.views.changes import latest_changes
from web import searching
from web.actions import page_faults
from web.fields import Text
from web.forms import Faults, Fields, inputs_of, read_form
from web.paging import page_of

# Tokens are made on this page only, so that a token cannot be used to outlive its own expiry.
_NEW_TOKEN: Fields = {
    "name": Text(label=_("What it is for")),
    "days": IntegerField(label=_("Days until it expires"), min_value=1, max_value=365, default=90),
}
_REVOKED: Fields = {"revoke": IntegerField(min_value=1, max_value=2**62)}


def next_page(request: HttpRequest) -> str:
    target = request.POST.get("next") or request.GET.get("next") or "/"
    safe = target.startswith("/") and target.isprintable() and url_has_allowed_host_and_scheme(target, None)
    return target if safe else "/"


@require_POST
def choose_language(request: HttpRequest) -> HttpResponse:
    language = "en" if request.POST.get("language") == "en" else settings.LANGUAGE_CODE
    if person := person_of(request):
        Person.objects.filter(pk=person.pk).update(language=language)
    response = redirect(next_page(request))
    remember(response, settings.LANGUAGE_COOKIE_NAME, language)
    return response


def remember(response: HttpResponse, name: str, value: str) -> None:
    response.set_cookie(name, value, 365 * 86400, secure=settings.SESSION_COOKIE_SECURE, httponly=True, samesite="Lax")


@login_required
def account(request: HttpRequest) -> HttpResponse:
    actor = actor_of(request)
    faults: Faults = []
    status, created = 200, None
    if request.method == "POST":
        try:
            if "revoke" in request.POST:
                tokens.revoke_token(actor=actor, token_id=read_form(request, _REVOKED)["revoke"])
                return redirect("account")
            created = tokens.create_token(actor=actor, **read_form(request, _NEW_TOKEN))
        except (Refused, ValidationError) as error:
            faults, status = page_faults(error)
    return render(
        request,
        "participants/account.html",
        {
            "tokens": tokens.list_tokens(actor=actor),
            "created": created,
            "letterhead": contacts.letterhead_of(actor.institution_id),
            "may_describe_firm": contacts.may_describe_firm(actor),
            "faults": faults,
            "inputs": inputs_of(_NEW_TOKEN, request.POST.dict() if faults else {}, faults),
            "colleagues": administration.list_people(actor=actor)[:] if actor.role in BIDDERS else (),
        },
        status=status,
    )


@login_required
def directory(request: HttpRequest) -> HttpResponse:
    actor = actor_of(request)
    if actor.role != Role.ADMINISTRATOR:
        raise forbidden()
    words, institutions = searching.words_in(request), administration.list_institutions(actor=actor)
    of_people = searching.matching(words, "name", "username", "email", "institution__name", "institution__slug")
    return render(
        request,
        "participants/directory.html",
        {
            "is_new": len(institutions) < 3,
            "platform": next((each for each in institutions if each["kind"] == Kind.PLATFORM), None),
            "institutions": [each for each in institutions if searching.has_all(words, each["name"], each["slug"])],
            "page": page_of(request, administration.list_people(actor=actor, where=of_people)),
            "mail": welcoming.mail_status(actor=actor),
            "changes": latest_changes(),
            "roles": dict(Role.choices),
            "kinds": dict(Kind.choices),
            "grounds": dict(Ground.choices),
        },
    )
