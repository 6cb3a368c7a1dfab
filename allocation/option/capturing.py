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
from bids.capturing import check_sender
from bids.desks import desks_of
from bids.recording import Origin
from bids.request_bodies import check_key
from engine import schema
from engine.errors import BadInput, Conflict, Forbidden, Refused
from engine.exact import plain
from journal import entries
from notices.mail import bidders_of, tell
from notices.models import Auction, Window
from notices.viewers import Viewer
from notices.window.locking import locked_window, save_window
from participants.access import by, institution_named
from participants.models import Institution, Person, Role
from web.downloads import Download
from web.encoding import to_json
from web.refusals import not_found


def planned_capture(
    viewer: Viewer, on_behalf_of: str, sender: str, amount: Decimal, **names: str
) -> tuple[Institution, Priced]:
    bidder = institution_named(on_behalf_of, "on_behalf_of")
    check_sender(viewer.auction, bidder, sender)
    try:
        (priced,) = taking_up.plan(viewer, bidder, [_wanted(amount, names)])
    except Refused as refusal:
        raise _at_its_input(refusal) from None
    record_look(viewer, "option")
    return bidder, priced


@by(Role.OPERATOR)
def capture_take_up(
    *,
    viewer: Viewer,
    on_behalf_of: str,
    sender: str,
    channel: str,
    reason: str,
    amount: Decimal,
    key: str,
    **names: str,
) -> TakenUp:
    """Under the same checks and the same close. It gets its folio at once, and the bidder its receipt."""
    check_key(key)
    auction, operator, bidder = viewer.auction, viewer.actor, institution_named(on_behalf_of, "on_behalf_of")
    check_sender(auction, bidder, sender)
    origin = Origin(
        operator, channel, desk=operator.institution, sender=Person.objects.get(username=sender), reason=reason
    )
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
                sender=sender,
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
