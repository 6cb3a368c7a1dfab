"""The control desk takes up the option for a winner that cannot connect, and a second operator checks that."""

from decimal import Decimal
from uuid import UUID

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from allocation.book.named import record_look
from allocation.models import OptionReview, OptionSubmission
from allocation.option import taking_up
from allocation.option.receipts import TakenUp, submission_for
from allocation.option.taking_up import Priced, Wanted
from bids.capturing import senders_for
from bids.desks import desks_of
from bids.recording import Origin
from bids.request_bodies import check_key
from engine import schema
from engine.errors import BadInput, Conflict, Forbidden, Refused, quoted
from engine.exact import plain
from journal import entries
from notices.mail import bidders_of, tell
from notices.models import Auction, Window
from notices.viewers import Viewer
from notices.window.locking import locked_window, save_window
from participants.access import by
from participants.models import Person, Role
from web.downloads import Download
from web.encoding import to_json
from web.refusals import not_found


def planned_capture(viewer: Viewer, sender: str, amount: Decimal, **names: str) -> tuple[Person, Priced]:
    person = _authorised(viewer, sender)
    try:
        (priced,) = taking_up.plan(viewer, person.institution, [_wanted(amount, names)])
    except Refused as refusal:
        raise _at_its_input(refusal) from None
    record_look(viewer, "option")
    return person, priced


@by(Role.OPERATOR)
def capture_take_up(
    *,
    viewer: Viewer,
    sender: str,
    channel: str,
    reason: str,
    amount: Decimal,
    key: str,
    **names: str,
) -> TakenUp:
    """For the sender's institution, under the same checks and the same close. It gets its folio at once."""
    check_key(key)
    auction, operator, person = viewer.auction, viewer.actor, _authorised(viewer, sender)
    bidder = person.institution
    origin = Origin(operator, channel, desk=operator.institution, sender=person, reason=reason)
    wanted = _wanted(amount, names)
    with transaction.atomic():
        try:
            answer, is_new = taking_up.record(viewer, bidder, [wanted], origin, key, [channel, sender, reason, wanted])
        except Refused as refusal:
            raise _at_its_input(refusal) from None
        if is_new:
            folio = answer["take_ups"][0]["folio"]
            said = _(
                "The desk has taken up the option as {sender} asked, under folio {folio}. The receipt is attached."
            )
            receipt = {"acuse.json": to_json(answer["receipt"]).encode()}
            doubt = _("If that is not what you asked for, call the desk at once.")
            tell(
                auction,
                bidders_of(bidder.pk),
                _("receipt for the option"),
                said,
                doubt,
                files=receipt,
                sender=person.name,
                folio=folio,
            )
    return answer


def has_capture_under(viewer: Viewer, key: str) -> bool:
    return (
        key.isascii()
        and key.isprintable()
        and viewer.auction.option_submissions.filter(entered_by=viewer.actor, key=key).exists()
    )


@by(Role.OPERATOR)
def check_take_up(*, viewer: Viewer, take_up_id: UUID, source: UploadedFile | None = None, reference: str = "") -> None:
    """A second operator confirms that a captured take-up matches its source."""
    submission = capture_of_another(viewer, take_up_id)
    if not (source or reference):
        raise BadInput("no_source", "Attach the source, or give the reference of its recording.").at("source")
    with transaction.atomic():
        attachment = entries.attach(source) if source else None
        with locked_window(viewer.auction) as (window, _moment):
            _require_unchecked(submission)
            OptionReview.objects.create(
                submission=submission, is_accepted=True, note=reference, attachment=attachment, person=viewer.actor
            )
            entries.record("option.checked", actor=viewer.actor, auction=viewer.auction.pk, receipt=take_up_id)
            _save(window)


@by(Role.OPERATOR)
def reject_take_up(*, viewer: Viewer, take_up_id: UUID, reason: str) -> None:
    """A second operator takes out a captured take-up that differs from its source. Its amount is free again."""
    submission = capture_of_another(viewer, take_up_id)
    with locked_window(viewer.auction) as (window, _moment):
        _require_unchecked(submission)
        reject(viewer.auction, submission, viewer.actor, reason)
        _save(window)


def reject(auction: Auction, submission: OptionSubmission, person: Person | None, reason: str) -> None:
    """The caller holds the window's lock, and saves it."""
    OptionReview.objects.create(submission=submission, is_accepted=False, note=reason, person=person)
    entries.record("option.rejected", actor=person, auction=auction.pk, receipt=submission.pk)
    tell(
        auction,
        bidders_of(submission.institution_id),
        _("folio {folio} no longer stands"),
        _("The take-up that the desk captured under folio {folio} is rejected, and binds nobody."),
        "{reason}",
        folio=submission.take_ups.get().folio,
        reason=reason,
    )


@by(Role.OPERATOR, Role.AUDITOR)
def take_up_source(*, viewer: Viewer, take_up_id: UUID) -> Download:
    """The file that a captured take-up was checked against."""
    reviews = OptionReview.objects.filter(submission=take_up_id, submission__auction=viewer.auction)
    review = (
        reviews.filter(submission__desk__in=desks_of(viewer)) if viewer.role == Role.OPERATOR else reviews
    ).first()
    if review is None or review.attachment is None:
        raise not_found()
    record_look(viewer, "option")
    return Download(review.attachment.name, bytes(review.attachment.content))


def unchecked_take_ups(**only: object) -> QuerySet[OptionSubmission]:
    return OptionSubmission.objects.filter(desk__isnull=False, review=None, **only)


def capture_of_another(viewer: Viewer, take_up_id: UUID) -> OptionSubmission:
    submission = submission_for(viewer, take_up_id)
    if submission.entered_by_id == viewer.actor.pk:
        raise Forbidden("same_operator", "Another operator must check this capture.")
    return submission


def _authorised(viewer: Viewer, username: str) -> Person:
    invited = viewer.auction.invitations.values_list("institution", flat=True)
    person = senders_for(viewer.auction, *invited).filter(username=username).select_related("institution").first()
    if person is None:
        raise Forbidden(
            "sender_not_authorised",
            "{sender} is not authorised to speak for a bidder in this auction.",
            sender=quoted(username),
        ).at("sender")
    return person


def _require_unchecked(submission: OptionSubmission) -> None:
    if not unchecked_take_ups(pk=submission.pk).exists():
        raise Conflict("already_done", "This capture has already been checked, or taken out.")


def _save(window: Window) -> None:
    """If the option's close was waiting for this one, it is due again."""
    window.due_at = window.option_closes_at
    save_window(window)


def _wanted(amount: Decimal, names: dict[str, str]) -> Wanted:
    return Wanted(schema.whole(1)(plain(amount), "amount"), **names)


def _at_its_input(refusal: Refused) -> Refused:
    return refusal.at(refusal.field.removeprefix("take_ups.0."))
