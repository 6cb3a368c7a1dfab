"""When the platform fails: declaring it, the outage limit, and the issuer's choice."""

from datetime import datetime, timedelta
from typing import TypedDict

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from engine.errors import Conflict
from journal import entries
from journal.database import now
from notices.calendar import at, day_of
from notices.mail import everyone_in, is_news, tell
from notices.models import Auction, Incident, Invitation, Stage, Window
from notices.viewers import Viewer
from notices.window import interrupting
from notices.window.deadlines import can_be_put_off
from notices.window.locking import closed, locked_window, not_now, save_and_reconsider
from participants.access import by
from participants.models import BIDDERS, Role


class IncidentJson(TypedDict):
    description: str
    declared_at: datetime
    limit_at: datetime | None
    restored_at: datetime | None
    choose_by: datetime | None


def open_incident(auction: Auction, moment: datetime) -> Incident | None:
    return next((each for each in auction.incidents.order_by("-id") if each.is_open_at(moment)), None)


def incident_to_json(incident: Incident | None) -> IncidentJson | None:
    if incident is None:
        return None
    return {
        "description": incident.description,
        "declared_at": incident.declared_at,
        "limit_at": incident.limit_at,
        "restored_at": incident.restored_at,
        "choose_by": incident.choose_by,
    }


@by(Role.OPERATOR)
def declare_incident(*, viewer: Viewer, description: str) -> None:
    """Tell everyone that the platform is failing.

    If the incident is still open at the close, the auction is held. After the seal, it stops the time to decide.
    """
    auction = viewer.auction
    with locked_window(auction) as (window, moment):
        if not may_declare(auction, window, moment):
            raise closed()
        if open_incident(auction, moment):
            raise Conflict("incident_open", "An incident is already open.")
        is_sealed = window.stage == Stage.CLOSED
        limit_at = None if is_sealed else _outage_limit(viewer, window)
        auction.incidents.create(description=description, declared_at=moment, limit_at=limit_at)
        said = [_("The control desk has declared an incident: {text}")]
        if is_sealed and can_be_put_off(window, moment):
            said.append(_("The time to decide is stopped until service is back. It ends by {ends} at the latest."))
        elif is_sealed:
            said.append(_("The time to decide cannot be put off any further. It ends by {ends} at the latest."))
        _announce(viewer, window, moment, "incident.declared", *said, text=description)


def may_declare(auction: Auction, window: Window, moment: datetime) -> bool:
    if window.stage == Stage.CLOSED:
        return Auction.objects.filter(pk=auction.pk, decision=None).exists()
    return window.is_ahead_of_close(moment)


@by(Role.OPERATOR)
def report_restored(*, viewer: Viewer) -> None:
    """Service is back. Within the outage limit that ends the incident; past it, the issuer chooses."""
    with locked_window(viewer.auction) as (window, moment):
        incident = _current(viewer, moment)
        if incident.restored_at:
            raise not_now()
        incident.restored_at = moment
        if not incident.is_past_limit(moment):
            incident.settled_at = moment
        incident.save()
        if window.stage == Stage.CLOSED:
            was_stopped = can_be_put_off(window, incident.declared_at)
            said = _("Service is back, and the time to decide runs again.") if was_stopped else _("Service is back.")
        else:
            said = _("Service is back. Bidders: please confirm that you can get in.")
        _announce(viewer, window, moment, "incident.restored", said)


@by(Role.COORDINATOR)
def escalate_incident(*, viewer: Viewer) -> None:
    """Past the outage limit, notify everyone. The issuer then has 30 minutes to go on, suspend or cancel."""
    with locked_window(viewer.auction) as (window, moment):
        incident = _current(viewer, moment)
        if incident.escalated_at or not window.is_ahead_of_close(moment):
            raise not_now()
        if not incident.is_past_limit(moment):
            raise Conflict("within_limit", "The outage has not passed its limit.")
        incident.escalated_at = moment
        incident.save()
        _announce(
            viewer,
            window,
            moment,
            "incident.escalated",
            _("The outage has passed its limit. The issuer has 30 minutes to go on, suspend or cancel."),
            _("If it does not choose, the auction goes on."),
        )


@by(Role.ISSUER)
def settle_incident(*, viewer: Viewer, choice: str, resumes_at: datetime | None = None) -> None:
    """Go on, suspend until the next business day, or cancel. If the time runs out, the auction goes on."""
    with locked_window(viewer.auction) as (window, moment):
        incident = _current(viewer, moment)
        if incident.choose_by is None or moment > incident.choose_by or not window.is_ahead_of_close(moment):
            raise not_now()
        end_incidents(viewer.auction, moment)
        if choice == "suspend":
            interrupting.suspend(viewer, window, interrupting.resumption(viewer, window, moment, resumes_at))
        elif choice == "cancel":
            interrupting.cancel(viewer.auction, window, viewer.actor)
        else:
            _announce(viewer, window, moment, "incident.gone_on", _("The issuer has chosen to go on with the auction."))


def announce_silences() -> None:
    """Tell everyone where an issuer has let its time to choose run out."""
    moment = now()
    unanswered = Incident.objects.filter(settled_at=None, escalated_at__lt=moment - Incident.ISSUER_HAS)
    for incident in unanswered.filter(auction__window__stage=Stage.LIVE, auction__window__closes_at__gt=moment):
        auction, matter = incident.auction, f"silence {incident.pk}"
        if not auction.announcements.filter(matter=matter).exists():
            with locked_window(auction) as (window, moment):
                if is_news(auction, matter):
                    entries.record("incident.unanswered", auction=auction.pk)
                    said = _("The issuer did not choose within its 30 minutes, so the auction goes on.")
                    tell(auction, everyone_in(auction), _("incident"), said)
                    save_and_reconsider(window, moment)


@by(*BIDDERS)
@transaction.atomic
def confirm_access(*, viewer: Viewer) -> None:
    """Tell the control desk that you can get in again."""
    if not access_unconfirmed(viewer):
        raise not_now()
    Invitation.objects.filter(pk=viewer.invitation.pk).update(access_confirmed_at=viewer.now)
    entries.record("access.confirmed", actor=viewer.actor, auction=viewer.auction.pk)


def last_restored_at(auction: Auction) -> datetime | None:
    return auction.incidents.order_by("id").values_list("restored_at", flat=True).last()


def access_unconfirmed(viewer: Viewer) -> bool:
    restored_at = last_restored_at(viewer.auction) if viewer.is_bidder and viewer.window.stage == Stage.LIVE else None
    if restored_at is None:
        return False
    confirmed_at = viewer.invitation.access_confirmed_at
    return confirmed_at is None or confirmed_at < restored_at


def end_incidents(auction: Auction, moment: datetime) -> None:
    auction.incidents.filter(settled_at=None).update(settled_at=moment)


def _current(viewer: Viewer, moment: datetime) -> Incident:
    incident = open_incident(viewer.auction, moment)
    if incident is None:
        raise Conflict("no_incident", "No incident is open.")
    return incident


def _outage_limit(viewer: Viewer, window: Window) -> datetime | None:
    rules = viewer.rules
    if rules.outage_minutes is not None:
        return window.opens_at + timedelta(minutes=rules.outage_minutes)
    limit = at(day_of(window.opens_at), rules.outage_until) if rules.outage_until else None
    # A fixed hour that comes before the opening would put every outage past the limit.
    return limit if limit and limit > window.opens_at else None


def _announce(viewer: Viewer, window: Window, moment: datetime, kind: str, *said: object, text: str = "") -> None:
    entries.record(kind, actor=viewer.actor, auction=viewer.auction.pk, description=text)
    ends = max(filter(None, (window.lapses_by, window.void_at)), default=None)
    tell(viewer.auction, everyone_in(viewer.auction), _("incident"), *said, text=text, ends=ends)
    save_and_reconsider(window, moment)
