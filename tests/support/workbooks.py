"""One sheet, described once, and written as each kind of file."""

import csv
import io
import re
import zipfile
from dataclasses import dataclass, field
from datetime import date
from xml.sax.saxutils import escape, quoteattr

import xlwt
from xlsxwriter import Workbook


@dataclass(frozen=True)
class C:
    """A cell with a format. A value that starts with = is a formula, and `result` is what is stored for it."""

    value: object
    code: str = "General"
    struck: bool = False
    result: object = 0


@dataclass
class Sheet:
    """Rows and columns count from 0 here. An area is (top, left, bottom, right)."""

    rows: list
    merged: list = field(default_factory=list)
    hidden_rows: tuple = ()
    hidden_columns: tuple = ()
    name: str = "Posturas"

    def cells(self):
        for r, row in enumerate(self.rows):
            yield from ((r, c, styled(cell)) for c, cell in enumerate(row) if cell is not None)


def styled(cell):
    return cell if isinstance(cell, C) else C(cell, "dd/mm/yyyy" if isinstance(cell, date) else "General")


def is_formula(cell):
    return str(cell.value).startswith("=")


def xlsx(sheet, also=lambda book, page: None):
    out = io.BytesIO()
    with Workbook(out, {"in_memory": True}) as book:
        page = book.add_worksheet(sheet.name)
        for area in sheet.merged:
            page.merge_range(*area, None)
        for r, c, cell in sheet.cells():
            style = book.add_format({"num_format": cell.code, "font_strikeout": cell.struck})
            page.write(r, c, cell.value, style, *([cell.result] if is_formula(cell) else []))
        for r in sheet.hidden_rows:
            page.set_row(r, options={"hidden": True})
        for c in sheet.hidden_columns:
            page.set_column(c, c, options={"hidden": True})
        also(book, page)
    return out.getvalue()


def edited(content, pattern, replacement):
    """The same package, with a pattern replaced in each of its parts."""
    out, found = io.BytesIO(), 0
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(out, "w") as copy:
        for name in source.namelist():
            text, count = re.subn(pattern, replacement, source.read(name).decode(), flags=re.DOTALL)
            copy.writestr(name, text)
            found += count
    assert found, pattern
    return out.getvalue()


def strict(sheet):
    pattern = r"http://schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/"
    return edited(xlsx(sheet), pattern, r"http://purl.oclc.org/ooxml/\1/")


def xls(sheet):
    book, out = xlwt.Workbook(style_compression=2), io.BytesIO()
    page = book.add_sheet(sheet.name, cell_overwrite_ok=True)
    for top, left, bottom, right in sheet.merged:
        page.merge(top, bottom, left, right)
    for r, c, cell in sheet.cells():
        style = xlwt.easyxf(f"font: struck_out {cell.struck}", num_format_str=cell.code)
        page.write(r, c, xlwt.Formula(cell.value[1:]) if is_formula(cell) else cell.value, style)
    for r in sheet.hidden_rows:
        page.row(r).hidden = True
    for c in sheet.hidden_columns:
        page.col(c).hidden = True
    book.save(out)
    return out.getvalue()


_NAMESPACES = " ".join(
    f'xmlns:{prefix}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for prefix, name in [*((each, each) for each in ("office", "table", "text", "style")), ("number", "datastyle")]
)


def _ods_number_style(name, code):
    """Of the simple formats: text, digits, commas that scale, and more text."""
    if "yy" in code:
        return f'<number:date-style style:name="{name}"><number:year/></number:date-style>'
    before, whole, decimals, commas, after = re.fullmatch(r"([^#0]*)([#,0]*0)(\.0+)?(,*)(.*)", code).groups("")
    kind = "percentage-style" if after == "%" else "number-style"
    before, after = (f"<number:text>{text.strip(chr(34))}</number:text>" * bool(text) for text in (before, after))
    return (
        f'<number:{kind} style:name="{name}">{before}<number:number number:decimal-places="{len(decimals[1:])}" '
        f'number:min-integer-digits="{whole.count("0")}" number:display-factor="{1000 ** len(commas)}"/>'
        f"{after}</number:{kind}>"
    )


def _ods_cell(sheet, r, c, cell, styles):
    if any(
        top <= r <= bottom and left <= c <= right and (r, c) != (top, left) for top, left, bottom, right in sheet.merged
    ):
        return "<table:covered-table-cell/>"
    if cell is None:
        return "<table:table-cell/>"
    cell = styled(cell)
    name = styles.setdefault((cell.code, cell.struck), f"ce{len(styles)}")
    given, text = f'table:style-name="{name}" ', ""
    for top, left, bottom, right in sheet.merged:
        if (top, left) == (r, c):
            given += (
                f'table:number-rows-spanned="{bottom - top + 1}" table:number-columns-spanned="{right - left + 1}" '
            )
    if is_formula(cell):
        given += f'table:formula={quoteattr("of:" + cell.value)} office:value-type="float" office:value="{cell.result}"'
    elif isinstance(cell.value, date):
        given += f'office:value-type="date" office:date-value="{cell.value}"'
    elif isinstance(cell.value, str):
        given += 'office:value-type="string"'
        text = "".join(f"<text:p>{escape(line)}</text:p>" for line in cell.value.splitlines())
    else:
        given += f'office:value-type="float" office:value="{cell.value}"'
    return f"<table:table-cell {given}>{text}</table:table-cell>"


def ods(sheet):
    styles, width = {}, max(map(len, sheet.rows))

    def visibility(is_hidden):
        return ' table:visibility="collapse"' * is_hidden

    body = "".join(f"<table:table-column{visibility(c in sheet.hidden_columns)}/>" for c in range(width))
    for r, row in enumerate(sheet.rows):
        cells = "".join(
            _ods_cell(sheet, r, c, cell, styles) for c, cell in enumerate([*row, *[None] * (width - len(row))])
        )
        body += f"<table:table-row{visibility(r in sheet.hidden_rows)}>{cells}</table:table-row>"
    body += (
        '<table:table-row table:number-rows-repeated="1048000">'
        '<table:table-cell table:number-columns-repeated="16384"/></table:table-row>'
    )
    declared = "".join(
        ("" if code == "General" else _ods_number_style(f"N{name}", code))
        + f'<style:style style:name="{name}" style:family="table-cell" style:data-style-name="N{name}">'
        + '<style:text-properties style:text-line-through-style="solid"/>' * struck
        + "</style:style>"
        for (code, struck), name in styles.items()
    )
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as package:
        package.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        package.writestr(
            "content.xml",
            f"<office:document-content {_NAMESPACES}><office:automatic-styles>{declared}</office:automatic-styles>"
            f"<office:body><office:spreadsheet><table:table table:name={quoteattr(sheet.name)}>{body}</table:table>"
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return out.getvalue()


def delimited(rows, delimiter=",", encoding="utf-8", ending="\r\n"):
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter, lineterminator=ending).writerows(rows)
    return out.getvalue().encode(encoding)


WRITERS = (xlsx, strict, xls, ods)
