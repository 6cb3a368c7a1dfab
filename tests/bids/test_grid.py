"""The bid form as a page posts it: its rows, its sheets and its warnings."""

import re

from tests.support.cast import SPREAD, ok
from tests.support.forms import confirm, hidden_in, ticks_in, words_in


def check(actor, path, **typed):
    files = {"sheet": ("a.csv", typed.pop("sheet").encode())} if "sheet" in typed else None
    return actor.pages.post(path, data={"step": "check", **typed}, files=files)


def grid_in(page):
    return {n: re.findall(rf'name="{n}"\s+value="([^"]*)"', page.text) for n in ("sheet_row", "quote", "amount")}


def amounts_in(shown):
    return re.findall(r'"amount": ?"(\d+)"', hidden_in(shown)["bids"])


def test_each_warning_needs_its_tick_and_one_that_comes_after_the_check_stops_the_signature(cast):
    sale = cast.auction()
    shown = check(cast.alpha, sale.path, quote=["25", "1.2", "1.2"], amount=["1 MM", "2 MM", "2 MM"])
    signed, ticks = {"step": "sign", "operation_code": sale.code(cast.alpha)}, ticks_in(shown)
    assert "# 1: La cotización se lee en por ciento" in words_in(shown)
    assert "# 3: Repite una postura" in words_in(shown)
    assert "falta marcar una advertencia" in words_in(confirm(cast.alpha, shown, acknowledged=ticks[:1], **signed))
    sale.bid(cast.alpha, ("1.2", 2))
    again = confirm(cast.alpha, shown, acknowledged=ticks, **signed)
    assert ("# 2, 3: Ya tiene una postura idéntica" in words_in(again), again.status_code) == (True, 409)
    assert len(cast.alpha.rows(f"{sale.path}/bids")) == 1
    for _ in ("sent", "sent again"):
        assert "Folios 2 a 4" in words_in(confirm(cast.alpha, again, acknowledged=ticks_in(again), **signed))


def test_a_capture_needs_its_tick_too(cast):
    sale = cast.auction()
    call = {"sender": cast.alpha.username, "channel": "phone", "reason": "Sin red"}
    shown = check(cast.operator, f"{sale.path}/capture", quote="25", amount="1000000", **call)
    sent = {"step": "sign", "read_back": "on", "reference": "Grabación 7"}
    assert "falta marcar una advertencia" in words_in(confirm(cast.operator, shown, **sent))
    assert "con los folios 1." in words_in(confirm(cast.operator, shown, acknowledged=ticks_in(shown), **sent))


def test_a_corrected_file_replaces_the_refused_ones_rows_and_leaves_the_typed_ones(cast):
    sale = cast.auction()
    refused = check(cast.alpha, sale.path, quote="1.1", amount="1000000", sheet="Tasa,Monto,Nota\n1.205,2000000\n")
    assert "Renglón 2 de la hoja (Sobretasa)" in words_in(refused)
    assert "Columnas ignoradas: Nota" in words_in(refused)
    shown = check(cast.alpha, sale.path, **grid_in(refused), sheet="Tasa,Monto\n1.2,2000000\n")
    assert amounts_in(shown) == ["1000000", "2000000"]
    changing = confirm(cast.alpha, shown, step="edit")
    shown = check(cast.alpha, sale.path, **grid_in(changing), sheet="Tasa,Monto\n1.2,3000000\n")
    assert amounts_in(shown) == ["1000000", "3000000"]
    shown = check(cast.alpha, sale.path, **grid_in(changing), keeps_earlier="on", sheet="Tasa,Monto\n1.2,3000000\n")
    assert amounts_in(shown) == ["1000000", "2000000", "3000000"]


def test_a_second_long_paste_is_added_to_the_first(cast):
    sale, box = cast.auction(), ""
    for quote in ("1.1", "1.2"):
        cells = "Tasa\tMonto\n" + "".join(f"{quote}\t{n}00000\n" for n in range(1, 251))
        page = check(cast.alpha, sale.path, step="spread", cells=cells, pasted=box)
        box = re.search(r"<textarea[^>]*>([^<]*)", page.text)[1]
    assert len(amounts_in(check(cast.alpha, sale.path, pasted=box))) == 500


def test_a_column_that_is_not_offered_appears_when_a_pasted_row_has_something_in_it(cast):
    sale = cast.auction(cast.beta, cast.member)
    assert ['name="contract"' in each.pages.get(sale.path).text for each in (cast.beta, cast.member)] == [False, True]
    pasted = check(cast.beta, sale.path, step="spread", cells="Tramo\tTasa\tMonto\tContrato\nOTRA\t1.2\t5 MM\t007\n")
    assert re.search(r'<option value="OTRA" selected>.*value="5,000,000".*value="007"', pasted.text, re.DOTALL)


def test_pesos_are_not_taken_for_udis_and_a_missing_column_is_named_in_the_screens_language(cast):
    sale = cast.auction(currency="UDI", udi_value="8.5", tranches=[SPREAD])
    assert "«5 mdp» indica otra moneda" in words_in(check(cast.alpha, sale.path, quote="1", amount="5 mdp"))
    assert "5,000,000 UDI" in words_in(check(cast.alpha, sale.path, quote="1", amount="5 MM"))
    assert "con las columnas: «Monto»" in words_in(check(cast.alpha, sale.path, pasted="Tasa\n1"))
    cast.alpha.pages.post("/language", data={"language": "en"})
    assert "with the columns: «Amount»" in words_in(check(cast.alpha, sale.path, pasted="Tasa\n1"))


def test_running_demand_follows_the_order_in_which_the_viewer_may_see_the_book(cast):
    for view, running in (("full", ["20000000", "50000000"]), ("no_quotes", ["30000000", "50000000"])):
        sale = cast.auction(rules={"live_view": view})
        sale.bid(cast.alpha, ("1.30", 30), ("1.10", 20))
        (tranche,) = ok(cast.issuer.get(f"{sale.path}/book"))["tranches"]
        assert [row["running_demand"] for row in tranche["bids"]] == running


def test_a_currency_is_not_lost_while_the_tranche_is_still_to_be_chosen(cast):
    tranches = [SPREAD | {"ticker": "A"}, SPREAD | {"ticker": "B", "currency": "UDI"}]
    sale = cast.auction(tranches=tranches, udi_value="8.5")
    for cells, said in (
        ("Tasa\tMonto (mdp)\n1\t20", "debe indicar su tramo"),
        ("Tasa\tMonto\n1\t$20,000,000", "debe indicar su tramo"),
        ("Emisora\tTasa\tMonto (mdp)\nB\t1\t20", "indica otra moneda"),
        ("Tasa\tMonto\n1\t20 MM", "Renglón 2 de la hoja (Tramo): Elija el tramo."),
    ):
        assert said in words_in(check(cast.alpha, sale.path, pasted=cells))


def test_an_unlabelled_row_of_totals_is_warned_of_and_a_ladder_is_not(cast):
    sale, amounts = cast.auction(), ["5 MM", "5 MM", "10 MM"]
    pages = [check(cast.alpha, sale.path, quote=["0.2", "0.3", last], amount=amounts) for last in ("0.25", "0.4")]
    assert ["renglón de totales" in words_in(page) for page in pages] == [True, False]
