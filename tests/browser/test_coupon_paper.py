"""Coupon paper and its option, on the screens. At 19%, a million of this bond costs 988,126.90."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.cast import Sale, ok
from tests.support.desk import Desk
from tests.support.gestures import field, follow, mailed_code, press, type_bids
from tests.support.option import BONO, NON_COMPETITIVE, OPTION, end_option

TERMS = {"tranches": [BONO], "pricing": "multiple", "rules": OPTION | NON_COMPETITIVE | {"price_decimals": 5}}


def test_a_reopening_from_the_form_to_the_option(cast, browse, examine):
    issuer, bidder = cast.issuer, cast.alpha
    desk = browse(cast.coordinator, "/auctions/new")
    expect(field(desk, "tranches.0.maturity_date")).to_be_hidden()
    choices = {"issuer": issuer.slug, "rulebook": "scotia", "pricing": "multiple"}
    for name, value in (choices | {"tranches.0.instrument": "bonos", "tranches.0.quote_type": "rate"}).items():
        field(desk, name).select_option(value)
    field(desk, "practice").check()
    expect(field(desk, "tranches.0.coupon_days")).to_have_value("182")
    typed = {"amount": "100 MM", "tranches.0.ticker": "M 34", "tranches.0.coupon_rate": "18"}
    for name, value in (typed | {"settlement_date": "2031-03-06", "tranches.0.maturity_date": "2034-02-09"}).items():
        field(desk, name).fill(value)
    expect(field(desk, "tranches.0.term_days")).to_have_value("1071")
    desk.locator("details:has([id='rules.option_percent']) > summary").first.click()
    for name, value in (OPTION | {"non_competitive_percent": "10", "price_decimals": "5"}).items():
        field(desk, f"rules.{name}").fill(value)
    examine(desk, "coupon terms form")
    press(desk, "Guardar el borrador")
    desk.get_by_label(bidder.firm).check()
    press(desk, "Invitar")
    follow(desk, "Revisar y publicar")
    examine(desk, "coupon publication")
    press(desk, "Publicar")
    sale = Sale(cast, desk.url.rpartition("/")[2])

    page = browse(cast.alpha, sale.path)
    type_bids(page, ("19", "1 MM"), ("nc", "4 MM"))
    estimate = page.locator("td.estimate").first
    expect(estimate).to_contain_text(re.compile(r"97\.76269.*988,126\.90"))
    page.route("**/estimates", lambda route: route.abort())
    field(page, "bids.0.amount").fill("40 MM")
    expect(estimate.get_by_text("988,126.90")).to_be_hidden()
    page.unroute("**/estimates")
    field(page, "bids.0.amount").fill("80 MM")
    expect(estimate.get_by_text("79,050,152.00")).to_be_visible()
    examine(page, "coupon grid")
    press(page, "Revisar las posturas")
    expect(page.locator("table.checked")).to_contain_text("79,050,152.00")
    examine(page, "coupon bids check")
    field(page, "operation_code").fill(mailed_code(cast.alpha))
    press(page, "Firmar y enviar")
    expect(page.locator("#receipt")).to_contain_text("Folios 1 a 2")

    sale.close()
    room = browse(cast.issuer, sale.path)
    examine(room, "coupon room")
    press(room, "Revisar esta decisión")
    expect(room.locator("#decision")).to_contain_text("podrán comprar después hasta $20,000,000 más")
    examine(room, "coupon decision check")
    press(room, "Confirmar y emitir: $84,000,000")

    expect(page.locator("#option-open")).to_be_visible()
    examine(page, "coupon result")
    page.set_viewport_size({"width": 390, "height": 700})
    follow(page, "Ejercer la opción")
    field(page, "take_ups.0.amount").fill("2 MM")
    examine(page, "phone option")
    field(page, "take_ups.0.amount").press("Enter")
    expect(page.locator("#option-entry .total")).to_contain_text("$1,976,253.80")
    examine(page, "phone option check")
    field(page, "operation_code").fill(mailed_code(cast.alpha))
    page.get_by_role("button", name="Firmar y ejercer").dblclick()
    expect(page.locator("main")).to_contain_text("Ejerció $2,000,000, por un importe de $1,976,253.80")
    follow(page, "Ejercer la opción")
    expect(page.locator("#rights")).to_contain_text("$18,000,000")
    assert [row["cash"] for row in ok(cast.alpha.get(f"{sale.path}/option"))["take_ups"]] == ["1976253.80"]
    end_option(sale.id)
    expect(page.locator("#option-entry")).to_contain_text("La opción cerró")
    expect(room.locator("#result")).to_contain_text("$2,000,000")
    examine(room, "coupon result after the option")


@pytest.mark.drill
def test_the_desks_take_up_the_option_on_a_phone(cast, browse, examine):
    desk = Desk(cast, **TERMS)
    sale = desk.sale
    ok(desk.signed("mandate"))
    ok(desk.take(("C1", "book", "19", 8 * 10**6)))
    sale.bid(cast.alpha, ("19", 40))
    sale.close()
    sale.decide()
    member = browse(cast.member, f"{sale.path}/option", width=390)
    follow(member, "Ejercer por orden de clientes")
    for name, value in {"contract": "C1", "amount": "1 MM", "instructed_by": "Úrsula Cuento"}.items():
        field(member, f"take_ups.0.{name}").fill(value)
    field(member, "take_ups.0.channel").select_option("phone")
    examine(member, "phone option orders")
    field(member, "take_ups.0.amount").press("Enter")
    expect(member.locator("table.checked")).to_contain_text(re.compile(r"Operadora Unicornio.*988,126\.90", re.S))
    field(member, "operation_code").fill(sale.code(cast.member))
    press(member, "Firmar y ejercer")
    expect(member.locator("main")).to_contain_text("Ejerció $1,000,000, por un importe de $988,126.90")
    examine(member, "phone option orders signed")

    first, second = (browse(each, f"{sale.path}/option", width=390) for each in (cast.operator, cast.second_operator))
    follow(first, "Capturar un ejercicio")
    field(first, "sender").select_option(cast.alpha.username)
    field(first, "reason").fill("Sin internet")
    field(first, "amount").fill("2 MM")
    examine(first, "phone take-up capture")
    field(first, "amount").press("Enter")
    expect(first.locator("main")).to_contain_text("$1,976,253.80")
    examine(first, "phone take-up read back")
    press(first, "Lo repetí y lo confirmó")
    follow(second, "Cotejar")
    field(second, "reference").fill("Grabación 12")
    examine(second, "phone take-up check")
    field(second, "reference").press("Enter")
    expect(first.locator("#take-ups")).to_contain_text("Grabación 12")
    examine(first, "phone take-up checked")


@pytest.mark.drill
def test_the_administrator_is_questioned_about_a_rate_that_strays(cast, browse, examine):
    page = browse(cast.administrator, "/reference-data", width=390)
    for day, value, button in (("2002-05-14", "6.80", "Registrar"), ("2002-05-15", "68", "a pesar del aviso")):
        page.goto("/reference-values/form")
        field(page, "series").select_option("tiie_28")
        field(page, "day").fill(day)
        field(page, "value").fill(value)
        field(page, "value").press("Enter")
        expect(page.get_by_role("button", name=button)).to_be_visible()
        examine(page, f"phone reference {value}")
        press(page, button)
    examine(page, "phone reference data")
    rows = cast.alpha.rows("/reference-values?series=tiie_28&since=2002-05-01&until=2002-05-31")
    assert [row["value"] for row in rows] == ["68", "6.80"]
