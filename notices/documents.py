"""The convocatoria as a document, and the routes that serve any of an auction's documents as page and PDF."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import icalendar
from django.conf import settings
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import URLPattern, path, reverse
from django.utils import translation
from django.utils.translation import gettext as _

from formats.documents import Document, Section
from notices import facts
from notices.viewers import IN_AUCTION, Viewer
from participants.credentials import person_of
from web import downloads
from web.endpoints import Endpoint


@dataclass(frozen=True)
class Printed:
    """A document's two routes. Documents are always in Spanish, as they are filed."""

    name: str
    path: str
    build: Callable[..., Document]
    public: bool = False

    @property
    def endpoint(self) -> Endpoint:
        def pdf(*, viewer: Viewer, **arguments: Any) -> HttpResponse:
            return downloads.pdf(f"{self.name}-{viewer.auction.title}", self._in_spanish(viewer, arguments))

        pdf.__dict__.update(self.build.__dict__)
        pdf.__doc__, pdf.__module__ = self.build.__doc__, self.build.__module__
        return Endpoint(
            scope=IN_AUCTION,
            name=f"{self.name}_pdf",
            path=f"{self.path}.pdf",
            call=pdf,
            public=self.public,
            file="application/pdf",
        )

    @property
    def pattern(self) -> URLPattern:
        return path(f"{IN_AUCTION.prefix}/{self.path}", self._page, name=self.name)

    def _page(self, request: HttpRequest, **arguments: Any) -> HttpResponse:
        if not self.public and person_of(request) is None:
            return redirect_to_login(request.get_full_path())
        pdf = reverse(f"api:{self.name}_pdf", kwargs=arguments)
        viewer = IN_AUCTION.resolve(person_of(request), arguments)
        context = {"viewer": viewer, "document": self._in_spanish(viewer, arguments), "pdf": pdf}
        return render(request, "notices/document.html", context)

    def _in_spanish(self, viewer: Viewer, arguments: dict[str, Any]) -> Document:
        with translation.override(settings.LANGUAGE_CODE):
            return self.build(viewer=viewer, **arguments)


def notice(*, viewer: Viewer) -> Document:
    """The convocatoria."""
    auction = viewer.auction
    opening = _(
        "{issuer}, through {coordinator} as lead placement agent, invites bids for the securities described below."
    ).format(issuer=auction.issuer_name, coordinator=auction.coordinator_name)
    return facts.document_of(
        auction,
        _("Auction notice"),
        [
            Section(paragraphs=[opening]),
            *facts.terms_sections(auction, viewer.window),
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
                    facts.declaration(),
                    auction.url,
                ],
            ),
        ],
    )


def calendar_file(*, viewer: Viewer) -> HttpResponse:
    """The bidding window, as an event for a calendar."""
    auction, window = viewer.auction, viewer.window
    mark = _("[Practice] ") if auction.practice else ""
    # The close only ever moves later, so the window's length serves as the event's revision.
    values: dict[str, str | int | datetime] = {
        "uid": str(auction.pk),
        "summary": mark + _("Auction {title}").format(title=auction.title),
        "description": auction.issuer_name,
        "url": auction.url,
        "dtstamp": viewer.now,
        "dtstart": window.opens_at,
        "dtend": window.closes_at,
        "sequence": int((window.closes_at - window.first_opens_at).total_seconds()),
        "status": "CANCELLED" if viewer.status == "cancelled" else "CONFIRMED",
    }
    event, calendar = icalendar.Event(), icalendar.Calendar(prodid="-//auction-platform//ES", version="2.0")
    for name, value in values.items():
        event.add(name, value)
    calendar.add_component(event)
    return downloads.download(f"{auction.title}.ics", calendar.to_ical())
