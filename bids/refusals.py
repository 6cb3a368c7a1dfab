"""Submissions that were late or invalid. Their bidder sees them at once; the desk and the auditor, after the seal."""

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime
from typing import TypedDict

from django.conf import settings
from django.db import DatabaseError, transaction
from django.utils import translation
from django.utils.translation import gettext as _

from bids.models import Channel, RefusedSubmission
from engine.errors import Refused, quoted
from formats.documents import Document, Section
from formats.times import instant
from journal import keys
from journal.database import lock_name
from notices.documents import term_sheet
from notices.viewers import Viewer
from participants.access import by, forbidden
from participants.models import BIDDERS, Role
from proof.statements import canonical
from web.refusals import Unavailable

log = logging.getLogger(__name__)
# Of each bidder in one auction. Those that came too late have as many again, so that nothing else can crowd them out.
MOST_KEPT = 100
_MOST_OFFERS, _MOST_CAUSES, _LONGEST_TEXT = 50, 5, 200
_FIELDS = ("ticker", "quote", "amount", "percent", "client", "contract", "promoter", "order")
_MOST_PRINTED = 1000


class RefusedRow(TypedDict):
    """`received_at` is when the platform began to look at it. `bids` are the first 50 of `count`, as they were sent."""

    received_at: datetime
    refused_at: datetime
    bidder: str
    bidder_name: str
    entered_by: str
    channel: str
    code: str
    detail: str
    count: int
    bids: list[dict[str, str]]


@contextmanager
def kept_if_refused(
    viewer: Viewer, bidder: Callable[[], int | None], channel: str, key: str, offers: Callable[[], Sequence[object]]
) -> Iterator[None]:
    """Outside any transaction, which the refusal would undo. `bidder` and `offers` are asked only after one."""
    try:
        yield
    except Refused as refusal:
        try:
            if not isinstance(refusal, Unavailable) and (institution := bidder()):
                _keep(viewer, institution, channel, key, offers(), refusal)
        except DatabaseError as error:
            log.warning("A refused submission for auction %s was not kept: %s", viewer.auction.pk, type(error).__name__)
        raise


@transaction.atomic
def _keep(viewer: Viewer, institution: int, channel: str, key: str, offers: Sequence[object], refusal: Refused) -> None:
    auction, kept = viewer.auction, list(map(_as_text, offers[:_MOST_OFFERS]))
    # What got in under this key stands, whatever was wrong with a second try.
    if refusal.code != "key_reused" and auction.submissions.filter(institution=institution, key=_text(key)).exists():
        return
    digest = keys.keyed_digest("refusal", canonical([viewer.actor.pk, _text(key), refusal.code, len(offers), kept]))
    lock_name(f"refusals {auction.pk} {institution}")
    earlier = auction.refused_submissions.filter(institution=institution)
    alike = earlier.filter(code="closed") if refusal.code == "closed" else earlier.exclude(code="closed")
    if alike.count() < MOST_KEPT and not earlier.filter(digest=digest).exists():
        auction.refused_submissions.create(
            institution_id=institution,
            entered_by=viewer.actor,
            channel=channel,
            received_at=viewer.now,
            code=refusal.code,
            causes={language: _causes(refusal, language, len(offers)) for language, _name in settings.LANGUAGES},
            offers=kept,
            count=len(offers),
            digest=digest,
        )


def _text(value: object) -> str:
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in str(value)[:_LONGEST_TEXT])


def _as_text(offer: object) -> dict[str, str]:
    """Only the fields of a bid, so that no operation code is ever stored."""
    given = offer if isinstance(offer, Mapping) else {}
    return {name: _text(given[name]) for name in _FIELDS if given.get(name) not in (None, "")}


def _causes(refusal: Refused, language: str, count: int) -> str:
    def cause(each: Refused) -> str:
        place = each.field.partition(".")[2].partition(".")[0]
        row = _("Bid {number}").format(number=int(place) + 1) + ": " if place.isdecimal() and count > 1 else ""
        # A line's own words give what is left of it, which can tell of bids in an auction that is still open.
        is_of_a_line = each.code == "over_credit_line"
        return row + (_("It passes the bidder's credit line.") if is_of_a_line else each.render(translation.gettext))

    with translation.override(language):
        return " ".join(map(cause, (refusal, *refusal.others[: _MOST_CAUSES - 1])))


@by(*BIDDERS, Role.OPERATOR, Role.AUDITOR)
def list_refused(*, viewer: Viewer) -> list[RefusedRow]:
    """What was sent and not taken, oldest first: a bidder's own at any time, and all of it after the seal."""
    found = viewer.auction.refused_submissions.select_related("institution", "entered_by").order_by("id")
    if viewer.is_bidder:
        found = found.filter(institution=viewer.actor.institution_id)
    elif viewer.is_sealed:
        viewer.record_look("refused", "named")
    else:
        raise forbidden()
    return list(map(_row, found))


def cause_of(refused: RefusedSubmission) -> str:
    return str(refused.causes.get(translation.get_language()) or refused.causes[settings.LANGUAGE_CODE])


def _row(each: RefusedSubmission) -> RefusedRow:
    return {
        "received_at": each.received_at,
        "refused_at": each.recorded_at,
        "bidder": each.institution.slug,
        "bidder_name": each.institution.name,
        "entered_by": each.entered_by.name,
        "channel": each.channel,
        "code": each.code,
        "detail": cause_of(each),
        "count": each.count,
        "bids": each.offers,
    }


@by(*BIDDERS, Role.OPERATOR, Role.AUDITOR)
def refused_document(*, viewer: Viewer) -> Document:
    """The same, to print."""
    found = list_refused(viewer=viewer)
    lead = _(
        "These submissions reached the platform and were not taken. None has a folio, and none binds. The auction's "
        "close was set for {closes}. Times are those of Mexico City."
    ).format(closes=instant(viewer.window.closes_at))
    rows = [
        [
            instant(row["received_at"]),
            instant(row["refused_at"]),
            f"{row['bidder_name']}\n{row['entered_by']} · {Channel(row['channel']).label}",
            _offers_text(row),
            row["detail"],
        ]
        for row in found[:_MOST_PRINTED]
    ]
    notes = [_("Up to {most} of each bidder are kept, and as many again that came late.").format(most=MOST_KEPT)]
    if len(found) > len(rows):
        notes.append(_("These are the first {shown} of {count}.").format(shown=len(rows), count=len(found)))
    columns = [_("Received"), _("Refused at"), _("Bidder"), _("What was sent"), _("Cause")]
    table = Section(lead=[lead], columns=columns, rows=rows, text_columns=range(5), paragraphs=notes)
    sections = [table if rows else Section(paragraphs=[_("No submission has been refused.")])]
    return term_sheet.document_of(viewer.auction, _("Refused submissions"), sections, wide=True)


def _offers_text(row: RefusedRow) -> str:
    def line(offer: dict[str, str]) -> str:
        amount = offer.get("amount", "")
        sizes = (f"{int(amount):,}" if amount.isascii() and amount.isdigit() else amount, offer.get("percent", ""))
        parts = (
            offer.get("order") and f"{_('Order')} {offer['order']}",
            offer.get("ticker"),
            " / ".join(filter(None, (sizes[0], sizes[1] and f"{sizes[1]}%"))),
            offer.get("quote") and _("at {quote}").format(quote=offer["quote"]),
            offer.get("client") and quoted(offer["client"]),
        )
        return " ".join(filter(None, parts))[:90] or "—"

    lines = list(map(line, row["bids"][:10]))
    more = [_("and {count} more").format(count=row["count"] - len(lines))] if row["count"] > len(lines) else []
    return "\n".join(lines + more) or "—"
