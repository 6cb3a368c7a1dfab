from playwright.sync_api import expect

from journal.database import now
from journal.models import Message
from tests.support.cast import ok
from tests.support.gestures import field, follow, press


def test_a_wrong_capture_holds_up_a_lodging_until_it_is_rejected_and_then_an_award_is_rescinded(cast, browse, examine):
    sale = cast.auction()
    sale.bid(cast.alpha, ("1.20", 30))
    ok(sale.capture(cast.beta, ("1.10", 60)))
    ok(cast.issuer.post(f"{sale.path}/decision/lodged", {"tranches": [{"amount": "80000000", "limit": "1.50"}]}))
    sale.close()
    ok(cast.operator.post(f"{sale.path}/incident", {"description": "Sin enlace"}))
    issuer = browse(cast.issuer, sale.path)
    expect(issuer.locator("#header .clock")).to_contain_text("Detenido")
    examine(issuer, "stopped clock")
    ok(cast.operator.post(f"{sale.path}/incident/restored"))
    sale.let_pass(61)

    operator = browse(cast.second_operator, sale.path)
    examine(operator, "capture to reject")
    issuer.reload()
    examine(issuer, "blocked lodging")
    follow(operator, "Rechazar")
    field(operator, "reason").fill("Dijo 6 millones")
    expect(operator.locator("main")).to_contain_text("60,000,000")
    examine(operator, "rejection")
    press(operator, "Rechazar la captura")
    expect(issuer.locator("#header")).to_contain_text("Asignada")

    ok(cast.coordinator.post(f"{sale.path}/settlement/{cast.alpha.slug}/payments", {"amount": "10000000"}))
    coordinator = browse(cast.coordinator, f"{sale.path}/settlement")
    follow(coordinator, "Rescindir")
    field(coordinator, "reason").fill("No pagó")
    examine(coordinator, "rescission")
    press(coordinator, "Rescindir 200,000 títulos: $20,000,000.00")
    expect(coordinator.get_by_role("status")).to_contain_text("Se rescindieron 200,000 títulos")
    examine(coordinator, "rescinded")
    bidder = browse(cast.alpha, sale.path)
    expect(bidder.locator("main")).to_contain_text("200,000")
    examine(bidder, "bidder after a rescission")


def test_going_back_to_a_payment_never_marks_the_balance_unseen(cast, browse, examine):
    sale = cast.auction()
    sale.bid(cast.alpha, ("1.20", 30))
    sale.close()
    sale.decide()
    page = browse(cast.coordinator, f"{sale.path}/settlement")
    follow(page, "Registrar un pago")
    form = page.url
    for warnings in (0, 1):
        page.goto(form)
        field(page, "amount").fill("10,000,000")
        field(page, "reference").fill("SPEI-1")
        press(page, "Revisar")
        expect(page.locator("main")).to_contain_text("diez millones de pesos")
        expect(page.locator(".caution dd")).to_have_text(
            ["Ya hay $10,000,000.00 registrados con esta referencia."] * warnings
        )
        if not warnings:
            press(page, "Registrar $10,000,000.00 como pagados")
    examine(page, "payment review")
    page.go_back()
    expect(page.locator("main")).to_contain_text("$10,000,000.00 · SPEI-1")
    press(page, "Revisar")
    assert page.get_by_role("button", name="como pagados").is_visible()
    assert cast.coordinator.rows(f"{sale.path}/settlement")[0]["paid"] == "10000000.00"


def test_the_administrators_page_opens_with_failing_mail(cast, browse, examine):
    failed = {"topic": "mail", "attempts": 3, "error": "ConnectionRefusedError", "due_at": now().replace(year=2089)}
    cast.callback(Message.objects.create(recipient="nueva@tests.example", **failed).delete)
    page = browse(cast.administrator, "/")
    expect(page.get_by_text("EMAIL_HOST")).to_be_in_viewport()
    examine(page, "failing mail")
