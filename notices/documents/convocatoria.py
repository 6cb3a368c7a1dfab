"""The convocatoria as a document, and as an event for a calendar."""

from datetime import datetime

import icalendar
from django.utils.translation import gettext as _

from formats.documents import Document, Section
from notices.documents import term_sheet
from notices.viewers import Viewer
from web.downloads import Download


def notice(*, viewer: Viewer) -> Document:
    """The convocatoria."""
    auction = viewer.auction
    opening = _(
        "{issuer}, through {coordinator} as lead placement agent, invites bids for the securities described below."
    ).format(issuer=auction.issuer_name, coordinator=auction.coordinator_name)
    return term_sheet.document_of(
        auction,
        _("Auction notice"),
        [
            Section(paragraphs=[opening]),
            *term_sheet.terms_sections(auction, viewer.window),
            Section(
                _("How to bid"),
                paragraphs=[
                    _(
                        "Invited bidders sign with the operation code that they receive by e-mail. A bid is "
                        "on time if the "
                        "platform records it before the close. A bidder that cannot connect may phone the "
                        "control desk, or send it "
                        "the signed bid form, before the close."
                    ),
                    _("The issuer may reduce the amount, set the cut, or declare the auction void, without liability."),
                    term_sheet.declaration(),
                    auction.url,
                ],
            ),
        ],
    )


def calendar_file(*, viewer: Viewer) -> Download:
    """The bidding window, as an event for a calendar."""
    auction, window = viewer.auction, viewer.window
    mark = _("[Practice] ") if auction.practice else ""
    # The close only ever moves later, so the window's length serves as the event's revision. Cancelling is the last.
    is_cancelled = viewer.status == "cancelled"
    values: dict[str, str | int | datetime] = {
        "uid": str(auction.pk),
        "summary": mark + _("Auction {title}").format(title=auction.title),
        "description": auction.issuer_name,
        "url": auction.url,
        "dtstamp": viewer.now,
        "dtstart": window.opens_at,
        "dtend": window.closes_at,
        "sequence": int((window.closes_at - window.first_opens_at).total_seconds()) + is_cancelled,
        "status": "CANCELLED" if is_cancelled else "CONFIRMED",
    }
    event, calendar = icalendar.Event(), icalendar.Calendar(prodid="-//auction-platform//ES", version="2.0")
    for name, value in values.items():
        event.add(name, value)
    calendar.add_component(event)
    return Download(f"{auction.title}.ics", calendar.to_ical())
