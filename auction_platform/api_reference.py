"""The OpenAPI schema, and a page to browse it that needs no network."""

from functools import cache

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import translation
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.renderers import OpenApiJsonRenderer

from web.middleware import POLICY


@cache
def _document() -> bytes:
    with translation.override("en"):
        return bytes(OpenApiJsonRenderer().render(SchemaGenerator().get_schema(public=True), renderer_context={}))


def schema(request: HttpRequest) -> HttpResponse:
    return HttpResponse(_document(), content_type="application/json")


def browser(request: HttpRequest) -> HttpResponse:
    response = render(request, "api.html")
    # Swagger UI sets styles on its own elements. Scripts stay as strict as everywhere else.
    response["Content-Security-Policy"] = POLICY.replace("style-src 'self'", "style-src 'self' 'unsafe-inline'")
    return response
