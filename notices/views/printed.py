"""The two routes that serve any of an auction's documents, as a page and as a PDF."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.conf import settings
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import URLPattern, reverse
from django.utils import translation

from formats.documents import Document
from notices.viewers import Viewer
from notices.views.scopes import IN_AUCTION
from participants.views.authentication import person_of
from web import downloads
from web.downloads import Download
from web.endpoints import Endpoint
from web.lanes import Lane, page


@dataclass(frozen=True)
class Printed:
    """A document's two routes. Documents are always in Spanish, as they are filed."""

    name: str
    path: str
    build: Callable[..., Document]
    public: bool = False
    page_lane: Lane = Lane.PAGES

    @property
    def endpoint(self) -> Endpoint:
        def pdf(*, viewer: Viewer, **arguments: Any) -> Download:
            return downloads.pdf(f"{self.name}-{viewer.auction.title}", self._in_spanish(viewer, arguments))

        pdf.__dict__.update(self.build.__dict__)
        pdf.__doc__, pdf.__module__ = self.build.__doc__, self.build.__module__
        return Endpoint(
            scope=IN_AUCTION,
            name=f"{self.name}_pdf",
            path=f"{self.path}.pdf",
            call=pdf,
            lane=Lane.EXPORTS,
            public=self.public,
            file="application/pdf",
        )

    @property
    def pattern(self) -> URLPattern:
        return page(f"{IN_AUCTION.prefix}/{self.path}", self._page, self.name, lane=self.page_lane)

    def _page(self, request: HttpRequest, **arguments: Any) -> HttpResponse:
        if not self.public and person_of(request) is None:
            return redirect_to_login(request.get_full_path())
        pdf = reverse(f"api:{self.name}_pdf", kwargs=arguments)
        viewer = IN_AUCTION.resolve(person_of(request), arguments)
        context = {"viewer": viewer, "document": self._in_spanish(viewer, arguments), "pdf": pdf}
        return render(request, "notices/document.html", context)

    def _in_spanish(self, viewer: Viewer, arguments: dict[str, object]) -> Document:
        with translation.override(settings.LANGUAGE_CODE):
            return self.build(viewer=viewer, **arguments)
