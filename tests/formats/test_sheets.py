import io
import zipfile
from contextlib import suppress
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook, load_workbook

from engine.errors import BadInput
from formats import exports
from orders.client_sheets import read_client_sheet
from tests.support.sheets import read
from tests.support.workbooks import WRITERS, Sheet

CLEAN = "postor,sobretasa,monto\nPeñón,1.20,30000000\nÁguila,-0.05,500000\n"
READ = [("Peñón", Decimal("1.2"), 30_000_000, None), ("Águila", Decimal("-0.05"), 500_000, None)]


def workbook(*sheets, formats=None):
    book, out = Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
        for cell, number_format in (formats or {}).items():
            sheet[cell].number_format = number_format
    book.save(out)
    return out.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")),
        CLEAN.replace(",", "\t").replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.encode("cp850"),
        CLEAN.encode("mac_roman"),
        "Cifras en miles de pesos,Emisión de 500 millones\npostor,tasa,monto\nPeñón,1.2,30000\nÁguila,-0.05,500\n",
        ",Montos: miles de pesos\nSobretasas en puntos base\npostor,sobretasa,monto\nPeñón,120,30000\nÁguila,-5,500\n",
        "postor,tasa,monto,estado\nPeñón,1.2,30000000,Cancelación solicitada\nÁguila,-0.05,500000,\n",
        "sep=;\nPOSTOR;SOBRETASA;IMPORTE\nPeñón;1,20;30.000.000\nÁguila;-0,05;500.000\n",
        'Subasta 14,,\n,,\nPostor,Sobretasa (%),Monto solicitado\n\nPeñón,1.20%,"$30\'000,000.00"\n'
        'Águila,-0.05%,"500,000"\nTotal,,"30,500,000"\n',
        "Postor,Sobretasa (pb),Monto (miles de pesos)\nPeñón,120,30000\nÁguila,-5,500\n,,30500\n",
        "Cifras en millones de pesos\nPostor,Sobretasa,Monto\nPeñón,1.20,30\nÁguila,-0.05,0.5\nTotal,1.18,30.5\n",
        "folio,bidder,quote,amount,state\n1,Peñón,1.2,30000000,Vigente\n2,X,1,100000,Eliminada\n3,Águila,-.05,500000,Vigente\n",
        workbook(
            [["Postor", "Sobretasa", "Monto"], ["Peñón", 0.012, 3e7], ["Águila", -0.0005, 500000]],
            formats={"B2": "0.00%", "B3": "0.00%"},
        ),
        workbook(
            [["Notas"]],
            [["Postor", "Sobretasa", "Monto"], ["Peñón", 1.1 + 0.1, 3e7], ["Águila", -0.05, "500,000"]],
            formats={"B2": '0.00"%"'},
        ),
    ],
)
def test_a_file_as_people_save_it_reads_as_the_clean_one(content):
    assert read(content) == READ


def test_the_rulebooks_own_bid_form_reads():
    form = (
        "No. de Postura\tMonto Nominal (Opción 1)\tMonto en Porcentaje de la Emisión (Opción 2)\t"
        "Monto en Porcentaje y/o Nominal (lo que resulte menor) (Opción 3)\tSobretasa\tTasa de Rendimiento\n"
        "1\t5,000,000.00\t%\t% y/o 0.00\t25 Bps\t%\n2\t.00\t10%\t\t0.30%\t\n3\t\t\t20% y/o "
        "7,000,000\t0.35\t\n4\t.00\t%\t% y/o 0.00\tBps\t%\n"
    )
    assert [row[1:] for row in read(form)] == [
        (Decimal("0.25"), 5_000_000, None),
        (Decimal("0.3"), None, 10),
        (Decimal("0.35"), 7_000_000, 20),
    ]


def test_a_bidder_whose_name_starts_with_total_is_a_bidder():
    assert read("postor,tasa,monto\nTotal Fondos,1,100000\n")[0][0] == "Total Fondos"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("postor,tasa,monto\nA,1.2,500.000\n", "Row 2, column «monto»: «500.000»"),
        ("postor;tasa;monto\nA;1,2;500,000\n", "«500,000» could be"),
        ("postor,tasa,monto\nA,1.2,30,000,000\n", "beyond the last heading"),
        ("postor,tasa,monto\nA,,100000\nB,1,100000\n", "Row 2, column «tasa»"),
        ("postor,tasa,monto\nA,1,100000\nB,1,100000\nTotal Fondos,,300000\n", "Row 4"),
        ("postor,tasa,monto\nA,1.2,\n", "empty"),
        ('postor,tasa,monto\n"A,1,100000\nB,1,100000\n', "quotation mark"),
        ("postor,tasa,monto,importe\nA,1,1,2\n", "mean the same"),
        ("postor,tasa,monto,porcentage\nA,1,1,2\n", "porcentaje"),
        ("folio,tasa,monto\n2,1,100000\n1,1,100000\n", "Sort the rows"),
        ("postor,monto\nA,1\n", "«Quote»"),
        ("postor,tasa,monto máximo,porcentaje\nA,1,100000,50\n", "«monto máximo»"),
        ("postor,tasa,monto\rGarcía,1,100000\r".encode("mac_roman"), "Line 2"),
        ("postor,tasa,monto\nДери,1,100000\n".encode("cp1251"), "Line 2"),
        ("postor,tasa,monto\nA,1.20E+00,100000\n", "scientific notation"),
        (workbook([["tasa", "monto"], ["0.05", 100000]], formats={"A2": "0.00%"}), "text in a percent cell"),
        (CLEAN.encode() + "Niño,1,100000".encode("cp1252"), "Line 4"),
        (b"PK\x03\x04 cut short", "XLSX"),
        (workbook(*[[["tasa", "monto"], [1, 100000]]] * 2), "More than one sheet"),
        (workbook([["tasa", "monto", "porcentaje"], [1, "=A1*2", 5]]), "«=A1\\*2»"),
    ],
)
def test_what_cannot_be_read_with_certainty_is_refused_naming_the_place(content, words):
    with pytest.raises(BadInput, match=words):
        read(content)


def test_files_past_the_limits_are_refused():
    bomb = io.BytesIO()
    with zipfile.ZipFile(bomb, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b" " * (51 * 2**20))
    rows = "tasa,monto\n" + "1,100000\n" * 10_000
    assert len(read(rows + "Total,1000000000\n")) == 10_000
    for content, words in (
        (b"x" * (5 * 2**20 + 1), "5 MB"),
        (bomb.getvalue(), "50 MB"),
        (rows + "1,100000\n", "10,000 rows"),
    ):
        with pytest.raises(BadInput, match=words):
            read(content)


@pytest.mark.parametrize("write", [exports.to_csv, exports.to_xlsx])
@pytest.mark.parametrize("name", ["=1+1", "@SUM(A1)", "-Peñón", "+52", "'=quoted", 'a "b", c'])
def test_exports_read_back_in(write, name):
    assert read(write(["postor", "sobretasa", "monto"], [[name, Decimal("-0.05"), 500_000]])) == [
        (name, Decimal("-0.05"), 500_000, None)
    ]


def test_exported_text_is_no_formula_and_a_negative_spread_stays_a_number():
    row = [["=1+1", Decimal("-0.05")]]
    assert exports.to_csv(["a", "b"], row) == "\ufeffa,b\r\n'=1+1,-0.05\r\n".encode()
    cells = load_workbook(io.BytesIO(exports.to_xlsx(["a", "b"], row))).active[2]
    assert [(cell.data_type, cell.value) for cell in cells] == [("s", "=1+1"), ("n", -0.05)]


SAMPLES = [
    CLEAN.encode(),
    CLEAN.encode("utf-16"),
    *(write(Sheet([["tasa", "monto"], [1, 100000]], [(1, 0, 2, 0)])) for write in WRITERS),
    b"cliente,contrato,ordenantes,vigencia\nA,1,B,31/12/2030\n",
]


@given(
    st.sampled_from(SAMPLES),
    st.integers(0, 10**4),
    st.integers(0, 4),
    st.binary(max_size=4) | st.sampled_from([b'"', b",", b"\n", b"%", b"-"]),
)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(sample, place, removed, added):
    place %= len(sample)
    damaged = sample[:place] + added + sample[place + removed :]
    with suppress(BadInput):
        assert all(row[1].is_finite() for row in read(damaged))
    with suppress(BadInput):
        assert all(row["contract"] for row in read_client_sheet(damaged).contracts)
