from typing import Any

from django.utils.translation import gettext_lazy as _
from rest_framework.serializers import ChoiceField

from bids import bid_forms, blank_sheets, capturing, control_desk, drafts, receipts, refusals, submitting, warnings
from bids.views import desk_pages, estimating, previews
from engine import schema
from formats.exports import XLSX_TYPE
from notices.labels import QUOTE_TYPES
from notices.viewers import Viewer
from notices.views.scopes import AT_WINDOW, IN_AUCTION
from participants.views.scopes import AS_PERSON
from web.actions import Action
from web.endpoints import Endpoint
from web.fields import Amount, Quote
from web.lanes import Lane, SheetForm, page
from web.printed import Printed

_PRINTED = [
    Printed(
        scope=IN_AUCTION,
        name="receipt",
        path="receipts/<uuid:receipt_id>",
        build=receipts.receipt_document,
        file_name="acuse",
    ),
    Printed(
        scope=IN_AUCTION,
        name="bid_form",
        path="bid-form",
        build=bid_forms.bid_form,
        file_name="formato-de-posturas",
        public=True,
    ),
    Printed(
        scope=IN_AUCTION,
        name="refused_submissions",
        path="refused-submissions",
        build=refusals.refused_document,
        file_name="envios-rechazados",
    ),
]


def _usual_range(viewer: Viewer) -> dict[str, object]:
    kind = viewer.terms.tranches[0].quote_type
    saved: Any = viewer.actor.institution.usual_ranges.filter(quote_type=kind).values().first()
    return saved or {"quote_type": kind}


ENDPOINTS = [
    Endpoint(
        scope=AT_WINDOW,
        name="post_bids",
        path="bids",
        method="POST",
        call=submitting.post_bids,
        status=201,
        keyed=True,
        lane=Lane.BIDS,
        document=submitting.POSTED_BIDS_SHAPE,
    ),
    Endpoint(
        scope=AT_WINDOW,
        name="check_bids",
        path="bids/check",
        method="POST",
        call=warnings.check_bids,
        document=schema.shape_of(warnings.read_unsigned),
    ),
    Endpoint(scope=AT_WINDOW, name="draft", path="draft", call=drafts.read_draft),
    Endpoint(
        scope=AT_WINDOW,
        name="save_draft",
        path="draft",
        method="PUT",
        call=drafts.save_draft,
        document=schema.shape_of(drafts.read_rows),
    ),
    Action(
        scope=IN_AUCTION,
        name="set_usual_range",
        path="usual-range",
        call=warnings.set_usual_range,
        title=_("Set your usual range"),
        done=_("Your institution's usual range is saved."),
        explanation=_(
            "A bid outside it draws a warning before you sign. It holds for your institution in every "
            "auction, and nobody else sees it."
        ),
        offered=lambda viewer: viewer.is_ahead_of_close,
        initial=_usual_range,
        fields={
            "quote_type": ChoiceField(list(QUOTE_TYPES.items()), label=_("Bids quote")),
            "low": Quote(label=_("From"), required=False, allow_null=True),
            "high": Quote(label=_("To"), required=False, allow_null=True),
            "largest_amount": Amount(label=_("Largest usual amount"), required=False, allow_null=True),
        },
    ),
    Endpoint(scope=IN_AUCTION, name="receipt_file", path="receipts/<uuid:receipt_id>", call=receipts.receipt_file),
    Endpoint(scope=IN_AUCTION, name="refused_submissions", path="refused-submissions", call=refusals.list_refused),
    *(each.endpoint for each in _PRINTED),
    Endpoint(
        scope=IN_AUCTION,
        name="bid_template",
        path="template.xlsx",
        call=blank_sheets.bid_template,
        public=True,
        lane=Lane.EXPORTS,
        file=XLSX_TYPE,
    ),
    Endpoint(scope=AS_PERSON, name="console", path="console", call=control_desk.console),
    Endpoint(scope=IN_AUCTION, name="attendance", path="attendance", call=control_desk.attendance),
    Endpoint(scope=IN_AUCTION, name="captures", path="captures", call=capturing.list_captures),
    Action(
        scope=IN_AUCTION,
        name="check_capture",
        path="receipts/<uuid:receipt_id>/check",
        call=capturing.check_capture,
        title=_("Confirm that the capture matches its source"),
        fields=desk_pages.SOURCE,
        facts=previews.capture,
        status=201,
        explanation=_("If it does not match, go back and reject it. Once checked, the desk cannot take it out."),
        done=_("The capture for {about} is checked."),
    ),
    Endpoint(
        scope=IN_AUCTION,
        name="capture_source",
        path="sources/<int:source_id>",
        call=capturing.capture_source,
        file="application/octet-stream",
    ),
]
PAGES = [
    page("console", desk_pages.console, "console"),
    page("auctions/<uuid:auction_id>/capture", desk_pages.capture, "capture", posts=SheetForm(Lane.BIDS, ("sign",))),
    page("auctions/<uuid:auction_id>/estimates", estimating.estimates, "estimates"),
    *(each.pattern for each in _PRINTED),
]
