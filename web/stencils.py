"""A template that is drawn once and filled in many times, for what thousands of people get in the same instant."""

import re
import secrets
import uuid
from collections.abc import Mapping
from html import escape

from django.template.loader import render_to_string
from django.utils.safestring import SafeString

_MARKUP = re.compile("[&<>\"']")


class _Blanks(dict[str, str]):
    """A random stand-in for any name. Each fits where an address needs an id or, for a folio, a number."""

    def __missing__(self, name: str) -> str:
        self[name] = str(10**30 + secrets.randbelow(10**30) if name == "folio" else uuid.uuid4())
        return self[name]


class Stencil:
    """The template writes `{{ blank.NAME }}` for each value that is to come."""

    def __init__(self, template: str, context: Mapping[str, object]) -> None:
        blanks = _Blanks()
        html = render_to_string(template, {**context, "blank": blanks}).strip()
        names = {stand_in: name for name, stand_in in blanks.items()}
        self.parts = re.split(f"({'|'.join(names)})", html)
        self.names = [names[stand_in] for stand_in in self.parts[1::2]]

    def fill(self, texts: Mapping[str, str], **html: SafeString) -> SafeString:
        if _MARKUP.search("".join(texts.values())):
            texts = {name: escape(text) for name, text in texts.items()}
        values, parts = {**texts, **html}, self.parts.copy()
        parts[1::2] = [values[name] for name in self.names]
        return SafeString("".join(parts))
