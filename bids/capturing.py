"""The control desk enters bids for a bidder that cannot connect, and a second operator checks them."""

from collections.abc import Sequence
from functools import partial
from typing import Annotated, Any, TypedDict
from uuid import UUID

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.utils.translation import gettext_lazy as _

from bids.desks import desks_of, record_look_at_captures
from bids.models import CAPTURE_CHANNELS, Bid, CaptureCheck, CaptureSource, Submission
from bids.receipts import Accepted, submission_for
from bids.recording import Origin, record_bids, screen
from bids.refusals import kept_if_refused
from bids.request_bodies import read_bids
from bids.stored_bids import offer_to_json
from engine import Bid as Offer
from engine import schema
from engine.bids import BIDDER_LIMITS
from engine.errors import BadInput, Conflict, Forbidden, Refused, quoted
from journal import entries
from notices.mail import bidders_of, tell
from notices.models import UNDER_WAY, Auction, Invitation, Window
from notices.viewers import Viewer, without_insiders
from notices.window.locking import locked_window, not_now, save_after_amending
from participants.access import by, institution_named
from participants.contacts import desk_contact
from participants.models import Institution, Person, Role
from web.downloads import Download
from web.encoding import to_json
from web.lazy_rows import LazyRows
from web.refusals import not_found


class Capture(TypedDict):
    on_behalf_of: str
    channel: str
    sender: str
    reason: str
    bids: list[Offer]


class CaptureRow(TypedDict):
    """A capture without its figures. It is `out` once every bid of it has been taken out."""

    receipt: UUID
    folios: list[int]
    bidder_name: str
    entered_by: str
    state: Annotated[str, ("unchecked", "checked", "out")]


CAPTURE_READERS: dict[str, schema.Reader[object]] = {
    "on_behalf_of": schema.text(60),
    "channel": schema.choice(CAPTURE_CHANNELS),
    "sender": schema.text(60),
    "reason": schema.text(500),
    "bids": read_bids,
}
read_capture = schema.record_of(Capture, CAPTURE_READERS, list(CAPTURE_READERS))


def senders_for(auction: Auction, *institutions: int) -> QuerySet[Person]:
    return without_insiders(auction, bidders_of(*institutions)).filter(may_phone=True)


def captured_for(viewer: Viewer, slug: object, sender: object) -> int | None:
    """Nobody, unless the sender is of that bidder: bids put under the wrong name must not reach a rival."""
    if not all(isinstance(name, str) and name.isascii() and name.isprintable() for name in (slug, sender)):
        return None
    invited = viewer.auction.invitations.filter(institution__slug=slug, institution__people__username=sender)
    return invited.values_list("institution", flat=True).first()


def check_sender(auction: Auction, bidder: Institution, username: str) -> None:
    if not senders_for(auction, bidder.pk).filter(username=username).exists():
        raise Forbidden(
            "sender_not_authorised",
            "{sender} is not authorised to send bids for {name}.",
            sender=quoted(username),
            name=bidder.name,
        ).at("sender")


@by(Role.OPERATOR)
def capture_bids(*, viewer: Viewer, on_behalf_of: str, bids: Sequence[Offer], **call: Any) -> Accepted:
    """The same checks and the same close as for any bid. The folios are given at once."""
    auction, bidder = viewer.auction, institution_named(on_behalf_of, "on_behalf_of")
    invited = partial(captured_for, viewer, on_behalf_of, call["sender"])
    try:
        with kept_if_refused(viewer, invited, call["channel"], call["key"], lambda: list(map(offer_to_json, bids))):
            if viewer.is_ahead_of_close:
                screen(auction, bidder, None, bids)
            return _capture(viewer=viewer, bidder=bidder, bids=bids, **call)
    except Refused as refusal:
        # Whatever became of them, the operator has now heard another's bids.
        record_look_at_captures(viewer)
        if refusal.code not in BIDDER_LIMITS:
            raise
        # This refusal says something of the bidder's own sealed bids, so it is never given in secret.
        with transaction.atomic():
            entries.record("capture.over_limit", actor=viewer.actor, auction=auction.pk, bidder=bidder.slug)
            tell(
                auction,
                bidders_of(bidder.pk),
                _("a capture was refused"),
                _(
                    "The control desk tried to capture bids for you that pass your limits. If you sent none, "
                    "tell the auditor."
                ),
            )
        raise Refused(refusal.code, "With the bidder's standing bids, these pass one of its limits.") from None


@transaction.atomic
def _capture(
    *,
    viewer: Viewer,
    bidder: Institution,
    channel: str,
    sender: str,
    reason: str,
    bids: Sequence[Offer],
    key: str,
    source: UploadedFile | None = None,
    reference: str = "",
) -> Accepted:
    auction, operator = viewer.auction, viewer.actor

    def authorise(_invitation: Invitation) -> None:
        check_sender(auction, bidder, sender)

    desk = desk_contact()
    # Stored before the bids, so that the window's lock is not held while a large file is written.
    attachment = entries.attach(source) if source else None
    answer, is_new = record_bids(
        auction=auction,
        bidder=bidder,
        bids=bids,
        key=key,
        body=[channel, sender, reason, list(map(offer_to_json, bids))],
        origin=Origin(
            operator, channel, authorise, operator.institution, Person.objects.filter(username=sender).first(), reason
        ),
    )
    if is_new:
        receipt, folios = answer["receipt"], ", ".join(str(bid["folio"]) for bid in answer["bids"])
        if attachment or reference:
            CaptureSource.objects.create(
                submission_id=receipt["payload"]["id"], attachment=attachment, reference=reference
            )
        entries.record(
            "bids.captured", actor=operator, auction=auction.pk, bidder=bidder.slug, folios=folios, sender=sender
        )
        tell(
            auction,
            bidders_of(bidder.pk),
            _("receipt for captured bids"),
            _(
                "The control desk has captured bids sent by {sender}, under the folios {folios}. The signed "
                "receipt is attached."
            ),
            _("If they are not what you sent, call the desk at once."),
            *([_("Control desk: {desk}")] if desk else []),
            files={"acuse.json": to_json(receipt).encode()},
            desk=desk,
            sender=sender,
            folios=folios,
        )
    return answer


@by(Role.OPERATOR)
def check_capture(*, viewer: Viewer, receipt_id: UUID, source: UploadedFile | None = None, reference: str = "") -> None:
    """A second operator confirms that a capture matches its source, which must be on file by then."""
    submission = capture_of_another(viewer, receipt_id)
    with transaction.atomic():
        if source or reference:
            submission.sources.create(attachment=entries.attach(source) if source else None, reference=reference)
        if not submission.sources.exists():
            raise BadInput("no_source", "Attach the source, or give the reference of its recording.").at("source")
        with locked_window(viewer.auction) as (window, moment):
            require_unresolved(submission, window)
            CaptureCheck.objects.create(submission=submission, operator=viewer.actor)
            entries.record("capture.checked", actor=viewer.actor, auction=viewer.auction.pk, receipt=receipt_id)
            save_after_amending(viewer.auction, window, moment)


def capture_of_another(viewer: Viewer, receipt_id: UUID) -> Submission:
    submission = submission_for(viewer, receipt_id)
    if submission.entered_by_id == viewer.actor.pk:
        raise Forbidden("same_operator", "Another operator must check this capture.")
    return submission


def require_unresolved(submission: Submission, window: Window) -> None:
    """The caller holds the window's lock."""
    if window.stage not in UNDER_WAY:
        raise not_now()
    if not unchecked_captures(submission.auction).filter(submission=submission).exists():
        raise Conflict("already_done", "This capture has already been checked, or taken out.")


@by(Role.OPERATOR, Role.AUDITOR)
def capture_source(*, viewer: Viewer, source_id: int) -> Download:
    """The file that a capture was taken from."""
    sources = CaptureSource.objects.filter(pk=source_id, submission__auction=viewer.auction)
    if viewer.role == Role.OPERATOR:
        source = sources.filter(submission__desk__in=desks_of(viewer)).first()
    else:
        source = sources.first() if viewer.is_sealed else None
    if source is None or source.attachment is None:
        raise not_found()
    record_look_at_captures(viewer)
    return Download(source.attachment.name, bytes(source.attachment.content))


def unchecked_captures(auction: Auction) -> QuerySet[Bid]:
    return auction.bids.filter(submission__desk__isnull=False, submission__capture_check=None, removal=None)


@by(Role.OPERATOR)
def list_captures(*, viewer: Viewer) -> LazyRows[CaptureRow]:
    """Those that your desk may check, the latest first. The platform's desk also gets the coordinator's."""
    return LazyRows(captures_of(viewer), _capture_row)


def _capture_row(submission: Any) -> CaptureRow:
    return {
        "receipt": submission.pk,
        "folios": sorted(bid.folio for bid in submission.bids.all()),
        "bidder_name": submission.bidder_name,
        "entered_by": submission.entered_by.username,
        "state": "out" if not submission.stands else "checked" if hasattr(submission, "capture_check") else "unchecked",
    }


def captures_of(viewer: Viewer) -> QuerySet[Submission]:
    """With `stands` false where every bid of one has been taken out."""
    standing = Bid.objects.filter(submission=OuterRef("pk"), removal=None)
    captured = viewer.auction.submissions.filter(desk__in=desks_of(viewer)).annotate(stands=Exists(standing))
    return (
        captured.select_related("entered_by", "sender", "capture_check")
        .prefetch_related("sources", "bids")
        .order_by("-recorded_at")
    )
