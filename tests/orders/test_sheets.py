"""Sheets of clients and of orders."""

from datetime import date

import pytest

from engine.errors import BadInput
from orders.client_sheets import as_sheet, read_client_sheet
from orders.sheets import orders_of
from tests.support.sheets import sheet_of
from tests.support.workbooks import WRITERS, C, Sheet, delimited

HEADING = ["Cliente", "Contrato", "Personas autorizadas"]
ROW, END = ["Hilos Alba", "F-3", "Ana Prueba"], date(2027, 6, 30)
every_kind = pytest.mark.parametrize("write", WRITERS)


def contracts(content):
    found = read_client_sheet(content).contracts
    assert read_client_sheet(as_sheet(found).encode()).contracts == found
    return found


@pytest.mark.parametrize(
    "heading",
    [
        *("Fecha de vencimiento", "Vence", "Válido hasta", "Fin de vigencia", "Vencimiento del contrato", "F. Vto."),
        *("Fecha fin", "Vigente al", "Fecha de término", "Expiry date", "Valid until", "Vigencia (dd/mm/aaaa)"),
    ],
)
def test_an_expiry_is_read_under_any_usual_name(heading):
    assert contracts(delimited([[*HEADING, heading], [*ROW, "30/06/2027"]]))[0]["valid_until"] == END


@every_kind
def test_a_merged_expiry_reaches_each_contract_under_two_rows_of_headings(write):
    rows = [
        [*HEADING, "Vigencia"],
        [None] * 3 + ["Desde", "Hasta"],
        [*ROW, date(2026, 1, 2), END],
        [None, "F-4", "Ana"],
    ]
    merged = [*((0, c, 1, c) for c in range(3)), (0, 3, 0, 4), (2, 0, 3, 0), (2, 4, 3, 4)]
    assert [(c["client"], c.get("valid_from"), c["valid_until"]) for c in contracts(write(Sheet(rows, merged)))] == [
        ("Hilos Alba", date(2026, 1, 2), END),
        ("Hilos Alba", None, END),
    ]


@pytest.mark.parametrize("write", [*WRITERS, lambda sheet: delimited(sheet.rows)])
def test_people_on_separate_lines_are_separate_people(write):
    sheet = Sheet([HEADING, ["Hilos\nSeis", "F-6", "Ana Prueba\r\nBeto Ensayo; Caro Mito\n"]])
    assert contracts(write(sheet)) == [
        {"client": "Hilos Seis", "contract": "F-6", "instructors": ["Ana Prueba", "Beto Ensayo", "Caro Mito"]}
    ]


@every_kind
def test_a_contract_merged_beside_a_row_for_each_person_has_them_all(write):
    sheet = Sheet([HEADING, ["Hilos", C(4521, "00000000"), "Ana"], [None, None, "Beto"]], [(1, 0, 2, 0), (1, 1, 2, 1)])
    assert contracts(write(sheet)) == [{"client": "Hilos", "contract": "00004521", "instructors": ["Ana", "Beto"]}]


@pytest.mark.parametrize("cell", ["Ana Paz y/o Luis Gil", "1. Ana Paz\n2. Luis Gil", "• Ana Paz\n- Luis Gil"])
def test_the_marks_of_a_list_are_no_part_of_a_name(cell):
    assert contracts(delimited([HEADING, ["Hilos", "F", cell]]))[0]["instructors"] == ["Ana Paz", "Luis Gil"]


@pytest.mark.parametrize("cell", ["30-jun-27", "20270630", "30 de junio de 2027"])
def test_an_expiry_as_other_systems_write_it(cell):
    assert contracts(delimited([[*HEADING, "FechaVencimiento"], [*ROW, cell]]))[0]["valid_until"] == END


def test_a_state_is_heeded_unless_it_is_part_of_an_address():
    listed = read_client_sheet(delimited([[*HEADING, "Estatus"], [*ROW, "Baja"], ["B", "F-4", "Ana", "Activo"]]))
    assert ([c["contract"] for c in listed.contracts], listed.reading["cancelled_rows"]) == (["F-4"], [2])
    placed = read_client_sheet(delimited([[*HEADING, "Estado", "Vence"], [*ROW, "Baja California", "Indefinido"]]))
    assert (placed.contracts[0]["valid_until"], placed.reading["columns_ignored"]) == (None, ["Estado"])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (delimited([HEADING, ["Hilos", "1.98765E+11", "Ana"]]), "Row 2, column «Contrato».*lost digits"),
        (WRITERS[0](Sheet([HEADING, ["Hilos", 1234567890123456, "Ana"]])), "«1234567890123456».*lost digits"),
        (WRITERS[0](Sheet([HEADING, ROW], hidden_rows=(1,))), "hidden or filtered out: 2"),
        (delimited([HEADING, ["Hilos", "F", "Ana Prueba, Beto Ensayo"]]), "one person or several"),
        (delimited([[*HEADING, "Vencimiento del poder"], [*ROW, END]]), "meant to be «Valid until»"),
        (delimited([[*HEADING, "Estatus"], [*ROW, "Bloqueado"]]), "not a known state"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_client_that_cannot_be_read_for_sure_is_refused(content, words):
    with pytest.raises(BadInput, match=words):
        read_client_sheet(content)


@every_kind
def test_a_merged_instruction_sends_each_of_its_orders_to_the_desk(write):
    rows = [["Contrato", "Instrucción", "Sobretasa", "Monto"], ["C1", "A la mesa", 1.2, 1e6], ["C2", None, 1.3, 2e6]]
    sheet = sheet_of(write(Sheet([*rows, ["C3", None, 1.4, 3e6]], [(1, 1, 2, 1)])))
    assert [order["route"] for order in orders_of(sheet, {"route": "book"})] == ["desk", "desk", "book"]
