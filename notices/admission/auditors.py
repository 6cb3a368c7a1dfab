"""The auditors of an auction."""

from typing import TypedDict

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from engine.errors import BadInput, quoted
from journal import entries
from notices.mail import sellers_of, tell
from notices.models import Appointment, Auction, Dismissal
from notices.viewers import Viewer
from participants.access import by
from participants.models import SELLERS, Person, Role
from web.refusals import not_found


class AuditorRow(TypedDict):
    username: str
    name: str


@by(Role.COORDINATOR)
@transaction.atomic
def appoint_auditor(*, viewer: Viewer, username: str) -> None:
    """The auditor sees nothing of the bids until the seal, and everything after it."""
    auction = Auction.objects.select_for_update(no_key=True).get(pk=viewer.auction.pk)
    auditor = Person.objects.filter(username=username, role=Role.AUDITOR, is_active=True).first()
    if auditor is None:
        raise BadInput("unknown_person", "There is no auditor {name}.", name=quoted(username)).at("username")
    if not auction.appointments.filter(auditor=auditor, dismissal=None).exists():
        auction.appointments.create(auditor=auditor)
    entries.record("auditor.appointed", actor=viewer.actor, auction=auction.pk, auditor=username)


@by(Role.COORDINATOR)
@transaction.atomic
def remove_auditor(*, viewer: Viewer, username: str, reason: str) -> None:
    """End an appointment. Once the auction is published, the auditor and the issuer are told why."""
    auction = Auction.objects.select_for_update(no_key=True).get(pk=viewer.auction.pk)
    appointment = appointment_of(auction, username)
    Dismissal.objects.create(appointment=appointment)
    entries.record("auditor.removed", actor=viewer.actor, auction=auction.pk, auditor=username, reason=reason)
    if auction.published_at:
        tell(
            auction,
            [appointment.auditor, *sellers_of(auction).filter(role=Role.ISSUER)],
            _("auditor removed"),
            _("The coordinator has removed {name} as an auditor of this auction. Reason: {reason}"),
            name=appointment.auditor.name,
            reason=reason,
        )


@by(*SELLERS)
def list_auditors(*, viewer: Viewer) -> list[AuditorRow]:
    appointed = viewer.auction.appointments.filter(dismissal=None).select_related("auditor").order_by("id")
    return [{"username": each.auditor.username, "name": each.auditor.name} for each in appointed]


def appointment_of(auction: Auction, username: str) -> Appointment:
    appointment = auction.appointments.filter(auditor__username=username, dismissal=None).first()
    if appointment is None:
        raise not_found()
    return appointment
