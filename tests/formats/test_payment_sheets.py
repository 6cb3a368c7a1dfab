from decimal import Decimal

import pytest

from engine.errors import Refused
from formats.payment_sheets import read_payment_sheet
from tests.support.workbooks import WRITERS, Sheet, delimited

HEAD = ["Institución", "Importe recibido (MXN)", "Referencia"]
PAID = [("Banco Ñu", Decimal("9174310.05"), "007"), ("Fondo Hada", Decimal(500), "")]


def read(content):
    return [(line.payer, line.amount, line.reference) for line in read_payment_sheet(content).lines]


@pytest.mark.parametrize(
    "content",
    [
        *(write(Sheet([HEAD, ["Banco Ñu", 9174310.05, "007"], ["Fondo Hada", 500], ["Otro"]])) for write in WRITERS),
        delimited([HEAD, ["Banco Ñu", "9.174.310,05", "007"], ["Fondo Hada", "500,00"]], ";", "cp1252"),
        delimited(
            [
                ["Pagos del día"],
                [],
                ["Clave de rastreo", "Ordenante", "Abono", "Estatus"],
                ["007", "Banco Ñu", "$9,174,310.05", "Liquidado"],
                ["", "Fondo Hada", "$500.00", "Liquidado"],
                ["", "Total", "$9,174,810.05"],
            ],
            "\t",
            "utf-16",
        ),
    ],
)
def test_a_sheet_reads_the_same_however_it_was_saved(content):
    assert read(content) == PAID


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Institución,Importe\nA,1.234", "1.234"),
        ("Institución,Importe\nA,-5", "above zero"),
        ("Institución,Importe\nA,10.00\nTotal,11.00", "not the sum"),
        ("Institución,Importe (miles)\nA,10", "thousands or millions"),
        ("Institución,Importe,Moneda\nA,10,USD", "USD"),
        ("Institución,Importe,Notas\nA,10,SPEI devuelto", "devuelto"),
        ("Institución,Importe,Nota\nA,10,No pagado", "No pagado"),
        ("Institución,Importe,Tipo\nA,10,Cargo", "Cargo"),
        ("Institución,Importe\n,10", "empty"),
        ("Institución,Importe\nA,", "No row"),
    ],
)
def test_a_doubtful_payment_is_refused_with_its_cause(text, said):
    with pytest.raises(Refused, match=said):
        read(text.encode())
