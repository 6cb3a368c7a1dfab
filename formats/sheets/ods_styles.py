"""The styles of an OpenDocument spreadsheet, as far as they change what a cell says."""

import re
from collections.abc import Iterator
from functools import cache

from formats.sheets.number_formats import GENERAL, changes_meaning
from formats.sheets.packages import Element, attributes_of, name_of

NUMBER_STYLES = ("number-style", "percentage-style", "currency-style", "date-style", "time-style", "text-style")
_MOST_PLACES = 40
_POINTS_IN = {"pt": 1, "pc": 12, "in": 72, "cm": 28.35, "mm": 2.835, "px": 0.75}


class Styles:
    def __init__(self) -> None:
        self.settings: dict[str, dict[str, str]] = {}
        self.codes: dict[str, str] = {}
        # The conditions under which a style gives way to another.
        self.maps: dict[str, list[tuple[str, str]]] = {}
        self.setting = cache(self._setting)
        self.code_of = cache(self._code_of)

    def add_all(self, elements: Iterator[Element]) -> None:
        for element in elements:
            self._add(element)

    def _add(self, element: Element) -> None:
        given = attributes_of(element)
        name = given.get("name", "")
        maps = map(attributes_of, element.iterchildren("{*}map"))
        self.maps[name] = [(each.get("condition", ""), each.get("apply-style-name", "")) for each in maps]
        if name_of(element) == "style":
            self.settings[name] = {k: v for child in element for k, v in attributes_of(child).items()} | given
        else:
            self.codes[name] = "".join(_tokens(element))

    def is_struck(self, name: str) -> bool:
        given = {self.setting(name, f"text-line-through-{key}") for key in ("style", "type")}
        return any(given) and "none" not in given

    def is_hidden(self, name: str, measure: str = "") -> bool:
        """A sheet that is not displayed, or a row or column too small to read."""
        size = re.fullmatch(r"([0-9.]+)([a-z]+)", self.setting(name, measure))
        return self.setting(name, "display") == "false" or bool(size and float(size[1]) * _POINTS_IN[size[2]] < 2)

    def restyles(self, name: str) -> bool:
        """Whether a conditional format that applies this style would change what a cell says."""
        name = next((key for key, each in self.settings.items() if each.get("display-name") == name), name)
        return self.is_struck(name) or changes_meaning(self.code_of(name))

    def _setting(self, name: str, key: str) -> str:
        for _ancestor in range(20):
            settings = self.settings.get(name, {})
            if key in settings or not settings:
                return settings.get(key, "")
            name = settings.get("parent-style-name", "")
        return ""

    def _code_of(self, name: str) -> str:
        """A cell style's number format, as Excel would write it."""
        number_style = self.setting(name, "data-style-name")
        if number_style not in self.codes:
            return GENERAL
        maps = self.maps[number_style]
        # These are the conditions that Excel leaves unwritten.
        are_usual = [each for each, _ in maps] in (
            ["value()>=0"],
            ["value()>0", "value()<0"],
            ["value()>0", "value()<0", "value()=0"],
        )
        parts = [
            ("" if are_usual else f"[{condition.removeprefix('value()').replace('!=', '<>')}]")
            + self.codes.get(other, GENERAL)
            for condition, other in maps
        ]
        return ";".join([*parts, self.codes[number_style]])


def _tokens(style: Element) -> Iterator[str]:
    if name_of(style) in ("date-style", "time-style"):
        yield "yyyy-mm-dd"
        return
    for part in style:
        name, given = name_of(part), attributes_of(part)
        if name in ("text", "currency-symbol"):
            text = _quoted(part.text)
            yield text.replace("%", '"%"', 1) if name_of(style) == "percentage-style" else text
        elif name == "text-properties" and "color" in given:
            yield "[Red]"
        elif name == "text-content":
            yield "@"
        elif name == "fraction" or (name == "number" and not given.keys() & {"decimal-places", "display-factor"}):
            yield GENERAL if given.get("min-integer-digits", "1") == "1" else _places(part, given)
        elif name in ("number", "scientific-number"):
            yield _places(part, given) + ("" if name == "number" else "E+00")


def _places(number: Element, given: dict[str, str]) -> str:
    def count(text: str) -> int:
        return min(int(text), _MOST_PLACES)

    zeros = count(given.get("min-integer-digits", "1"))
    among = {count(attributes_of(each).get("position", "0")): _quoted(each.text) for each in number}
    # With no zero, and no decimals, it is the blank places after an accounting format's dash.
    blank = "#" if zeros or given.get("grouping") else "?"
    whole = "".join(
        ("0" if place < zeros else blank) + among.get(place, "")
        for place in reversed(range(max(zeros, *(place + 1 for place in among), 1)))
    )
    decimals = count(given.get("decimal-places", "0"))
    thousands = len(given.get("display-factor", "1").partition(".")[0]) // 3
    return whole + ("." + "0" * decimals if decimals else "") + "," * thousands


def _quoted(text: str | None) -> str:
    return '"' + (text or "").replace('"', "") + '"'
