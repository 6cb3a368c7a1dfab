"""Forms to fill in away from the screen: the signed bid form, and the sheet template."""

from django.utils.translation import gettext as _

from formats.documents import Document, Section
from notices.documents import term_sheet
from notices.viewers import Viewer
from web import downloads
from web.downloads import Download

_BLANK = "_" * 46


def bid_form(*, viewer: Viewer) -> Document:
    """The form that a bidder signs and sends to the control desk when it cannot connect."""
    auction = viewer.auction
    columns = [_("No."), *template_headings(viewer)]
    return term_sheet.document_of(
        auction,
        _("Bid form"),
        [
            Section(
                facts=[
                    *term_sheet.stated(
                        (_("Lead placement agent"), auction.coordinator_name), (_("Auction number"), auction.number)
                    ),
                    *term_sheet.dates(auction, viewer.window)[:2],
                    (_("Bidder"), _BLANK),
                ]
            ),
            Section(
                columns=columns,
                rows=[[str(n), *[""] * (len(columns) - 1)] for n in range(1, 11)],
                paragraphs=[
                    _(
                        "Where a bid gives both an amount and a percent, the lesser counts. The desk must "
                        "capture it before the close."
                    ),
                    term_sheet.declaration(),
                ],
            ),
            Section(facts=[(_("Authorised person"), _BLANK), (_("Signature"), _BLANK), (_("Phone"), _BLANK)]),
        ],
    )


def template_headings(viewer: Viewer) -> list[str]:
    """In Spanish whatever the language, since the reader takes both."""
    terms, kinds = viewer.terms, {tranche.quote_type for tranche in viewer.terms.tranches}
    names = {"rate": "Tasa (%)", "spread": "Sobretasa (%)", "discount_rate": "Tasa de descuento (%)", "price": "Precio"}
    return [
        *(["Emisión"] if len(terms.tranches) > 1 else []),
        names[kinds.pop()] if len(kinds) == 1 else "Cotización",
        "Monto",
        *(["Porcentaje"] if terms.rules.percent_step else []),
        *(["Cliente", "Contrato", "Promotor"] if terms.rules.client_bids else []),
    ]


def bid_template(*, viewer: Viewer) -> Download:
    """An empty sheet with the headings that this auction takes."""
    return downloads.sheet("posturas", "xlsx", template_headings(viewer), [])
