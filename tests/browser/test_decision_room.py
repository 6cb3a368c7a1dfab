from playwright.sync_api import expect

from tests.support.cast import SPREAD, awards, ok
from tests.support.gestures import field, press, tab_to


def test_levels_dragging_scenarios_and_a_book_that_changes_under_the_decision(cast, browse, examine):
    sale = cast.auction()
    sale.bid(cast.alpha, ("1.20", 30), ("1.50", 20))
    sale.bid(cast.beta, ("1.60", 80))
    sale.close()
    page = browse(cast.issuer, sale.path)
    amount, cut = field(page, "tranches.0.amount"), page.locator("[data-cut]")
    page.locator('rect[data-quote="1.50"]').click()
    expect(cut).to_have_text("1.50")
    expect(amount).to_have_value("50,000,000")
    press(page, "Guardar como escenario")
    expect(page.locator("#scenarios tbody tr")).to_have_count(1)

    box = page.locator("[data-chart] svg").bounding_box()
    page.mouse.move(box["x"] + box["width"] * 0.5, box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] * 0.2, box["y"] + 50, steps=4)
    page.mouse.up()
    expect(cut).to_have_text("1.20")
    tab_to(page, "[data-drag]")
    page.keyboard.press("End")
    expect(cut).to_have_text("1.60")
    press(page, "Guardar como escenario")
    expect(page.locator("#scenarios tbody tr")).to_have_count(2)
    page.get_by_label("Ocultar nombres").check()
    expect(page.locator("#book").get_by_text(cast.beta.firm)).to_be_hidden()
    examine(page, "decision room")

    press(page, "Usar")
    expect(cut).to_have_text("1.50")
    press(page, "Revisar esta decisión")
    press(page, "Modificar")
    expect(amount).to_have_value("50,000,000")
    tab_to(page, "button[value=check]")
    page.keyboard.press("Enter")
    expect(page.locator("#decision")).to_contain_text("cincuenta millones de pesos")
    expect(page.locator("#decision")).not_to_contain_text(cast.alpha.firm)
    ok(cast.coordinator.post(f"{sale.path}/bids/2/strike", {"ground": "risk", "reason": "x"}))
    press(page, "Confirmar y emitir: $50,000,000")
    expect(page.locator(".faults")).to_contain_text("El libro cambió")
    press(page, "Confirmar y emitir: $30,000,000")
    expect(page.locator("#result")).to_be_visible()
    assert awards(sale.result()) == [30, 0]


def test_the_split_control_moves_an_amount_between_linked_tranches(cast, browse, examine):
    sale = cast.auction(tranches=[SPREAD | {"ticker": "A"}, SPREAD | {"ticker": "B", "currency": "UDI"}], udi_value="8")
    sale.bid(
        cast.alpha,
        {"ticker": "A", "quote": "1", "amount": "100000000"},
        {"ticker": "B", "quote": "1", "amount": "12500000"},
    )
    sale.close()
    page = browse(cast.issuer, sale.path, width=390)
    field(page, "split").fill("20")
    expect(field(page, "tranches.0.figures")).to_contain_text("$20,000,000")
    expect(field(page, "tranches.1.figures")).to_contain_text("10,000,000 UDI")
    examine(page, "phone decision room")
    press(page, "Declarar desierta")
    field(page, "reason").fill("Tasas altas")
    press(page, "Declarar desierta")
    expect(page.locator("#result")).to_contain_text("Tasas altas")
