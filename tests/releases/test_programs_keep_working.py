import json
import re
from functools import reduce
from operator import getitem

import httpx
import pytest
from django.utils.module_loading import import_string

from tests.releases import breaks, interface
from tests.releases.kept import FIRST, RELEASES
from tests.releases.program import Program

GONE = object()
AUCTION = "/api/v1/auctions/{auction_id}"
BIDS = ("paths", f"{AUCTION}/bids", "post")
JSON = ("content", "application/json", "schema")
BODY, ANSWER = (*BIDS, "requestBody", *JSON), (*BIDS, "responses", "201", *JSON)
REQUIRED = {"required": True, "nargs": None, "choices": None}
PARAMETER = {"name": "more", "kind": "POSITIONAL_OR_KEYWORD", "default": None}


def test_the_first_release_is_kept():
    assert FIRST.folder in [each.folder for each in RELEASES]


@pytest.mark.parametrize("release", RELEASES, ids=lambda each: each.name)
def test_no_released_command_flag_name_page_or_task_is_gone_or_needs_more(release):
    present = json.loads(json.dumps(interface.describe()))
    assert list(breaks.in_interface(release.read("interface"), present)) == []


@pytest.mark.parametrize("release", RELEASES, ids=lambda each: each.name)
def test_no_released_route_is_gone_needs_more_or_promises_less(release, stack):
    present = httpx.get(f"{stack.url}/api/v1/schema", timeout=60).json()
    for kept in sorted(release.folder.glob("openapi*.json")):
        assert list(breaks.in_api(release.read(kept.stem), present)) == [], kept.name


def test_a_program_of_the_first_release_still_writes_to_every_route_and_listens(tmp_path):
    FIRST.unpack_data_folder(tmp_path / "data")
    with FIRST.running_on(tmp_path / "data") as installation:
        sent = []
        installation.client.event_hooks = {"request": [lambda each: sent.append(f"{each.method} {each.url.path}")]}
        Program(installation, FIRST.story).run()
    routes = [f"{method.upper()} {path}" for path, each in FIRST.read("openapi")["paths"].items() for method in each]
    writes = [re.sub(r"{\w+}", "[^/]+", each) for each in routes if not each.startswith("GET")]
    assert (len(writes), [each for each in writes if not any(re.fullmatch(each, one) for one in sent)]) == (65, [])


def test_the_asgi_application_keeps_its_name():
    assert callable(import_string("auction_platform.asgi.application"))


def after_planting(name, place, change):
    """What the guard says of the first release against itself, with one thing changed."""
    planted = FIRST.read(name)
    holder = reduce(getitem, place[:-1], planted)
    if change is GONE:
        del holder[place[-1]]
    else:
        holder[place[-1]] = change(holder[place[-1]]) if callable(change) else change
    return list({"interface": breaks.in_interface, "openapi": breaks.in_api}[name](FIRST.read(name), planted))


@pytest.mark.parametrize(
    ("name", "place", "change", "words"),
    [
        ("interface", ("commands", "backup"), GONE, "'backup' is gone"),
        ("interface", ("commands", "drill", "flags", "--seed"), GONE, "--seed is gone"),
        ("interface", ("commands", "serve", "flags", "--region"), REQUIRED, "--region is now required"),
        ("interface", ("commands", "verify", "positionals"), lambda old: [*old, REQUIRED], "3 is now required"),
        ("interface", ("commands", "allocate", "flags", "--format", "choices"), ["json"], "takes fewer values"),
        ("interface", ("engine", "check_bid"), GONE, "'check_bid' is gone"),
        ("interface", ("engine", "allocate", "parameters"), lambda old: [*old, PARAMETER], "more is new and required"),
        ("interface", ("engine", "allocate", "parameters"), lambda old: old[::-1], "terms has moved"),
        ("interface", ("engine", "screen_bids", "parameters", 3), GONE, "credit_line is gone"),
        ("interface", ("engine", "Bid", "parameters", 3, "default"), None, "amount has lost its default"),
        ("interface", ("engine", "Award", "unpacks_to"), 8, "no longer unpacks"),
        ("interface", ("engine", "Terms", "members", "ceiling"), GONE, "Terms.ceiling is gone"),
        ("interface", ("pages",), lambda old: [each for each in old if each != "ready"], "'ready' is gone"),
        ("interface", ("tasks", 0), GONE, "is gone"),
        ("openapi", BIDS, GONE, "/bids is gone"),
        ("openapi", (*BODY, "required"), ["bids", "sender"], "body.sender is now required"),
        ("openapi", (*BODY, "properties", "bids", "items", "properties", "percent"), GONE, "[].percent is gone"),
        ("openapi", (*BODY, "properties", "channel", "enum"), ["phone"], "channel takes fewer values"),
        ("openapi", (*BIDS, "parameters"), lambda old: [*old, {"name": "X", "schema": {}} | REQUIRED], "X is now"),
        ("openapi", (*BIDS, "responses", "201"), GONE, "201 as application/json is gone"),
        ("openapi", (*ANSWER, "required"), ["bids"], "receipt is no longer always given"),
        ("openapi", (*ANSWER, "properties", "bids", "items", "properties", "quote", "type"), "number", "another type"),
        ("openapi", ("components", "schemas", "InviteRequest", "required"), ["ground"], "ground is now required"),
        ("openapi", ("paths", AUCTION, "get", "security"), [{"token": []}], "now needs signing in"),
    ],
)
def test_the_guard_notices_a_planted_break(name, place, change, words):
    assert words in "\n".join(after_planting(name, place, change))


@pytest.mark.parametrize(
    ("name", "place", "change"),
    [
        ("interface", ("commands", "serve", "flags", "--region"), REQUIRED | {"required": False}),
        ("interface", ("engine", "allocate", "parameters"), lambda old: [*old, PARAMETER | {"default": "None"}]),
        ("openapi", (*BODY, "properties", "note"), {"type": "string"}),
        ("openapi", (*ANSWER, "required"), lambda old: [*old, "more"]),
    ],
)
def test_the_guard_lets_additions_through(name, place, change):
    assert after_planting(name, place, change) == []
