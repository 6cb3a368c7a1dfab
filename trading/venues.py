"""How each venue's session stands, and what an administrator can do about it."""

from datetime import datetime
from typing import Annotated, TypedDict

from journal.database import now
from participants.access import by
from participants.models import Person, Role
from trading import labels, rows
from trading.instruments import venue_named
from trading.market import market
from trading.models import Line, Report, Reset
from trading.pictures import state_of
from web.lazy_rows import LazyRows


class VenueRow(TypedDict):
    """Only an administrator gets the sequence numbers, and the `trouble` that ended the last logon."""

    venue: str
    state: Annotated[str, tuple(labels.LINES)]
    is_simulated: bool
    next_in: int | None
    next_out: int | None
    trouble: str


class VenueFault(TypedDict):
    """`order` is the name under which the venue knows it."""

    at: datetime
    venue: str
    fault: Annotated[str, tuple(labels.FAULTS)]
    order: str
    said: str


@by(Role.SYNDICATE, Role.ADMINISTRATOR)
def list_venues(*, actor: Person) -> list[VenueRow]:
    lines, moment = {each.venue: each for each in rows.load(Line, "")}, now()
    inner = lines if actor.role == Role.ADMINISTRATOR else {}
    return [
        {
            "venue": name,
            "state": state_of(lines.get(name), moment),
            "is_simulated": market().simulated,
            "next_in": inner[name].next_in if name in inner else None,
            "next_out": inner[name].next_out if name in inner else None,
            "trouble": inner[name].trouble if name in inner else "",
        }
        for name in market().venues
    ]


@by(Role.ADMINISTRATOR)
def list_faults(*, actor: Person) -> LazyRows[VenueFault]:
    """The venues' messages that need a person, the latest first."""
    return LazyRows(Report.objects.exclude(fault="").order_by("-id"), fault_to_json)


def fault_to_json(report: Report) -> VenueFault:
    order, said = (report.fields.get(tag, "")[:200] for tag in ("11", "58"))
    return {"at": report.recorded_at, "venue": report.venue, "fault": report.fault, "order": order, "said": said}


@by(Role.ADMINISTRATOR)
def reset_numbers(*, actor: Person, venue: str) -> None:
    """Log on afresh with both sequence numbers at 1. The gateway then asks about every open order."""
    Reset.objects.create(venue=venue_named(venue), asked_by=actor)
