"""Refusals as RFC 9457 problem documents."""

from collections.abc import Iterator
from http import HTTPStatus
from typing import Any, NotRequired, TypedDict

from django.core.exceptions import RequestDataTooBig, SuspiciousOperation
from django.db import InterfaceError, OperationalError
from django.http import Http404, HttpResponse
from django.utils.translation import gettext
from rest_framework import exceptions

from engine.errors import BadInput, Conflict, Forbidden, NotFound, Refused, Throttled
from web.encoding import to_json
from web.refusals import Unavailable, not_found

_STATUS = {BadInput: 400, Forbidden: 403, NotFound: 404, Conflict: 409, Throttled: 429, Unavailable: 503}


class FieldFault(TypedDict):
    field: str
    code: str
    detail: str


class Problem(TypedDict):
    """An RFC 9457 problem document. `code` is stable, and `errors` names the inputs at fault."""

    type: str
    title: str
    status: int
    code: str
    detail: str
    errors: NotRequired[list[FieldFault]]


def status_of(refusal: Refused) -> int:
    return 413 if refusal.code == "too_large" else _STATUS.get(type(refusal), 422)


def as_refusal(error: Exception) -> Refused | None:
    if isinstance(error, Refused):
        return error
    if isinstance(error, Http404):
        return not_found()
    if isinstance(error, OperationalError | InterfaceError):
        return Unavailable("unavailable", "The service did not answer in time. Try again: a bid is never taken twice.")
    if isinstance(error, RequestDataTooBig):
        return BadInput("too_large", "The request is too large.")
    if isinstance(error, SuspiciousOperation):
        return BadInput("bad_request", "The request cannot be read.")
    return None


def faults_of(refusal: Refused) -> list[FieldFault]:
    return [
        {"field": each.field, "code": each.code, "detail": each.render(gettext)} for each in (refusal, *refusal.others)
    ]


def field_faults(errors: Any, path: str = "") -> Iterator[FieldFault]:
    """A serializer's nested errors, flattened."""
    if isinstance(errors, str):
        yield {"field": path, "code": getattr(errors, "code", "invalid"), "detail": str(errors)}
        return
    for key, inner in errors.items() if isinstance(errors, dict) else enumerate(errors):
        here = isinstance(inner, str) or key == "non_field_errors"
        yield from field_faults(inner, path if here else f"{path}.{key}".lstrip("."))


def problem(status: int, code: str, detail: str, errors: list[FieldFault] | None = None) -> HttpResponse:
    document: Problem = {
        "type": "about:blank",
        "title": HTTPStatus(status).phrase,
        "status": status,
        "code": code,
        "detail": detail,
    }
    if errors:
        document["errors"] = errors
    return HttpResponse(to_json(document), status=status, content_type="application/problem+json")


def with_retry_after(response: HttpResponse, refusal: Refused) -> HttpResponse:
    if isinstance(refusal, Throttled | Unavailable):
        response["Retry-After"] = str(refusal.params.get("seconds", 1))
    return response


def refusal_problem(refusal: Refused) -> HttpResponse:
    faults = faults_of(refusal)
    errors = faults[:100] if refusal.field or refusal.others else None
    return with_retry_after(problem(status_of(refusal), refusal.code, faults[0]["detail"], errors), refusal)


def handle_api_error(error: Exception, context: object) -> HttpResponse | None:
    if refusal := as_refusal(error):
        return refusal_problem(refusal)
    if isinstance(error, exceptions.ValidationError):
        faults = list(field_faults(error.detail))[:100]
        return problem(400, "invalid", f"{faults[0]['field']}: {faults[0]['detail']}".lstrip(": "), errors=faults)
    if isinstance(error, exceptions.APIException):
        response = problem(error.status_code, str(error.get_codes()), str(error.detail))
        if error.status_code == 401:
            response["WWW-Authenticate"] = "Bearer"
        return response
    return None
