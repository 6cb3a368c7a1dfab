"""Routes outside any auction: rulebooks, programmes, the issuer's consent and the calendar."""

from typing import Any

from django.utils.translation import gettext_lazy as _
from rest_framework.serializers import IntegerField

from engine import schema
from formats.display import figure
from notices import calendar
from notices.planning import consent, programmes
from notices.terms import variants
from notices.views import previews
from participants.access import institution_options
from participants.models import Person, Role
from participants.views.scopes import AS_PERSON
from web.actions import Action
from web.endpoints import Endpoint
from web.fields import Amount, Day, Text, flag, reason
from web.forms import Fields, Options


def _issuers(actor: Person) -> dict[str, Options]:
    own = [(actor.institution.slug, actor.institution.name)]
    return {"issuer": own if actor.role == Role.ISSUER else consent.issuer_options(actor.institution)}


def _programme(**options: Any) -> Fields:
    return {
        "name": Text(label=_("Programme"), allow_blank=False, **options),
        "authorisation": Text(label=_("Authorisation"), allow_blank=False, **options),
        "amount": Amount(label=_("Authorised amount (MXN)"), **options),
        "valid_from": Day(label=_("First day"), **options),
        "valid_until": Day(label=_("Last day"), **options),
    }


def _as_it_reads(actor: Person, programme_id: int) -> dict[str, Any]:
    version = programmes.version_of(programmes.programme_to_correct(actor, programme_id))
    return {name: getattr(version, name) for name in programmes.PARTICULARS} | {"amount": figure(version.amount)}


ENDPOINTS = [
    Endpoint(scope=AS_PERSON, name="rulebooks", path="rulebooks", call=variants.list_rulebooks),
    Endpoint(
        scope=AS_PERSON,
        name="save_variant",
        path="rulebooks",
        method="POST",
        call=variants.save_variant,
        document=schema.shape_of(variants.read_variant),
        status=201,
    ),
    Endpoint(scope=AS_PERSON, name="programmes", path="programmes", call=programmes.list_programmes),
    Action(
        scope=AS_PERSON,
        name="add_programme",
        path="programmes",
        call=programmes.add_programme,
        status=201,
        title=_("Register a programme"),
        done=_("The programme {name} is registered, for ${amount}."),
        then="programmes",
        choices=_issuers,
        fields={"issuer": Text(label=_("Issuer")), **_programme()},
    ),
    Action(
        scope=AS_PERSON,
        name="correct_programme",
        path="programmes/<int:programme_id>/corrections",
        call=programmes.correct_programme,
        status=201,
        title=_("Correct the programme"),
        explanation=_("The earlier record stays, and so do the convocatorias published under it. The issuer is told."),
        done=_("The programme is corrected."),
        then="programmes",
        fields={**_programme(required=False), "reason": reason()},
        initial=_as_it_reads,
        facts=previews.programme_history,
        review=previews.programme_correction,
    ),
    Endpoint(scope=AS_PERSON, name="consent", path="consent", call=consent.describe_consent),
    Action(
        scope=AS_PERSON,
        name="set_consent",
        path="consent",
        call=consent.set_consent,
        title=_("Set your consent"),
        explanation=_("It applies to whatever is not yet published, practice auctions too."),
        done=_("Your consent is saved."),
        then="programmes",
        fields={
            "names_coordinators": flag(_("Only the coordinators that we name may act for us")),
            "approves_notices": flag(_("Each convocatoria needs our approval")),
        },
        initial=lambda actor: consent.describe_consent(actor=actor),
    ),
    Action(
        scope=AS_PERSON,
        name="name_coordinator",
        path="consent/coordinators",
        call=consent.name_coordinator,
        status=201,
        title=_("Name a coordinator"),
        explanation=_(
            "From then on, only the firms that you name may register your programmes or publish in your name."
        ),
        done=_("The coordinator is named, and is being told."),
        then="programmes",
        fields={"institution": Text(label=_("Institution"))},
        choices=lambda _actor: {"institution": institution_options(Role.COORDINATOR)},
    ),
    Action(
        scope=AS_PERSON,
        name="remove_coordinator",
        path="consent/coordinators/<slug:institution>/removal",
        call=consent.remove_coordinator,
        title=_("Remove the coordinator"),
        explanation=_("It still runs what it has published, which you can call off."),
        done=_("{about} is no longer named as your coordinator."),
        then="programmes",
        facts=lambda actor, institution: [(_("Institution"), consent.naming_of(actor, institution).coordinator.name)],
        grave=True,
    ),
    Endpoint(
        scope=AS_PERSON,
        name="calendar",
        path="calendar",
        call=calendar.list_days,
        fields={"year": IntegerField(min_value=2001, max_value=2099)},
    ),
    Action(
        scope=AS_PERSON,
        name="correct_day",
        path="calendar",
        call=calendar.correct_day,
        title=_("Correct a day"),
        done=_("The calendar is corrected for {day}."),
        then="calendar",
        fields={"day": Day(label=_("Day")), "reason": reason(), "is_open": flag(_("The banks are open that day"))},
    ),
]
