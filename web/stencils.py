"""A template that is drawn once and filled in many times, for what thousands of people get in the same instant."""

import json
import re
import secrets
import uuid
from collections.abc import Mapping
from html import escape

from django.template.loader import render_to_string

_IS_PLAIN = re.compile(r"[\w .,:%$()/+-]*", re.ASCII).fullmatch


class _Blanks(dict[str, str]):
    """A random stand-in for any name. Each fits where an address needs an id or, for a folio, a number."""

    def __missing__(self, name: str) -> str:
        self[name] = str(10**30 + secrets.randbelow(10**30) if name == "folio" else uuid.uuid4())
        return self[name]


class Stencil:
    """The template writes `{{ blank.NAME }}` for each value that is to come.

    With `in_json` it gives the same HTML as it stands between the quotes of a JSON string, in ASCII.
    """

    def __init__(self, template: str, context: Mapping[str, object], *, in_json: bool = False) -> None:
        blanks = _Blanks()
        html = render_to_string(template, {**context, "blank": blanks}).strip()
        names = {stand_in: name for name, stand_in in blanks.items()}
        self.encode = _between_quotes if in_json else str
        self.parts = list(map(self.encode, re.split(f"({'|'.join(names)})", html)))
        self.names = [names[stand_in] for stand_in in self.parts[1::2]]

    def fill(self, texts: Mapping[str, str], **filled: str) -> str:
        """`filled` is what other stencils gave, and goes in as it is."""
        if not _IS_PLAIN("".join(texts.values())):
            texts = {name: text if _IS_PLAIN(text) else self.encode(escape(text)) for name, text in texts.items()}
        values, parts = {**texts, **filled}, self.parts.copy()
        parts[1::2] = [values[name] for name in self.names]
        return "".join(parts)


def _between_quotes(text: str) -> str:
    return json.dumps(text)[1:-1]
