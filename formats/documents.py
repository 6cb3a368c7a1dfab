"""A document as plain data, which a template shows as a page and `formats.pdf` prints."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Section:
    """Shown in this order: heading, facts, table, paragraphs. `text_columns` align left and the rest right."""

    heading: str = ""
    facts: Sequence[tuple[str, str]] = ()
    columns: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    text_columns: Sequence[int] = ()
    paragraphs: Sequence[str] = ()


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    sections: Sequence[Section]
    stamp: str = ""
    wide: bool = False
