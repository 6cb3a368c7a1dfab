"""What a sheet's own words say: of its units, of its kind of quote, and of which rows are meant."""

from decimal import Decimal

import pytest

from engine.errors import BadInput
from formats.text import decode
from tests.support.sheets import IN_UDIS, TERMS, read, sheet_of, terms_with


@pytest.mark.parametrize(
    ("title", "heading", "times"),
    [
        *((title, "Monto", 1000) for title in ("($000)", "Posturas (000's)", "En miles", "MXN '000", "Montos x 1,000")),
        *((title, "Monto", 10**6) for title in ("(MM)", "Cifras: mdp", "$ millones", "Figures in MXN millions")),
        *(("", heading, 1000) for heading in ("Monto ($000)", "Monto (k)", "Monto x1000", "Amount (000s)")),
        *((f"Cifras en miles {rest}", "Monto", 1000) for rest in ("(MXN)", "M.N.", "al 30 de junio", "/ tasas en %")),
        *((title, "Monto", 1) for title in ("BP Ficticia", "Cliente: BP Fábula", "Serie: K", "Elaboró:\tMM")),
        *((f"Posturas {mark} miles de pesos", "Monto", 1000) for mark in "–—/| "),
        *((title, "Monto", 1000) for title in ("Montos ofrecidos en miles", "Posturas en miles de pesos 20/12/2026")),
        *((title, "Monto", 10**6) for title in ("Posturas MDP", "Escala: MM")),
        *(
            (title, "Monto", 1000)
            for title in ("Emisión de 500 mdp (cifras en miles)", "Miles de pesos al 20 de junio")
        ),
        ("Monto: 500 millones de UDIS", "Monto", 1),
        ("Cifras en miles de millones", "Monto", 10**9),
        ("Monto a subastar (mdp)\t500", "Monto (pesos)", 1),
        ("Monto:\t500,000,000\tTasa:\tTIIE", "Monto", 1),
        *(
            (title, "Monto (M.N.)", 1)
            for title in (
                "Emisión de 500 millones de pesos",
                "Hasta $500'000,000.00 (quinientos millones de pesos 00/100 M.N.)",
                "$1,000,000,000.00 (mil millones de pesos 00/100 M.N.)",
                "Fecha (dd/mm/aaaa), hora (hh:mm)",
                "MM Ficticia, Bono M",
                "Tasa real en UDIS",
            )
        ),
    ],
)
def test_a_stated_unit_counts_and_other_words_do_not(title, heading, times):
    assert read(f"{title}\nTasa\t{heading}\n1.2\t3\n")[0][1:3] == (Decimal("1.2"), 3 * times)


@pytest.mark.parametrize("first", ["No.", "Postor"])
def test_a_note_under_the_table_counts_too_and_is_said_to(first):
    sheet = sheet_of(f"{first},Tasa,Monto\n1,1.2,300\n,, $-   \n* Cifras en miles de pesos\n")
    assert ([bid.amount for bid in sheet.bids], sheet.reading()["total_rows"]) == ([300_000], [4])
    assert sheet.reading()["columns_used"][-1] == "Monto [× 1,000]"


@pytest.mark.parametrize("label", ["Total demandado", "Promedio ponderado", "Tasa ponderada", "TOTAL MXN"])
@pytest.mark.parametrize("quote", ["", "1.36"])
def test_a_row_that_sums_up_is_no_bidder(label, quote):
    rows = f"Postor,Tasa,Monto\nA,1.2,300\nB,1.4,400\n{label},{quote},700\nC,1.5,100\n"
    assert [row[0] for row in read(rows)] == ["A", "B", "C"]


@pytest.mark.parametrize("title", ["Posturas - bps", "Sobretasas – puntos base", "Spread vs TIIE, bps", "Sobretasa pb"])
def test_a_title_may_say_that_the_quotes_are_in_basis_points(title):
    assert read(f"{title}\nTasa\tMonto\n12\t300\n")[0][1] == Decimal("0.12")


@pytest.mark.parametrize(
    "note",
    [
        *("* Comisiones en pb", "* Monto objetivo (mdp): 500", "* Bono de referencia - M", "* Liquidación en UDIS"),
        "* Las posturas son irrevocables y no podrán cancelarse",
    ],
)
def test_a_note_that_cannot_be_about_these_figures_changes_nothing(note):
    content = f"No.\tTasa\tMonto\tBloque\tNotas\n1\t1.10\t30000000\tA\tno cancelable\n{note}\n"
    assert read(content) == [("", Decimal("1.1"), 30_000_000, None)]


@pytest.mark.parametrize("name", ["Sumario Ficticio", "Total Fábula", "Promedio Ficticio"])
def test_a_firm_is_not_taken_for_a_total_because_its_bid_is_the_sum_of_two_others(name):
    assert read(f"Postor,Tasa,Monto\nA,1.1,100\nB,1.2,100\n{name},1.3,200\n")[2][0] == name


def test_a_subtotal_of_one_row_and_a_total_beside_a_number_are_no_bids():
    rows = "No.,Cliente,Tasa,Monto\n1,Alfa,1.1,300\n,Subtotal Alfa,1.1,300\n2,Beta,1.2,200\n3,TOTAL,1.14,500\n"
    assert sheet_of(rows).reading()["total_rows"] == [3, 5]


def test_excels_own_subtotals_and_a_templates_spare_rows_are_no_bids():
    rows = "Postor,Tasa,Monto,No.\nAlfa,1.1,300,1\nTotal Alfa,1.1,300\nBeta,1.2,200,2\nBeta Total,1.2,200\n"
    assert [row[0] for row in read(rows + ",,,3\nPromedio,1.14\n")] == ["Alfa", "Beta"]


def test_a_title_right_above_a_heading_is_no_part_of_it():
    assert sheet_of("Cifras en miles\nTasa,Monto\n1,3\n").reading()["columns_used"] == ["Tasa", "Monto [× 1,000]"]


def test_headings_on_two_lines_of_a_csv():
    assert read("Postor,Postura,\n,Sobretasa,Monto\nA,1.2,300\n") == [("A", Decimal("1.2"), 300, None)]
    assert read("Postor,Sobretasa,Monto,\n,(pb),Nominal,Porcentaje\nA,120,300,5\n") == [("A", Decimal("1.2"), 300, 5)]


ACCEPTED = {
    "rate": {"Tasa", "Rendimiento", "Tasa de interés", "Yield"},
    "spread": {"Tasa", "Sobretasa"},
    "discount_rate": {"Tasa", "Tasa de descuento"},
    "price": {"Precio"},
}


@pytest.mark.parametrize("kind", ACCEPTED)
@pytest.mark.parametrize("heading", sorted({"Cotización"}.union(*ACCEPTED.values())))
def test_a_heading_must_be_of_the_kind_of_quote_that_the_terms_ask_for(kind, heading):
    terms = terms_with({"quote_type": kind, **({"issued_at": "discount"} if kind == "discount_rate" else {})})
    content = f"{heading},Monto\n7.25,100000\n"
    if heading in ACCEPTED[kind] | {"Cotización"}:
        assert read(content, terms)[0][1] == Decimal("7.25")
    else:
        with pytest.raises(BadInput, match=f"«{heading}» is another kind of quote"):
            read(content, terms)


@pytest.mark.parametrize(
    ("content", "currency"),
    [
        ("Tasa,Monto (UDIS)\n1,300\n", "UDI"),
        ("Tasa,Monto en miles de UDIs\n1,0.3\n", "UDI"),
        ("Cifras en UDIS\nTasa,Monto\n1,300\n", "UDI"),
        ("Tasa,Monto\n1,300 UDIS\n", "UDI"),
        ("Tasa,Monto,Moneda\n1,300,UDI\n", "UDI"),
        ("Tasa,Monto (pesos)\n1,300\n", "MXN"),
        ("Tasa,Monto (mdp)\n1,0.0003\n", "MXN"),
        ("Tasa,Monto $\n1,300\n", "MXN"),
        ("Tasa,Monto\n1,$300\n", "MXN"),
        ("Tasa,Monto,Moneda\n1,300,M.N.\n", "MXN"),
        ("Tasa,Monto (USD)\n1,300\n", "USD"),
    ],
)
def test_a_currency_that_the_sheet_names_must_be_the_tranches(content, currency):
    for terms in (TERMS, IN_UDIS):
        if terms.currency == currency:
            assert read(content, terms)[0][2] == 300
        else:
            with pytest.raises(BadInput, match=f"another currency: the amount must be in {terms.currency}"):
                read(content, terms)


@pytest.mark.parametrize(
    ("heading", "cancelled", "standing"),
    [
        ("Estatus", "Cancelada", "Vigente"),
        ("STATUS", "cancelled", "Active"),
        ("Estado de la postura", "Cancelado", ""),
        ("Situación", "ANULADA", "En firme"),
        ("¿Cancelada?", "Sí", "No"),
        ("Anulado", "X", ""),
        ("Vigente", "No", "Sí"),
        ("Cancelación", "Sí", ""),
        ("Válida", "No", "Sí"),
    ],
)
def test_a_cancelled_row_is_left_out_and_said_to_be(heading, cancelled, standing):
    sheet = sheet_of(f"Tasa,Monto,{heading},Nota\n0.9,n/d,{cancelled}\n1.2,300,{standing},hoy\n")
    assert [(bid.folio, bid.amount) for bid in sheet.bids] == [(2, 300)]
    assert sheet.reading() == {
        "columns_used": ["Tasa", "Monto", heading],
        "columns_ignored": ["Nota"],
        "cancelled_rows": [2],
        "total_rows": [],
    }


def test_a_column_that_was_understood_but_not_needed_is_said_to_be_ignored():
    reading = sheet_of(",Precio,Sobretasa,Monto,Medio\n1,99.5,1.2,300,Correo\nTotal,,,300\n").reading()
    assert (reading["columns_used"], reading["columns_ignored"]) == (["Sobretasa", "Monto"], ["(A)", "Precio", "Medio"])
    assert reading["total_rows"] == [3]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("Tasa,Monto,Estatus\n1,300,Pendiente\n", "Row 2, column «Estatus»: «Pendiente» is not a known state"),
        ("Tasa,Monto,Estatus\n1,300,No cancelada\n", "not a known state"),
        ("Tasa,Monto,Enviar\n1,300,Sí\n1,300,No\n", "Row 3, column «Enviar».*unclear"),
        ("Tasa,Monto,Enviar\n1,300,x\n1,300,\n", "Row 3, column «Enviar».*unclear"),
        ("Tasa,Monto,Notas\n1,300,CANCELADA por teléfono\n", "Row 2, column «Notas».*unclear"),
        ("Tasa,Monto,Estatus interno\n1,300,C\n", "«Estatus interno» meant to be «State»"),
        ("Tasa,Unidad,Monto\n25,pb,300\n", "Row 2, column «Unidad»: «pb» is a unit"),
        ("Tasa,Monto,Notas\n1,300,El cliente la retiró\n", "Row 2, column «Notas».*unclear"),
        ("Tasa,Monto,Fecha de cancelación\n1,300,\n1,300,12/12/2026\n", "Row 3, column «Fecha de cancelación»"),
        ("Postor,Tasa,Monto\nB (CANCELADA),1,300\n", "Row 2, column «Postor».*unclear"),
        ("Postor,Tasa,Monto\nA,1,300\n* La de A se canceló\n", "Row 3 holds only"),
        ("Postor,Tasa,Monto\nPosturas de ayer\nA,1,300\n", "Row 2 holds only «Posturas de ayer»"),
        ("Postor,Tasa,Monto\nA,1,300\nB,1,400\nTotal Banco A,1,700\n", "Row 4 may be a total or a bid"),
        ("Tasa,Monto\nCliente\n1.2,300\n", "Row 2, column «Tasa»"),
        ("Tasa,Monto\n%,Moneda\n1.2,300\n", "Row 2, column «Tasa»"),
        ("Tasa,Monto (títulos)\n1,300\n", "not known: «Monto \\(títulos\\)»"),
        ("Descuento,\nTasa,Monto\n1,300\n", "«Descuento Tasa» is another kind"),
        ("Tasa,Monto,Denominación\n1,300,miles\n", "«miles» is a unit"),
        ("Moneda:,UDIS\nTasa,Monto\n1,300\n", "«UDIS» names another currency"),
        ("No.,Tasa,Monto\n1,1,3\nLas siguientes: cifras en miles\n2,1,3\n", "may or may not give the unit"),
        ("Cifras en miles\nTasa,Monto\n1,30000000\n", "may or may not give the unit"),
        *(
            (f"{title}\n\nTasa,Monto\n1,3\n", "may or may not give the unit")
            for title in (
                "Monto a colocar,100,millones de pesos",
                "Monto máximo en millones de pesos: 100",
                "Monto convocado\n(millones de pesos)\n100",
                "Monto en número de títulos",
                "Sobretasa indicativa: TIIE + 25 (pb)",
                "Fondo Alfa (BP)",
            )
        ),
        ("No.,Tasa,Monto\n1,1.1,500000\n* Comisión en miles de pesos\n", "may or may not give the unit"),
        ("No.,Tasa,Monto\n1,1.1,500000\n* Activos administrados en miles\n", "may or may not give the unit"),
        ("Spread de referencia en pb: 25\nTasa,Monto\n25,300\n", "may or may not give the unit"),
        ("Posturas en miles de títulos\nTasa,Monto\n1,300\n", "may or may not give the unit"),
        *(
            (f"Posturas {rest}\nTasa,Monto\n1,300\n", "another currency")
            for rest in ("en UDIS", "(USD)", "en miles de UDIS")
        ),
        ("No.,Tasa,Monto\n1,1.1,300\n2,1.2,200\nPromedio simple,1.15,250\n", "Row 4 may be a total or a bid"),
        ("No.,Tasa,Monto\n1,1.1,300\n* La postura 1 queda sin efecto\n", "Row 3 holds only"),
        ("Tasa,Monto\n1.1,5\n1.2,10\n1.3,10\n,20\n1.5,7\n", "Row 5, column «Tasa»: the cell is empty"),
        ("Postor,Tasa,Monto\nA,1,3\nFondo de Pensiones del Estado de Fábula\n", "Row 3 holds only"),
        ("Cifras en pesos\nPosturas en UDIS\nTasa,Monto\n1,300\n", "may or may not give the unit"),
        ("Tasa,Monto (M)\n1,300\n", "thousands or millions"),
        ("Posturas ($M)\nTasa,Monto\n1,300\n", "thousands or millions"),
        ("Monto a subastar (mdp),500\nTasa,Monto\n1,300\n", "may or may not give the unit"),
        ("Monto: $500 (millones)\nTasa,Monto\n1,300\n", "may or may not give the unit"),
        ("($000)\nTasa,Monto (mdp)\n1,300\n", "different units"),
        ("Postor,Tasa,Monto\n#¡REF!,1,300\n", "«#¡REF!» is a spreadsheet's error"),
        ("Postor,Tasa,Monto\nA,1,########\n", "spreadsheet's error"),
        ("Postor,Tasa,Monto\nMu\ufffdoz,1,300\n", "plain text"),
        ("Tasa,Monto,Contrato\n1,300,1.98765E+11\n", "Row 2, column «Contrato».*lost digits"),
    ],
)
def test_words_that_leave_a_doubt_are_refused(content, words):
    with pytest.raises(BadInput, match=words):
        read(content)


def test_a_contract_keeps_its_zeros_however_a_csv_guards_them():
    content = 'Tasa,Monto,Contrato\n1,3,="00004521"\n1,3,"=""00004521"""\n1,3,\'00004521\n1,3,00004521\n'
    assert {bid.contract for bid in sheet_of(content).bids} == {"00004521"}


WORDS = [
    *("Inversión Muñoz", "Banco Fábula", "García", "Potosí", "Perú", "Panamá", "José", "RAÚL", "Águila", "Óscar"),
    *("LÓPEZ", "MUÑOZ", "Ícaro", "Úrsula", "Él", "Agüero", "Ñandú", "Peñón", "colocó", "ASÍ", "Güémez", "JOSÉ", "PAGÓ"),
]


@pytest.mark.parametrize("page", ["cp1252", "mac_roman", "cp850"])
def test_a_code_page_is_told_from_its_accents_or_refused_and_never_garbled(page):
    told = 0
    for word in WORDS:
        try:
            assert decode(f"a,{word},1".encode(page)) == f"a,{word},1"
            told += 1
        except BadInput as refusal:
            assert refusal.code == "bad_encoding"
    assert told == len(WORDS) if page == "cp1252" else told >= 10
    assert decode("\n".join(WORDS).encode(page)) == "\n".join(WORDS)


@pytest.mark.parametrize(
    "text", ["Nº 5", "Serie ñ 5", "A Ó B", "Fondo – Uno", "“Uno”", "São Paulo", "François", "30\xa0000", "O’Neil", "€5"]
)
def test_what_windows_writes_besides_spanish_still_reads(text):
    assert decode(f"a,{text},1".encode("cp1252")) == f"a,{text},1"


def test_a_foreign_name_in_one_code_page_is_not_taken_for_a_spanish_one_in_another():
    with pytest.raises(BadInput, match="Line 1"):
        decode("a,François,1".encode("cp850"))
