"""The one way into the book, for every channel."""

import secrets
from collections.abc import Callable, Iterable, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from fractions import Fraction

from django.db import DatabaseError, transaction
from psycopg.errors import RaiseException

import engine
from bids import receipts
from bids.lines import Line, line_of, lock_shared_line
from bids.models import Submission, Tally
from bids.receipts import Accepted
from bids.stored_bids import bids_by, offer_to_json, signed_form, standing
from engine.bids import Limits
from engine.errors import Conflict, Forbidden, Refused, refuse_all
from engine.exact import exactly, plain, trimmed
from journal import keys
from journal.database import fetch
from journal.models import QuoteField
from notices.models import Auction, Invitation, Stage, Window
from notices.viewers import standing_of
from notices.window.locking import closed
from participants.models import Institution, Person
from proof.statements import canonical
from web.encoding import to_json

_STORE = "SELECT * FROM bids_store(%s, %s, %s::jsonb, %s::jsonb) ORDER BY 1"
_STORE_WITHIN = "SELECT * FROM bids_store_within(%s, %s, %s::jsonb, %s::jsonb, %s::numeric[], %s::numeric[]) ORDER BY 1"
_SUBMISSION_FIELDS = [field for field in Submission._meta.concrete_fields if field.name != "recorded_at"]
_NO_LINE = Line()
_QUOTE = QuoteField()
Standing = tuple[Window, Invitation | None, datetime, bool]


@dataclass(frozen=True)
class Origin:
    """Who enters the bids and how. `authorise` refuses unless they may, given the invitation as it stands."""

    person: Person
    channel: str
    authorise: Callable[[Invitation], None] = lambda _: None
    desk: Institution | None = None
    sender: Person | None = None
    reason: str = ""


class _Stale(Exception):
    """The invitation changed after it was read."""


class _Recount(Exception):
    """The bidder's tally cannot vouch for these bids."""


def record_bids(
    *,
    auction: Auction,
    bidder: Institution,
    bids: Sequence[engine.Bid],
    origin: Origin,
    key: str,
    body: object,
    known: Standing | None = None,
) -> tuple[Accepted, bool]:
    """Accept the bids whole or not at all. Gives the answer, and whether this call is the one that recorded them.

    A key that was used before gives its first answer, whatever has changed since.
    """
    submission = Submission(
        auction_id=auction.pk,
        institution_id=bidder.pk,
        bidder_name=bidder.name,
        key=key,
        channel=origin.channel,
        body_digest=keys.keyed_digest("submission", canonical(body)),
        entered_by_id=origin.person.pk,
        reason=origin.reason,
        desk_id=origin.desk.pk if origin.desk else None,
        sender_id=origin.sender.pk if origin.sender else None,
    )
    while True:
        window, invitation, moment, barred = known or standing_of(auction.pk, bidder.pk)
        if invitation is None:
            raise Forbidden("not_invited", "{name} is not invited to this auction.", name=bidder.name)
        try:
            check_admitted(bidder, invitation, barred)
            origin.authorise(invitation)
            _check_window(window, moment)
            answer = _record(auction, bidder, invitation, submission, bids)
        except _Stale:
            known = None
            continue
        except Refused as refusal:
            earlier = _earlier(invitation, key)
            denied = isinstance(refusal, Forbidden) or refusal.code == "throttled"
            if earlier is None or (denied and earlier.body_digest != submission.body_digest):
                raise
        else:
            if answer is not None:
                return answer, True
            earlier = _earlier(invitation, key)
        if earlier is None or earlier.body_digest != submission.body_digest:
            raise Conflict(
                "key_reused", "Other bids were already accepted under this key. Check your bids before sending more."
            )
        return receipts.stored_answer(auction, earlier), False


def check_admitted(bidder: Institution, invitation: Invitation, barred: bool) -> None:
    if invitation.withdrawn:
        raise Forbidden("access_withdrawn", "This bidder's access to the auction has been withdrawn.")
    if barred:
        raise Forbidden("barred", "{name} is barred from bidding.", name=bidder.name)


def screen(
    auction: Auction, bidder: Institution, invitation: Invitation | None, bids: Sequence[engine.Bid]
) -> list[engine.Bid]:
    """The bids as they would be stored, or a refusal that names each one at fault.

    Without the invitation, the bidder's line and standing bids are left out of account.
    """
    line = line_of(auction, invitation) if invitation else _NO_LINE
    held = standing(bids_by(auction, [bidder.pk])) if invitation and Limits(auction.terms, line.room) else []
    return _screen(auction, bidder, bids, held, line)


def _screen(
    auction: Auction,
    bidder: Institution,
    bids: Sequence[engine.Bid],
    held: Sequence[engine.Bid] = (),
    line: Line = _NO_LINE,
) -> list[engine.Bid]:
    numbered = [bid._replace(folio=index, bidder=bidder.slug) for index, bid in enumerate(bids)]
    valid, invalid = engine.screen_bids(auction.terms, numbered, standing=held, credit_line=line.room)
    refuse_all([line.explain(refusal).at(f"bids.{bid.folio}.{refusal.field}") for bid, refusal in invalid])
    return [
        bid._replace(amount=bid.amount and Decimal(int(bid.amount)), percent=bid.percent and trimmed(bid.percent))
        for bid in valid
    ]


def _check_window(window: Window, moment: datetime) -> None:
    """Only so that this refusal comes before any about the bids. The database has the last word."""
    if window.stage == Stage.LIVE and moment < window.opens_at:
        raise _not_open()
    if window.stage == Stage.CANCELLED:
        raise Conflict("closed", "The auction is cancelled. No bid is binding.")
    if not window.is_ahead_of_close(moment):
        raise closed()


def _record(
    auction: Auction, bidder: Institution, invitation: Invitation, submission: Submission, bids: Sequence[engine.Bid]
) -> Accepted | None:
    """None if the key is already used. Short of a limit or a shared line, this is a single call to the database."""
    limits = Limits(auction.terms, invitation.credit_line)
    if invitation.shared_line is None:
        if not limits:
            return _store(auction, invitation, submission, _screen(auction, bidder, bids), None)
        with suppress(_Recount):
            return _store(auction, invitation, submission, _screen_as_if_first(auction, bidder, bids), limits)
    with transaction.atomic():
        _lock(invitation)
        lock_shared_line(auction, invitation)
        held = standing(bids_by(auction, [bidder.pk]))
        checked = _screen(auction, bidder, bids, held, line_of(auction, invitation))
        recounted = {"revision": invitation.revision, "sums": list(map(exactly, limits.usage([*held, *checked])))}
        Tally.objects.update_or_create(invitation=invitation, defaults=recounted)
        return _store(auction, invitation, submission, checked, None)


def _screen_as_if_first(auction: Auction, bidder: Institution, bids: Sequence[engine.Bid]) -> list[engine.Bid]:
    """A refusal is left to the recount, which names the bids that pass a limit as well."""
    try:
        return _screen(auction, bidder, bids)
    except Refused:
        raise _Recount from None


def _store(
    auction: Auction, invitation: Invitation, submission: Submission, checked: list[engine.Bid], limits: Limits | None
) -> Accepted | None:
    """With `limits`, the database adds the bids to the bidder's tally, and takes them only if that stays within."""
    signer = keys.signer()
    submission.signing_key = signer.fingerprint
    row = {field.column: getattr(submission, field.attname) for field in _SUBMISSION_FIELDS}
    salts = [secrets.token_hex(16) for _ in checked]
    rows = [
        {**offer_to_json(bid), "quote": _QUOTE.get_prep_value(bid.quote), "salt": salt}
        for bid, salt in zip(checked, salts, strict=True)
    ]
    values = [invitation.pk, invitation.revision, to_json(row), to_json(rows)]
    try:
        with nullcontext() if transaction.get_autocommit() else transaction.atomic():
            if limits:
                stamps = fetch(_STORE_WITHIN, [*values, _array(limits.usage(checked)), _array(limits.most)])
            else:
                stamps = fetch(_STORE, values)
    except DatabaseError as error:
        cause = error.__cause__.diag.message_primary if isinstance(error.__cause__, RaiseException) else None
        known = {"stale": _Stale(), "recount": _Recount(), "closed": closed(), "not_open": _not_open()}
        raise known.get(cause or "", error) from None
    if not stamps:
        return None
    signed = [
        signed_form(bid._replace(folio=folio), received_at, salt)
        for bid, salt, (folio, received_at) in zip(checked, salts, stamps, strict=True)
    ]
    return receipts.answer_for(auction, submission, signed, signer)


def _array(sums: Iterable[Fraction | int | None]) -> str:
    return "{" + ",".join("NULL" if each is None else plain(exactly(each)) for each in sums) + "}"


@transaction.atomic
def _earlier(invitation: Invitation, key: str) -> Submission | None:
    # Under the lock, so that a first try that is still committing is waited for rather than missed.
    _lock(invitation)
    return Submission.objects.filter(
        auction=invitation.auction_id, institution=invitation.institution_id, key=key
    ).first()


def _lock(invitation: Invitation) -> None:
    fetch("SELECT 1 FROM notices_invitation WHERE id = %s FOR NO KEY UPDATE", [invitation.pk])


def _not_open() -> Conflict:
    return Conflict("not_open", "The auction is not open yet.")
