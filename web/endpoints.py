"""API routes, declared as data over the business functions that they call."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial, update_wrapper
from typing import Any

from django.http import HttpResponseBase
from django.urls import URLPattern, path
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.exceptions import NotAuthenticated
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from web import paging
from web.downloads import MEDIA_TYPES
from web.encoding import Parser
from web.fields import Form
from web.forms import Fields, form_class
from web.scopes import Scope

PROBLEM = {
    "type": "object",
    "required": ["status", "code", "detail"],
    "properties": {"status": {"type": "integer"}, **{key: {"type": "string"} for key in ("title", "code", "detail")}},
}


@dataclass(frozen=True, kw_only=True)
class Endpoint:
    """`call` gets the scope's subject, the path's arguments and the inputs, all by keyword.

    The inputs are `fields`, or the whole body as `document` when the function reads JSON itself (`document` is then
    its schema). A `listed` answer is a sequence to be paged; `file` is the media type of one that is a response.
    """

    scope: Scope
    name: str
    path: str
    call: Callable[..., Any]
    method: str = "GET"
    fields: Fields = field(default_factory=dict)
    document: Mapping[str, Any] | None = None
    answer: Mapping[str, Any] | None = None
    status: int = 200
    public: bool = False
    listed: bool = False
    keyed: bool = False
    file: str = ""

    @property
    def route(self) -> str:
        return f"{self.scope.prefix}/{self.path}".strip("/")

    @cached_property
    def form(self) -> type[Form]:
        return form_class(self.name.title().replace("_", ""), self.fields)

    def admit(self, person: Any, arguments: dict[str, Any]) -> Any:
        """The subject, once it is known to hold a role that may call this. Inputs are not read before."""
        subject = self.scope.resolve(person, arguments)
        if check := getattr(self.call, "check", None):
            check(subject)
        return subject

    def handle(self, request: Request, arguments: dict[str, Any]) -> HttpResponseBase:
        person = request.user if request.user.is_authenticated else None
        if person is None and not self.public:
            raise NotAuthenticated
        subject = self.admit(person, arguments)
        if self.document is not None:
            arguments["document"] = request.data
        elif self.fields:
            form = self.form(data=request.query_params.dict() if self.method == "GET" else request.data)
            form.is_valid(raise_exception=True)
            arguments.update(form.validated_data)
        if self.keyed:
            arguments["key"] = request.META.get("HTTP_IDEMPOTENCY_KEY", "")
        answer = self.call(**{self.scope.argument: subject} if self.scope.argument else {}, **arguments)
        if isinstance(answer, HttpResponseBase):
            return answer
        if self.listed:
            answer = paging.api_page(request, answer)
        return Response({} if answer is None else answer, status=self._status_of(answer))

    def _status_of(self, answer: Any) -> int:
        is_waiting = isinstance(answer, dict) and answer.get("agreed") is False
        return 202 if is_waiting else self.status


def sheet_endpoints(
    scope: Scope, name: str, stem: str, call: Callable[..., Any], *, public: bool = False
) -> list[Endpoint]:
    """The CSV and XLSX routes of an export, whose function takes `kind`."""
    return [
        Endpoint(
            scope=scope,
            name=f"{name}_{kind}",
            path=f"{stem}.{kind}",
            call=update_wrapper(partial(call, kind=kind), call),
            public=public,
            file=MEDIA_TYPES[kind],
        )
        for kind in ("csv", "xlsx")
    ]


def api_patterns(endpoints: Iterable[Endpoint]) -> list[URLPattern]:
    """One view for each path, named after its first endpoint."""
    by_route: dict[str, list[Endpoint]] = {}
    for endpoint in endpoints:
        by_route.setdefault(endpoint.route, []).append(endpoint)
    return [path(route, _view(group), name=group[0].name) for route, group in by_route.items()]


def _view(group: Sequence[Endpoint]) -> Any:
    uploads = any(isinstance(each, serializers.FileField) for e in group for each in e.fields.values())
    members: dict[str, Any] = {endpoint.method.lower(): _handler(endpoint) for endpoint in group}
    members |= {"permission_classes": (), "parser_classes": [Parser, MultiPartParser] if uploads else [Parser]}
    view: Any = type("EndpointView", (APIView,), members)
    return view.as_view()


def _handler(endpoint: Endpoint) -> Any:
    def handle(view: APIView, request: Request, **arguments: Any) -> HttpResponseBase:
        return endpoint.handle(request, arguments)

    answer = dict(endpoint.answer or {"type": "object"})
    parameters: list[Any] = [endpoint.form] if endpoint.fields and endpoint.method == "GET" else []
    if endpoint.listed:
        answer = paging.schema_of(answer)
        parameters.append(OpenApiParameter("page", int))
    if endpoint.keyed:
        parameters.append(OpenApiParameter("Idempotency-Key", str, "header", required=True))
    body = {"application/json": endpoint.document} if endpoint.document else endpoint.form if endpoint.fields else None
    roles = sorted(getattr(endpoint.call, "roles", ()))
    return extend_schema(
        operation_id=endpoint.name,
        summary=endpoint.name.replace("_", " ").capitalize(),
        description=" ".join(
            f"{endpoint.call.__doc__ or ''} {'Roles: ' + ', '.join(roles) + '.' if roles else ''}".split()
        ),
        tags=[endpoint.call.__module__.partition(".")[0]],
        request=None if endpoint.method == "GET" else body,
        parameters=parameters,
        responses={
            (endpoint.status, endpoint.file or "application/json"): OpenApiTypes.BINARY if endpoint.file else answer,
            **({(202, "application/json"): answer} if "agreed" in answer.get("properties", ()) else {}),
            ("default", "application/problem+json"): PROBLEM,
        },
        **{"auth": [{}, {"token": []}]} if endpoint.public else {},  # type: ignore[arg-type]
    )(handle)
