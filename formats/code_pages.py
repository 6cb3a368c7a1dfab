"""Which code page a text that is not Unicode is in. Nothing in it says, so each is tried for how Spanish it reads."""

import re
import unicodedata

# Excel's "CSV" on Windows, its "CSV (Macintosh)" and its "CSV (MS-DOS)".
WINDOWS, MAC, DOS = "cp1252", "mac_roman", "cp850"
_IMPOSSIBLE = 100
_RUN = re.compile(rb"[\x80-\xff]+")
_SPANISH = "áéíóúüñ"
_VOWELS = "aeiouáéíóúü"
_OPENING, _CLOSING = "¿¡«“‘€£§•", "»”…™®©°ºª²³"


def code_page_of(content: bytes) -> str | int:
    """Its name if the text leaves no doubt, or else the offset of the first doubtful byte."""
    places: dict[bytes, int] = {}
    for run in _RUN.finditer(content):
        start, end = run.span()
        if end - start > 8 and run[0].strip(b"\xa0"):
            return start
        places.setdefault(
            content[max(start - 2, 0) : start].rjust(2) + run[0][:8] + content[end : end + 1].ljust(1), start
        )
    oddness = {page: {place: _oddness(place, page) for place in places} for page in (WINDOWS, MAC, DOS)}
    windows, mac, dos = (sum(each.values()) for each in oddness.values())
    # Windows is by far the most usual, so the others need more proof.
    if windows < min(mac, dos, _IMPOSSIBLE):
        return WINDOWS
    if windows > 1 and min(mac, dos) == 0 and max(mac, dos) > 2:
        return DOS if mac else MAC
    return places[max(places, key=oddness[WINDOWS].__getitem__)]


def _oddness(place: bytes, page: str) -> int:
    """`place` is two bytes, a run of bytes past ASCII, and one more."""
    text = place.decode(page, "replace")
    if sum(char.isalpha() for char in text[2:-1]) > 2:
        return _IMPOSSIBLE
    oddness = sum(_odd_at(*text[index - 2 : index + 2]) for index in range(2, len(text) - 1))
    # Windows' capitals are punctuation on a Mac: «JOSÉ» is «JOS…». Only letters count in favour of the others.
    if page == WINDOWS or text[2:-1].isalpha():
        return oddness if page == WINDOWS else 2 * oddness
    return max(oddness, 1 if text[2:-1] in "’–—" and text[1].isalpha() else 2)


def _odd_at(earlier: str, before: str, char: str, after: str) -> int:
    """0 where Spanish would have it, 1 where another language or a typesetter might."""
    if char.isalpha() and char not in "ºª":
        return _odd_letter(earlier, before, char, after)
    if char == "\xa0":
        return int(after.islower() or (before.islower() and not after.isalnum()))
    if char in "’´" and before.isalpha():
        return int(after.islower() or not after.isalpha())
    if char in "–—·":
        return int(before.isalpha() or after.isalpha())
    if (char in _OPENING and not before.isalpha()) or (char in _CLOSING and not after.isalpha()):
        return 0
    is_apart = not (before.isalpha() or after.isalpha()) and char.isprintable() and char != "\ufffd"
    return 1 if is_apart else _IMPOSSIBLE


def _odd_letter(earlier: str, before: str, char: str, after: str) -> int:
    lower = char.lower()
    breaks_case = (
        before.islower() or (before.isupper() and after.islower())
        if char.isupper()
        else after.isupper() or (earlier.isupper() and before.isupper())
    )
    is_latin = unicodedata.name(char).startswith("LATIN") and lower not in "ƒﬁﬂıþðÿ"
    if breaks_case or not is_latin or (lower == "ñ" and after.isalpha() and after.lower() not in _VOWELS):
        return _IMPOSSIBLE
    if lower not in _SPANISH or (lower == "ñ" and not after.isalpha()):
        return 2 if char.islower() and after.isalpha() and not before.isalpha() else 1
    is_doubled = unicodedata.normalize("NFD", lower)[0] == before.lower() and lower != "é"
    return 2 if is_doubled else int(not (before.isalpha() or after.isalpha()))
