from datetime import timedelta

import pytest
from playwright.sync_api import expect

from journal.database import now
from tests.support.cast import SPREAD, ok
from tests.support.desk import Desk
from tests.support.gestures import field, follow, press, type_bids, type_keys


def test_a_receipt_leaves_with_the_next_entry_and_an_unsigned_bid_is_reported_at_the_close(cast, browse, examine):
    sale = cast.auction(window_seconds=7200)
    page, code = browse(cast.alpha, sale.path), sale.code(cast.alpha)
    unsent, receipt = page.locator("#unsent"), page.locator("#receipt")
    expect(unsent).to_be_hidden()
    type_bids(page, ("1.20", "30000000"))
    press(page, "Revisar las posturas")
    field(page, "operation_code").fill(code)
    press(page, "Firmar y enviar")
    expect(receipt).to_contain_text("Folio 1: $30,000,000 a 1.20")
    expect(unsent).to_be_hidden()

    type_bids(page, ("1.30", "40000000"))
    press(page, "Guardar como borrador")
    expect(unsent).to_contain_text("Posturas en borrador: 1 · $40,000,000")
    expect(page.locator("#unsent-here")).to_be_hidden()
    type_bids(page, ("1.30", "40000000"), ("1.40", "5,000,000"))
    expect(unsent).to_contain_text("En esta pantalla: 1 · $5,000,000")
    press(page, "Revisar las posturas")
    field(page, "operation_code").fill("wrong")
    press(page, "Firmar y enviar")
    expect(page.locator(".faults")).to_contain_text("incorrecto")
    for minutes, urgency in ((30, ""), (10, "soon"), (1, "urgent")):
        sale.move(closes_at=now() + timedelta(minutes=minutes), version=minutes + 100)
        expect(page.locator("#header [data-until]")).to_contain_text(f"00:{minutes - 1:02}:")
        expect(unsent).to_have_attribute("data-urgency", urgency)
    expect(unsent).to_contain_text("En esta pantalla: 1 · $5,000,000")
    expect(receipt).to_have_count(0)
    examine(page, "unsent and urgent")

    sale.close()
    for _ in ("at the close", "after reloading"):
        expect(page.locator("#lost-here li")).to_have_text(["MUESTRA 00127 · 1.40 · 5,000,000"])
        expect(page.locator("#left-out")).to_contain_text("Posturas en borrador: 1 · $40,000,000")
        expect(page.locator("#header .clock")).to_contain_text("Recepción terminada")
        expect(page.locator("#header [data-until], #receipt, #operation_code")).to_have_count(0)
        page.reload()
    examine(page, "left out")


@pytest.mark.parametrize("is_typing", [False, True])
def test_a_bid_that_got_in_by_another_way_is_never_said_not_to_bind(cast, browse, examine, is_typing):
    sale = cast.auction(cast.member)
    page = browse(cast.member, sale.path)
    type_bids(page, ("120 pb", "30000000"), ("1.30", "5000000"))
    field(page, "bids.0.contract").fill("C1")
    press(page, "Revisar las posturas")
    expect(field(page, "operation_code")).to_be_visible()
    expect(page.locator("#unsent")).to_contain_text("En esta pantalla: 2")
    expect(page.locator("#twins")).to_be_hidden()
    ok(sale.capture(cast.member, ("1.20", 30)))
    page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
    expect(page.locator("#twins")).to_contain_text("con las mismas cifras: folio 1.")
    examine(page, "twin at the check step")
    if is_typing:
        press(page, "Modificar")
        type_bids(page, ("120 pb", "30000000"))
    sale.close()
    first, second = ("120 pb", "1.30") if is_typing else ("MUESTRA 00127 · 1.20", "MUESTRA 00127 · 1.30")
    lines = [f"{first} · 30,000,000 · C1 Sí entró una postura idéntica, y le obliga: folio 1.", f"{second} · 5,000,000"]
    expect(page.locator("#lost-here li")).to_have_text(lines)
    examine(page, "twin")


@pytest.mark.parametrize(
    ("contract", "twin"), [("C1", " Sí entró una postura idéntica, y le obliga: folio 1."), ("C2", "")]
)
def test_another_clients_bid_at_the_same_figures_is_no_twin(cast, browse, contract, twin):
    desk = Desk(cast)
    ok(desk.signed("mandate"))
    ok(desk.take(("C1", "book", "1.20", 30 * 10**6)))
    page = browse(cast.member, desk.path)
    type_keys(page, f"{contract}\t1.20\t30000000")
    desk.sale.close()
    for _ in ("among the orders", "on the auction's page"):
        expect(page.locator("#lost-here li")).to_have_text([f"1.20 · 30,000,000 · {contract}{twin}"])
        page.goto(desk.sale.path)


def test_a_levels_offer_of_overallotment_goes_when_the_book_changes(cast, browse):
    sale = cast.auction(overallotment="50000000")
    sale.bid(cast.alpha, ("0.20", 90), ("0.30", 30))
    page = browse(cast.issuer, sale.path)
    field(page, "tranches.0.level.0.30").click()
    expect(field(page, "tranches.0.note")).to_contain_text("usando $20,000,000")
    sale.bid(cast.beta, ("0.25", 30))
    expect(page.locator("[data-cut]")).to_have_text("0.25")
    expect(field(page, "tranches.0.note")).to_be_empty()


def test_a_desk_sees_its_waiting_orders_and_what_its_signature_adds(cast, browse, examine):
    desk = Desk(cast)
    ok(desk.take(("C1", "book", "1.10", 200 * 10**6), ("C1", "desk", "1.10", 78 * 10**6)))
    page = browse(cast.member, "/", width=390)
    examine(page, "phone agenda")
    follow(page, "Órdenes sin ingresar: 2 · $278,000,000")
    page.set_viewport_size({"width": 1360, "height": 850})
    expect(field(page, "orders.0.contract")).to_be_focused()
    type_keys(page, "C2\t1.25\t1000000\n")
    expect(page.locator("#unsent")).to_contain_text("En esta pantalla: 1 · $1,000,000")
    field(page, "operation_code").fill(desk.sale.code(cast.member))
    examine(page, "mandate with earlier orders")
    press(page, "Firmar y enviar: $201,000,000")
    expect(page.get_by_role("status")).to_contain_text("2 órdenes, por $201,000,000")
    expect(field(page, "orders.0.contract")).to_be_focused()
    type_keys(page, "C2\t1.35\t3000000")
    expect(page.get_by_role("status")).to_have_count(0)
    desk.sale.close()
    expect(page.locator("#left-out")).to_contain_text("Órdenes sin ingresar: 1 · $78,000,000")
    expect(page.locator("#left-out")).to_be_in_viewport()
    expect(page.locator("#lost-here li")).to_have_text(["1.35 · 3,000,000 · C2"])
    examine(page, "orders left out")


def test_a_script_that_arrives_late_leaves_the_cursor_in_the_figure_being_typed(cast, browse):
    desk, held = Desk(cast), []
    page = browse(cast.member, "/account")
    page.route("**/page.js*", lambda route: held.append(route))
    page.goto(f"{desk.sale.path}/orders", wait_until="commit")
    field(page, "orders.0.amount").press_sequentially("10")
    held[0].continue_()
    page.wait_for_load_state()
    type_keys(page, "00000")
    expect(field(page, "orders.0.amount")).to_have_value("1000000")
    expect(page.locator("#unsent")).to_contain_text("En esta pantalla: 1 · $1,000,000")


def test_a_hold_is_resolved_by_accepting_and_a_level_asks_before_it_takes_overallotment(cast, browse, examine):
    sale = cast.auction(overallotment="20000000", tranches=[SPREAD | {"ticker": name} for name in "AB"])
    levels = (("A", "0.20", 40), ("A", "0.30", 30), ("B", "0.50", 50))
    sale.bid(cast.alpha, *({"ticker": t, "quote": quote, "amount": f"{size}000000"} for t, quote, size in levels))
    sale.hold()
    coordinator, page = browse(cast.coordinator, sale.path), browse(cast.issuer, sale.path)
    follow(coordinator, "Sellar, suspender o cancelar")
    field(coordinator, "choice").select_option("seal")
    press(coordinator, "Revisar")
    expect(coordinator.get_by_role("button", name="Proponerlo")).to_be_visible()
    examine(coordinator, "hold review")
    press(coordinator, "Proponerlo")
    expect(page.locator("#ways-out")).to_contain_text("Coordinador propone: Sellar el libro")
    examine(page, "hold proposal")
    follow(page, "Aceptar")
    expect(coordinator.get_by_role("status")).to_contain_text("quedó registrado")
    press(page, "Aceptar: Sellar el libro")
    expect(coordinator.get_by_role("status")).to_have_count(0)

    field(page, "tranches.0.amount").fill("10,000,000")
    field(page, "tranches.1.amount").fill("50,000,000")
    field(page, "tranches.0.level.0.30").click()
    expect(field(page, "tranches.0.amount")).to_have_value("50,000,000")
    with page.expect_response("**/decide"):
        page.evaluate("document.dispatchEvent(new Event('refreshed'))")
    for shown in (page.get_by_text("se asigna en parte"), page.locator("#deal")):
        expect(shown).to_be_in_viewport()
    examine(page, "level in part")
    press(page, "usando $20,000,000 de sobreasignación")
    expect(field(page, "tranches.0.amount")).to_have_value("70,000,000")
    expect(page.locator("#deal .over")).to_contain_text("$20,000,000")
    press(page, "Revisar esta decisión")
    expect(page.get_by_role("button", name="Confirmar y emitir")).to_be_visible()
    examine(page, "linked check")
    press(page, "Confirmar y emitir: $120,000,000, con $20,000,000 de sobreasignación")
    expect(page.locator("#result")).to_contain_text("Todos los tramos en conjunto")


def test_two_colleagues_draft_at_once_and_neither_loses_a_row(cast, browse, examine):
    sale = cast.auction()
    page, other = browse(cast.alpha, sale.path), browse(cast.alpha_colleague, sale.path)
    type_bids(page, ("1.35", "5000000"))
    type_bids(other, ("1.77", "7000000"))
    press(other, "Guardar como borrador")
    expect(other.locator("#entry")).to_contain_text("Borrador guardado")
    press(page, "Guardar como borrador")
    expect(page.locator("#unseen-rows")).to_contain_text("1.77 · 7,000,000")
    examine(page, "a colleague's draft")
    press(page, "Incorporar estos cambios y guardar")
    expect(page.locator("#unsent")).to_contain_text("Posturas en borrador: 2 · $12,000,000")
    expect(field(page, "bids.1.quote")).to_have_value("1.77")
    field(page, "bids.1.quote").fill("1.75")
    press(page, "Revisar las posturas")
    expect(page.locator("#superseded")).to_contain_text("1.77 · 7,000,000")
    examine(page, "a corrected draft")
    field(page, "operation_code").fill(sale.code(cast.alpha))
    press(page, "Firmar y enviar: $12,000,000")
    expect(page.locator("#receipt")).to_contain_text("Folios 1 a 2")
    expect(page.locator("#unsent")).to_be_hidden()
