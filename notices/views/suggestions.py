"""A form's values while blanks are filled in, with what to hide, to open and to say beside each input."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from engine.errors import Refused

_OFFERED = " offered"


class Suggestions:
    """`before` are the earlier suggestions. Those that nobody has typed over are made afresh."""

    def __init__(self, typed: Mapping[str, str], before: Mapping[str, str], *, fills_blanks: bool) -> None:
        self.fills_blanks, self.before = fills_blanks, before
        self.untouched = {name for name, value in before.items() if typed.get(name) == value}
        self.values = {name: "" if name in self.untouched else value for name, value in typed.items()}
        self.suggested: dict[str, str] = {}
        self.notes: dict[str, str] = {}
        self.unneeded: set[str] = set()
        self.opened: set[str] = set()

    def get(self, name: str) -> str:
        return self.values.get(name, "").strip()

    def suggest(self, name: str, value: object) -> None:
        if value and not self.get(name) and (self.fills_blanks or name in self.untouched):
            self.values[name] = self.suggested[name] = str(value)

    def offer(self, name: str, value: object, *, occasion: str) -> None:
        """For an input whose blank means something: it is filled once for each occasion, and may then be cleared."""
        self.suggested[name + _OFFERED] = occasion
        if name in self.untouched or self.before.get(name + _OFFERED) != occasion:
            self.suggest(name, value)

    def need(self, is_needed: object, *names: str) -> None:
        self.unneeded.update(() if is_needed else names)

    def read(self, read: Callable[[str, str], Any], name: str) -> Any:
        with suppress(Refused):
            return read(self.get(name), name)
        return None
