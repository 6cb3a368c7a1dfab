"""Everything that happened in an auction, in order, for its auditor."""

from datetime import datetime
from typing import TypedDict

from django.contrib.postgres.aggregates import ArrayAgg
from django.utils.translation import gettext_lazy as _

from allocation.after.filings import DOCUMENTS
from allocation.models import Decision
from bids.models import Channel, Removal
from bids.refusals import cause_of
from journal.models import Entry
from notices.labels import ATTACHMENTS
from notices.viewers import Viewer
from participants.access import by, forbidden
from participants.models import Ground, Role

EVENTS = {
    "auction.drafted": _("Convocatoria drafted"),
    "auction.published": _("Convocatoria published"),
    "file.attached": _("File attached"),
    "file.detached": _("File removed"),
    "notice.approved": _("Convocatoria approved by the issuer"),
    "auction.replaced": _("Replacement published"),
    "invitation.made": _("Bidder invited"),
    "invitation.allowed": _("The issuer let a bidder be invited again"),
    "line.shared": _("Line across auctions changed"),
    "settler.accepted": _("Settling accepted"),
    "settler.declined": _("Settling declined"),
    "bids.refused": _("Submission refused"),
    "placement.described": _("Placement notice's particulars given"),
    "invitation.withdrawn": _("Access withdrawn"),
    "auditor.appointed": _("Auditor named"),
    "auditor.removed": _("Auditor removed"),
    "settler.named": _("Settling institution named"),
    "code.wrong": _("Wrong operation code"),
    "code.replaced": _("Code replaced by the desk"),
    "code.changed": _("Code changed by its holder"),
    "bids.received": _("Bids received"),
    "bids.captured": _("Bids captured"),
    "capture.over_limit": _("Capture refused by the bidder's limits"),
    "capture.checked": _("Capture checked"),
    "capture.rejected": _("Capture rejected"),
    "book.viewed": _("Named book viewed"),
    "consent.given": _("Agreement given"),
    "consent.declined": _("Proposal declined"),
    "auction.extended": _("Close extended"),
    "incident.declared": _("Incident declared"),
    "incident.restored": _("Service restored"),
    "incident.escalated": _("Outage limit notified"),
    "incident.gone_on": _("The issuer chose to go on"),
    "incident.unanswered": _("The issuer did not choose, and the auction went on"),
    "access.confirmed": _("Access confirmed"),
    "auction.suspended": _("Auction suspended"),
    "auction.cancelled": _("Auction cancelled"),
    "auction.held": _("Auction held"),
    "hold.lapsed": _("The hold lapsed, and the auction was cancelled"),
    "auction.sealed": _("Book sealed"),
    "cancellation.asked": _("Cancellation asked for"),
    "cancellation.declined": _("Cancellation declined"),
    "bid.struck": _("Bid struck"),
    "bid.cancelled": _("Bid cancelled"),
    "bid.withdrawn": _("Bid withdrawn"),
    "underwriting.committed": _("Underwriting committed"),
    "decision.lodged": _("Decision lodged"),
    "decision.withdrawn": _("Lodged decision withdrawn"),
    "decision.proposed": _("Decision proposed"),
    "decision.approved": _("Decision approved"),
    "decision.fell": _("Lodged decision ended with its giver's authority"),
    "decision.put_off": _("Time to decide put off"),
    "decision.overdue": _("Decision overdue"),
    "decision.blocked": _("Lodged decision waiting for a capture"),
    "auction.decided": _("Decision made"),
    "auction.allocated": _("Awards made"),
    "auction.void": _("Auction void"),
    "option.taken_up": _("Option taken up"),
    "option.checked": _("Captured take-up checked"),
    "option.rejected": _("Captured take-up rejected"),
    "option.closed": _("Option closed"),
    "udi.recorded": _("Settlement UDI recorded"),
    "document.filed": _("Document filed"),
    "document.reminded": _("Reminder sent"),
    "payment.marked": _("Payment marked"),
    "award.rescinded": _("Unpaid titles rescinded"),
    "mandate.signed": _("Mandate signed"),
    "mandate.revoked": _("Mandate revoked"),
    "mandate.ended": _("Mandate ended with its signer's authority or its code"),
}
DETAILS = {
    "bidder": _("Bidder"),
    "institution": _("Institution"),
    "channel": _("Channel"),
    "folio": _("Folio"),
    "folios": _("Folio"),
    "sender": _("Sent by"),
    "reason": _("Reason"),
    "ground": _("Ground"),
    "through": _("Channel"),
    "manner": _("Decision"),
    "bids": _("Bids"),
    "closes_at": _("Closes"),
    "opens_at": _("Opens"),
    "decide_by": _("Decision due"),
    "description": _("What is failing"),
    "ticker": _("Ticker"),
    "up_to": _("Up to"),
    "auditor": _("Auditor"),
    "settler": _("Settles through"),
    "document": _("Document"),
    "choice": _("Decision"),
    "reference": _("Reference"),
    "receipt": _("Receipt"),
    "value": _("UDI value"),
    "cause": _("Cause"),
}
WORDS = {
    **dict(Channel.choices),
    **dict(Decision.Manner.choices),
    **dict(Removal.Ground.choices),
    **dict(Ground.choices),
    **DOCUMENTS,
    **ATTACHMENTS,
    "publish": _("Publish"),
    "call_off": _("Call the auction off"),
    "refused": _("Refused submissions"),
    "page": _("Screen"),
    "socket": _("Live book"),
    "register": _("Register"),
    "preview": _("Try a decision"),
    "room": _("Decision room"),
    "scenarios": _("Scenarios"),
    "captures": _("Captures"),
    "result": _("Result"),
    "option": _("Option"),
    "proof": _("Proof file"),
    "settlement": _("Settlement"),
    "reconciliation": _("Reconciliation"),
    "seal": _("Seal the book"),
    "cancel": _("Cancelled"),
    "rejected bids": _("Report of rejected bids"),
}


_OF_BIDS = ("bid.", "bids.", "capture.", "cancellation.", "mandate.", "code.wrong", "settler.")


class Event(TypedDict):
    at: datetime
    kind: str
    actor: str
    details: dict[str, str]


@by(Role.AUDITOR)
def timeline(*, viewer: Viewer) -> list[Event]:
    """The journal and the submissions, including who looked at the named book and when.

    A cancelled auction's book is never shown, so its timeline leaves out whatever tells who bid.
    """
    if not viewer.is_sealed and viewer.status != "cancelled":
        raise forbidden()
    journal = Entry.objects.filter(auction=viewer.auction.pk).order_by("id")
    submissions = viewer.auction.submissions.annotate(
        folios=ArrayAgg("bids__folio"), times=ArrayAgg("bids__received_at")
    )
    recorded: list[Event] = [
        {"at": at, "kind": kind, "actor": actor, "details": details}
        for at, kind, actor, details in journal.values_list("recorded_at", "kind", "actor", "details")
    ]
    received: list[Event] = [
        {
            "at": min(times),
            "kind": "bids.received",
            "actor": actor,
            "details": {
                "bidder": bidder,
                "channel": channel,
                "folios": "-".join(map(str, sorted({min(folios), max(folios)}))),
            },
        }
        for times, actor, bidder, channel, folios in submissions.values_list(
            "times", "entered_by__username", "bidder_name", "channel", "folios"
        )
    ]
    refused: list[Event] = [
        {
            "at": each.recorded_at,
            "kind": "bids.refused",
            "actor": each.entered_by.username,
            "details": {"bidder": each.institution.name, "channel": each.channel, "cause": cause_of(each)},
        }
        for each in viewer.auction.refused_submissions.select_related("entered_by", "institution").defer("offers")
    ]
    events = sorted(recorded + received + refused, key=lambda event: event["at"])
    return events if viewer.is_sealed else [each for each in events if not each["kind"].startswith(_OF_BIDS)]
