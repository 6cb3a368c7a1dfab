"""Whom to call, and what heads a firm's documents."""

import hashlib
from typing import NamedTuple

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from engine.errors import BadInput, Forbidden
from formats.documents import Letterhead
from formats.logos import read_logo
from journal import entries
from journal.mail import queue_mail
from journal.models import Attachment
from participants.access import by
from participants.models import BIDDERS, SELLERS, Institution, Kind, Person, Role


class Contact(NamedTuple):
    phone: str = ""
    email: str = ""

    def __bool__(self) -> bool:
        return bool(self.phone or self.email)

    def __str__(self) -> str:
        return " · ".join(filter(None, self))


def contact_of(holder: Institution | Person) -> Contact:
    return Contact(holder.phone, holder.email)


def desk_contact() -> Contact:
    """The control desk's, which is that of the platform's own institution."""
    reachable = Institution.objects.filter(kind=Kind.PLATFORM).exclude(phone="", email="")
    return Contact(*reachable.order_by("pk").values_list("phone", "email").last() or ())


def letterhead_of(institution_id: int, name: str = "") -> Letterhead:
    firm = Institution.objects.select_related("logo").get(pk=institution_id)
    lines = [line for line in (firm.address, str(contact_of(firm))) if line]
    return Letterhead(name or firm.name, lines, bytes(firm.logo.content) if firm.logo else b"")


@by(*Role)
@transaction.atomic
def set_own_phone(*, actor: Person, **given: str | None) -> None:
    """The number at which the control desk calls you back."""
    if "phone" in given:
        Person.objects.filter(pk=actor.pk).update(phone=given["phone"] or "")
        entries.record("person.changed", actor=actor, person=actor, phone=given["phone"] or "—")


@by(*SELLERS, *BIDDERS)
@transaction.atomic
def set_firm_details(
    *, actor: Person, logo: UploadedFile | None = None, removes_logo: bool = False, **texts: str | None
) -> None:
    """Your institution's phone, e-mail, address, logo and how it is paid, as its documents give them."""
    firm = firm_to_describe(actor)
    if logo and removes_logo:
        raise BadInput("bad_value", "Choose a new logo or remove the present one, not both.").at("removes_logo")
    changed = {name: text or "" for name, text in texts.items() if (text or "") != getattr(firm, name)}
    picture = {"logo": _stored_logo(logo) if logo else None} if logo or removes_logo else {}
    if changed or picture:
        Institution.objects.filter(pk=firm.pk).update(**changed, **picture)
        written = {name: text or "—" for name, text in changed.items()} | {name: bool(logo) for name in picture}
        entries.record("institution.changed", actor=actor, auction=None, institution=firm.slug, **written)
    if "payment_instructions" in changed:
        said, text = _("{name} changed it. It now reads:"), changed["payment_instructions"] or "—"
        queue_mail(_speakers_for(firm), _("How your institution is paid"), said, "{text}", name=actor.name, text=text)


def may_describe_firm(person: Person) -> bool:
    return _speakers_for(person.institution).filter(pk=person.pk).exists()


def _speakers_for(firm: Institution) -> QuerySet[Person]:
    """A firm with coordinators tells winners where to pay, so nobody else in it speaks for it."""
    people = firm.people.filter(is_active=True)
    if (coordinators := people.filter(role=Role.COORDINATOR)).exists():
        return coordinators
    return people.filter(Q(role=Role.ISSUER) | Q(role__in=BIDDERS, may_authorise=True))


def firm_to_describe(actor: Person) -> Institution:
    if not may_describe_firm(actor):
        raise Forbidden("not_authorised", "You are not authorised to do this for your institution.")
    return actor.institution


def _stored_logo(upload: UploadedFile) -> Attachment:
    try:
        content = read_logo(upload.read())
    except BadInput as refusal:
        raise refusal.at("logo") from None
    return Attachment.objects.create(name="logo.png", sha256=hashlib.sha256(content).hexdigest(), content=content)
