"""What an installation answers about its stored data, and how two answers differ."""

import csv
import io
import itertools
import re

from openpyxl import load_workbook

from tests.support.reading import text_of

# These tell the hour, or what is on today.
_NOT_STORED = ("time", "console")
_MONEY = re.compile(r"\d{1,3}(?:,\d{3})+(?:\.\d+)?")


def questions(installation, story, schema):
    """Every read in the schema, by everyone, of everything in the story. Timelines go first, since a look is logged."""
    reads = {path: item["get"]["operationId"] for path, item in schema["paths"].items() if "get" in item}
    for template in sorted(reads, key=lambda path: reads[path] != "timeline"):
        if reads[template] not in _NOT_STORED:
            for path in _paths(template.removeprefix("/api/v1"), installation, story):
                yield from ({"who": who, "method": "GET", "path": path} for who in story["tokens"])
    yield from story["repeats"]


def _paths(template, installation, story):
    if template == "/calendar":
        yield f"/calendar?year={story['year']}"
        return
    for auction in story["auctions"].values() if "{auction_id}" in template else [{"path": ""}]:
        path = template.replace("/auctions/{auction_id}", auction["path"])
        names = re.findall(r"{(\w+)}", path)
        values = [_receipts(installation, auction) if name == "receipt_id" else (1, 2) for name in names]
        yield from (path.format(**dict(zip(names, each, strict=True))) for each in itertools.product(*values))


def _receipts(installation, auction):
    lists = (installation.ask(who, "GET", f"{auction['path']}/bids").json() for who in auction["codes"])
    return list(dict.fromkeys(bid["receipt"] for each in lists for bid in each["results"]))


def content_of(response):
    """The part of an answer that must last. A document's wording may change; its sums of money may not."""
    kind = response.headers["content-type"].partition(";")[0]
    if kind.endswith("json"):
        body = response.json()
        content = {key: value for key, value in body.items() if key != "now"}
        if response.url.path.endswith("/timeline"):
            # Beat logs these as time passes, whoever asks.
            content["results"] = [each for each in body["results"] if each["kind"] != "document.reminded"]
    elif kind == "application/pdf":
        content = dict.fromkeys(sorted(_MONEY.findall(text_of(response.content))), "printed")
    elif kind == "text/csv":
        content = _columns(csv.reader(io.StringIO(response.content.decode("utf-8-sig"))))
    elif kind.endswith("spreadsheetml.sheet"):
        content = _columns(load_workbook(io.BytesIO(response.content)).active.values)
    elif kind == "text/calendar":
        content = dict(re.findall(r"^(UID|DTSTART|DTEND|SEQUENCE|STATUS)[;:](.*?)\r$", response.text, re.M))
    else:
        content = response.text
    return {"status": response.status_code, "type": kind, "content": content}


def _columns(rows):
    return {column[0]: list(column[1:]) for column in zip(*rows, strict=True)}


def differences(released, present, where=""):
    """An object may gain keys. Everything else must be the same, and of the same JSON type."""
    if isinstance(released, dict) and isinstance(present, dict):
        for key, value in released.items():
            if key in present:
                yield from differences(value, present[key], f"{where}.{key}")
            else:
                yield f"{where}.{key} is gone"
    elif isinstance(released, list) and isinstance(present, list) and len(released) == len(present):
        for index, pair in enumerate(zip(released, present, strict=True)):
            yield from differences(*pair, f"{where}.{index}")
    elif (type(released), released) != (type(present), present):
        yield f"{where} was {released!r:.200} and is {present!r:.200}"
