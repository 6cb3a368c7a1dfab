"""Which queue each request waits in, written apart from the routes that declare it."""

import re
import uuid

import httpx
import pytest
from django.urls import get_resolver

from auction_platform.urls import ENDPOINTS
from web.lanes import LARGE_BODY, lanes_at

AUCTION = f"/auctions/{uuid.UUID(int=1)}"
SHEET, NO_SHEET = ("posturas.xlsx", b"PK"), ("", b"")
LARGE = "x" * LARGE_BODY
EXCHANGE_IMPORTS = ("import_exchange_orders", "import_statistics", "approve_method")


def address(route):
    return "/" + re.sub(r"<(\w+):\w+>", lambda match: str(uuid.uuid4()) if match[1] == "uuid" else "1", route)


def lane(method, path, content_type="", body=b""):
    return lanes_at(path).lane_of(method, content_type, body)


def lane_of_form(path, sheet=NO_SHEET, **fields):
    request = httpx.Request("POST", "http://127.0.0.1", data=fields, files={"sheet": (sheet[0] or "NONE", sheet[1])})
    return lane("POST", path, request.headers["content-type"], request.read().replace(b'"NONE"', b'""'))


def test_each_endpoint_waits_in_its_lane():
    found = {each.name: lane(each.method, address(f"api/v1/{each.route}")) for each in ENDPOINTS}
    exports = [each.name for each in ENDPOINTS if each.route.endswith((".pdf", ".csv", ".xlsx", ".zip", "/proof"))]
    assert {name: each for name, each in found.items() if each != "pages"} == {
        **dict.fromkeys(("post_bids", "take_orders", "enter_orders", "sign_mandate"), "bids"),
        **dict.fromkeys(("take_up", "take_up_orders", "capture_take_up"), "bids"),
        **dict.fromkeys(exports, "exports"),
        "public_bids": "exports",
        **dict.fromkeys(
            ("import_clients", "import_directory", "import_payments", "import_reference_values"), "imports"
        ),
        **dict.fromkeys(EXCHANGE_IMPORTS, "imports"),
        "mail_exchange_letters": "exports",
    }


def test_each_page_waits_in_its_lane():
    pages = [each for each in get_resolver().url_patterns if not hasattr(each, "url_patterns")]
    found = {each.name: [lane(method, address(str(each.pattern))) for method in ("GET", "POST")] for each in pages}
    assert {name: each for name, each in found.items() if each != ["pages", "pages"]} == {
        **{name: ["pages", "bids"] for name in ("auction", "capture", "orders", "sign_mandate")},
        **{name: ["pages", "bids"] for name in ("option", "option_orders", "capture_take_up")},
        **{name: ["pages", "passwords"] for name in ("sign_in", "forgotten_password", "set_password")},
        **{name: ["pages", "imports"] for name in ("import_directory", "import_payments", "import_reference_values")},
        **{name: ["pages", "imports"] for name in EXCHANGE_IMPORTS},
        "mail_exchange_letters": ["pages", "exports"],
        **{name: ["exports", "exports"] for name in ("register", "verify", "public_bids", "exchange_register")},
        **{name: ["probes", "probes"] for name in ("ready", "metrics")},
        "health": ["pulse", "pulse"],
    }
    assert [lane("HEAD", f"/api/v1{AUCTION}/proof"), lane("GET", "/api/v1/schema")] == ["exports", "exports"]


@pytest.mark.parametrize(
    ("path", "fields", "expected"),
    [
        (AUCTION, {"step": "check"}, "bids"),
        (AUCTION, {"step": "check", "sheet": SHEET}, "imports"),
        (AUCTION, {"step": "check", "pasted": LARGE}, "imports"),
        (AUCTION, {"step": "sign", "bids": LARGE}, "bids"),
        (AUCTION, {"step": "signal", "bids": LARGE}, "imports"),
        (AUCTION, {"step": ["sign", "check"], "sheet": SHEET}, "imports"),
        (AUCTION, {"step": "check", "sheet": ("a.csv", b'name="step"\r\n\r\nsign\r\n')}, "imports"),
        (f"{AUCTION}/capture", {"step": "sign", "bids": LARGE}, "bids"),
        (f"{AUCTION}/orders", {"step": "take", "document": LARGE}, "bids"),
        (f"{AUCTION}/orders", {"step": "enter", "document": LARGE}, "bids"),
        (f"{AUCTION}/orders", {"step": "check", "sheet": SHEET}, "imports"),
        (f"{AUCTION}/option", {"step": "sign", "listed": LARGE}, "bids"),
        (f"{AUCTION}/option/orders", {"step": "upload", "sheet": SHEET}, "imports"),
        ("/clients", {"step": "read"}, "pages"),
        ("/clients", {"step": "read", "sheet": SHEET}, "imports"),
        ("/sign-in", {"password": LARGE}, "imports"),
        ("/nowhere", {"step": "sign"}, "pages"),
    ],
)
def test_a_sheet_never_waits_with_the_bids_and_a_signature_never_waits_with_the_sheets(path, fields, expected):
    assert lane_of_form(path, **fields) == expected


def test_a_large_body_of_bids_stays_with_the_bids():
    assert lane("POST", f"/api/v1{AUCTION}/bids", "application/json", LARGE.encode() * 2) == "bids"


@pytest.mark.parametrize("content_type", ["", ";;=", "multipart/form-data; boundary*=nope''%ff", "a; boundary=\udcff"])
def test_a_strange_content_type_or_address_still_gets_a_lane(content_type):
    assert [lane("POST", each, content_type) for each in (AUCTION, "/" + "é\x00" * 500)] == ["bids", "pages"]
