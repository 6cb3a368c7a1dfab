"""Which of the server's queues a request waits in. Each route declares it, and the gate only looks it up."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import lru_cache, partial, update_wrapper

from django.http import HttpResponseBase
from django.urls import Resolver404, ResolverMatch, URLPattern, path, resolve

LARGE_BODY = 100_000
_LONGEST_KEPT_PATH = 200
_BOUNDARY = re.compile(r'boundary="?([^";]{1,201})', re.IGNORECASE)
View = Callable[..., HttpResponseBase]


class Lane(StrEnum):
    BIDS = "bids"
    PAGES = "pages"
    PASSWORDS = "passwords"
    IMPORTS = "imports"
    EXPORTS = "exports"
    PULSE = "pulse"
    PROBES = "probes"


# What load balancers and monitors ask. `PULSE` never touches the database, so nothing can hold it up.
MONITORING = (Lane.PULSE, Lane.PROBES)


@dataclass(frozen=True)
class SheetForm:
    """A page's form, whose posts wait in `lane` unless they bring a sheet to read, which is an import.

    A post of one of the `binding_steps` reads no sheet, and goes with the bids however large it is.
    """

    lane: Lane = Lane.PAGES
    binding_steps: tuple[str, ...] = ()

    def lane_of(self, content_type: str, body: bytes) -> Lane:
        part = _part_heading(content_type)
        _, found, rest = body.rpartition(part + b'"step"\r\n\r\n')
        if found and rest.startswith(tuple(f"{step}\r\n".encode() for step in self.binding_steps)):
            return Lane.BIDS
        # A file input that was left empty is posted too, with an empty name.
        sheet = part + b'"sheet"; filename="'
        has_sheet = body.count(sheet) > body.count(sheet + b'"')
        return Lane.IMPORTS if has_sheet or len(body) > LARGE_BODY else self.lane


@dataclass(frozen=True)
class Lanes:
    """One address's declaration."""

    usual: Lane = Lane.PAGES
    by_method: Mapping[str, Lane | SheetForm] = field(default_factory=dict)

    @property
    def takes_sheets(self) -> bool:
        return isinstance(self.by_method.get("POST"), SheetForm)

    def lane_of(self, method: str, content_type: str, body: bytes) -> Lane:
        declared = self.by_method.get("GET" if method == "HEAD" else method, self.usual)
        if isinstance(declared, SheetForm):
            return declared.lane_of(content_type, body)
        is_light = declared in (Lane.PAGES, Lane.PASSWORDS)
        return Lane.IMPORTS if is_light and len(body) > LARGE_BODY else declared


_UNDECLARED = Lanes()


def page(
    route: str, view: View, name: str, *, lane: Lane = Lane.PAGES, posts: Lane | SheetForm | None = None
) -> URLPattern:
    """A page's route. Its requests wait in `lane`, unless `posts` names another for those."""
    return path(route, in_lanes(view, Lanes(lane, {"POST": posts or lane})), name=name)


def in_lanes(view: View, lanes: Lanes) -> View:
    declared = update_wrapper(partial(view), view)
    vars(declared)["lanes"] = lanes
    return declared


def lanes_at(address: str) -> Lanes:
    """An address that no route has waits with the pages."""
    match = route_at(address)
    return getattr(match and match.func, "lanes", _UNDECLARED)


def route_at(address: str) -> ResolverMatch | None:
    return (_look_up if len(address) <= _LONGEST_KEPT_PATH else _look_up.__wrapped__)(address)


@lru_cache(maxsize=4096)
def _look_up(address: str) -> ResolverMatch | None:
    try:
        return resolve(address)
    except Resolver404:
        return None


def _part_heading(content_type: str) -> bytes:
    """How a browser starts each field, up to its name. With the boundary in it, no file's content can pass for one."""
    found = _BOUNDARY.search(content_type)
    boundary = found[1] if found else ""
    return f"--{boundary}\r\nContent-Disposition: form-data; name=".encode(errors="replace")
