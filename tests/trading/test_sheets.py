"""Sheets of orders and of statistics, as people save them."""

import io
from datetime import date, time
from decimal import Decimal

import openpyxl
import pytest

from engine.errors import Refused
from tests.support.cast import ok
from trading.order_sheets import HEADINGS, read_order_sheet
from trading.statistic_sheets import read_statistic_sheet

HEAD = "Contrato,Emisora,Sentido,Títulos,Precio"
ORDER = {"contract": "007", "symbol": "ALEBRI A", "side": "buy", "quantity": 1500, "price": Decimal("25.4")}
STATISTICS = "Fecha,Emisora,Bolsa,Volumen,Hechos"


def workbook(*rows):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(saved)
    return saved.getvalue()


def orders(content):
    return [values for _, values in read_order_sheet(content, {}).lines]


def statistics(text):
    return read_statistic_sheet(text.encode(), [["Volumen", "Hechos"]], ("bmv", "biva"), date(2026, 6, 30)).figures


@pytest.mark.parametrize(
    "content",
    [
        f"{HEAD}\n007,ALEBRI A,Compra,1500,25.40".encode(),
        f'{HEAD}\r\n007,alebri  a,C,"1,500",$25.40\r\n,,,,\r\nTotal,,,1500,'.encode("cp1252"),
        "Órdenes del día\n\nContrato;Emisora;Serie;Operación;Cantidad;Límite\n007;ALEBRI;A;comprar;1500;25,40".encode(),
        "Contract\tTicker\tSide\tQty\tLimit price\n007\tALEBRI A\tBuy\t1500 shares\t25.4".encode("utf-16"),
        f"{HEAD},Estado\n007,ALEBRI A,Compra,1500,25.40,\n007,ALEBRI A,Compra,9,25.40,Cancelada".encode(),
        workbook(HEAD.split(","), ["007", "ALEBRI A", "Compra", 1500, 25.4]),
    ],
)
def test_a_sheet_of_orders_reads_the_same_however_it_was_saved(content):
    assert orders(content) == [ORDER | {"type": "limit"}]


def test_each_types_details_and_validities_have_their_columns():
    head = [*HEAD.split(","), "Tipo", "Hora límite", "Último día", "Volumen visible"]
    same = ["007", "ALEBRI A", "Venta", 1500]
    rows = [[*same, "Mercado"], [*same, 9, None, time(13, 30)], [*same, 9, "Oculta", None, date(2027, 1, 15), 100]]
    found = [
        [each.get(name) for name in ("type", "until", "last_day", "display")] for each in orders(workbook(head, *rows))
    ]
    assert found == [
        ["market", None, None, None],
        ["limit", "13:30:00", None, None],
        ["hidden", None, date(2027, 1, 15), 100],
    ]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (f"{HEAD}\n007,ALEBRI A,Compra,1500,", "Precio»: give a price, or the type"),
        (f"{HEAD}\n007,ALEBRI A,Quizá,1500,25.40", "Compra, Venta"),
        (f"{HEAD}\n007,ALEBRI A,Compra,$1500,25.40", "whole number of shares"),
        (f"{HEAD}\n007,ALEBRI A,Compra,-1500,25.40", "whole number of shares"),
        (f'{HEAD}\n007,ALEBRI A,Compra,1500,"1,850"', "1,850"),
        (f"{HEAD}\n007,ALEBRI A,Compra,1500,25.40\nTotal,,,3000,", "total is not the sum"),
        (f"Cifras en miles\n{HEAD}\n007,ALEBRI A,Compra,15,25.40", "thousands"),
        (f"{HEAD},Vigente al\n007,ALEBRI A,Compra,1500,25.40,15/01/2027", "Vigente al"),
        (f"{HEAD}\n", "no rows"),
    ],
)
def test_a_row_that_could_mean_another_order_is_refused(text, said):
    with pytest.raises(Refused, match=said):
        orders(text.encode())


def test_a_sheet_is_taken_whole_or_not_at_all_and_only_once(floor):
    def send(price):
        rows = [f"F,Ana,{floor.symbol},Compra,100,{each}" for each in ("9.99", price)]
        content = "\n".join(["Contrato,Ordenante,Emisora,Sentido,Títulos,Precio", *rows]).encode()
        given = {"files": {"sheet": ("a.csv", content)}, "data": {"channel": "phone", "route": "desk"}}
        return floor.trader.api.post("/trading/orders/import", headers={"Idempotency-Key": "k"}, **given)

    fault = send("99.90").json()["detail"]
    assert "Row 3" in fault and "Precio" in fault and floor.trader.rows("/trading/orders") == []
    assert ok(send("9.98"), 201) == ok(send("9.98"), 201)
    assert [each["price"] for each in floor.trader.rows("/trading/orders")] == ["9.98", "9.99"]


def test_the_empty_sheet_is_read_by_every_one_of_its_headings(cast):
    book = openpyxl.load_workbook(io.BytesIO(cast.member.get("/trading/orders/template.xlsx").content))
    head = [each.value for each in book.active[1]]
    row = dict.fromkeys(HEADINGS) | ORDER | {"side": "Compra"}
    assert read_order_sheet(workbook(head, list(row.values())), {}).reading["columns_used"] == head


def test_statistics_are_read_by_day_security_and_venue():
    found = statistics(f'{STATISTICS}\n29/06/2026,alebri a,Bolsa Mexicana de Valores,"1,200,000",12.5%\nTotal,,,1,1')
    assert found == {("ALEBRI A", "bmv", date(2026, 6, 29)): {"volumen": 1_200_000, "hechos": Decimal("0.125")}}


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Fecha,Emisora,Bolsa,Volumen\n2026-06-29,A,BMV,1", "no column: .Hechos"),
        (f"{STATISTICS}\n2026-06-29,A,BMV,1,", "empty"),
        (f"{STATISTICS}\n2026-06-29,A,NYSE,1,1", "BMV, BIVA"),
        (f"{STATISTICS}\n2026-06-29,A,BMV,-1,1", "below zero"),
        (f"{STATISTICS}\n2026-07-01,A,BMV,1,1", "still ahead"),
        (f"{STATISTICS}\n2026-06-29,A,BMV,1,1\n2026-06-29,A,bmv,2,2", "twice"),
    ],
)
def test_statistics_that_would_skew_the_router_are_refused(text, said):
    with pytest.raises(Refused, match=said):
        statistics(text)
