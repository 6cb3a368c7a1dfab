"""The two routes that serve any document, as a page and as a PDF."""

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
from web import downloads
from web.actions import Link
from web.downloads import Download
from web.endpoints import Endpoint
from web.lanes import Lane, page
from web.scopes import Scope


@dataclass(frozen=True, kw_only=True)
class Printed:
    """Documents are always in Spanish, as they are filed, and so is `file_name`.

    `links` and `caution` take the scope's subject, and stand above the document on its page.
    """

    scope: Scope
    name: str
    path: str
    build: Callable[..., Document]
    file_name: str
    public: bool = False
    page_lane: Lane = Lane.PAGES
    links: Callable[[Any], list[Link]] = lambda _subject: []
    caution: Callable[[Any], object] = lambda _subject: ""

    @property
    def endpoint(self) -> Endpoint:
        def pdf(**arguments: Any) -> Download:
            name = f"{self.file_name}-{self.scope.title(arguments[self.scope.argument])}"
            return downloads.pdf(name, self._in_spanish(arguments))

        pdf.__dict__.update(self.build.__dict__)
        pdf.__doc__, pdf.__module__ = self.build.__doc__, self.build.__module__
        return Endpoint(
            scope=self.scope,
            name=f"{self.name}_pdf",
            path=f"{self.path}.pdf",
            call=pdf,
            lane=Lane.EXPORTS,
            public=self.public,
            file="application/pdf",
        )

    @property
    def pattern(self) -> URLPattern:
        return page(f"{self.scope.prefix}/{self.path}".strip("/"), self._page, self.name, lane=self.page_lane)

    def _page(self, request: HttpRequest, **arguments: Any) -> HttpResponse:
        person = request.user if request.user.is_authenticated else None
        if not self.public and person is None:
            return redirect_to_login(request.get_full_path())
        pdf = reverse(f"api:{self.name}_pdf", kwargs=arguments)
        subject = self.scope.resolve(person, arguments)
        context = {
            self.scope.argument: subject,
            "document": self._in_spanish({self.scope.argument: subject, **arguments}),
            "pdf": pdf,
            "links": self.links(subject),
            "caution": self.caution(subject),
        }
        return render(request, "web/document.html", context)

    def _in_spanish(self, arguments: dict[str, object]) -> Document:
        with translation.override(settings.LANGUAGE_CODE):
            return self.build(**arguments)
