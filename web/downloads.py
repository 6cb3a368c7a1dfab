"""Answers that are files."""

import io
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from formats import exports
from formats.documents import Document

MEDIA_TYPES = {
    "csv": "text/csv",
    "xlsx": exports.XLSX_TYPE,
    "pdf": "application/pdf",
    "json": "application/json",
    "ics": "text/calendar; charset=utf-8",
    "zip": "application/zip",
}


T = TypeVar("T")


@dataclass(frozen=True)
class Download:
    name: str
    content: bytes


@dataclass(frozen=True)
class JsonDownload(Generic[T]):
    """The name is without its `.json`."""

    name: str
    document: T


def sheet(name: str, kind: str, headings: Sequence[object], rows: Iterable[Sequence[exports.Cell]]) -> Download:
    write = exports.to_csv if kind == "csv" else exports.to_xlsx
    return Download(f"{name}.{kind}", write([str(heading) for heading in headings], rows))


def pdf(name: str, document: Document) -> Download:
    from formats.pdf import to_pdf

    return Download(f"{name}.pdf", to_pdf(document))


def archive(name: str, files: Mapping[str, bytes]) -> Download:
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as packed:
        for each, content in files.items():
            packed.writestr(each, content)
    return Download(f"{name}.zip", out.getvalue())
