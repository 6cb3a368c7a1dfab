"""Placements that are not practice, through the screens alone. Only time is moved from outside."""

import re

import psycopg
import pytest
from openpyxl import load_workbook
from playwright.sync_api import expect

from auction_platform.stack.supervisor import Stack
from benchmarks.throwaway import free_port
from journal.database import now
from tests.support.cast import Sale
from tests.support.commands import run
from tests.support.gestures import field, follow, mailed_code, press, type_bids
from tests.support.reading import text_of
from tests.support.real import logo, pdf_saying, real_auction, real_terms
from tests.support.waiting import eventually

PASSWORD = "una frase bastante larga"
DIRECTORY = """Institución;Tipo;Teléfono de la institución;Cuenta Indeval;Persona;Correo;Teléfono;Rol
Casa Quimera;Casa de bolsa;55 5555 0110;010010001;Carla Cuento;carla@tests.example;;Coordinador
Cementos Dvořák;Empresa;;;Emilio Fábula;emilio@tests.example;;Emisor
Banco Unicornio;Banco;;020020002;Berta Leyenda;berta@tests.example;(55) 5555-0130;Inversionista
Fondo Sirena;Fondo;;;Félix Mito;felix@tests.example;;Inversionista
"""


class Installation:
    """It starts with an empty database, and its mail goes to a real server."""

    def __init__(self, stack, inbox, browse):
        self.stack, self.inbox, self.browse = stack, inbox, browse

    def mailed(self, username, pattern):
        def found():
            texts = (each.get_body().get_content() for each in self.inbox.messages if f"{username}@" in each["To"])
            return next(filter(None, (re.search(pattern, text, re.DOTALL) for text in texts)), None)

        return eventually(found)[0]

    def welcome(self, username, link=None):
        page = self.browse(None, link or self.mailed(username, r"http\S+"))
        fill(page, password=PASSWORD, repeated=PASSWORD)
        field(page, "repeated").press("Enter")
        fill(page, username=username, password=PASSWORD)
        field(page, "password").press("Enter")
        expect(page.get_by_role("button", name="Salir")).to_be_visible()
        return page

    def move(self, assignments):
        with psycopg.connect(self.stack.shared_environment()["DATABASE_URL"]) as connection:
            connection.execute("SET session_replication_role = replica")
            connection.execute(f"UPDATE notices_window SET {assignments}")


@pytest.fixture
def installation(tmp_path, servers, browse):
    inbox = servers.mail()
    unset = dict.fromkeys(("DATABASE_URL", "REDIS_URL", "PUBLIC_URL", "AUCTION_PLATFORM_DEMO"), "")
    chosen = unset | {"EMAIL_HOST": "127.0.0.1", "EMAIL_PORT": str(inbox.port), "REQUIRE_TOTP": "0"}
    with Stack(tmp_path / "data", free_port(), chosen) as stack:
        stack.start()
        made = Installation(stack, inbox, browse)
        added = run("add-administrator", "ana", "ana@tests.example", "--data", tmp_path / "data", **unset)
        made.first_link = added.stdout.split()[-1]
        yield made


def fill(page, values=(), **more):
    for name, value in dict(values, **more).items():
        field(page, name).fill(str(value))


def upload(page, name, file_name, content):
    field(page, name).set_input_files({"name": file_name, "mimeType": "application/octet-stream", "buffer": content})


def submit(page):
    page.locator("main form button.primary, main form button.danger").first.click()
    page.wait_for_load_state()


def downloaded(page, link):
    with page.expect_download() as download:
        follow(page, link)
    return download.value.suggested_filename, download.value.path().read_bytes()


@pytest.mark.drill
def test_from_an_empty_installation_to_a_settled_placement(installation, cast, examine, tmp_path):
    admin = installation.welcome("ana", installation.first_link)
    follow(admin, "Registrar el teléfono de la mesa")
    fill(admin, phone="5555550100")
    submit(admin)
    follow(admin, "Importar el directorio")
    upload(admin, "sheet", "directorio.csv", DIRECTORY.encode())
    submit(admin)
    examine(admin, "placement 01 directory check")
    press(admin, "Guardar en el directorio")
    expect(admin.locator("main")).to_contain_text("Instituciones agregadas: 4. Personas agregadas: 4.")
    examine(admin, "placement 02 directory")
    house, issuer, bank, fund = map(installation.welcome, ("carla", "emilio", "berta", "felix"))

    follow(issuer, "Programas")
    follow(issuer, "Designar un coordinador")
    field(issuer, "institution").select_option(label="Casa Quimera")
    submit(issuer)
    follow(issuer, "Definir su consentimiento")
    field(issuer, "approves_notices").check()
    submit(issuer)
    expect(issuer.locator("#consent")).to_contain_text("Cada convocatoria espera su aprobación")
    examine(issuer, "placement 03 consent")

    follow(house, "Carla Cuento")
    follow(house, "Modificar los datos de su institución")
    fill(house, payment_instructions="CLABE 000000000000000001, antes de las 13:00")
    upload(house, "logo", "logo.png", logo())
    submit(house)
    examine(house, "placement 04 account")
    follow(house, "Programas")
    follow(house, "Registrar un programa")
    field(house, "issuer").select_option(label="Cementos Dvořák")
    fill(house, name="Programa de corto plazo", authorisation="EJEMPLO/1", amount="500,000,000")
    fill(house, valid_from="2020-01-01", valid_until="2090-01-01")
    submit(house)

    dates = real_terms(cast, None)
    follow(house, "Sus subastas")
    follow(house, "Nueva convocatoria")
    expect(field(house, "tranches.0.reference")).to_have_value("TIIE de Fondeo")
    expect(field(house, "udi_value")).to_be_hidden()
    examine(house, "placement 05 new form")
    field(house, "rulebook").select_option("scotia")
    fill(house, amount="cien")
    press(house, "Guardar el borrador")
    for label in ("Monto", "Clave de pizarra", "Plazo", "Bolsa de valores", "Calificación"):
        expect(house.locator(".faults")).to_contain_text(label)
    examine(house, "placement 06 every fault")
    fill(house, {"tranches.0.ticker": "DVORAK 00127", "tranches.0.term_days": dates["tranches"][0]["term_days"]})
    fill(house, amount="100,000,000", exchange="Bolsa de Ejemplo", rating="A-1", auction_date=dates["auction_date"])
    expect(field(house, "closes_at")).to_have_value(re.compile(dates["auction_date"]))
    fill(house, settlement_date=dates["settlement_date"])
    house.locator("summary", has_text="Excepciones a las bases").click()
    field(house, "rules.funds_name_settler").select_option(label="Sí")
    press(house, "Guardar y ver la convocatoria")
    expect(house.locator("main")).to_contain_text("sobre un año de 360 días")
    examine(house, "placement 07 preview")
    house.goto(address := house.url.removesuffix("/notice"))
    for name in ("Banco Unicornio", "Fondo Sirena"):
        house.get_by_label(name).check()
    press(house, "Invitar")
    follow(house, "Adjuntar prospecto")
    field(house, "kind").select_option("prospectus")
    upload(house, "file", "Prospecto.pdf", prospectus := pdf_saying("Prospecto"))
    submit(house)
    examine(house, "placement 08 draft")
    follow(house, "Revisar y publicar")
    press(house, "Pedir la aprobación del emisor")
    follow(issuer, "Sus subastas")
    follow(issuer, "DVORAK 00127")
    follow(issuer, "Revisar y aprobar")
    examine(issuer, "placement 09 approval")
    press(issuer, "Aprobar y publicar")
    expect(issuer.locator("#status")).to_have_text("Publicada")

    fund.goto(address)
    assert downloaded(fund, "Prospecto") == ("prospecto-DVORAK_00127.pdf", prospectus)
    examine(fund, "placement 10 fund")
    follow(fund, "Designar quién liquida")
    field(fund, "institution").select_option(label="Banco Unicornio")
    submit(fund)
    bank.goto(installation.mailed("berta", r"http\S+/settling"))
    follow(bank, "Aceptar")
    examine(bank, "placement 11 accept")
    submit(bank)
    examine(bank, "placement 12 settling")
    expect(fund.locator("#settler")).to_have_count(0)

    installation.move("first_opens_at = now(), opens_at = now()")
    for username, page, bid in (("berta", bank, ("0.30", "60,000,000")), ("felix", fund, ("0.35", "70,000,000"))):
        page.goto(address)
        expect(page.locator("#entry")).to_contain_text("55 5555 0100")
        type_bids(page, bid)
        press(page, "Revisar las posturas")
        fill(page, operation_code=installation.mailed(username, r"\w{4}-\w{4}-\w{4}-\w{4}(?=\s.*55 5555 0100)"))
        press(page, "Firmar y enviar")
        expect(page.locator("#receipt")).to_contain_text("Folio")
    installation.move("closes_at = now(), due_at = now()")
    press(issuer, "Revisar esta decisión")
    press(issuer, "Confirmar y emitir: $100,000,000")
    expect(issuer.locator("#result")).to_contain_text("0.35%")

    house.goto(address)
    examine(house, "placement 13 allocated")
    follow(house, "Completar el aviso de colocación")
    fill(house, common_representative="Fiduciaria Hada", guarantee="Quirografarios.", use_of_proceeds="Un horno.")
    examine(house, "placement 14 particulars")
    submit(house)
    follow(house, "Indicar el ISIN")
    fill(house, isin="mx93dv000019", security_type="93")
    submit(house)
    expect(house.locator(".note.warn")).to_have_count(0)
    examine(house, "placement 15 aviso")
    name, aviso = downloaded(house, "PDF")
    assert name == "aviso-de-colocacion-DVORAK_00127.pdf"
    for words in ("Cementos Dvořák", "TIIE de Fondeo más 0.35", "MX93DV000019", "Fiduciaria Hada"):
        assert words in text_of(aviso)
    follow(fund, "Confirmación")
    expect(fund.locator("main")).to_contain_text(re.compile("40,000,000.00.*CLABE 000000000000000001", re.DOTALL))

    house.goto(f"{address}/settlement")
    expect(house.get_by_role("row", name="Fondo Sirena")).to_contain_text(
        re.compile("Banco Unicornio.*020020002", re.S)
    )
    examine(house, "placement 16 settlement")
    follow(house, "Importar pagos")
    (sheet := tmp_path / "pagos.xlsx").write_bytes(downloaded(house, "Descargar la plantilla")[1])
    book = load_workbook(sheet)
    book.active["B2"], book.active["B3"] = 60_000_000, 40_000_000
    book.save(sheet)
    field(house, "sheet").set_input_files(sheet)
    submit(house)
    examine(house, "placement 17 payments check")
    submit(house)
    expect(house.locator("#settled")).to_be_visible()
    examine(house, "placement 18 settled")


@pytest.mark.drill
def test_a_placement_is_called_off_and_replaced(cast, browse, examine):
    sale = real_auction(cast)
    sale.bid(cast.alpha, ("0.30", 60))
    house, issuer, bidder = (browse(actor, sale.path) for actor in (cast.coordinator, cast.issuer, cast.alpha))
    follow(house, "Retirar la subasta")
    fill(house, reason="El mercado se movió")
    submit(house)
    submit(house)
    expect(issuer.locator("#call-off")).to_contain_text("El mercado se movió")
    examine(issuer, "call-off 1 proposed")
    follow(issuer, "Retirar la subasta")
    submit(issuer)
    examine(issuer, "call-off 2 check")
    submit(issuer)
    expect(bidder.locator("main")).to_contain_text("El emisor la retiró. Motivo: El mercado se movió")
    expect(bidder.locator("#entry form")).to_have_count(0)
    expect(issuer.locator("main")).not_to_contain_text("60,000,000")
    examine(issuer, "call-off 3 issuer")

    follow(house, "Corregirla o posponerla")
    press(house, "Preparar la sustituta")
    examine(house, "call-off 4 replacement")
    later = real_terms(cast, None, business_days_ahead=15)
    fill(house, {"tranches.0.term_days": later["tranches"][0]["term_days"]})
    fill(house, auction_date=later["auction_date"], settlement_date=later["settlement_date"])
    press(house, "Guardar el borrador")
    follow(house, "Revisar y publicar")
    press(house, "Publicar")
    replacement = Sale(cast, house.url.rpartition("/")[2])
    assert str(replacement.row.online_terms.auction_date) == later["auction_date"]
    follow(bidder, "La sustituye MUESTRA 00127")
    assert bidder.url.endswith(replacement.path)
    replacement.move(first_opens_at=now(), opens_at=now())
    bidder.reload()
    expect(bidder.locator("main")).not_to_contain_text("60,000,000")
    type_bids(bidder, ("0.40", "50,000,000"))
    press(bidder, "Revisar las posturas")
    fill(bidder, operation_code=sale.code(cast.alpha))
    press(bidder, "Firmar y enviar")
    expect(bidder.locator("#entry")).to_contain_text("El código de operación es incorrecto")
    fill(bidder, operation_code=mailed_code(cast.alpha))
    press(bidder, "Firmar y enviar")
    expect(bidder.locator("#receipt")).to_contain_text("Folio 1")
    examine(bidder, "call-off 5 bidder")
    follow(bidder, "Envíos rechazados")
    examine(bidder, "call-off 6 refused")
    public = browse(None, f"{sale.path}/cancellation-notice")
    expect(public.locator("main")).to_contain_text(re.compile("El mercado se movió.*La sustituye", re.DOTALL))
    examine(public, "call-off 7 notice")
