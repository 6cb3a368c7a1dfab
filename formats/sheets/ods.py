"""OpenDocument spreadsheets, as LibreOffice saves them."""

import re
from collections.abc import Iterator
from functools import lru_cache, partial
from itertools import count, groupby

from openpyxl.utils.cell import column_index_from_string

from formats.sheets.cells import (
    Area,
    Formulas,
    Grid,
    Row,
    error_cell,
    has_password,
    text_cell,
    uncalculated_cell,
    with_fonts,
)
from formats.sheets.limits import LAST_ROW, MAX_COLUMNS
from formats.sheets.number_formats import GENERAL, as_text_is_shown, number_cell
from formats.sheets.ods_styles import NUMBER_STYLES, Styles
from formats.sheets.packages import Element, Package, attributes_of, name_of

_CONTENT = "content.xml"
_OF_STYLES = ("style", *NUMBER_STYLES)
_NUMBERS = ("float", "currency", "percentage")
_ERROR = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_PLACE = re.compile(r"\.\$?([A-Z]{1,3})\$?([0-9]+)(?::(?:'[^']*'|[^ .']*)\.\$?([A-Z]{1,3})\$?([0-9]+))?")


def ods_grids(package: Package) -> Iterator[Grid]:
    """All the sheets are in one stream, so each must be read before the next is asked for."""
    if b"encryption-data" in package.head("META-INF/manifest.xml"):
        raise has_password()
    styles, tables, current = Styles(), count(1), 0
    if "styles.xml" in package:
        styles.add_all(package.elements("styles.xml", *_OF_STYLES))

    def table_of(element: Element) -> int:
        nonlocal current
        current = next(tables) if name_of(element) == "table" else current
        return current

    was_calculated = b"LibreOffice" in package.head("meta.xml")
    names = (*_OF_STYLES, "table-column", "table-row", "conditional-format")
    for number, elements in groupby(package.elements(_CONTENT, *names, opening=("table",)), table_of):
        if number:
            yield from _visible_grid(package, styles, elements, was_calculated)
        else:
            styles.add_all(elements)


def _visible_grid(
    package: Package, styles: Styles, elements: Iterator[Element], was_calculated: bool
) -> Iterator[Grid]:
    table = attributes_of(next(elements))
    if not styles.is_hidden(table.get("style-name", "")):
        counting = partial(package.count_full_rows, _CONTENT, rb"table-row>", rb"office:value-type")
        grid = Grid(table.get("name", ""), count_full_rows=counting)
        grid.rows = _Sheet(grid, styles).rows(elements, was_calculated)
        yield grid


class _Sheet:
    def __init__(self, grid: Grid, styles: Styles) -> None:
        self.grid, self.styles = grid, styles
        self.column_styles: list[str] = []
        self.formulas = Formulas()
        self.number_cell = lru_cache(4096)(number_cell)

    def rows(self, elements: Iterator[Element], was_calculated: bool) -> Iterator[Row]:
        number = 1
        for element in elements:
            name, given = name_of(element), attributes_of(element)
            if name == "table-column":
                self._add_columns(given)
            elif name == "conditional-format":
                applied = {attributes_of(each).get("apply-style-name", "") for each in element}
                if any(map(self.styles.restyles, applied - {""})):
                    self.grid.restyled += _areas(given.get("target-range-address", ""))
            elif name == "table-row":
                times = _repeats(given, "number-rows-repeated")
                cells = self._cells(element, number, given.get("default-cell-style-name"))
                for copy in range(number, min(number + times, LAST_ROW + 1)) if cells else ():
                    if self._is_hidden(given, "row-height"):
                        self.grid.hidden_rows.add(copy)
                    yield copy, cells
                number += times
        if not (was_calculated or self.formulas.has_results):
            self.formulas.distrust()

    def _is_hidden(self, given: dict[str, str], measure: str) -> bool:
        is_visible = given.get("visibility", "visible") == "visible"
        return not is_visible or self.styles.is_hidden(given.get("style-name", ""), measure)

    def _add_columns(self, given: dict[str, str]) -> None:
        first = len(self.column_styles)
        added = range(first, min(first + _repeats(given, "number-columns-repeated"), MAX_COLUMNS))
        self.column_styles += [given.get("default-cell-style-name", "")] * len(added)
        if self._is_hidden(given, "column-width"):
            self.grid.hidden_columns.update(added)

    def _cells(self, row: Element, number: int, row_style: str | None) -> list[str]:
        cells: list[str] = []
        start = 0
        for element in row:
            given = attributes_of(element)
            places = range(start, min(start + _repeats(given, "number-columns-repeated"), MAX_COLUMNS))
            start = places.stop
            down, across = _repeats(given, "number-rows-spanned"), _repeats(given, "number-columns-spanned")
            if places and down * across > 1:
                self.grid.merged.append(Area(number, places[0], number + down - 1, places[0] + across - 1))
            if name_of(element) != "table-cell" or not (len(element) or given.keys() & {"value-type", "formula"}):
                continue
            shown: dict[str, str] = {}
            for position in places:
                style = given.get("style-name") or row_style or "".join(self.column_styles[position : position + 1])
                if style not in shown:
                    shown[style] = self._shown(element, given, style)
                cells += [""] * (position - len(cells)) + [shown[style]]
                if "formula" in given:
                    formula = given["formula"][:100].removeprefix("of:")
                    if "value-type" in given or len(element):
                        has_result = bool(cells[position]) and given.get("value") != "0"
                        self.formulas.note(cells, position, formula, has_result=has_result)
                    else:
                        cells[position] = uncalculated_cell(formula)
        return cells

    def _shown(self, element: Element, given: dict[str, str], style: str) -> str:
        kind, code = given.get("value-type"), self.styles.code_of(style)
        paragraphs = list(element.iterchildren("{*}p"))
        if element.get(_ERROR) == "error":
            text: str = error_cell("".join(map(_text_in, paragraphs)) or "#N/A")
        elif kind in _NUMBERS:
            unstyled_percent = kind == "percentage" and code == GENERAL
            text = self.number_cell(float(given["value"]), f"{GENERAL}%" if unstyled_percent else code)
        elif kind == "date":
            text = given["date-value"].partition("T")[0]
        elif kind == "boolean":
            text = given["boolean-value"].upper()
        else:
            raw = "\n".join(map(_text_in, paragraphs)) or given.get("string-value", "")
            text = as_text_is_shown(text_cell(raw), code)
        spans = [attributes_of(span).get("style-name", "") for each in paragraphs for span in each.iter("{*}span")]
        is_raised = any(self.styles.setting(span, "text-position")[:1] not in ("", "0") for span in spans)
        return with_fonts(text, is_struck=any(map(self.styles.is_struck, (style, *spans))), is_raised=is_raised)


def _text_in(element: Element) -> str:
    name = name_of(element)
    if name in ("s", "tab", "line-break", "annotation"):
        return "\n" if name == "line-break" else " "
    return (element.text or "") + "".join(_text_in(child) + (child.tail or "") for child in element)


def _repeats(given: dict[str, str], key: str) -> int:
    return max(int(given[key]), 1) if key in given else 1


def _areas(addresses: str) -> Iterator[Area]:
    for left, top, right, bottom in _PLACE.findall(addresses):
        first, last = (column_index_from_string(each) - 1 for each in (left, right or left))
        yield Area(int(top), first, int(bottom or top), last)
