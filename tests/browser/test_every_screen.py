import io

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from journal.database import now
from tests.support.cast import Cast, ok
from tests.support.desk import Desk
from tests.support.gestures import follow, press
from tests.support.real import programme_of, real_terms

SCREENS = {
    None: "/public /results /sign-in /nowhere {} {}/placement-notice {}/bases {}/bid-form",
    "coordinator": "/ /programmes /rulebooks /bars /shared-lines /calendar /auctions/new {} {}/settlement "
    "{}/register {}/particulars/form",
    "issuer": "/history /account /programmes",
    "alpha": "/history /account {} {}/confirmation {}/refused-submissions /authorised-people /settling",
    "member": "/clients",
    "client": "/",
    "operator": "/",
    "auditor": "{}/timeline",
    "administrator": "/ /people/form",
}


@pytest.fixture(scope="module")
def finished():
    with Cast() as cast:
        sale = cast.auction(**real_terms(cast, programme_of(cast)))
        ok(cast.coordinator.post(f"{sale.path}/auditors", {"username": cast.auditor.username}))
        sale.move(first_opens_at=now(), opens_at=now())
        sale.bid(cast.alpha, ("0.20", 60), ("0.30", 30))
        sale.bid(cast.beta, ("0.25", 70))
        sale.send(cast.alpha, ("0.255", 70))
        ok(cast.beta.post(f"{sale.path}/settler", {"institution": cast.alpha.slug}))
        ok(cast.coordinator.post("/shared-lines", {"institution": cast.alpha.slug, "amount": "900000000"}))
        sale.close()
        sale.decide()
        yield sale


@pytest.mark.parametrize("part", SCREENS)
@pytest.mark.drill
def test_each_roles_screens_are_accessible_on_a_phone(finished, browse, examine, part):
    page = browse(part and getattr(finished.cast, part), "/public", width=390)
    for path in SCREENS[part].split():
        assert page.goto(path.format(finished.path)).status == (404 if path == "/nowhere" else 200)
        examine(page, f"phone {part} {path}")


def test_a_phone_shows_each_figure_whole_under_its_heading_as_the_table_changes(cast, browse):
    desk = Desk(cast)
    page = browse(cast.member, desk.path, width=390)
    ok(desk.signed("mandate"))
    ok(desk.take(("C1", "book", "1.10", 60 * 10**6)))
    desk.sale.close()
    desk.sale.decide()
    for heading, text in (
        ("Estado", "Asignada"),
        ("Monto", "60,000,000"),
        ("Importe a liquidar (MXN)", "60,000,000.00"),
    ):
        cell = page.locator(f'#orders tbody td[data-label="{heading}"]')
        expect(cell).to_contain_text(text)
        expect(cell).to_be_in_viewport(ratio=1)
    page.set_viewport_size({"width": 1360, "height": 850})
    expect(page.get_by_role("columnheader", name="Importe a liquidar")).to_be_visible()


def test_the_largest_figures_stay_whole_on_a_small_phone_and_on_paper(cast, browse, examine):
    desk = Desk(cast, amount="341250000000")
    ok(desk.signed("mandate"))
    ok(desk.take(("C1", "book", "1.10", 341250 * 10**6)))
    desk.sale.close()
    page = browse(cast.issuer, desk.sale.path, width=360)
    examine(page, "large room")
    press(page, "Revisar esta decisión")
    examine(page, "large check")
    press(page, "Confirmar y emitir")
    expect(page.locator("#result")).to_contain_text("$341,250,000,000")
    ok(cast.coordinator.post(f"{desk.sale.path}/settlement/{cast.member.slug}/rescission", {"reason": "No pagó"}))
    register = browse(cast.member, f"{desk.sale.path}/register", width=360)
    (sheet,) = PdfReader(io.BytesIO(register.pdf(prefer_css_page_size=True))).pages
    assert "Estado Títulos rescindidos" in " ".join(sheet.extract_text().split()), "the last columns are off the page"


def test_english_keeps_mexican_numbers_and_printing_drops_the_frame(finished, browse):
    page = browse(finished.cast.alpha, finished.path)
    press(page, "English")
    expect(page.locator("#result")).to_contain_text("Amount placed $100,000,000", use_inner_text=True)
    follow(page, "Receipt")
    page.emulate_media(media="print")
    expect(page.locator("header.top")).to_be_hidden()
    expect(page.get_by_role("heading", name="Acuse de recibo")).to_be_visible()


def test_the_api_page_works_with_nothing_but_this_server(browse):
    asked = []
    page = browse(None, "/api", prepare=lambda page: page.on("request", lambda request: asked.append(request.url)))
    page.get_by_placeholder("Filter by tag").fill("bids")
    expect(page.get_by_text("Post bids")).to_be_visible()
    assert all(url.startswith(("http://127.0.0.1", "data:")) for url in asked)
