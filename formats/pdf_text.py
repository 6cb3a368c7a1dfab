"""The font that every PDF embeds, and fitting text to it."""

from collections.abc import Iterator
from functools import lru_cache

from font_source_sans_pro import font_files_ttf
from reportlab.lib.utils import simpleSplit
from reportlab.pdfbase.pdfmetrics import registerFont
from reportlab.pdfbase.ttfonts import TTFont

REGULAR, BOLD = "SourceSansPro", "SourceSansProSemibold"
_FONTS = {name: TTFont(name, font_files_ttf[name]) for name in (REGULAR, BOLD)}
for _font in _FONTS.values():
    registerFont(_font)
_GLYPHS = frozenset(map(chr, _FONTS[REGULAR].face.charToGlyph)) | {"\n"}


def printable(text: str) -> str:
    """The font has Latin, Greek and Cyrillic. Any other character is printed as its number, never as an empty box."""
    if text.isascii() or _GLYPHS.issuperset(text):
        return text
    return "".join(char if char in _GLYPHS else f"[U+{ord(char):04X}]" for char in text)


@lru_cache(maxsize=8192)
def unit_width(text: str, font: str = REGULAR) -> float:
    """At a size of one point."""
    return float(_FONTS[font].stringWidth(text, 1))


def wrapped(text: str, font: str, size: float, width: float) -> str:
    """Between words where it can, and inside one that is wider than the column."""
    if "\n" not in text and unit_width(text, font) * size <= width + 0.01:
        return text
    lines = simpleSplit(text, font, size, width + 0.01)
    return "\n".join(piece for line in lines for piece in _pieces(line, font, (width + 0.01) / size))


def _pieces(line: str, font: str, room: float) -> Iterator[str]:
    start, used = 0, 0.0
    for index, char in enumerate(line if unit_width(line, font) > room else ""):
        if used and used + unit_width(char, font) > room:
            yield line[start:index]
            start, used = index, 0.0
        used += unit_width(char, font)
    yield line[start:]
