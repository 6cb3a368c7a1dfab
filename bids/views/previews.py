"""What an operator is shown of a capture before checking or rejecting it."""

from uuid import UUID

from django.utils.translation import gettext as _

from bids import receipts
from bids.stored_bids import bids_submitted
from bids.totals import offer_text
from notices.viewers import Viewer
from web.actions import Facts


def capture(viewer: Viewer, receipt_id: UUID) -> Facts:
    submission = receipts.submission_for(viewer, receipt_id)
    return [
        (_("Bidder"), submission.bidder_name),
        (_("Sent by"), submission.sender and submission.sender.name),
        (_("Entered by"), submission.entered_by.name),
        *(
            (_("Source"), each.attachment.name if each.attachment else each.reference)
            for each in submission.sources.order_by("id")
        ),
        *(
            (f"{_('Folio')} {each.folio}", " · ".join(filter(None, (offer_text(viewer.terms, each.bid), each.client))))
            for each in bids_submitted(viewer.auction, receipt_id)
        ),
    ]
