"""API routes, declared as data over the business functions that they call."""

import inspect
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial, update_wrapper
from typing import Any, get_args, get_origin

from django.http import HttpResponse, HttpResponseBase
from django.urls import URLPattern, path
from django.utils.http import content_disposition_header
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.exceptions import NotAuthenticated
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.views import APIView

from engine.schema import Shape
from web import paging
from web.downloads import MEDIA_TYPES, Download, JsonDownload
from web.encoding import Parser, to_json
from web.fields import Form
from web.forms import Fields, form_class
from web.lanes import Lane, Lanes, in_lanes
from web.lazy_rows import LazyRows
from web.problems import Problem
from web.scopes import Scope
from web.type_schemas import schema_of


@dataclass(frozen=True, kw_only=True)
class Endpoint:
    """`call` gets the scope's subject, the path's arguments and the inputs, all by keyword.

    The inputs are `fields`, or the whole body as `document` when the function reads JSON itself (`document` is then
    its reader's shape). The answer's schema comes from the function's return type: a list is paged, and a `Download`
    has the media type `file`. A `keyed` function gets the Idempotency-Key as `key`, required unless that has a default.
    """

    scope: Scope
    name: str
    path: str
    call: Callable[..., Any]
    method: str = "GET"
    lane: Lane = Lane.PAGES
    fields: Fields = field(default_factory=dict)
    document: Shape | None = None
    status: int = 200
    public: bool = False
    keyed: bool = False
    file: str = ""

    @property
    def route(self) -> str:
        return f"{self.scope.prefix}/{self.path}".strip("/")

    @cached_property
    def form(self) -> type[Form]:
        return form_class(self.name.title().replace("_", ""), self.fields)

    @cached_property
    def returns(self) -> Any:
        return inspect.signature(self.call).return_annotation

    @cached_property
    def listed(self) -> bool:
        return get_origin(self.returns) in (list, Sequence, LazyRows)

    @cached_property
    def may_wait(self) -> bool:
        """Whether the answer is an `Agreement`."""
        return "agreed" in getattr(self.returns, "__required_keys__", ())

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
            asked = {name: value for name, value in request.query_params.items() if name in self.fields}
            form = self.form(data=asked if self.method == "GET" else request.data)
            form.is_valid(raise_exception=True)
            arguments.update(form.validated_data)
        if self.keyed:
            arguments["key"] = request.META.get("HTTP_IDEMPOTENCY_KEY", "")
        answer = self.call(**{self.scope.argument: subject} if self.scope.argument else {}, **arguments)
        if isinstance(answer, JsonDownload):
            answer = Download(f"{answer.name}.json", to_json(answer.document).encode())
        if isinstance(answer, Download):
            return file_response(answer)
        if self.listed:
            answer = paging.api_page(request, answer)
        status = 202 if self.is_waiting(answer) else self.status
        return HttpResponse(to_json({} if answer is None else answer), "application/json", status)

    def is_waiting(self, answer: Any) -> bool:
        return self.may_wait and not answer["agreed"]


def file_response(download: Download) -> HttpResponse:
    safe = "".join(char if char.isalnum() or char in "._-" else "_" for char in download.name)
    media_type = MEDIA_TYPES.get(safe.rpartition(".")[2], "application/octet-stream")
    response = HttpResponse(download.content, content_type=media_type)
    response["Content-Disposition"] = str(content_disposition_header(True, safe))
    return response


def sheet_endpoints(
    scope: Scope, name: str, stem: str, call: Callable[..., Any], *, public: bool = False, fields: Fields | None = None
) -> list[Endpoint]:
    """The CSV and XLSX routes of an export, whose function takes `kind`."""
    return [
        Endpoint(
            scope=scope,
            name=f"{name}_{kind}",
            path=f"{stem}.{kind}",
            call=update_wrapper(partial(call, kind=kind), call),
            lane=Lane.EXPORTS,
            public=public,
            file=MEDIA_TYPES[kind],
            fields=fields or {},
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
    members: dict[str, object] = {endpoint.method.lower(): _handler(endpoint) for endpoint in group}
    members |= {"permission_classes": (), "parser_classes": [Parser, MultiPartParser] if uploads else [Parser]}
    view: Any = type("EndpointView", (APIView,), members)
    return in_lanes(view.as_view(), Lanes(by_method={each.method: each.lane for each in group}))


def _handler(endpoint: Endpoint) -> Any:
    def handle(view: APIView, request: Request, **arguments: Any) -> HttpResponseBase:
        return endpoint.handle(request, arguments)

    answer = OpenApiTypes.BINARY if endpoint.file else _answer_schema(endpoint)
    parameters: list[Any] = [endpoint.form] if endpoint.fields and endpoint.method == "GET" else []
    if endpoint.listed:
        parameters.append(OpenApiParameter("page", int))
    if endpoint.keyed:
        required = inspect.signature(endpoint.call).parameters["key"].default is inspect.Parameter.empty
        parameters.append(OpenApiParameter("Idempotency-Key", str, "header", required=required))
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
            (endpoint.status, endpoint.file or "application/json"): answer,
            **({(202, "application/json"): answer} if endpoint.may_wait else {}),
            ("default", "application/problem+json"): schema_of(Problem),
        },
        **{"auth": [{}, {"token": []}]} if endpoint.public else {},  # type: ignore[arg-type]
    )(handle)


def _answer_schema(endpoint: Endpoint) -> Shape:
    kind = endpoint.returns
    if endpoint.listed:
        return paging.schema_of(schema_of(get_args(kind)[0]))
    if get_origin(kind) is JsonDownload:
        return schema_of(get_args(kind)[0])
    return {"type": "object"} if kind is None else schema_of(kind)
