"""Answers that are files."""

from collections.abc import Iterable, Sequence

from django.http import HttpResponse
from django.utils.http import content_disposition_header

from formats import exports
from formats.documents import Document
from web.encoding import to_json

MEDIA_TYPES = {
    "csv": "text/csv",
    "xlsx": exports.XLSX_TYPE,
    "pdf": "application/pdf",
    "json": "application/json",
    "ics": "text/calendar",
}


def download(name: str, content: bytes) -> HttpResponse:
    safe = "".join(char if char.isalnum() or char in "._-" else "_" for char in name)
    response = HttpResponse(content, content_type=MEDIA_TYPES.get(safe.rpartition(".")[2], "application/octet-stream"))
    response["Content-Disposition"] = str(content_disposition_header(True, safe))
    return response


def sheet(name: str, kind: str, headings: Sequence[object], rows: Iterable[Sequence[exports.Cell]]) -> HttpResponse:
    write = exports.to_csv if kind == "csv" else exports.to_xlsx
    return download(f"{name}.{kind}", write([str(heading) for heading in headings], rows))


def pdf(name: str, document: Document) -> HttpResponse:
    from formats.pdf import to_pdf

    return download(f"{name}.pdf", to_pdf(document))


def json_file(name: str, document: object) -> HttpResponse:
    return download(f"{name}.json", to_json(document).encode())
