"""Who may act in an issuer's name. Until the issuer says otherwise, any coordinator may, alone."""

from typing import TypedDict

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from engine.errors import BadInput, Forbidden
from journal import entries
from journal.mail import queue_mail
from notices.models import NamedCoordinator
from participants.access import by, institution_named
from participants.models import Institution, Person, Role
from web.refusals import not_found

_SAID = {
    ("names_coordinators", True): _("From now on only the coordinators that you name may act for you."),
    ("names_coordinators", False): _("From now on any coordinator may act for you."),
    ("approves_notices", True): _("From now on each convocatoria needs your approval."),
    ("approves_notices", False): _("From now on a convocatoria is published without your approval."),
}


class CoordinatorRow(TypedDict):
    institution: str
    name: str


class IssuerConsent(TypedDict):
    """The `coordinators` count only while `names_coordinators` is on."""

    names_coordinators: bool
    approves_notices: bool
    coordinators: list[CoordinatorRow]


@by(Role.ISSUER)
def describe_consent(*, actor: Person) -> IssuerConsent:
    issuer = Institution.objects.get(pk=actor.institution_id)
    named = issuer.named_coordinators.select_related("coordinator").order_by("coordinator__name")
    return {
        "names_coordinators": issuer.names_coordinators,
        "approves_notices": issuer.approves_notices,
        "coordinators": [{"institution": each.coordinator.slug, "name": each.coordinator.name} for each in named],
    }


@by(Role.ISSUER)
@transaction.atomic
def set_consent(*, actor: Person, **wanted: bool) -> None:
    """Let only named coordinators act for you, or require your approval of each convocatoria.

    Auctions that are already published go on.
    """
    issuer = Institution.objects.select_for_update(no_key=True).get(pk=actor.institution_id)
    changed = {name: value for name, value in wanted.items() if getattr(issuer, name) != value}
    if changed:
        Institution.objects.filter(pk=issuer.pk).update(**changed)
        entries.record("institution.changed", actor=actor, auction=None, institution=issuer.slug, **changed)
        said = [_SAID[each] for each in changed.items()]
        queue_mail(issuers_of(issuer), _("Your consent"), _("{name} changed it."), *said, name=actor.name)


@by(Role.ISSUER)
@transaction.atomic
def name_coordinator(*, actor: Person, institution: str) -> None:
    """Let this firm register your programmes and publish in your name. From then on, only named firms may."""
    firm = institution_named(institution)
    if not firm.people.filter(role=Role.COORDINATOR).exists():
        raise BadInput("not_a_coordinator", "{name} has no coordinator.", name=firm.name).at("institution")
    set_consent(actor=actor, names_coordinators=True)
    if NamedCoordinator.objects.get_or_create(issuer=actor.institution, coordinator=firm)[1]:
        _announce(actor, firm, "coordinator.named", _("{issuer} has named {firm} as its coordinator."))


@by(Role.ISSUER)
@transaction.atomic
def remove_coordinator(*, actor: Person, institution: str) -> None:
    """It can publish nothing more in your name. It still runs what it has published, which you can call off."""
    naming = naming_of(actor, institution)
    naming.delete()
    _announce(
        actor, naming.coordinator, "coordinator.removed", _("{issuer} no longer names {firm} as its coordinator.")
    )


def naming_of(actor: Person, institution: str) -> NamedCoordinator:
    naming = actor.institution.named_coordinators.filter(coordinator__slug=institution).first()
    if naming is None:
        raise not_found()
    return naming


def issuers_open_to(coordinator: Institution) -> QuerySet[Institution]:
    named = NamedCoordinator.objects.filter(coordinator=coordinator).values("issuer")
    return Institution.objects.filter(Q(names_coordinators=False) | Q(pk__in=named))


def issuer_options(coordinator: Institution) -> list[tuple[str, str]]:
    found = issuers_open_to(coordinator).filter(people__role=Role.ISSUER).distinct()
    return list(found.order_by("name").values_list("slug", "name"))


def require_named(issuer: Institution, coordinator: Institution) -> None:
    if not issuers_open_to(coordinator).filter(pk=issuer.pk).exists():
        raise Forbidden("not_named", "{name} has not named your firm as its coordinator.", name=issuer.name).at(
            "issuer"
        )


def issuers_of(issuer: Institution) -> QuerySet[Person]:
    return issuer.people.filter(role=Role.ISSUER, is_active=True)


def _announce(actor: Person, firm: Institution, kind: str, said: object) -> None:
    entries.record(kind, actor=actor, issuer=actor.institution.slug, institution=firm.slug)
    told = [*issuers_of(actor.institution), *firm.people.filter(role=Role.COORDINATOR, is_active=True)]
    queue_mail(told, _("Coordinators of {issuer}"), said, issuer=actor.institution.name, firm=firm.name)
