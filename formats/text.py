"""Bytes into text, and text into a form fit for comparing."""

import codecs
import re
import unicodedata

from engine.errors import BadInput

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UTF8_ACCENT = re.compile(rb"\xc3[\x80-\xbf]")
# What the DOS, Mac and non-Latin code pages look like when read as Windows-1252, and Spanish never does.
_OTHER_CODE_PAGE = re.compile(r"[A-Za-z][‚¤¥¢£‡„ƒ]|[‡¤¥¢£][a-z]|[a-z][¡Žœ][a-z]|[^\x00-\x7f\xa0]{4}")


def decode(content: bytes) -> str:
    """UTF-8 or UTF-16, with or without a mark, or else Windows-1252."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None) or _unmarked(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        raise _unreadable(content[: error.start].count(b"\n") + 1) from None
    strange = _OTHER_CODE_PAGE.search(text) if encoding == "cp1252" else None
    if strange or "\x00" in text:
        raise _unreadable(text[: strange.start() if strange else text.index("\x00")].count("\n") + 1)
    return text.lstrip("\ufeff").removesuffix("\x1a")


def fold(text: str) -> str:
    """Lower case, with no accents and single spaces."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return " ".join("".join(char for char in letters if not unicodedata.combining(char)).split())


def tidy(text: str) -> str:
    """One line, trimmed, with its accents composed and no invisible padding."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).replace("\u200b", "").replace("\ufeff", "")
    return " ".join(text.split())


def _unmarked(content: bytes) -> str:
    head = content[:400]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) * 2 > len(high_bytes):
            return encoding
    try:
        content.decode()
    except UnicodeDecodeError:
        # A file that mixes both would turn its UTF-8 accents into other letters; let it fail as UTF-8.
        return "utf-8" if _UTF8_ACCENT.search(content) else "cp1252"
    return "utf-8"


def _unreadable(line: int) -> BadInput:
    return BadInput(
        "bad_encoding",
        "Line {line} is not text in UTF-8, UTF-16 or Windows-1252. Save the file as CSV UTF-8 or XLSX.",
        line=line,
    )
