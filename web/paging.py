"""Long lists, a page at a time, for the API and for screens."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from django.http import HttpRequest, QueryDict

from engine.errors import BadInput
from engine.schema import Shape
from web.lazy_rows import LazyRows

API_PAGE = 1000
SCREEN_PAGE = 250
T = TypeVar("T")


@dataclass(frozen=True)
class Page(Generic[T]):
    rows: list[T]
    previous: str | None
    next: str | None


def page_of(request: HttpRequest, rows: Sequence[T] | LazyRows[T], size: int = SCREEN_PAGE) -> Page[T]:
    return page_at(request.GET, rows, size)


def page_at(asked: QueryDict, rows: Sequence[T] | LazyRows[T], size: int = SCREEN_PAGE) -> Page[T]:
    text = asked.get("page", "1")
    if not (text.isascii() and text.isdigit() and len(text) < 7 and int(text)):
        raise BadInput("bad_page", "The page must be a number, from 1.")
    number = int(text)
    found = list(rows[(number - 1) * size : number * size + 1])

    def link(target: int) -> str:
        query = asked.copy()
        query["page"] = str(target)
        query.pop("part", None)
        return f"?{query.urlencode()}"

    return Page(found[:size], link(number - 1) if number > 1 else None, link(number + 1) if len(found) > size else None)


def api_page(request: HttpRequest, rows: Sequence[object] | LazyRows[object]) -> dict[str, object]:
    page = page_of(request, rows, API_PAGE)
    return {"results": page.rows, "next": page.next and request.build_absolute_uri(page.next)}


def schema_of(item: Shape) -> Shape:
    properties = {"results": {"type": "array", "items": item}, "next": {"type": "string", "nullable": True}}
    return {"type": "object", "required": list(properties), "properties": properties}
