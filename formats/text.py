"""Bytes into text, and text into a form fit for comparing."""

import codecs
import re
import unicodedata

from engine.errors import BadInput
from formats.code_pages import code_page_of

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UTF8_ACCENT = re.compile(rb"\xc3[\x80-\xbf]")


def decode(content: bytes) -> str:
    """UTF-8 or UTF-16, with or without a mark, or else the code page that its accents prove."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None) or _unmarked(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        raise _unreadable(content[: error.start]) from None
    if "\x00" in text:
        raise _unreadable(text[: text.index("\x00")].encode())
    return text.lstrip("\ufeff").removesuffix("\x1a")


def fold(text: str) -> str:
    """Lower case, with no accents and single spaces."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return " ".join("".join(char for char in letters if not unicodedata.combining(char)).split())


def words_of(text: str) -> str:
    return " ".join(re.findall(r"[a-z0-9]+|%", fold(text)))


def plain_name(name: str) -> str:
    """The same for «Fábula, S.A.» and «FABULA SA»."""
    return "".join(filter(str.isalnum, fold(name)))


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
        page = "utf-8" if _UTF8_ACCENT.search(content) else code_page_of(content)
        if isinstance(page, int):
            raise _unreadable(content[:page]) from None
        return page
    return "utf-8"


def _unreadable(read: bytes) -> BadInput:
    return BadInput(
        "bad_encoding",
        "Line {line} is not text in an encoding that can be told for sure. Save the file as CSV UTF-8 or XLSX.",
        line=read.count(b"\n") + read.count(b"\r") - read.count(b"\r\n") + 1,
    )
