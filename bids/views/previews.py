"""What an operator is shown of a capture before checking or rejecting it."""

from uuid import UUID

from django.utils.translation import gettext as _

from bids import receipts
from bids.bid_forms import as_on_paper
from bids.models import Channel
from bids.stored_bids import StoredBid, bids_submitted
from bids.totals import offer_text
from notices.viewers import Viewer
from web.actions import Facts


def capture(viewer: Viewer, receipt_id: UUID) -> Facts:
    submission = receipts.submission_for(viewer, receipt_id)

    def text_of(stored: StoredBid) -> str:
        written = as_on_paper(viewer.terms, stored.bid) if submission.channel == Channel.FORM else ""
        on_paper = written and _("on the form, {figures}").format(figures=written)
        return " · ".join(filter(None, (offer_text(viewer.terms, stored.bid), on_paper, stored.client)))

    return [
        (_("Bidder"), submission.bidder_name),
        (_("Sent by"), submission.sender and submission.sender.name),
        (_("Entered by"), submission.entered_by.name),
        *(
            (_("Source"), each.attachment.name if each.attachment else each.reference)
            for each in submission.sources.order_by("id")
        ),
        *((f"{_('Folio')} {each.folio}", text_of(each)) for each in bids_submitted(viewer.auction, receipt_id)),
    ]
