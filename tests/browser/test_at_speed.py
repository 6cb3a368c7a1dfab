"""A desk's day by keyboard: pasting, short amounts, a kept code, and many orders under one signature."""

import re
from decimal import Decimal

import pytest
from playwright.sync_api import expect

from tests.support.cast import SPREAD, ok
from tests.support.desk import Desk
from tests.support.gestures import column, field, paste, press, tab_to, type_keys


def by_keyboard_alone(page):
    page.add_init_script("addEventListener('pointerdown', () => { throw new Error('the mouse was used'); })")


def at_the_code(page):
    expect(field(page, "operation_code")).to_be_focused()


def standing(sale, bidder):
    return [(row["quote"], int(row["amount"])) for row in bidder.rows(f"{sale.path}/bids")]


def test_a_fund_bids_ten_pasted_rows_by_keyboard_alone_and_then_one_more_with_its_code_kept(cast, browse, examine):
    sale = cast.auction()
    page, code = browse(cast.beta, sale.path, prepare=by_keyboard_alone), sale.code(cast.beta)
    assert page.locator(".entry thead th").all_inner_texts() == ["#", "Sobretasa (%)", "Monto (MXN)", "% de la emisión"]
    amounts = ["5 MM", "5 mdp", "500 mil", "$1,500,000.00", "2.5mm", "3000000", "1 millón", "750k", "4,000,000", "6 MM"]
    in_full = [5000000, 5000000, 500000, 1500000, 2500000, 3000000, 1000000, 750000, 4000000, 6000000]
    paste(page, [(f"1.{n}5", amount) for n, amount in enumerate(amounts)])
    assert column(page, "amount") == [f"{each:,}" for each in in_full]
    expect(page.locator("#unsent")).to_contain_text("En esta pantalla: 10 · $29,250,000")
    examine(page, "ten pasted rows")
    type_keys(page, "\n")
    at_the_code(page)
    type_keys(page, code)
    tab_to(page, "#keep-code")
    examine(page, "check with code to keep")
    type_keys(page, " \t\n")
    expect(page.locator("#receipt")).to_contain_text("Folios 1 a 10")
    assert standing(sale, cast.beta) == [(f"1.{n}5", amount) for n, amount in enumerate(in_full)]
    expect(page.locator("#own tfoot")).to_contain_text("$29,250,000")
    stored = page.evaluate("JSON.stringify([sessionStorage, localStorage, document.cookie])")
    assert ("code " in stored, code in stored) == (True, False)

    tab_to(page, ".entry input")
    type_keys(page, "2\t7mm\n")
    expect(field(page, "operation_code")).to_have_value(code)
    # An Enter that is held down must not sign what nobody has seen.
    held = "new KeyboardEvent('keydown', { key: 'Enter', repeat: true, bubbles: true, cancelable: true })"
    assert not field(page, "operation_code").evaluate(f"input => input.dispatchEvent({held})")
    tab_to(page, "button[value=sign]")
    type_keys(page, "\n")
    expect(page.locator("#receipt")).to_contain_text("Folio 11: $7,000,000 a 2")

    sale.close()
    sale.decide("20000000")
    expect(page.locator("#own tfoot")).to_contain_text(re.compile(r"\$36,250,000\s+\$20,000,000\s+20,000,000.00"))
    assert page.locator("#own td > .tag").all_inner_texts()[7:10] == ["Asignada", "Asignada en parte", "No asignada"]
    assert "code " not in page.evaluate("JSON.stringify(sessionStorage)")
    examine(page, "own awards and totals")


def test_a_kept_code_serves_one_auction_and_is_dropped_once_it_is_wrong(cast, browse):
    sale, other = cast.auction(), cast.auction()
    page = browse(cast.alpha, sale.path)

    def check(path, quote):
        page.goto(path)
        type_keys(page, f"{quote}\t1mm\n")
        expect(field(page, "keep-code")).to_be_visible()

    check(sale.path, "1.1")
    field(page, "keep-code").check()
    field(page, "operation_code").fill(sale.code(cast.alpha))
    press(page, "Firmar y enviar")
    expect(page.locator("#receipt")).to_be_visible()
    check(other.path, "1.2")
    expect(field(page, "operation_code")).to_have_value("")
    ok(cast.operator.post(f"{sale.path}/invitations/{cast.alpha.slug}/code", {}))
    check(sale.path, "1.2")
    expect(field(page, "operation_code")).not_to_have_value("")
    press(page, "Firmar y enviar")
    expect(page.locator(".faults")).to_contain_text("incorrecto")
    expect(field(page, "operation_code")).to_have_value("")
    assert "code " not in page.evaluate("JSON.stringify(sessionStorage)")


def test_pasted_headings_are_read_and_a_doubt_is_asked_about(cast, browse, examine):
    sale = cast.auction()
    page = browse(cast.alpha, sale.path)
    for rows, html, said in (
        ([("1.2", "5", "", "más")], "", "no caben"),
        ([("1.2", "5")], "<table><tr><td><s>1.2</s></table>", "tachadas"),
    ):
        paste(page, rows, html)
        expect(page.locator("#paste-fault")).to_contain_text(said)
        assert column(page, "quote") == []
    heading = ("Nota", "Monto (miles)", "Sobretasa (pb)", "Estatus")
    paste(
        page, [heading, ("a", "5,000", "120", "Vigente"), ("b", "9,000", "90", "Cancelada"), ("c", "750", "2500", "")]
    )
    expect(page.locator(".reading")).to_contain_text(
        "Columnas ignoradas: Nota. Renglones omitidos por estar cancelados: 3."
    )
    assert (column(page, "quote"), column(page, "amount")) == (["1.20", "25.00"], ["5,000,000", "750,000"])
    field(page, "bids.2.quote").focus()
    type_keys(page, "1.3\t2m\n")
    expect(page.locator(".faults")).to_contain_text("Postura 3 (Monto): «2m»: ¿esa «m» es de miles o de millones?")
    examine(page, "thousands or millions")
    press(page, "2,000,000")
    type_keys(page, "\n")
    slip = page.get_by_label("Quiso decir puntos base")
    expect(slip).to_be_focused()
    field(page, "operation_code").fill(sale.code(cast.alpha))
    type_keys(page, "\n")
    expect(slip).to_be_focused()
    assert standing(sale, cast.alpha) == []
    examine(page, "a slip to acknowledge")
    type_keys(page, " \t\n")
    expect(page.locator("#receipt")).to_be_visible()
    assert standing(sale, cast.alpha) == [("1.20", 5000000), ("25.00", 750000), ("1.30", 2000000)]


@pytest.mark.drill
def test_a_trader_takes_and_enters_thirty_orders_by_keyboard_alone(cast, browse, examine):
    desk = Desk(cast)
    page = browse(cast.member, desk.path, prepare=by_keyboard_alone)
    expect(field(page, "orders.0.contract")).to_be_focused()
    orders = [(f"C{2 + n % 2}", f"1.{n % 3}5", n + 1) for n in range(30)]
    for contract, quote, millions in orders[:10]:
        type_keys(page, f"{contract}\t{quote}\t{millions}mm")
        page.keyboard.press("Shift+Enter")
    paste(page, [(contract, quote, f"{millions},000,000") for contract, quote, millions in orders[10:]])
    assert column(page, "instructed_by") == ["Úrsula Cuento"] * 30
    examine(page, "thirty orders typed")
    type_keys(page, "\n")
    at_the_code(page)
    tab_to(page, "button[value=record]")
    type_keys(page, "\n")
    expect(page.get_by_role("status")).to_contain_text("Se registraron las órdenes 1 a 30")
    expect(page.locator("#orders tfoot")).to_contain_text("$465,000,000")

    # An order that is half typed outlasts the entry of the others.
    type_keys(page, "C1\t1.4\t9mm")
    tab_to(page, "#tick-all")
    type_keys(page, " ")
    tab_to(page, '[id="part.1"]')
    type_keys(page, "2mm\n")
    expect(page.locator(".faults")).to_contain_text("A la orden 1 ya solo le quedan 1,000,000")
    expect(page.locator("[name=order]:checked")).to_have_count(30)
    examine(page, "thirty orders ticked")
    for typed, count in (("nube", 15), ("", 30)):
        page.get_by_role("searchbox").fill(typed)
        expect(page.locator("#check-entry")).to_contain_text(f"({count})")
    expect(field(page, "part.1")).to_have_value("2,000,000")
    tab_to(page, '[id="part.1"]')
    page.keyboard.press("Backspace")
    type_keys(page, "\n")
    expect(page.locator(".total")).to_contain_text("Órdenes: 30 · Posturas: 3.")
    examine(page, "thirty orders to sign")
    type_keys(page, f" \t{desk.sale.code(cast.member)}\n")
    expect(page.get_by_role("status")).to_contain_text("3 posturas, con los folios 1 a 3 de la subasta: $465,000,000")
    assert standing(desk.sale, cast.member) == [("1.05", 145000000), ("1.15", 155000000), ("1.25", 165000000)]
    assert column(page, "amount") == ["9,000,000"]
    expect(page.locator("#orders tbody tr").nth(4)).to_contain_text("Postura folio 2")

    page.get_by_role("searchbox").focus()
    type_keys(page, "sirena 1.25")
    expect(page.locator("#orders tfoot")).to_contain_text(re.compile(r"5 de las 30 órdenes\s+\$75,000,000"))
    desk.sale.close()
    desk.sale.decide()
    page.get_by_role("searchbox").fill("")
    expect(page.locator("#orders tr.partly")).to_have_count(10)
    examine(page, "orders won and lost")
    page.get_by_label("Mostrar").select_option("lost")
    expect(page.locator("#orders tbody td > .tag.lost")).to_have_count(20)
    expect(page.locator("#orders tbody tr")).to_have_count(20)


def test_the_orders_page_keeps_its_instruction_guards_what_is_typed_and_outlasts_the_close(cast, browse):
    desk = Desk(cast)
    page, asked = browse(cast.member, desk.path), []
    field(page, "route").select_option("desk")
    field(page, "orders.0.contract").focus()
    type_keys(page, "c2\t1.1\t4mm\n")
    press(page, "Registrar las órdenes")
    expect(page.get_by_role("status")).to_contain_text("Se registró la orden 1")
    expect(field(page, "route")).to_have_value("desk")

    type_keys(page, "C1\t1.2\t1mm\t5\tÚrsula Cuento")
    field(page, "orders.0.quote").focus()
    paste(page, [("1.3", "2 MM")])
    expect(page.locator("#paste-note")).to_contain_text("al pegar: 1")
    assert [column(page, name) for name in ("amount", "percent", "instructed_by")] == [
        ["2,000,000"],
        [],
        ["Úrsula Cuento"],
    ]
    page.on("dialog", lambda dialog: (asked.append(dialog.type), dialog.dismiss()))
    page.get_by_role("link", name="Firmar el mandato").click(no_wait_after=True)
    field(page, "order.1").check()
    assert (asked, column(page, "quote")) == (["beforeunload"], ["1.3"])
    field(page, "entry_quote").fill("1.25")
    for typed, count in (("sirenaa", 0), ("sirena", 1)):
        page.get_by_role("searchbox").fill(typed)
        expect(page.locator("[name=order]:checked")).to_have_count(count)
    expect(field(page, "entry_quote")).to_have_value("1.25")

    press(page, "Ingresar las órdenes marcadas")
    at_the_code(page)
    desk.sale.close()
    expect(page.locator("#orders")).to_contain_text("Vencida")


def test_pesos_stay_marked_where_a_tranche_is_in_udis(cast, browse):
    sale = cast.auction(
        tranches=[SPREAD | {"ticker": "A"}, SPREAD | {"ticker": "B", "currency": "UDI"}], udi_value="8.5"
    )
    page = browse(cast.alpha, sale.path)
    paste(page, [("a", "1.1", "20 mdp"), ("B", "1.2", "2 MM")])
    assert (column(page, "ticker"), column(page, "amount")) == (["A", "B"], ["$20,000,000", "2,000,000"])
    field(page, "bids.0.ticker").select_option("B")
    press(page, "Revisar las posturas")
    expect(page.locator(".faults")).to_contain_text("el monto debe ser en UDI")


def test_lists_are_searched_and_all_that_are_found_are_invited(cast, browse, examine):
    sale = cast.auction(cast.alpha, tranches=[SPREAD | {"ticker": f"ÑANDÚ {cast.suffix}"}])
    cast.auction(cast.beta, cast.insurer)
    sale.bid(cast.alpha, ("1.30", 30), ("1.10", 20), {"quote": "1.20", "percent": "10"})
    page = browse(cast.coordinator, "/")
    expect(page.locator("#lists tbody tr")).to_have_count(2)
    page.get_by_role("searchbox").fill("nandu")
    expect(page.locator("#lists tbody tr")).to_have_count(1)
    examine(page, "auctions searched")
    page.goto(sale.path)
    running = page.locator("#book tbody td:nth-child(5)").all_inner_texts()
    assert running == ["20,000,000", "30,000,000", "60,000,000"]
    page.get_by_role("searchbox").fill(f"ficticia {cast.suffix}")
    page.get_by_label("Marcar todas").check()
    examine(page, "invitations searched")
    press(page, "Invitar (2)")
    assert {row["name"] for row in cast.coordinator.rows(f"{sale.path}/invitations")} == {
        each.firm for each in (cast.alpha, cast.beta, cast.insurer)
    }
    page = browse(cast.administrator, "/")
    page.get_by_role("searchbox").fill(f"GAMA {cast.suffix}")
    for table in ("#people", "#institutions"):
        expect(page.locator(f"{table} tbody tr")).to_have_text([re.compile(cast.insurer.firm)])


def test_a_phone_has_the_close_the_status_and_the_button_on_its_first_screen(cast, browse, examine):
    desk = Desk(cast, tranches=[SPREAD | {"ticker": "MUESTRA 27"}, SPREAD | {"ticker": "MUESTRA 27-2"}])
    for actor in (cast.alpha, cast.member):
        page = browse(actor, desk.sale.path, width=375, is_phone=True)
        for shown in ("#status", "#header [data-until]", "#entry .primary"):
            expect(page.locator(shown)).to_be_in_viewport(ratio=1)
        examine(page, f"phone first screen {actor is cast.member}")
    assert page.evaluate("document.querySelector('.entry').parentElement.scrollWidth <= innerWidth")
    assert page.locator(".entry tr:first-child [inputmode=decimal]").evaluate_all(
        "all => all.map(({ name }) => name)"
    ) == [
        "quote",
        "amount",
        "percent",
    ]
    field(page, "bids.0.quote").tap()
    type_keys(page, "0.05")
    page.get_by_label("Cambiar el signo").tap()
    assert Decimal(column(page, "quote")[0]) == Decimal("-0.05")
    row = {
        "contract": "C1",
        "instructed_by": "Otro Nombre",
        "channel": "phone",
        "route": "book",
        "ticker": "MUESTRA 27",
    }
    ok(cast.member.post(desk.path, {"orders": [row | {"quote": "1.1", "amount": "120000000"}]}))
    ok(desk.signed("mandate"))
    examine(browse(cast.member, desk.path, width=375, is_phone=True), "phone orders desk")
    desk.let_in(cast.client)
    desk.sale.close()
    ok(cast.issuer.post(f"{desk.sale.path}/decision", {"tranches": [{"ticker": "MUESTRA 27", "amount": "60000000"}]}))
    page = browse(cast.client, "/", width=375, is_phone=True)
    expect(page.locator("tr.partly")).to_contain_text("Asignada en parte")
    examine(page, "phone client orders")
