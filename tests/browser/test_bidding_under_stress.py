import pytest
from playwright.sync_api import expect

from tests.support.gestures import field, follow, press, tab_to, type_bids, type_keys


@pytest.fixture
def sale(cast):
    return cast.auction()


def at_the_signature(cast, browse, sale, **options):
    page = browse(cast.alpha, sale.path, **options)
    type_bids(page, ("1.20", "30000000"))
    press(page, "Revisar las posturas")
    field(page, "operation_code").fill(sale.code(cast.alpha))
    return page


def test_by_keyboard_alone_a_refusal_names_the_rule_and_keeps_what_was_typed(cast, browse, examine, sale):
    page = browse(cast.alpha, sale.path, width=390)
    keys = page.keyboard
    tab_to(page, "[name=quote]")
    type_keys(page, "1.205\t30000000\n")
    expect(page.locator(".faults")).to_be_focused()
    expect(page.locator(".faults")).to_contain_text("más de 2 decimales")
    expect(field(page, "bids.0.amount")).to_have_value("30,000,000")
    examine(page, "phone entry refused")
    keys.press("Tab")
    keys.press("Enter")
    expect(field(page, "bids.0.quote")).to_be_focused()
    keys.press("Control+A")
    type_keys(page, "120\n")
    expect(page.locator(".warning")).to_contain_text("puntos base")
    examine(page, "phone check")
    keys.press("Space")
    tab_to(page, "#operation_code")
    type_keys(page, "wrong\n")
    expect(page.locator(".faults")).to_contain_text("El código de operación es incorrecto")
    tab_to(page, "#operation_code")
    type_keys(page, sale.code(cast.alpha) + "\n")
    expect(page.locator("#receipt")).to_be_focused()


def test_a_lost_answer_is_retried_under_the_same_key(cast, browse, sale):
    page, tries = at_the_signature(cast, browse, sale), []

    def lose_the_first_answer(route):
        if route.request.method != "POST" or tries:
            return route.fallback()
        tries.append(route.fetch(max_redirects=0).status)
        return route.abort()

    page.route(f"**{sale.path}", lose_the_first_answer)
    press(page, "Firmar y enviar")
    expect(page.locator("#unknown-fate")).to_be_visible()
    for claim in ("[data-not-sent]", "#unsent"):
        assert not page.locator(claim).is_visible()
    expect(page.locator("#receipt")).to_contain_text("Folio 1: $30,000,000 a 1.20")
    assert (tries, sale.row.bids.count()) == ([302], 1)


@pytest.mark.parametrize("got_in", [False, True])
def test_a_session_that_ends_mid_bid_loses_nothing_and_doubles_nothing(cast, browse, examine, sale, got_in):
    page = at_the_signature(cast, browse, sale)

    def end_the_session():
        cast.alpha.person.set_password("una frase bastante larga")
        cast.alpha.person.save()
        cast.alpha.person.credentials.update(revoked=True)

    def lose_the_answer(route):
        if route.request.method != "POST" or sale.row.bids.exists():
            return route.fallback()
        route.fetch(max_redirects=0)
        end_the_session()
        return route.abort()

    page.route(f"**{sale.path}", lose_the_answer) if got_in else end_the_session()
    press(page, "Firmar y enviar")
    expect(page.locator("#entry form")).not_to_have_attribute("aria-busy", "true")
    expect(page.locator("#may-have-got-in")).to_be_visible(visible=got_in)
    expect(page.locator("[data-not-sent]")).to_be_visible(visible=not got_in)
    expect(page.get_by_role("button", name="Modificar")).to_be_enabled(enabled=not got_in)
    examine(page, f"session ended {got_in}")
    with page.context.expect_page() as opened:
        follow(page, "Inicie sesión en otra pestaña")
    field(opened.value, "username").fill(cast.alpha.username)
    field(opened.value, "password").fill("una frase bastante larga")
    press(opened.value, "Iniciar sesión")
    expect(opened.value.get_by_role("heading", name="Sus subastas")).to_be_visible()
    press(page, "Firmar y enviar")
    expect(page.locator("#receipt")).to_contain_text("Folio 1: $30,000,000 a 1.20")
    assert sale.row.bids.count() == 1


def test_a_lost_connection_shows_and_a_page_with_no_socket_polls(cast, browse, sale):
    sale.bid(cast.alpha, ("1.20", 30))
    page = browse(cast.alpha, sale.path, prepare=lambda page: page.add_init_script("window.WebSocket = class {}"))
    page.context.set_offline(True)
    expect(page.locator("#offline")).to_be_visible()
    sale.close()
    page.context.set_offline(False)
    expect(page.locator("[data-stage=preliminary]")).to_be_visible()
    expect(page.locator("#offline")).to_be_hidden()


def test_pasted_cells_and_a_draft_survive_until_they_are_signed(cast, browse, sale):
    page = browse(cast.alpha, sale.path)
    page.get_by_text("Cargar una hoja").click()
    field(page, "pasted").fill("Sobretasa\tMonto (miles de pesos)\n1,20\t30000\n1,50\t500\nTotal\t30500")
    press(page, "Guardar como borrador")
    expect(page.locator("#entry")).to_contain_text("Borrador guardado")
    page = browse(cast.alpha_colleague, sale.path)
    press(page, "Revisar las posturas")
    field(page, "operation_code").fill(sale.code(cast.alpha))
    press(page, "Firmar y enviar: $30,500,000")
    expect(page.locator("#receipt")).to_contain_text("Folios 1 a 2")
    expect(field(page, "bids.0.quote")).to_have_value("")
