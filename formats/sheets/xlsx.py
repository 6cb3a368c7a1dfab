"""XLSX workbooks, transitional or strict.

openpyxl's own reader refuses strict workbooks and odd styles, and as a stream it drops merged cells and hidden rows.
So only its tables and conversions are used, and only the few styles that change what a cell says are looked at.
"""

import posixpath
import re
from collections.abc import Iterator
from functools import lru_cache, partial
from typing import NamedTuple
from urllib.parse import unquote

from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.utils.cell import column_index_from_string, range_boundaries
from openpyxl.utils.escape import unescape

from engine.errors import BadInput
from formats.sheets.cells import Area, Formulas, Grid, Row, error_cell, text_cell, uncalculated_cell, with_fonts
from formats.sheets.limits import LAST_ROW, MAX_COLUMNS
from formats.sheets.number_formats import GENERAL, as_text_is_shown, changes_meaning, number_cell
from formats.sheets.packages import Element, Package, attributes_of, name_of

_YES = ("1", "true")
# A row this low, in points, or a column this narrow, in digits, shows nothing that can be read.
_LOWEST, _NARROWEST = 2, 0.5
# What follows the rows, and may be long.
_PASSED_OVER = ("hyperlink", "dataValidation", "ext")


class _Style(NamedTuple):
    code: str = GENERAL
    is_struck: bool = False


_UNSTYLED = _Style()


def xlsx_grids(package: Package) -> Iterator[Grid]:
    book = _Book(package)
    for part, name in {part: name for name, part in book.sheets}.items():
        grid = Grid(name, count_full_rows=partial(package.count_full_rows, part, rb"row>", rb"[^>]</(?:\w+:)?[vt]>"))
        grid.rows = book.rows(part, grid)
        yield grid


class _Book:
    def __init__(self, package: Package) -> None:
        self.package = package
        main = next((part for kind, part in self._related("").values() if kind == "officeDocument"), "xl/workbook.xml")
        if main.endswith(".bin"):
            raise BadInput("bad_file", "This is a binary workbook (XLSB). Save it as XLSX.")
        related = self._related(main)
        parts = dict(related.values())
        self.sheets: list[tuple[str, str]] = []
        settings: dict[str, str] = {}
        self.was_calculated = "calcChain" in parts
        for element in package.elements(main, "sheet", "workbookPr", "calcPr", "definedName"):
            name, given = name_of(element), attributes_of(element)
            if name != "sheet":
                settings |= given
                self.was_calculated |= name == "calcPr" and given.get("calcMode") != "manual"
            elif given.get("state", "visible") == "visible" and related.get(given["id"], "?")[0] == "worksheet":
                self.sheets.append((given.get("name", ""), related[given["id"]][1]))
        self.awaits_calculation = settings.get("fullCalcOnLoad") in _YES
        self.from_1904 = settings.get("date1904") in _YES
        self.shown = lru_cache(4096)(self._shown)
        self.strings: list[str] = []
        self.unread_strings = package.elements(parts.get("sharedStrings", "xl/sharedStrings.xml"), "si")
        self.styles: dict[str, _Style] = {}
        self.restyling: set[str] = set()
        if (part := parts.get("styles", "xl/styles.xml")) in package:
            self._read_styles(part)

    def _related(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the name of each part that this one refers to, by its id."""
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        found = map(attributes_of, self.package.elements(listing, "Relationship") if listing in self.package else ())
        return {
            each["Id"]: (
                each["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join(folder, unquote(each["Target"]).replace("\\", "/"))).lstrip("/"),
            )
            for each in found
        }

    def _read_styles(self, part: str) -> None:
        codes, fonts, conditional = {str(number): code for number, code in BUILTIN_FORMATS.items()}, [], 0
        # The built-in accounting format is listed without the semicolons between its parts.
        codes["44"] = codes["43"].replace("*", '"$"*')
        uses: list[tuple[str, int]] = []
        for element in self.package.elements(part, "numFmts", "fonts", "xf", "dxf", "cellStyle"):
            name, parent = name_of(element), element.getparent()
            if name == "numFmts":
                codes |= {str(each.get("numFmtId")): each.get("formatCode") or GENERAL for each in element}
            elif name == "fonts":
                fonts = list(map(_is_struck, element))
            elif name == "xf" and parent is not None and name_of(parent) == "cellXfs":
                uses.append((element.get("numFmtId", "0"), int(element.get("fontId") or 0)))
            elif name == "dxf" and parent is not None and name_of(parent) == "dxfs":
                formats = (each.get("formatCode") or GENERAL for each in element.iter("{*}numFmt"))
                if _is_struck(element) or any(map(changes_meaning, formats)):
                    self.restyling.add(str(conditional))
                conditional += 1
        for index, (number, font) in enumerate(uses):
            self.styles[str(index)] = _Style(codes.get(number, GENERAL), font < len(fonts) and fonts[font])

    def rows(self, part: str, grid: Grid) -> Iterator[Row]:
        number, formulas = 0, Formulas()
        for element in self.package.elements(part, "row", "col", "mergeCell", "conditionalFormatting", *_PASSED_OVER):
            name = name_of(element)
            if name == "row":
                above, number = number, int(float(element.get("r") or number + 1))
                if not above < number <= LAST_ROW:
                    raise ValueError("the rows are out of order")
                noted = len(formulas.unproven)
                cells = self._cells(element, formulas)
                if any(cells) or len(formulas.unproven) > noted:
                    if _is_hidden(element, "ht", _LOWEST):
                        grid.hidden_rows.add(number)
                    yield number, cells
            elif name == "col" and _is_hidden(element, "width", _NARROWEST):
                first, last = (int(element.get(end) or 1) for end in ("min", "max"))
                grid.hidden_columns.update(range(max(first - 1, 0), min(last, MAX_COLUMNS)))
            elif name == "mergeCell":
                grid.merged.append(_area(element.get("ref", "")))
            elif name == "conditionalFormatting" and self._may_restyle(element):
                areas = element.get("sqref") or element.findtext("{*}sqref") or ""
                grid.restyled += map(_area, areas.split())
        if self.awaits_calculation or not (self.was_calculated or formulas.has_results):
            formulas.distrust()

    def _may_restyle(self, rules: Element) -> bool:
        return _is_struck(rules) or any(rule.get("dxfId") in self.restyling for rule in rules)

    def _cells(self, row: Element, formulas: Formulas) -> list[str]:
        cells: list[str] = []
        position = -1
        for element in row:
            place = element.get("r")
            position = column_index_from_string(place.rstrip("0123456789")) - 1 if place else position + 1
            if position >= MAX_COLUMNS or not len(element):
                continue
            stored, formula, inline = None, None, None
            for child in element:
                if (last := child.tag[-1]) == "v":
                    stored = child.text
                elif last == "f":
                    formula = f"={child.text or '…'}"
                elif last == "s":
                    inline = _string(child)
            kind, style = element.get("t", "n"), self.styles.get(element.get("s", "0"), _UNSTYLED)
            cells += [""] * (position + 1 - len(cells))
            cells[position] = _styled(inline, style) if inline else self.shown(stored, kind, style)
            if formula and kind == "n" and not stored:
                cells[position] = uncalculated_cell(formula)
            elif formula:
                formulas.note(cells, position, formula, has_result=(stored or "").strip("0.") != "")
        return cells

    def _shown(self, stored: str | None, kind: str, style: _Style) -> str:
        if not stored or not stored.strip():
            return ""
        if kind == "n":
            text = number_cell(float(stored), style.code, from_1904=self.from_1904)
        elif kind == "e":
            text = error_cell(stored[:20])
        elif kind == "b":
            text = str(stored in _YES).upper()
        elif kind == "d":
            text = stored[:30].partition("T")[0]
        else:
            return _styled(self._shared(int(stored)) if kind == "s" else text_cell(_unescaped(stored)), style)
        return with_fonts(text, is_struck=True) if style.is_struck else text

    def _shared(self, index: int) -> str:
        """Strings are read only as far as they are needed, so that a workbook with too many rows is refused soon."""
        while len(self.strings) <= index:
            self.strings.append(_string(next(self.unread_strings)))
        if index < 0:
            raise IndexError(index)
        return self.strings[index]


def _styled(text: str, style: _Style) -> str:
    return with_fonts(as_text_is_shown(text, style.code), is_struck=style.is_struck)


def _string(element: Element) -> str:
    """Plain, or in runs with fonts of their own. A reading aid (`rPh`) is no part of it."""
    runs = [(part.text if name_of(part) == "t" else part.findtext("{*}t"), part) for part in element]
    shown = [(text, part) for text, part in runs if text and name_of(part) != "rPh"]
    text = text_cell(_unescaped("".join(text for text, _ in shown)))
    is_struck = any(len(part) and run.strip() and _is_struck(part) for run, part in shown)
    is_raised = len(shown) > 1 and any(each.get("val") != "baseline" for each in element.iter("{*}vertAlign"))
    return with_fonts(text, is_struck=is_struck, is_raised=is_raised)


def _unescaped(text: str) -> str:
    """`_x000D_` is a carriage return. A pair of such codes may be one character."""
    return unescape(text).encode("utf-16", "surrogatepass").decode("utf-16", "replace") if "_x" in text else text


def _is_struck(font: Element) -> bool:
    return any(each.get("val", "1") in _YES for each in font.iter("{*}strike"))


def _is_hidden(element: Element, measure: str, least: float) -> bool:
    return element.get("hidden") in _YES or float(element.get(measure) or least) < least


def _area(reference: str) -> Area:
    left, top, right, bottom = range_boundaries(re.sub(r"\s", "", reference))
    return Area(top or 1, (left or 1) - 1, bottom or LAST_ROW, (right or MAX_COLUMNS) - 1)
