"""Every bid and its award, with no name, folio or time, where the rules make them public. The proof has the same."""

from typing import Annotated, TypedDict

from django.utils.translation import gettext as _

from allocation.book import statements
from allocation.book.named import STATES
from allocation.book.proofs import is_public
from allocation.models import Award
from bids.stored_bids import all_bids
from engine.errors import Conflict, Forbidden
from engine.exact import Figure, plain
from engine.quotes import QuoteText
from formats.display import figure
from formats.documents import Document, Section
from formats.exports import Cell, number_cell
from notices import labels
from notices.documents import term_sheet
from notices.viewers import Viewer
from web import downloads
from web.downloads import Download


class NamelessBid(TypedDict):
    """As it was awarded. A later rescission is left out, since it would point at a bidder."""

    position: int
    ticker: str
    quote: QuoteText
    amount: Figure | None
    percent: Figure | None
    state: Annotated[str, tuple(STATES)]
    awarded: Figure
    awarded_quote: Figure | None
    price: Figure | None


def nameless_bids(*, viewer: Viewer) -> list[NamelessBid]:
    """In the order of filling. Anyone may read them from the settlement day, under `public_bids`."""
    if not viewer.rules.public_bids:
        raise Forbidden("not_allowed", "These rules do not make the bids public.")
    if not is_public(viewer):
        raise Conflict("not_ready", "The bids become public on the settlement day, once there is a result.")
    auction = viewer.auction
    rows = Award.objects.filter(bid__auction=auction).values_list("bid", "awarded", "awarded_quote", "price")
    awards = {row[0]: row[1:] for row in rows}
    return [
        {
            "position": position,
            "ticker": stored.ticker,
            "quote": plain(stored.quote),
            "amount": plain(stored.amount),
            "percent": plain(stored.percent),
            "state": stored.removal or "standing",
            "awarded": str(awarded),
            "awarded_quote": plain(quote),
            "price": plain(price),
        }
        for position, stored in enumerate(statements.ranked(auction, all_bids(auction)), 1)
        for awarded, quote, price in [awards.get(stored.id, (0, None, None))]
    ]


def nameless_document(*, viewer: Viewer) -> Document:
    """The same, to read and print."""
    bids, sections = nameless_bids(viewer=viewer), []
    for tranche in viewer.terms.tranches:
        own = [each for each in bids if each["ticker"] == tranche.ticker]
        rows = [
            [
                str(each["position"]),
                figure(each["quote"]),
                " / ".join(
                    filter(None, (each["amount"] and figure(each["amount"]), each["percent"] and f"{each['percent']}%"))
                ),
                figure(each["awarded"]),
                figure(each["awarded_quote"]),
                figure(each["price"]),
                "" if each["state"] == "standing" else str(STATES[each["state"]]),
            ]
            for each in own
        ]
        rows.append([_("Total"), "", "", figure(sum(int(each["awarded"]) for each in own)), "", "", ""])
        columns = [
            _("No."),
            str(labels.QUOTE_HEADINGS[tranche.quote_type]),
            f"{_('Requested')} ({tranche.currency})",
            f"{_('Awarded')} ({tranche.currency})",
            _("Quote awarded"),
            _("Price paid"),
            _("Notes"),
        ]
        sections.append(Section(tranche.ticker, columns=columns, rows=rows, text_columns=(6,)))
    lead = _(
        "Every bid received, from the best for the issuer to the worst, with what it was awarded. No bidder is named."
    )
    return term_sheet.document_of(viewer.auction, _("Bids received"), [Section(paragraphs=[lead]), *sections])


def export_nameless(*, viewer: Viewer, kind: str) -> Download:
    headings = [_("No."), _("Ticker"), _("Quote"), _("Amount"), _("Percent"), _("Awarded"), _("Quote awarded")]
    rows: list[list[Cell]] = [
        [
            each["position"],
            each["ticker"],
            *map(number_cell, (each["quote"], each["amount"], each["percent"], each["awarded"], each["awarded_quote"])),
            number_cell(each["price"]),
            str(STATES[each["state"]]),
        ]
        for each in nameless_bids(viewer=viewer)
    ]
    name = f"{'practica-' if viewer.auction.practice else ''}posturas-{viewer.auction.title}"
    return downloads.sheet(name, kind, [*headings, _("Price paid"), _("State")], rows)
