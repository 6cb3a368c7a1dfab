import json
import re
import time

from playwright.sync_api import expect

from tests.support.cast import Sale
from tests.support.gestures import field, follow, mailed_code, press, type_bids


def recording(heard):
    def prepare(page):
        # A page that Playwright has relayed no longer counts as local, and could not otherwise open its socket.
        page.context.grant_permissions(["local-network-access"])
        page.on("websocket", lambda socket: socket.on("framereceived", heard.append))

        def keep(route):
            response = route.fetch(max_redirects=0)
            heard.append(response.text())
            route.fulfill(response=response)

        page.route(lambda url: "/static/" not in url, keep)

    return prepare


def test_the_uniform_example_from_convocatoria_to_final_book(cast, browse, examine, tmp_path):
    alpha, beta, issuer = cast.alpha, cast.beta, cast.issuer
    desk = browse(cast.coordinator)
    examine(desk, "coordinator home empty")
    follow(desk, "Nueva convocatoria")
    choices = {"issuer": issuer.slug, "rulebook": "scotia", "pricing": "uniform", "tranches.0.quote_type": "spread"}
    for name, value in choices.items():
        field(desk, name).select_option(value)
    typed = {
        "amount": "100.000",
        "tranches.0.ticker": "MUESTRA 00127",
        "tranches.0.term_days": "360",
    }
    for name, value in typed.items():
        field(desk, name).fill(value)
    field(desk, "practice").check()
    expect(field(desk, "window_seconds")).to_have_value("900")
    press(desk, "Guardar el borrador")
    expect(desk.locator(".faults")).to_contain_text("«100.000» puede llevar miles o decimales")
    examine(desk, "terms form")
    field(desk, "amount").fill("$100'000,000")
    press(desk, "Guardar el borrador")
    for bidder in (alpha, beta):
        desk.get_by_label(bidder.firm).check()
    press(desk, "Invitar")
    follow(desk, "Revisar y publicar")
    press(desk, "Publicar")
    expect(desk.locator("#status")).to_have_text("Abierta")
    sale = Sale(cast, desk.url.rpartition("/")[2])

    heard = {alpha: [], beta: []}
    pages = {bidder: browse(bidder, sale.path, prepare=recording(heard[bidder])) for bidder in heard}
    room = browse(issuer, sale.path)
    books = {
        alpha: [("1.20", "30,000,000"), ("1,51", "10000000"), ("1.60%", "40'000,000")],
        beta: [("1.50", "10000000"), ("155 pb", "10000000"), ("1.6", "$40,000,000.00")],
    }
    for bidder, page in pages.items():
        type_bids(page, *books[bidder])
        press(page, "Revisar las posturas")
        expect(page.locator("#entry")).to_contain_text("cuarenta millones de pesos")
        field(page, "operation_code").fill(mailed_code(bidder))
        page.get_by_role("button", name="Firmar y enviar").dblclick()
        expect(page.locator("#receipt")).to_contain_text("Folios 1 a 3" if bidder is alpha else "Folios 4 a 6")
        page.evaluate("window.neverReloaded = true")
    examine(pages[alpha], "bidder receipt")
    with pages[alpha].expect_download() as receipt:
        follow(pages[alpha], "Guardar el acuse firmado")
    for watcher in (desk, room):
        expect(watcher.locator("#book")).to_contain_text("Posturas: 6 · Postores: 2")
    examine(desk, "coordinator live book")

    sale.close()
    for page in pages.values():
        expect(page.locator("[data-stage=preliminary] tbody tr")).to_have_count(5)
        expect(page.locator("#entry form")).to_have_count(0)
    expect(room.get_by_role("heading", name="Sala de decisión")).to_be_visible()
    expect(room.locator("[data-cut]")).to_have_text("1.60")
    press(room, "Revisar esta decisión")
    expect(room.get_by_role("button", name="Confirmar y emitir")).to_be_visible()
    examine(room, "decision check")
    press(room, "Confirmar y emitir: $100,000,000")
    expect(room.locator("#result")).to_contain_text("1.60%")

    for bidder, rival in ((alpha, beta), (beta, alpha)):
        page = pages[bidder]
        expect(page.locator("[data-stage=final] tbody tr").last).to_contain_text(
            re.compile(r"1.60\s*2\s*80,000,000\s*140,000,000\s*40,000,000")
        )
        expect(page.locator("#own tbody tr").last).to_contain_text(re.compile(r"40,000,000\s*20,000,000\s*1.60"))
        assert page.evaluate("window.neverReloaded")
        pushed = [json.loads(text) for text in heard[bidder] if text.startswith('{"type"')]
        regions = "".join(region for each in pushed for region in each.get("regions", ()))
        assert re.findall(r'data-stage="(\w+)"', regions) == ["preliminary", "final"]
        everything = "".join(heard[bidder])
        assert (bidder.firm in everything, rival.firm in everything, rival.slug in everything) == (True, False, False)
    examine(pages[alpha], "bidder final")

    with pages[alpha].expect_download() as proof:
        follow(pages[alpha], "Expediente verificable")
    checker = browse(None, "/verify")
    field(checker, "proof").set_input_files(proof.value.path())
    field(checker, "receipts").set_input_files(receipt.value.path())
    press(checker, "Verificar el expediente")
    expect(checker.locator(".note.good")).to_contain_text("El folio 3 está en el libro sellado. Asignado: 20,000,000")
    examine(checker, "verify")
    (tmp_path / "forged.json").write_text(proof.value.path().read_text().replace('"quote":"1.55"', '"quote":"1.54"'))
    field(checker, "proof").set_input_files(tmp_path / "forged.json")
    press(checker, "Verificar el expediente")
    expect(checker.locator("#verify .note.bad")).to_contain_text("Se cambió o se movió una postura")
    for page in pages.values():
        page.unroute_all(behavior="ignoreErrors")


def test_a_browser_clock_that_is_ten_minutes_wrong_changes_nothing(cast, browse):
    sale = cast.auction(window_seconds=300)
    page = browse(cast.alpha, sale.path, prepare=lambda page: page.clock.set_system_time(time.time() + 600))
    assert page.evaluate("Date.now()") > (time.time() + 500) * 1000
    expect(page.get_by_role("timer")).to_have_text(re.compile(r"00:04:\d\d"))
    type_bids(page, ("1.20", "1000000"))
    press(page, "Revisar las posturas")
    field(page, "operation_code").fill(sale.code(cast.alpha))
    press(page, "Firmar y enviar")
    expect(page.locator("#receipt")).to_contain_text("Folio 1")
