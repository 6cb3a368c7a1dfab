"""Dates as people type them. A column must itself show whether the day or the month comes first."""

import re
from collections.abc import Iterable
from datetime import date

from engine.errors import BadInput, quoted
from formats.text import fold

_YEAR_FIRST = re.compile(r"([0-9]{4})[-/.]([0-9]{1,2})[-/.]([0-9]{1,2})(?:[ t]00:00(?::00)?)?")
_YEAR_LAST = re.compile(r"([0-9]{1,2})[-/.]([0-9]{1,2})[-/.]([0-9]{4})")
_RUN_TOGETHER = re.compile(r"(20[0-9]{2})([01][0-9])([0-3][0-9])")
# Excel writes 30-jun-26, and never the year first beside a month's name.
_NAMED = re.compile(r"([0-9]{1,2})(?: de |[-/ ])([a-z]{3})[a-z]*\.?(?: de |[-/ ])([0-9]{4}|[0-6][0-9])")
_MONTHS = {
    name: number
    for names in ("ene feb mar abr may jun jul ago sep oct nov dic", "jan feb mar apr may jun jul aug sep oct nov dec")
    for number, name in enumerate(names.split(), 1)
}


def settle_day_first(texts: Iterable[str]) -> bool | None:
    pairs = [(int(match[1]), int(match[2])) for text in texts if (match := _YEAR_LAST.fullmatch(text))]
    proven = {first > 12 for first, second in pairs if max(first, second) > 12}
    return proven.pop() if len(proven) == 1 else None


def read_date(text: str, *, day_first: bool | None) -> date:
    folded = fold(text)
    try:
        if match := _YEAR_FIRST.fullmatch(folded) or _RUN_TOGETHER.fullmatch(folded):
            return date(*map(int, match.groups()))
        if match := _NAMED.fullmatch(folded):
            return date(int(f"20{match[3]}"[-4:]), _MONTHS.get(match[2], 0), int(match[1]))
        if match := _YEAR_LAST.fullmatch(folded):
            first, second, year = map(int, match.groups())
            if day_first is None and first != second:
                raise BadInput(
                    "ambiguous_date",
                    "{value} could start with the day or the month. Write it as 2026-03-17.",
                    value=quoted(text),
                )
            return date(year, second, first) if day_first else date(year, first, second)
    except ValueError:
        pass
    raise BadInput("bad_date", "{value} is not a date. Write it as 2026-03-17.", value=quoted(text))
