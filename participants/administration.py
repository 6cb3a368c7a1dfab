"""Managing institutions and people. Every change is recorded."""

from datetime import date
from decimal import Decimal
from typing import Any, TypedDict, cast

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.text import slugify
from django.utils.translation import gettext_lazy as _

from engine.errors import BadInput, Conflict, Forbidden, quoted
from journal import entries
from journal.database import lock_name, now
from journal.mail import queue_mail
from participants.access import by, institution_named
from participants.credentials import end_access
from participants.models import BIDDERS, SELLERS, Ground, Institution, Kind, Person, Role
from participants.passwords import mail_password_link
from web.lazy_rows import LazyRows
from web.refusals import not_found

# An empty one is stored as empty text, though the API clears it with null.
_TEXTS = ("phone", "email", "address", "indeval_account", "payment_instructions")


class InstitutionRow(TypedDict):
    slug: str
    name: str
    kind: str
    ground: str
    credit_line: Decimal | None
    contract_until: date | None
    specially_authorised: bool
    phone: str
    email: str
    address: str
    indeval_account: str


class PersonRow(TypedDict):
    username: str
    name: str
    email: str
    phone: str
    role: str
    is_active: bool
    may_bid: bool
    may_sign: bool
    may_phone: bool
    may_authorise: bool
    institution__slug: str
    institution__name: str


class Caller(TypedDict):
    username: str
    name: str
    role: str
    institution: str


class NewInstitution(TypedDict):
    slug: str


class NewPerson(TypedDict):
    username: str


class NewIndividual(NewInstitution, NewPerson):
    pass


@by(*Role)
def describe_person(*, actor: Person) -> Caller:
    """Whom these credentials belong to."""
    return {"username": actor.username, "name": actor.name, "role": actor.role, "institution": actor.institution.slug}


@by(Role.ADMINISTRATOR, Role.COORDINATOR)
def list_institutions(*, actor: Person) -> list[InstitutionRow]:
    return cast(
        list[InstitutionRow], list(Institution.objects.order_by("name").values(*InstitutionRow.__annotations__))
    )


@by(Role.ADMINISTRATOR, *BIDDERS)
def list_people(*, actor: Person, where: Q | None = None) -> LazyRows[PersonRow]:
    """Everyone, for an administrator; for a bidder, the people of its own institution who deal in bids."""
    people = _people_seen_by(actor=actor).filter(where or Q()).select_related("institution")
    return LazyRows(people.order_by("institution__name", "name"), _person_row)


@by(Role.ADMINISTRATOR)
@transaction.atomic
def add_institution(*, actor: Person, slug: str, **values: Any) -> NewInstitution:
    lock_name("participants")
    if Institution.objects.filter(slug=slug).exists():
        raise Conflict("taken", "{name} is already in use.", name=quoted(slug)).at("slug")
    _save_institution(Institution(slug=slug), values)
    entries.record("institution.added", actor=actor, institution=slug, **values)
    return {"slug": slug}


@by(Role.ADMINISTRATOR)
@transaction.atomic
def change_institution(*, actor: Person, slug: str, **values: Any) -> None:
    _save_institution(institution_at(slug), values)
    entries.record("institution.changed", actor=actor, institution=slug, **values)


@by(Role.ADMINISTRATOR)
def invite_person(*, actor: Person, institution: str, **values: Any) -> NewPerson:
    """The person chooses a password through a link sent by mail."""
    return {"username": create_person(invited_by=actor, institution=institution_named(institution), **values).username}


@by(Role.ADMINISTRATOR)
@transaction.atomic
def add_individual(
    *, actor: Person, name: str, username: str, email: str, phone: str | None = None, **values: Any
) -> NewIndividual:
    """Register a natural person who bids in its own name: its entry among the institutions, and its access."""
    slug = slugify(username.replace(".", "-").replace("_", "-"))
    lock_name("participants")
    if Institution.objects.filter(slug=slug).exists():
        raise Conflict("taken", "{name} is already in use.", name=quoted(username)).at("username")
    own = {"name": name, "email": email, "phone": phone}
    add_institution(actor=actor, slug=slug, kind=Kind.INDIVIDUAL.value, **own, **values)
    person = invite_person(
        actor=actor, institution=slug, username=username, role=Role.INVESTOR.value, may_authorise=True, **own
    )
    return {"slug": slug, **person}


def only_an_investor() -> BadInput:
    return BadInput("bad_value", "A natural person can only be an investor.")


@transaction.atomic
def create_person(*, invited_by: Person | None, institution: Institution, username: str, **values: Any) -> Person:
    lock_name("participants")
    if Person.objects.filter(username=username.lower()).exists():
        raise Conflict("taken", "{name} is already in use.", name=quoted(username)).at("username")
    person = Person(username=username.lower(), institution=institution, **_stored(values))
    _check_role(institution, person.role)
    person.set_unusable_password()
    person.save()
    entries.record("person.invited", actor=invited_by, person=person, institution=institution.slug, role=person.role)
    mail_password_link(person)
    return person


@by(Role.ADMINISTRATOR)
@transaction.atomic
def change_person(*, actor: Person, username: str, **values: Any) -> None:
    """A new role, or losing access, ends the person's sessions and tokens, and whatever stood on its word alone."""
    person = person_at(actor, username)
    former_role = person.role
    changed = {name: value for name, value in _stored(values).items() if getattr(person, name) != value}
    if person == actor and changed.keys() & {"role", "is_active"}:
        raise Forbidden("own_role", "Another administrator must change your role or your access.").at("role")
    if "role" in changed:
        _check_role(person.institution, values["role"])
        changed |= {
            "role_since": now(),
            "former_seller": person.former_seller or former_role in SELLERS,
            "former_operator": person.former_operator or former_role == Role.OPERATOR,
        }
        entries.record("person.role_changed", actor=actor, person=person, former=former_role, role=values["role"])
    _update_person(person, changed)
    entries.record("person.changed", actor=actor, person=person, **{k: v for k, v in changed.items() if k in values})
    if changed.keys() & {"role", "is_active"}:
        end_access(person)


@by(Role.ADMINISTRATOR)
@transaction.atomic
def reset_access(*, actor: Person, username: str) -> None:
    """End the person's password, second factor, sessions and tokens, and mail a link to start again."""
    person = person_at(actor, username)
    person.set_unusable_password()
    person.totp_secret = None
    person.save(update_fields=["password", "totp_secret"])
    end_access(person)
    entries.record("person.access_reset", actor=actor, person=person)
    mail_password_link(person)


@by(*BIDDERS)
@transaction.atomic
def authorise_person(*, actor: Person, username: str, **authorities: Any) -> None:
    """Say whether a colleague may bid, sign or phone for the institution."""
    person = person_at(actor, username)
    if not actor.may_authorise:
        raise Forbidden("not_authorised", "You are not authorised to do this for your institution.")
    _update_person(person, {name: value for name, value in authorities.items() if getattr(person, name) != value})
    entries.record("person.changed", actor=actor, person=person, **authorities)


@by(Role.ISSUER)
@transaction.atomic
def require_second_approval(*, actor: Person, required: bool | None = None) -> None:
    """Make this issuer's decisions wait for a second person. Auctions already published keep their setting."""
    if required is None:
        return
    colleagues = actor.institution.people.filter(role=Role.ISSUER, is_active=True)
    if required and colleagues.count() < 2:
        raise Conflict("alone", "The issuer needs a second person before it can require one.").at("required")
    Institution.objects.filter(pk=actor.institution_id).update(second_approval=required)
    entries.record("institution.changed", actor=actor, institution=actor.institution.slug, second_approval=required)
    queue_mail(
        colleagues,
        _("Second approval of decisions"),
        _("{name} turned the second approval on.") if required else _("{name} turned the second approval off."),
        name=actor.name,
    )


def institution_at(slug: str) -> Institution:
    institution = Institution.objects.filter(slug=slug).first()
    if institution is None:
        raise not_found()
    return institution


def person_at(actor: Person, username: str) -> Person:
    person = _people_seen_by(actor=actor).filter(username=username).first()
    if person is None:
        raise not_found()
    return person


def _update_person(person: Person, changed: dict[str, Any]) -> None:
    needed = ("is_active", "may_bid", "may_sign") if person.role in BIDDERS else ("is_active",)
    loses = "role" in changed or any(changed.get(name) is False for name in needed)
    # The time is read once the row is locked, so that nothing can be signed between the two.
    Person.objects.filter(pk=person.pk).update(**changed)
    if loses:
        Person.objects.filter(pk=person.pk).update(authority_ended_at=now())


def _stored(values: dict[str, Any]) -> dict[str, Any]:
    return {name: "" if value is None and name in _TEXTS else value for name, value in values.items()}


def _check_role(institution: Institution, role: str) -> None:
    if institution.kind == Kind.INDIVIDUAL and role != Role.INVESTOR:
        raise only_an_investor().at("role")


def _save_institution(institution: Institution, values: dict[str, object]) -> None:
    for name, value in _stored(values).items():
        setattr(institution, name, value)
    if institution.ground == Ground.CREDIT_LINE and institution.credit_line is None:
        raise BadInput("missing_key", "A counterparty line needs its amount.").at("credit_line")
    if institution.pk and institution.kind == Kind.INDIVIDUAL and institution.people.exclude(role=Role.INVESTOR):
        raise only_an_investor().at("kind")
    # Its own people may be changing the rest.
    institution.save(update_fields=values if institution.pk else None)


@by(Role.ADMINISTRATOR, *BIDDERS)
def _people_seen_by(*, actor: Person) -> QuerySet[Person]:
    people = Person.objects.exclude(role=Role.CLIENT)
    return (
        people if actor.role == Role.ADMINISTRATOR else people.filter(institution=actor.institution, role__in=BIDDERS)
    )


def _person_row(person: Person) -> PersonRow:
    return {
        "username": person.username,
        "name": person.name,
        "email": person.email,
        "phone": person.phone,
        "role": person.role,
        "is_active": person.is_active,
        "may_bid": person.may_bid,
        "may_sign": person.may_sign,
        "may_phone": person.may_phone,
        "may_authorise": person.may_authorise,
        "institution__slug": person.institution.slug,
        "institution__name": person.institution.name,
    }
