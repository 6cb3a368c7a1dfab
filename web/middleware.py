"""What every response gets: its language, its security headers, and errors that people can read."""

from collections.abc import Callable

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import translation
from django.utils.translation import gettext

from engine.errors import BadInput, Forbidden, Refused
from web import problems

POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)


class Presentation:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        language = language_of(request)
        translation.activate(language)
        if "%00" in request.META.get("QUERY_STRING", "") or "\x00" in request.path:
            response = refusal_response(request, BadInput("bad_request", "The request cannot be read."))
        else:
            response = self.get_response(request)
        response.setdefault("Content-Security-Policy", POLICY)
        response.setdefault("Cache-Control", "no-store")
        response.setdefault("Content-Language", language)
        return response

    def process_view(self, request: HttpRequest, *_: object) -> HttpResponse | None:
        if is_form(request) and any("\x00" in value for _name, values in request.POST.lists() for value in values):
            return refusal_response(request, BadInput("bad_request", "The request cannot be read."))
        return None

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        refusal = problems.as_refusal(error)
        return None if refusal is None else refusal_response(request, refusal)


def refusal_response(
    request: HttpRequest, refusal: Refused, status: int | None = None, *, anonymous: bool = False
) -> HttpResponse:
    status = status or problems.status_of(refusal)
    if _is_api(request):
        return problems.with_retry_after(problems.problem(status, refusal.code, refusal.render(gettext)), refusal)
    # When the database is in doubt, the page is drawn without the request, so that nothing looks the person up.
    context = {"status": status, "detail": refusal.render(gettext)}
    page = render(None if anonymous or status >= 500 else request, "web/error.html", context, status=status)
    return problems.with_retry_after(page, refusal)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    refusal = problems.as_refusal(exception) or BadInput("bad_request", "The request cannot be read.")
    return refusal_response(request, refusal)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return refusal_response(request, problems.not_found())


def stale_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    return refusal_response(
        request,
        Forbidden("stale_form", "This form has expired and nothing was sent. Go back, reload it and try again."),
    )


def server_error(request: HttpRequest) -> HttpResponse:
    refusal = Refused(
        "server_error", "Something failed on our side. Check whether your action went through before you repeat it."
    )
    return refusal_response(request, refusal, 500)


def is_form(request: HttpRequest) -> bool:
    return request.method == "POST" and not _is_api(request)


def _is_api(request: HttpRequest) -> bool:
    return request.path.startswith("/api/v1/")


def language_of(request: HttpRequest) -> str:
    """Spanish, unless the person chose English or a program asks for it. A browser's own language does not count."""
    chosen = request.COOKIES.get(settings.LANGUAGE_COOKIE_NAME)
    if chosen is None and _is_api(request):
        chosen = request.META.get("HTTP_ACCEPT_LANGUAGE", "")[:2]
    return "en" if chosen == "en" else settings.LANGUAGE_CODE
