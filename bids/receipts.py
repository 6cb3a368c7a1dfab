"""Signed receipts. One is rebuilt from the stored rows whenever it is asked for, and comes out the same."""

from typing import TypedDict, cast
from uuid import UUID

from django.db.models import Q
from django.utils.translation import gettext as _

from bids.desks import desks_of, record_look_at_captures
from bids.models import Channel, Submission
from bids.stored_bids import OfferJson, bids_submitted, replicated
from formats.display import figure
from formats.documents import Document, Section
from formats.times import IsoTime, instant
from journal import keys
from notices.documents import term_sheet
from notices.models import Auction
from notices.viewers import Viewer
from participants.access import by
from participants.models import BIDDERS, Role
from proof.payloads import Receipt, ReceiptPayload, SignedBid
from proof.statements import VERSION, Signer, fingerprint
from web.downloads import JsonDownload
from web.refusals import not_found

# Part of the signed format: changing it would change the receipts already given.
DECLARATION = (
    "El postor declara que está facultado para presentar estas posturas, que acepta la convocatoria y las reglas "
    "de la subasta, y que se obliga a adquirir y pagar lo que se le asigne."
)


class AcceptedBid(OfferJson):
    folio: int
    bidder: str
    received_at: IsoTime


class Accepted(TypedDict):
    """Bids that are in the book, and the signed receipt for them."""

    bids: list[AcceptedBid]
    receipt: Receipt


def answer_for(auction: Auction, submission: Submission, bids: list[SignedBid], signer: Signer) -> Accepted:
    payload: ReceiptPayload = {
        "type": "receipt",
        "version": VERSION,
        "id": str(submission.pk),
        "auction": str(auction.pk),
        "terms": auction.terms_digest,
        "practice": auction.practice,
        "bidder_name": submission.bidder_name,
        "channel": str(submission.channel),
        "declaration": DECLARATION,
        "bids": bids,
    }
    unsalted = [cast(AcceptedBid, {name: value for name, value in bid.items() if name != "salt"}) for bid in bids]
    return {"bids": unsalted, "receipt": {"payload": payload, **signer.signature_of(payload)}}


def stored_answer(auction: Auction, submission: Submission) -> Accepted:
    bids = [stored.signed for stored in replicated(auction, bids_submitted(auction, submission.pk))]
    return answer_for(auction, submission, bids, keys.signer(submission.signing_key))


def submission_for(viewer: Viewer, receipt_id: UUID) -> Submission:
    """A bidder reaches its own submissions, and an operator the captures of its desks."""
    holder = Q(institution=viewer.actor.institution_id) if viewer.is_bidder else Q(desk__in=desks_of(viewer))
    submission = viewer.auction.submissions.filter(holder, pk=receipt_id).first()
    if submission is None:
        raise not_found()
    if not viewer.is_bidder:
        record_look_at_captures(viewer)
    return submission


@by(*BIDDERS)
def receipt_file(*, viewer: Viewer, receipt_id: UUID) -> JsonDownload[Receipt]:
    """The signed receipt, which `verify` finds in the proof."""
    receipt = stored_answer(viewer.auction, submission_for(viewer, receipt_id))["receipt"]
    return JsonDownload(f"acuse-{receipt['payload']['bids'][0]['folio']}", receipt)


@by(*BIDDERS, Role.OPERATOR)
def receipt_document(*, viewer: Viewer, receipt_id: UUID) -> Document:
    """The receipt, to print."""
    auction, submission = viewer.auction, submission_for(viewer, receipt_id)
    answer = stored_answer(auction, submission)
    rows = [
        [
            str(bid["folio"]),
            instant(bid["received_at"]),
            bid["ticker"],
            figure(bid["quote"]),
            figure(bid["amount"]),
            figure(bid["percent"]),
            " ".join(filter(None, (bid["client"], bid["contract"]))),
        ]
        for bid in answer["bids"]
    ]
    columns = [_("Folio"), _("Received"), _("Ticker"), _("Quote"), _("Amount"), _("Percent"), _("Client")]
    return term_sheet.document_of(
        auction,
        _("Receipt for bids"),
        [
            Section(
                facts=term_sheet.stated(
                    (_("Bidder"), submission.bidder_name),
                    (_("Entered by"), submission.entered_by.name),
                    (_("Channel"), Channel(submission.channel).label),
                    (_("Sent by"), submission.sender and submission.sender.name),
                    (_("Receipt"), submission.pk),
                    (_("Signing key"), fingerprint(answer["receipt"]["key"])),
                )
            ),
            Section(
                columns=columns,
                rows=rows,
                text_columns=(2, 6),
                paragraphs=[
                    DECLARATION,
                    _(
                        "Times are those of Mexico City. The bids are irrevocable; awards will appear on the "
                        "auction's page."
                    ),
                ],
            ),
        ],
    )
