from datetime import timedelta

from allocation.after import filings
from journal.database import now
from tests.support.cast import SPREAD, ok, refused
from tests.support.reading import text_of
from tests.support.real import programme_of, real_terms


def test_payments_and_rescinding_the_unpaid_part(cast):
    sale = cast.auction(tranches=[SPREAD | {"quote_type": "rate", "issued_at": "discount"}])
    sale.bid(cast.alpha, ("9.00", 10), ("9.00", 1))
    sale.close()
    sale.decide()
    assert cast.alpha.mail("confirmación")
    position = f"{sale.path}/settlement/{cast.alpha.slug}"
    assert "10091741.00" in cast.coordinator.get(f"{sale.path}/settlement.csv").text
    assert refused(cast.coordinator.post(f"{position}/payments", {"amount": "10091741.01"})) == (422, "over_balance")
    ok(cast.coordinator.post(f"{position}/payments", {"amount": "9000000"}), 201)
    ok(cast.coordinator.post(f"{position}/payments", {"amount": "1000000", "reverses": True}), 201)
    # 8,000,000 pays for 87,200 whole titles at 91.7431.
    assert ok(cast.coordinator.post(f"{position}/rescission", {"reason": "No pagó"}), 201) == {"titles": 22_800}
    (row,) = cast.coordinator.rows(f"{sale.path}/settlement")
    assert (row["titles"], row["owed"], row["balance"]) == (87_200, "7999998.32", "-1.68")
    assert refused(cast.coordinator.post(f"{position}/rescission", {"reason": "Otra vez"})) == (409, "nothing_unpaid")
    assert "7,999,998.32" in text_of(cast.alpha.get(f"{sale.path}/confirmation.pdf").content)


def test_the_coordinator_is_reminded_once_of_what_is_not_filed(cast):
    sale = cast.auction(**real_terms(cast, programme_of(cast)))
    filings.send_reminders()
    assert not cast.coordinator.mail("por vencer")
    sale.move(first_opens_at=now() - timedelta(days=1))
    filings.send_reminders()
    filings.send_reminders()
    assert len(cast.coordinator.mail("por vencer")) == 1
    assert "Pendiente de enviar" in cast.coordinator.pages.get("/").text
    assert cast.coordinator.post(f"{sale.path}/filings", {"document": "results_notice"}).status_code == 409
    ok(cast.coordinator.post(f"{sale.path}/filings", {"document": "notice", "reference": "E-1"}), 201)
    assert cast.coordinator.rows(f"{sale.path}/filings")[0]["reference"] == "E-1"
    assert "Pendiente de enviar" not in cast.coordinator.pages.get("/").text


def test_users_text_stays_text_and_practice_is_marked_on_every_document(cast):
    hostile = "<b>&{x}</para>=1"
    sale = cast.auction(tranches=[SPREAD | {"ticker": hostile}])
    receipt = sale.bid(cast.alpha, {"quote": "1", "amount": "100000", "client": hostile})["receipt"]["payload"]["id"]
    sale.close()
    sale.decide()
    for name in (
        "notice",
        "bid-form",
        "results-notice",
        "placement-notice",
        "confirmation",
        "register",
        f"receipts/{receipt}",
    ):
        page, printed = (
            cast.alpha.pages.get(f"{sale.path}/{name}").text,
            text_of(cast.alpha.get(f"{sale.path}/{name}.pdf").content),
        )
        assert (hostile in page, "&lt;b&gt;" in page, "SIMULACRO" in page) == (False, True, True), name
        assert (hostile in printed, "SIMULACRO" in printed) == (True, True), name
    assert hostile not in cast.alpha.pages.get(sale.path).text + cast.issuer.pages.get(sale.path).text
    assert cast.alpha.mail("confirmación")[0]["subject"].startswith(f"[Simulacro] {hostile}")
    assert cast.issuer.rows("/history") == []


def test_the_timeline_shows_who_looked_at_the_named_book(cast):
    sale = cast.auction()
    ok(cast.coordinator.post(f"{sale.path}/auditors", {"username": cast.auditor.username}), 201)
    sale.bid(cast.alpha, ("1", 1))
    cast.coordinator.get(f"{sale.path}/book")
    cast.issuer.pages.get(sale.path)
    cast.issuer.listen(sale).until("book")
    sale.close()
    cast.operator.get(f"{sale.path}/register.csv")
    events = cast.auditor.rows(f"{sale.path}/timeline")
    looks = {(each["actor"], each["details"]["through"]) for each in events if each["kind"] == "book.viewed"}
    assert looks == {
        (cast.coordinator.username, "api"),
        (cast.issuer.username, "page"),
        (cast.issuer.username, "socket"),
        (cast.operator.username, "register"),
    }
    milestones = ["auction.drafted", "auction.published", "bids.received", "auction.sealed"]
    assert [each["kind"] for each in events if each["kind"] in milestones] == milestones
