"""A list's search box. Each word must be found somewhere in a row, whatever its case and accents."""

import re
from collections.abc import Sequence

from django.db.models import Q
from django.http import HttpRequest

from formats.text import fold

_MOST_WORDS = 8
# The embedded database has no collation that ignores accents, or knows their capitals.
_LETTERS = {"a": "áàâãäå", "c": "çč", "e": "éèêë", "i": "íìîï", "n": "ñ", "o": "óòôõö", "u": "úùûü"}


def words_in(request: HttpRequest) -> list[str]:
    typed = "".join(char for char in request.GET.get("q", "")[:200] if char.isprintable())
    return fold(typed).split()[:_MOST_WORDS]


def has_all(words: Sequence[str], *texts: str) -> bool:
    text = fold(" ".join(texts)) if words else ""
    return all(word in text for word in words)


def matching(words: Sequence[str], *fields: str) -> Q:
    patterns = ("".join(map(_any_form_of, word)) for word in words)
    return Q(*(Q(*((f"{name}__iregex", each) for name in fields), _connector=Q.OR) for each in patterns))


def _any_form_of(char: str) -> str:
    forms = _LETTERS.get(char)
    return f"[{char}{forms}{forms.upper()}]" if forms else re.escape(char)
