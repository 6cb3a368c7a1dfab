"""Contract and promoter numbers. They are text, which a spreadsheet is apt to treat as a figure and spoil."""

import re

from engine.errors import BadInput, quoted

_SCIENTIFIC = re.compile(r"[0-9]([.,][0-9]+)?e\+[0-9]+|[0-9][.,][0-9]+e[0-9]+", re.IGNORECASE)
_KEPT_AS_TEXT = re.compile(r"= ?\"([^\"]+)\"|'([0-9].*)")
_DIGITS_KEPT = 15


def read_identifier(text: str, *, was_number: bool = False) -> str:
    if text[:1].isalpha() and not was_number:
        return text
    if match := _KEPT_AS_TEXT.fullmatch(text):
        return match[1] or match[2]
    if _SCIENTIFIC.fullmatch(text) or (was_number and len(re.sub(r"\D", "", text).lstrip("0")) > _DIGITS_KEPT):
        raise BadInput(
            "ambiguous_number",
            "{value} was kept as a number, and may have lost digits. Format the cell as text and type it again.",
            value=quoted(text),
        )
    return text
