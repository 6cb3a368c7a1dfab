"""A document as plain data, which a template shows as a page and `formats.pdf` prints."""

from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass

BLANK = "_" * 34


@dataclass(frozen=True)
class Section:
    """Shown in this order: heading, lead, facts, table, paragraphs, signatures.

    `text_columns` align left and the rest right. A table with `shares` of the width is ruled, to be filled in by hand.
    Each of `signatures` is the caption under a line to sign on.
    """

    heading: str = ""
    facts: Sequence[tuple[str, str]] = ()
    columns: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    text_columns: Sequence[int] = ()
    paragraphs: Sequence[str] = ()
    lead: Sequence[str] = ()
    signatures: Sequence[str] = ()
    shares: Sequence[int] = ()


@dataclass(frozen=True)
class Letterhead:
    """`logo` is a PNG."""

    name: str
    lines: Sequence[str] = ()
    logo: bytes = b""

    @property
    def logo_uri(self) -> str:
        return f"data:image/png;base64,{b64encode(self.logo).decode()}"


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    sections: Sequence[Section]
    stamp: str = ""
    wide: bool = False
    letterhead: Letterhead | None = None
