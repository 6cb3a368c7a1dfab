import io
from datetime import date
from decimal import Decimal

import pytest
from openpyxl import Workbook

from engine.errors import Refused
from formats.series_sheets import read_series_sheet

TITLES = [
    [],
    ["Banco de México"],
    [],
    ["Series de muestra"],
    ["Fecha de consulta: 05/02/2027 09:00:00"],
    *[[]] * 3,
    ["Título", "Valor de UDIS", "Tipo de cambio", "TIIE de Fondeo a un día hábil bancario, mediana ponderada"],
    ["Periodo disponible", *["02/01/2006 - 04/02/2027"] * 3],
    ["Periodicidad", *["Diaria"] * 3],
    ["Cifra", "Tipo de Cambio", "Tipo de Cambio", "Porcentajes"],
    ["Unidad", "Unidades de Inversión", "Pesos por Dólar", "Sin Unidad"],
    ["Base"],
    ["Aviso"],
    ["Tipo de información", *["Niveles"] * 3],
    ["Fecha", "SP68257", "SF43718", "SF331451"],
]
VALUES = [
    ("tiie_fondeo", date(2027, 2, 2), Decimal("7.25")),
    ("udi", date(2027, 2, 1), Decimal("8.750001")),
    ("udi", date(2027, 2, 2), Decimal("8.750913")),
]


def downloaded_csv():
    titles = "".join(",".join(f'"{cell}"' for cell in row) + "\r\n" for row in TITLES)
    return (titles + "01/02/2027,8.750001,N/E,N/E\r\n02/02/2027,8.750913,18.1234,7.2500\r\n").encode("cp1252")


def downloaded_workbook():
    book = Workbook()
    for row in (*TITLES, [date(2027, 2, 1), 8.750001, "N/E", "N/E"], [date(2027, 2, 2), 8.750913, 18.1, 7.25]):
        book.active.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        downloaded_csv(),
        downloaded_workbook(),
        "Día;TIIE de fondeo;Valor UDI\n2027-02-02;7,25 %;8,750913\n2027-02-01;;8,750001\n".encode("utf-8-sig"),
        b"Date\tUDI\tTIIE F\n1-Feb-2027\t8.750001\t-\n2-Feb-2027\t8.750913\t7.25\n"
        b"2-Feb-2027\t8.750913\t\nFuente: una muestra\n",
    ],
)
def test_the_banks_download_and_a_typed_sheet_read_the_same(content):
    assert read_series_sheet(content).values == VALUES


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Fecha,UDI\n01/02/2027,8.75\n", "01/02/2027"),
        ("Fecha,UDI\n2027-02-01,8.75\n2027-02-01,8.76\n", "appears twice"),
        ("Fecha,UDI\n2027-02-01,8750001\n", "cannot be a value of UDI"),
        ("Fecha,UDI\n2027-02-01,8.75%\n", "not a number"),
        ("Fecha,TIIE 28\n2027-02-01,725 pb\n", "not a number"),
        ("Fecha,UDI\n,8.75\n", "Row 2"),
        ("Fecha,UDI\n2027-02-01,N/E\n", "No row"),
        ("Fecha,TIIE\n2027-02-01,7.25\n", "column"),
    ],
)
def test_what_cannot_be_read_with_certainty_is_refused(text, said):
    with pytest.raises(Refused, match=said):
        read_series_sheet(text.encode())
