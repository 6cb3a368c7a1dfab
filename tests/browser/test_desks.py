import re
from datetime import timedelta

import pytest
from playwright.sync_api import expect

from formats.times import MEXICO_CITY
from journal.database import now
from journal.models import Message
from tests.support.cast import ok
from tests.support.gestures import field, follow, press, type_bids, type_keys
from tests.support.reading import files_in, text_of


def upload(page, name, text):
    field(page, name).set_input_files({"name": "hoja.csv", "mimeType": "text/csv", "buffer": text.encode("cp1252")})


@pytest.mark.drill
def test_a_member_uploads_200_client_orders_through_to_their_letters(cast, browse, examine):
    sale = cast.auction(cast.member)
    page = browse(cast.member, "/clients")
    rows = [f"Cliente Ficticio {n};K{n};Íñigo Ejemplo;cliente{n}-{cast.suffix}@tests.example" for n in range(1, 201)]
    upload(page, "sheet", "\n".join(["Cliente;Contrato;Personas autorizadas;Correo", *rows]))
    press(page, "Leer la hoja")
    press(page, "Guardar los contratos (200)")
    expect(page.get_by_role("status")).to_contain_text("Contratos guardados: 200")

    page.goto(sale.path)
    follow(page, "Órdenes de clientes")
    rows = [
        "Órdenes del día",
        "Contrato;Ordenante;Sobretasa;Monto",
        *(f"K{n};iñigo ejemplo;1,{n % 4}0;1.000.000" for n in range(1, 201)),
    ]
    page.get_by_text("Cargar una hoja").click()
    upload(page, "sheet", "\n".join(rows).replace("K7;", "K777;"))
    press(page, "Revisar las órdenes")
    expect(page.locator(".faults")).to_contain_text("Renglón 9 de la hoja (Contrato): No existe el contrato «K777»")
    examine(page, "orders refused")
    upload(page, "sheet", "\n".join(rows))
    press(page, "Revisar las órdenes")
    expect(page.locator(".checked tbody tr")).to_have_count(200)
    expect(page.locator(".reading")).to_contain_text("sustituye los renglones del anterior: 200")
    field(page, "operation_code").fill(sale.code(cast.member))
    press(page, "Firmar y enviar: $200,000,000")
    expect(page.get_by_role("status")).to_contain_text("En la subasta: 200 órdenes, por $200,000,000")

    sale.close()
    sale.decide("75000000")
    page.locator("#orders tbody tr").first.get_by_role("link", name="Carta").click()
    expect(page.locator("article")).to_contain_text("quinientos mil pesos")
    examine(page, "letter")
    with page.expect_download() as letter:
        follow(page, "PDF")
    assert "Cliente Ficticio 1 " in text_of(letter.value.path().read_bytes())
    page.go_back()
    with page.expect_download() as letters:
        follow(page, "Descargar todas las cartas")
    files = files_in(letters.value.path().read_bytes())
    assert (len(files), "Cliente Ficticio 7 " in text_of(files["carta-cliente-ficticio-7-orden-7.pdf"])) == (200, True)
    cast.member.mail()
    assert (
        Message.objects.filter(auction=sale.id, recipient__startswith="cliente", done_at__isnull=False).count() == 200
    )
    page.goto(f"{sale.path}/reconciliation")
    expect(page.locator(".note.good")).to_contain_text("coinciden")


def test_a_trader_types_orders_and_enters_them_as_one_global_bid(cast, browse, examine):
    sale = cast.auction(cast.member)
    ok(
        cast.member.post(
            "/contracts", {"client": "Seguros Sirena", "contract": "C1", "instructors": ["Sara"], "eligible": True}
        )
    )
    page = browse(cast.member, f"{sale.path}/orders")
    for folio in (1, 2):
        field(page, "route").select_option("desk")
        field(page, "orders.0.contract").focus()
        type_keys(page, "C1\t1.25\t4000000\n")
        if folio == 2:
            page.get_by_label("ya tiene una orden idéntica").check()
        press(page, "Registrar las órdenes")
        expect(page.get_by_role("status")).to_contain_text(
            f"Sin ingresar a la subasta: la orden {folio}, $4,000,000 a 1.25"
        )
        expect(field(page, "orders.0.contract")).to_be_focused()
    field(page, "order.1").check()
    field(page, "part.2").fill("10,000,000")
    press(page, "Ingresar las órdenes marcadas")
    expect(page.locator(".faults")).to_contain_text("4,000,000")
    expect(field(page, "part.2")).to_have_value("10,000,000")
    field(page, "part.2").fill("1,000,000")
    press(page, "Ingresar las órdenes marcadas")
    press(page, "Modificar")
    for name, text in (("part.1", ""), ("part.2", "1,000,000")):
        expect(field(page, name)).to_have_value(text)
    examine(page, "orders desk")
    press(page, "Ingresar las órdenes marcadas")
    field(page, "operation_code").fill(sale.code(cast.member))
    examine(page, "global bid check")
    press(page, "Firmar y enviar: $5,000,000")
    expect(page.locator("#orders")).to_contain_text("Ingresada en parte")
    field(page, "order.2").check()
    press(page, "Ingresar las órdenes marcadas")
    expect(field(page, "operation_code")).to_be_visible()
    sale.hold()
    expect(field(page, "operation_code")).to_be_hidden()
    sale.agree("hold", {"choice": "suspend"})
    expect(field(page, "operation_code")).to_be_visible()


def test_an_operator_captures_a_phoned_bid_and_a_second_one_checks_it(cast, browse, examine):
    sale = cast.auction()
    page = browse(cast.operator, sale.path)
    follow(page, "Capturar posturas")
    field(page, "sender").select_option(cast.alpha.username)
    field(page, "reason").fill("Sin internet")
    type_bids(page, ("1.205", "30000000"))
    press(page, "Repetir al postor")
    follow(page, "más de 2 decimales")
    type_bids(page, ("1.20", "30000000"))
    examine(page, "capture")
    press(page, "Repetir al postor")
    expect(page.locator("#capture")).to_contain_text("treinta millones de pesos")
    press(page, "Capturar: $30,000,000")
    expect(page.locator(".faults")).to_contain_text("Primero repita las posturas")
    field(page, "read_back").check()
    upload(page, "source", "transcripción")
    examine(page, "capture read back")
    press(page, "Capturar: $30,000,000")
    expect(page.get_by_role("status")).to_contain_text(f"$30,000,000 para {cast.alpha.firm}, con los folios 1.")
    expect(page.get_by_role("link", name="Cotejar")).to_have_count(0)

    second = browse(cast.second_operator, sale.path)
    follow(second, "Cotejar")
    press(second, "Confirmar que la captura coincide")
    expect(page.get_by_text("Cotejada")).to_be_visible()
    examine(page, "operator auction")
    assert "acuse.json" in cast.alpha.mail("acuse")[0]["files"]


@pytest.mark.drill
def test_a_suspension_resumes_with_its_folios_intact(cast, browse, examine):
    sale = cast.auction(rules={"outage_minutes": 0})
    sale.bid(cast.alpha, ("1.20", 30), ("1.30", 10))
    bidder, operator = browse(cast.alpha, sale.path), browse(cast.operator, sale.path)
    follow(operator, "Declarar un incidente")
    field(operator, "description").fill("Falla del enlace")
    press(operator, "Declarar un incidente")
    expect(bidder.locator("#header")).to_contain_text("Falla del enlace")
    coordinator, issuer = browse(cast.coordinator, sale.path), browse(cast.issuer, sale.path)
    follow(coordinator, "Notificar que se rebasó")
    press(coordinator, "Notificar que se rebasó")
    follow(issuer, "Continuar, suspender o cancelar")
    field(issuer, "choice").select_option("suspend")
    field(issuer, "resumes_at").fill(f"{(now() + timedelta(hours=1)).astimezone(MEXICO_CITY):%Y-%m-%dT%H:%M}")
    press(issuer, "Revisar")
    press(issuer, "Suspender")
    expect(bidder.locator("#status")).to_have_text("Suspendida")
    examine(bidder, "suspended")
    bidder.get_by_role("link", name="Retirar").last.click()
    field(bidder, "operation_code").fill(sale.code(cast.alpha))
    press(bidder, "Retirar la postura")
    expect(bidder.locator("#own")).to_contain_text("Retirada")

    sale.move(opens_at=now())
    expect(bidder.locator("#status")).to_have_text("Abierta")
    type_bids(bidder, ("1.25", "5000000"))
    press(bidder, "Revisar las posturas")
    field(bidder, "operation_code").fill(sale.code(cast.alpha))
    press(bidder, "Firmar y enviar")
    expect(bidder.locator("#own tbody tr")).to_have_text(
        [re.compile(r"^1.*1\.20", re.S), re.compile(r"^2.*Retirada", re.S), re.compile(r"^3.*1\.25", re.S)],
        use_inner_text=True,
    )
