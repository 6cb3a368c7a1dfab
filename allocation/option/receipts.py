"""The signed receipt of a take-up. It is rebuilt from the stored rows, and comes out the same."""

from typing import TypedDict
from uuid import UUID

from django.db.models import Q
from django.utils.translation import gettext as _

from allocation.book.named import BookBid, record_look, take_up_rows
from allocation.book.take_ups import take_ups_in
from allocation.models import OptionSubmission
from bids.desks import desks_of
from bids.models import Channel
from formats.display import figure
from formats.documents import Document, Section
from formats.times import instant
from journal import keys
from notices.documents import term_sheet
from notices.models import Auction
from notices.terms.udi import cash_is_indicative, settlement_terms
from notices.viewers import Viewer
from participants.access import by
from participants.models import BIDDERS, Role
from proof.payloads import OptionReceipt, OptionReceiptPayload
from proof.statements import VERSION, fingerprint
from web.downloads import JsonDownload
from web.refusals import not_found

# Part of the signed format: changing it would change the receipts already given.
DECLARATION = (
    "El postor declara que está facultado para ejercer la opción, que la ejerce de forma irrevocable conforme a la "
    "convocatoria, y que se obliga a adquirir y pagar estos títulos."
)


class TakenUp(TypedDict):
    """Take-ups that are on record, as they stand now, and the signed receipt for them."""

    take_ups: list[BookBid]
    receipt: OptionReceipt


def answer_for(auction: Auction, submission: OptionSubmission) -> TakenUp:
    stored = take_ups_in(auction, submission=submission)
    payload: OptionReceiptPayload = {
        "type": "option_receipt",
        "version": VERSION,
        "id": str(submission.pk),
        "auction": str(auction.pk),
        "terms": auction.terms_digest,
        "practice": auction.practice,
        "bidder_name": submission.bidder_name,
        "channel": str(submission.channel),
        "declaration": DECLARATION,
        "take_ups": [each.signed for each in stored],
    }
    signature = keys.signer(submission.signing_key).signature_of(payload)
    return {"take_ups": take_up_rows(auction, stored), "receipt": {"payload": payload, **signature}}


def submission_for(viewer: Viewer, take_up_id: UUID) -> OptionSubmission:
    """A bidder reaches its own, and an operator the captures of its desks."""
    holder = Q(institution=viewer.actor.institution_id) if viewer.is_bidder else Q(desk__in=desks_of(viewer))
    submission = viewer.auction.option_submissions.filter(holder, pk=take_up_id).first()
    if submission is None:
        raise not_found()
    if not viewer.is_bidder:
        record_look(viewer, "option")
    return submission


@by(*BIDDERS)
def receipt_file(*, viewer: Viewer, take_up_id: UUID) -> JsonDownload[OptionReceipt]:
    """The signed receipt, which `verify` finds in the proof once the option has closed."""
    answer = answer_for(viewer.auction, submission_for(viewer, take_up_id))
    return JsonDownload(f"acuse-{answer['take_ups'][0]['folio']}", answer["receipt"])


@by(*BIDDERS, Role.OPERATOR)
def receipt_document(*, viewer: Viewer, take_up_id: UUID) -> Document:
    """The receipt of a take-up, to print."""
    auction, submission = viewer.auction, submission_for(viewer, take_up_id)
    answer = answer_for(auction, submission)
    facts = term_sheet.stated(
        (_("Bidder"), submission.bidder_name),
        (_("Entered by"), submission.entered_by.name),
        (_("Channel"), Channel(submission.channel).label),
        (_("Sent by"), submission.sender and submission.sender.name),
        (_("State"), _("Capture rejected") if answer["take_ups"][0]["state"] != "standing" else None),
        (_("Receipt"), submission.pk),
        (_("Signing key"), fingerprint(answer["receipt"]["key"])),
    )
    rows = [
        [
            str(each["folio"]),
            instant(each["received_at"]),
            each["ticker"],
            *map(figure, (each["amount"], signed["price"], each["cash"])),
            f"{each['client']} {each['contract']}".strip(),
        ]
        for each, signed in zip(answer["take_ups"], answer["receipt"]["payload"]["take_ups"], strict=True)
    ]
    columns = [_("Folio"), _("Received"), _("Ticker"), _("Amount"), _("Price"), _("Cash (MXN)"), _("Client")]
    notes = [DECLARATION, _("Times are those of Mexico City. Cash includes any accrued interest.")]
    if cash_is_indicative(settlement_terms(auction)):
        notes.append(_("Cash is indicative until the settlement day's UDI is recorded."))
    table = Section(columns=columns, rows=rows, text_columns=(2, 6), paragraphs=notes)
    return term_sheet.document_of(auction, _("Receipt for the option"), [Section(facts=facts), table])
