"""The zipped XML of an XLSX or ODS workbook, read as a stream so that memory follows the rows that are kept."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import TypeAlias, cast

from lxml import etree

from engine.errors import BadInput
from formats.sheets.limits import Limits

Element: TypeAlias = etree._Element
_CHUNK = 2**16
# No row, style or string of a real workbook comes near this.
_LARGEST_ELEMENT = 8 * 2**20


class Package:
    """Its parts are found whatever their case or slashes, as Excel finds them."""

    def __init__(self, content: bytes, limits: Limits) -> None:
        self.archive = zipfile.ZipFile(io.BytesIO(content))
        members = self.archive.infolist()
        if sum(member.file_size for member in members) > limits.unpacked:
            raise BadInput(
                "too_large", "The workbook unpacks to more than {megabytes} MB.", megabytes=limits.unpacked >> 20
            )
        self.members = {member.filename.replace("\\", "/").lstrip("/").lower(): member for member in members}

    def __contains__(self, part: str) -> bool:
        return part.lower() in self.members

    def chunks(self, part: str) -> Iterator[bytes]:
        with self.archive.open(self.members[part.lower()]) as source:
            while chunk := source.read(_CHUNK):
                yield chunk

    def head(self, part: str) -> bytes:
        return next(self.chunks(part), b"") if part in self else b""

    def elements(self, part: str, *names: str, opening: tuple[str, ...] = ()) -> Iterator[Element]:
        """Each element of those names, in any namespace, once it is whole. It is then thrown away.

        Those in `opening` are given as they start instead, with their attributes alone.
        """
        parser = etree.XMLPullParser(
            ("start", "end") if opening else ("end",),
            tag=[f"{{*}}{name}" for name in (*names, *opening)],
            resolve_entities=False,
            remove_comments=True,
            remove_pis=True,
        )
        unseen = 0
        for chunk in self.chunks(part):
            parser.feed(chunk)
            unseen += len(chunk)
            for event, element in cast(Iterator[tuple[str, Element]], parser.read_events()):
                if not opening or (event == "start") == (name_of(element) in opening):
                    unseen = 0
                    yield element
                    if event == "end":
                        _discard(element)
            if unseen > _LARGEST_ELEMENT:
                raise ValueError("an element is too large")
        parser.close()

    def count_full_rows(self, part: str, row_end: bytes, value_end: bytes) -> int:
        """From the bytes alone. Both are patterns."""
        count, rest, ends, values = 0, b"", re.compile(row_end), re.compile(value_end)
        for chunk in self.chunks(part):
            *rows, rest = ends.split(rest[-_CHUNK:] + chunk)
            count += sum(len(found) > 2 for found in map(values.findall, rows))
        return count


def name_of(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]


def attributes_of(element: Element) -> dict[str, str]:
    """By their names without a namespace. Of two with one name, the first counts."""
    return {str(name).rpartition("}")[2]: str(value) for name, value in reversed(element.items())}


def _discard(element: Element) -> None:
    element.clear()
    parent = element.getparent()
    while parent is not None and element.getprevious() is not None:
        del parent[0]
