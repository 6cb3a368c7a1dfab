"""A promoter, a trader and a client, each in a browser."""

import pytest
from playwright.sync_api import expect

from journal.database import now
from notices.calendar import day_of
from tests.support.cast import ok
from tests.support.floor import ANA


def press(page, name):
    page.get_by_role("button", name=name).or_(page.get_by_role("link", name=name)).first.click()


@pytest.mark.drill
def test_an_order_goes_from_the_promoter_through_the_trader_to_the_client(floor, cast, browse, examine):
    promoter = browse(floor.grant(cast.member_colleague, may_sign=False), "/trading")
    expect(promoter.get_by_text("Bolsas simuladas")).to_be_visible()
    press(promoter, "Nueva orden de bolsa")
    for label, value in (("Contrato", "F"), ("Medio", "phone"), ("Emisora", floor.symbol), ("Sentido", "buy")):
        promoter.get_by_label(label, exact=True).select_option(value)
    promoter.get_by_label("Instrucción", exact=True).select_option("desk")
    expect(promoter.locator("#books")).to_contain_text("10.02")
    expect(promoter.locator("#subject")).to_contain_text("Ana")
    expect(promoter.get_by_label("Volumen visible")).to_be_hidden()
    promoter.get_by_label("Tipo de orden").select_option("hidden")
    expect(promoter.get_by_label("Volumen visible")).to_be_visible()
    promoter.get_by_label("Volumen visible").fill("500")
    promoter.get_by_label("Tipo de orden").focus()
    promoter.get_by_label("Tipo de orden").select_option("limit")
    expect(promoter.get_by_label("Volumen visible")).to_be_hidden()
    expect(promoter.get_by_label("Volumen visible")).to_have_value("")
    for label, value in (("Ordenante", "ana"), ("Títulos", "3,000"), ("Precio límite", "100.2")):
        promoter.get_by_label(label, exact=True).fill(value)
    press(promoter, "Revisar")
    expect(promoter.locator("#price-note")).to_contain_text("del último hecho")
    examine(promoter, "exchange ticket")
    promoter.get_by_label("Precio límite").fill("10.02")
    press(promoter, "Revisar")
    floor.show("bmv", [("10.02", 1000), ("10.07", 700)])
    expect(promoter.locator("#books")).to_contain_text("10.07")
    examine(promoter, "exchange ticket checked")
    press(promoter, f"Compra 3,000 {floor.symbol} @ 10.02")
    expect(promoter.locator("h1")).to_contain_text("En la mesa")
    expect(promoter.get_by_role("link", name="Enviar al mercado")).to_have_count(0)

    client = browse(floor.client, "/trading")
    trader = browse(floor.trader, "/trading")
    press(trader, "Núm. 1")
    press(trader, "Enviar al mercado")
    trader.get_by_label("Títulos", exact=True).fill("1,200")
    examine(trader, "exchange part")
    press(trader, "Enviar al mercado")
    expect(client.locator("tbody")).to_contain_text("1,200")
    press(trader, "Fijar el algoritmo")
    trader.get_by_label("Algoritmo", exact=True).select_option("in_line")
    expect(trader.get_by_label("Tramos")).to_be_hidden()
    press(trader, "Fijar el algoritmo")
    floor.hit("bmv", 100, "10.00")
    expect(trader.locator("#routings")).to_contain_text("Al repetirla da lo mismo")
    examine(trader, "exchange order")
    for _link_and_button in range(2):
        press(trader, "Pausar el algoritmo")
    expect(promoter.locator("h1")).to_contain_text("Algoritmo en pausa")

    press(promoter, "Cancelar la orden")
    promoter.get_by_label("Ordenante").fill("Ana")
    promoter.get_by_label("Medio").select_option("phone")
    press(promoter, "Cancelar la orden")
    expect(client.locator("tbody")).to_contain_text("Cancelada")
    press(client, "Núm. 1")
    press(client, "Distribuir entre cuentas")
    client.get_by_label("Cuentas y títulos").fill(f"Fondo A: 200\nFondo B: {floor.get(1)['filled'] - 200:,}")
    press(client, "Distribuir entre cuentas")
    expect(client.locator("#fills")).to_contain_text("Fondo A: 200")
    expect(client.locator("#routings, #books")).to_have_count(0)
    examine(client, "exchange order of a client")
    press(client, "Carta")
    expect(client.locator("article")).to_contain_text("cuenta Fondo A: 200")


@pytest.mark.drill
@pytest.mark.parametrize("width", [1360, 390])
def test_every_screen_of_exchange_orders(floor, cast, browse, examine, width):
    floor.approve_method()
    floor.lend()
    ok(floor.trader.post("/trading/controls/contracts", {"contract": "I", "order_limit": "1000000"}))
    floor.show("bmv", [("10.01", 300), ("10.02", 400), ("10.05", 12000)])
    floor.until(floor.order(price="10.02", quantity=25_000), filled=1700)
    floor.order(type="global", route="desk")
    floor.order(type="short", side="sell", price="10.50", validity="gtc")
    ok(floor.act(1, "change", **ANA, quantity=20_000))
    ok(floor.trader.post("/trading/halt", {"reason": "Precios raros"}))
    floor.until(floor.order(), state="held")
    today, preview = f"days/{day_of(now())}", f"symbol={floor.symbol}&side=sell&quantity=5000&price=9.98&validity=day"
    screens = {
        floor.trader: (
            *("", "orders/1", "orders/1/change/form", "orders/2/release/form", "orders/import/form", "controls"),
            *(f"routing?{preview}", "routing/methods/form", "day", f"{today}/register"),
            f"{today}/letters/{floor.clients['F']}",
        ),
        floor.client: ("",),
        cast.administrator: ("venues",),
        None: (f"method/{floor.trader.slug}",),
    }
    for actor, paths in screens.items():
        page = browse(actor, "/public", width, is_phone=width < 500)
        for path in paths:
            assert page.goto(f"/trading/{path}".rstrip("/")).ok
            examine(page, f"exchange {actor and actor.person.role} {path[:24]} {width}")
