"""What a person sees in a workbook is what is read, in each kind of workbook."""

from decimal import Decimal
from pathlib import Path

import pytest

from engine.errors import BadInput
from tests.support.sheets import read, sheet_of
from tests.support.workbooks import WRITERS, C, Sheet, edited, ods, xls, xlsx

HEADING = ["Postor", "Sobretasa", "Monto"]
FIRST, SECOND = ["Peñón", 0.25, 30_000_000], ["Águila", 1.5, 40_000_000]
BOOK = [("Peñón", Decimal("0.25"), 30_000_000, None), ("Águila", Decimal("1.5"), 40_000_000, None)]
PLAIN = Sheet([HEADING, FIRST, SECOND])
SAVED = Path(__file__).parent / "libreoffice"
every_kind = pytest.mark.parametrize("write", WRITERS)


def amounts(heading, first, second, above=(), **more):
    return Sheet([*above, ["Postor", "Sobretasa", heading], ["Peñón", 0.25, first], ["Águila", 1.5, second]], **more)


def quotes(first, second):
    return Sheet([HEADING, ["Peñón", first, 30_000_000], ["Águila", second, 40_000_000]])


def struck(row):
    return [C(cell, struck=True) for cell in row]


READABLE = {
    "plain": PLAIN,
    "shown in thousands": amounts("Monto (miles de pesos)", C(3e7, "#,##0,"), C(4e7, "#,##0,")),
    "thousands, shown and typed": amounts("Monto (miles)", C(3e7, "#,##0,"), 40_000),
    "millions in the format": amounts("Monto", C(3e7, '0.0,," MM"'), C(4e7, '"$"0,,"M"')),
    "a unit that the format only adds": amounts("Monto", C(30, '0" mdp"'), C(40_000, '#,##0" mil"')),
    "basis points in the format": quotes(C(25, '0" pb"'), C(150, '0" bps"')),
    "percent": quotes(C(0.0025, "0.00%"), C(1.5, '0.00"%"')),
    "the noise of a subtraction": quotes(C(7.35 - 7.1, "0.00"), 8.7 - 7.2),
    "a unit above the heading": amounts("Monto", 30_000, 40_000, [[None, None, "(miles)"]]),
    "a unit in a title": amounts("Monto", 30_000, 40_000, [["Posturas de la subasta 14 ($000)"], []]),
    "a unit in the sheet's name": amounts("Monto", 30, 40, name="Posturas (millones)"),
    "another column's unit, which these cannot be in": Sheet(
        [[*[None] * 3, "(miles)"], [*HEADING, "Saldo"], FIRST, SECOND]
    ),
    "a hidden title": amounts("Monto", 3e7, 4e7, [["Cifras en miles"]], hidden_rows=(0,)),
    "a hidden unit above the heading": amounts("Monto", 3e7, 4e7, [[None, "(pb)", "(miles)"]], hidden_rows=(0,)),
    "a struck title": amounts("Monto", 3e7, 4e7, [[C("Sobretasas en puntos base", struck=True)]]),
    "a hidden footnote": Sheet([HEADING, FIRST, SECOND, ["* Tasas en puntos base"]], hidden_rows=(3,)),
    "two rows of headings": Sheet(
        [["Postor", "Postura"], [None, "Sobretasa", "Monto"], FIRST, SECOND], [(0, 0, 1, 0), (0, 1, 0, 2)]
    ),
    "a unit in the upper heading": Sheet(
        [
            ["Postor", "Postura (millones de pesos)"],
            [None, "Sobretasa", "Monto"],
            ["Peñón", 0.25, 30],
            ["Águila", 1.5, 40],
        ],
        [(0, 0, 1, 0), (0, 1, 0, 2)],
    ),
    "a row of units": Sheet([HEADING, [None, "(pb)", "(mdp)"], ["Peñón", 25, 30], ["Águila", 150, 40]], [(0, 0, 1, 0)]),
    "what was awarded, beside what was asked": Sheet(
        [["Postor", "Solicitado", None, "Asignado"], [None, "Tasa", "Monto", "Tasa", "Monto"], [*FIRST, 9, 9], SECOND],
        [(0, 0, 1, 0), (0, 1, 0, 2), (0, 3, 0, 4)],
    ),
    "a merged title and total": Sheet(
        [["Posturas"], HEADING, FIRST, SECOND, ["Total", None, 7e7]], [(0, 0, 0, 2), (4, 0, 4, 1)]
    ),
    "a bid two rows tall": Sheet([HEADING, FIRST, [], SECOND], [(1, c, 2, c) for c in range(3)]),
    "line breaks": Sheet([["Postor", "Sobretasa", "Monto\r\nsolicitado"], ["Peñón\r\n", *FIRST[1:]], SECOND]),
    "a hidden row that is empty": Sheet([HEADING, FIRST, [], SECOND], hidden_rows=(2,)),
    "a hidden column that is not read": Sheet([[*HEADING, "Nota"], [*FIRST, "x"], SECOND], hidden_columns=(3,)),
    "a struck remark": Sheet([[*HEADING, "Nota"], [*FIRST, C("antes 1.3", struck=True)], SECOND]),
    "a hidden row that says it is cancelled": Sheet(
        [[*HEADING, "Estatus"], FIRST, [*struck(["X", 0.1, 9e7]), "Cancelada"], SECOND], hidden_rows=(2,)
    ),
}
REFUSED = {
    "thousands that nothing states": (amounts("Monto", C(3e7, "#,##0,"), 4e7), "Row 2.*«30000».*1,000 times"),
    "thousands under millions": (amounts("Monto (mdp)", C(3e7, "#,##0,"), 40), "Row 2.*1,000 times"),
    "two units": (amounts("Monto (miles)", C(30, '0" MM"'), 40), "Row 2.*«30 MM» is not in the unit"),
    "a bare m": (amounts("Monto", C(30, '0" M"'), 4e7), "Row 2.*thousands or millions"),
    "UDIs in the format": (amounts("Monto", C(3e7, '#,##0" UDIS"'), 4e7), "Row 2.*another currency"),
    "a rounded quote": (quotes(C(0.255, "0.00"), 1.5), "Row 2.*shows «0.26» but holds «0.255»"),
    "a rounded amount": (amounts("Monto", C(30_450_000, '0,," MM"'), 4e7), "shows «30 MM» but holds «30.45 MM»"),
    "an unknown unit": (quotes(0.25, C(1.5, '0.0" veces"')), "Row 3.*«1.5 veces»"),
    "hidden rows": (Sheet([HEADING, FIRST, SECOND, FIRST], hidden_rows=(1, 3)), "hidden or filtered out: 2, 4\\."),
    "a struck row": (Sheet([HEADING, FIRST, struck(SECOND)]), "struck through: 3\\."),
    "a struck amount": (amounts("Monto", C(3e7, struck=True), 4e7), "struck through: 2\\."),
    "both": (Sheet([HEADING, FIRST, struck(SECOND)], hidden_rows=(1,)), "out: 2\\. .*through: 3\\."),
    "a hidden percent": (Sheet([[*HEADING, "Porcentaje"], [*FIRST, 5]], hidden_columns=(3,)), "«Porcentaje» is hidden"),
    "a cell across two columns": (
        Sheet([[*HEADING, "Porcentaje"], ["X", 1, 10]], [(1, 2, 1, 3)]),
        "Row 2.*merged across",
    ),
    "one offer beside two names": (
        Sheet([HEADING, FIRST, ["Águila"]], [(1, 1, 2, 1), (1, 2, 2, 2)]),
        "Row 3.*may be the same bid",
    ),
    "a formula never calculated": (quotes(C("=25/100"), 1.5), "Row 2, column «Sobretasa».*formula"),
    "an optional one": (Sheet([[*HEADING, "Porcentaje"], [*FIRST, C("=5*2")]]), "Row 2, column «Porcentaje».*formula"),
    "a contract of 16 digits": (Sheet([[*HEADING, "Contrato"], [*FIRST, 1234567890123456]]), "Row 2.*lost digits"),
    "a unit above another column": (
        Sheet([[None, None, None, "(miles)"], [*HEADING, "Saldo"], ["Peñón", 0.25, 300_000, 5]]),
        "«\\(miles\\)» may or may not",
    ),
}


@every_kind
@pytest.mark.parametrize("name", READABLE)
def test_a_sheet_reads_as_it_is_seen(write, name):
    assert read(write(READABLE[name])) == BOOK


@every_kind
@pytest.mark.parametrize("name", REFUSED)
def test_what_is_not_plainly_seen_is_refused_naming_the_place_and_the_cause(write, name):
    sheet, words = REFUSED[name]
    with pytest.raises(BadInput, match=words):
        read(write(sheet))


@every_kind
def test_a_merged_cell_reaches_each_of_its_rows(write):
    sheet = Sheet(
        [[*HEADING, "Porcentaje"], [*FIRST, 10], [None, 1.5, 4e7], ["Otro", 2, 5e7]], [(1, 0, 2, 0), (1, 3, 2, 3)]
    )
    assert [(row[0], row[3]) for row in read(write(sheet))] == [("Peñón", 10), ("Peñón", 10), ("Otro", None)]


@every_kind
def test_a_contract_is_the_text_that_its_cell_shows(write):
    cells = [C(4521, "00000000"), "00004522", C(7, '"F-"000'), 198765432109, C(4523, "#,##0.00")]
    sheet = Sheet([[*HEADING, "Contrato"], *([*FIRST, cell] for cell in cells)])
    assert [bid.contract for bid in sheet_of(write(sheet)).bids] == [
        "00004521",
        "00004522",
        "F-007",
        "198765432109",
        "4523",
    ]


@pytest.mark.parametrize("write", [xlsx, xls])
@pytest.mark.parametrize(
    ("cell", "quote"),
    [
        (C(-0.05, "0.00;(0.00)"), "-0.05"),
        (C(-0.05, "0.00;[Red]0.00"), "-0.05"),
        (C(-5, '+0" pb";-0" pb"'), "-0.05"),
        (C(1.2, '_-* #,##0.00_-;\\-* #,##0.00_-;_-* "-"??_-;_-@_-'), "1.2"),
        (C(120, '[<10]0.00"%";0" pb"'), "1.2"),
        (C("25", '@" pb"'), "0.25"),
        (C(1.2, "0.00E+00"), "1.2"),
        (C(120, '0"."00'), "1.2"),
        (C(1.2, '0.00" % anual"'), "1.2"),
        (C(-0.05, "0.00;0.00"), None),
        (C(1.2, ";;;"), None),
        (C(1.2, '"N/D"'), None),
        (C(0, '0.00;-0.00;"-"'), None),
        (C(1.5, "d-mmm"), None),
    ],
    ids=str,
)
def test_each_part_of_a_number_format_counts(write, cell, quote):
    if quote:
        assert read(write(quotes(cell, 1.5)))[0][1] == Decimal(quote)
    else:
        with pytest.raises(BadInput, match="Row 2, column «Sobretasa»"):
            read(write(quotes(cell, 1.5)))


@pytest.mark.parametrize(
    ("pattern", "replacement"),
    [
        ("<fill>.*?</fill>", "<fill/>"),
        ('<family val="2"/>', '<family val="34"/><strike val="0"/>'),
        ('<color theme="1"/>', '<color rgb="red"/>'),
        ("<cellXfs.*</cellXfs>", ""),
        ("<cellStyle ", '<cellStyle xxid="7" '),
        ('<dimension ref="[^"]*"/>', '<dimension ref="A1"/>'),
        (' r="[A-Z]?[0-9]+"', ""),
        ("<(/?)(worksheet|sheetData|row|c|v)\\b( xmlns)?", lambda m: f"<{m[1]}x:{m[2]}{m[3] + ':x' if m[3] else ''}"),
        ('Target="worksheets', 'Target="/xl/Worksheets'),
        ("<t>Peñón</t>", '<r><t>Pe</t></r><r><rPr><b/></rPr><t>ñón</t></r><rPh sb="0" eb="1"><t>x</t></rPh>'),
        ("<t>Peñón</t>", "<t>Pe_x00F1_ón_x000D_</t>"),
        (
            "</sheetData>",
            '</sheetData><autoFilter ref="A1:C3"><filterColumn colId="0"><odd/></filterColumn></autoFilter>',
        ),
    ],
)
def test_a_workbook_from_an_odd_program_reads(pattern, replacement):
    assert read(edited(xlsx(PLAIN), pattern, replacement)) == BOOK


def with_a_footnote_mark(book, page):
    page.write_rich_string("B2", "7.3", book.add_format({"font_script": 1}), "1")


def strike_on(area):
    rule = {"type": "formula", "criteria": "=$B2>1"}
    return lambda book, page: page.conditional_format(
        area, rule | {"format": book.add_format({"font_strikeout": True})}
    )


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (xlsx(PLAIN, lambda book, page: page.set_row(2, 0.5)), "filtered out: 3"),
        (xlsx(PLAIN, strike_on("A2:C9")), "Row 2.*conditional format"),
        *(((SAVED / f"conditional.{kind}").read_bytes(), "Row 3.*conditional format") for kind in ("xls", "ods")),
        (xlsx(PLAIN, with_a_footnote_mark), "«7.31» has a raised character"),
        (xlsx(Sheet([HEADING, ["x" * 5000, 1, 3e7]])), "Row 2, column «Postor».*4000 characters"),
        (edited(ods(PLAIN), "<table:table table:name.*</table:table>", r"\g<0>" * 500), "More than one sheet"),
        (("Tasa,Monto" + ",x" * 198 + "\n") * 5100, "1,000,000 cells"),
        (edited(xlsx(PLAIN), "<t>Peñón</t>", "<r><rPr><strike/></rPr><t>Pe</t></r><r><t>ñón</t></r>"), "through: 2"),
        (xlsx(Sheet([HEADING, [C("=NA()", result="#N/A"), 1, 3e7]])), "Row 2, column «Postor»: «#N/A» is a spread"),
        (xlsx(quotes(C("=1/0", result="#DIV/0!"), 1)), "«#DIV/0!» is a spreadsheet's error"),
        (edited(xlsx(PLAIN), '<row r="3"', '<row r="1"'), "not a readable XLSX"),
        (edited(xlsx(PLAIN), "</sheetData>.*", ""), "not a readable XLSX"),
        (xls(PLAIN)[:2000], "not a readable XLS "),
        (
            edited(ods(PLAIN), "<table:table-row>", '<table:table-row table:number-rows-repeated="20000">'),
            "10,000 rows",
        ),
        (b"<html><body><table><tr><td>Postor</td></tr></table>", "is HTML and not a workbook.*XLSX"),
        ("<table border=1><tr>".encode("utf-16"), "is HTML"),
        (b'<?xml version="1.0"?>\n<?mso-application progid="Excel.Sheet"?>\n<Workbook>', "is XML and not a workbook"),
    ],
    ids=lambda value: value[:50] if isinstance(value, str) else "",
)
def test_other_workbooks_are_refused_with_their_cause(content, words):
    with pytest.raises(BadInput, match=words):
        read(content)


def test_zeros_that_a_format_adds_are_part_of_the_figure():
    assert read(xlsx(amounts("Monto", C(30_000, '#,##0",000"'), 4e7))) == BOOK


def test_a_conditional_format_matters_only_where_it_can_change_a_bid():
    colour = {"type": "cell", "criteria": ">", "value": 1}
    assert read(xlsx(PLAIN, strike_on("E2:E9"))) == BOOK
    coloured = xlsx(
        PLAIN, lambda b, page: page.conditional_format("B2:B9", colour | {"format": b.add_format({"bold": 1})})
    )
    assert read(coloured) == BOOK


def test_a_formula_is_read_once_it_has_been_calculated_even_to_zero():
    assert read(xlsx(quotes(C("=25/100", result=0.25), 1.5))) == BOOK
    assert read(edited(xlsx(quotes(C("=B3-1.5"), 1.5)), ' fullCalcOnLoad="1"', ""))[0][1] == 0
    with pytest.raises(BadInput, match=r"«=B3-1\.25» is a formula"):
        read(xlsx(quotes(C("=B3-1.25"), 1.5), lambda book, page: book.set_calc_mode("manual")))


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_workbooks_that_libreoffice_saved(kind):
    """Each has a hidden sheet, two rows of headings, merged cells, formulas, and a format of its own on each figure."""
    assert [bid[1:5] + bid[7:8] for bid in sheet_of((SAVED / f"styled.{kind}").read_bytes()).bids] == [
        ("Peñón Fondos", Decimal("0.25"), 30_000_000, 10, "00004521"),
        ("Peñón Fondos", Decimal("-0.05"), 40_000_000, 10, "12-345"),
        ("Águila Seguros", Decimal("1.255"), 5_500_000, None, "F-007"),
        ("Ceiba", Decimal(0), 1_000_000, None, ""),
    ]
    with pytest.raises(BadInput, match=r"out: 3\. .*through: 4, 5\."):
        read((SAVED / f"unseen.{kind}").read_bytes())
