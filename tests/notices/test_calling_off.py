"""Calling off, replacing, and the issuer's removal of a bidder."""

import pytest

from tests.support.cast import Sale, ok, refused
from tests.support.desk import Desk
from tests.support.forms import words_in
from tests.support.reading import text_of
from tests.support.real import attach, programme_of, real_auction, real_terms

REASON = {"reason": "El año está mal"}


def available(cast):
    return [each["available"] for each in cast.issuer.rows("/programmes")]


def replacement_of(sale):
    return Sale(sale.cast, ok(sale.cast.coordinator.post(f"{sale.path}/replacement"), 201)["id"])


def test_the_issuer_calls_off_alone_which_frees_the_programme_and_every_bid(cast):
    sale = real_auction(cast)
    sale.bid(cast.alpha, ("0.31", 27))
    assert available(cast) == ["150000000.00"]
    assert refused(cast.issuer.post(f"{sale.path}/call-off"))[0] == 400
    assert ok(cast.issuer.post(f"{sale.path}/call-off", REASON), 200) == {"agreed": True}
    assert (sale.status, available(cast)) == ("cancelled", ["250000000.00"])
    assert refused(sale.send(cast.alpha, ("0.30", 1)))[0] == 409
    assert refused(cast.issuer.post(f"{sale.path}/call-off", REASON))[0] == 409
    for told in (cast.alpha, cast.beta, cast.coordinator):
        assert REASON["reason"] in told.mail("cancelada")[0]["body"]
    assert REASON["reason"] in text_of(cast.outsider.get(f"{sale.path}/cancellation-notice.pdf").content)
    assert "CANCELADA" in text_of(cast.outsider.get(f"{sale.path}/notice.pdf").content)
    assert "27,000,000" not in words_in(cast.issuer.pages.get(sale.path))
    assert "27,000,000" in words_in(cast.alpha.pages.get(sale.path))


def test_the_coordinator_only_proposes_and_bidders_hear_nothing_of_it(cast):
    sale = cast.auction()
    assert ok(cast.coordinator.post(f"{sale.path}/call-off", REASON), 202) == {"agreed": False}
    sale.bid(cast.alpha, ("1.00", 1))
    assert REASON["reason"] in words_in(cast.issuer.pages.get(sale.path))
    assert REASON["reason"] not in cast.alpha.pages.get(sale.path).text + str(cast.alpha.mail())
    ok(cast.issuer.post(f"{sale.path}/call-off/refusal", {"reason": "Seguimos"}))
    assert (sale.status, "Seguimos" in cast.coordinator.mail()[0]["body"]) == ("open", True)
    assert refused(cast.issuer.post(f"{sale.path}/call-off/refusal"))[0] == 409
    assert refused(cast.issuer.get(f"{sale.path}/cancellation-notice.pdf")) == (409, "not_cancelled")


@pytest.mark.parametrize("phase", ["held", "suspended", "closed", "allocated"])
def test_it_can_be_called_off_until_the_seal_and_never_after(cast, phase):
    sale = cast.auction()
    sale.bid(cast.alpha, ("1.00", 10))
    sale.hold() if phase in ("held", "suspended") else sale.close()
    if phase == "suspended":
        sale.agree("hold", {"choice": "suspend"})
    if phase == "allocated":
        sale.decide()
    is_unsealed = phase in ("held", "suspended")
    assert cast.issuer.post(f"{sale.path}/call-off", REASON).status_code == (200 if is_unsealed else 409)
    assert sale.status == ("cancelled" if is_unsealed else phase)
    assert cast.coordinator.post(f"{sale.path}/replacement").status_code == (201 if is_unsealed else 409)


def test_a_call_off_releases_clients_orders_whether_sent_or_not(cast):
    desk = Desk(cast)
    ok(desk.take(("C1", "book", "1.10", 10**6), ("C2", "book", "1.20", 10**6)))
    ok(desk.signed("orders/entry", parts=[{"order": 1}]))
    ok(cast.issuer.post(f"{desk.sale.path}/call-off", REASON))
    assert desk.column("state") == ["cancelled", "cancelled"]


def test_a_replacement_keeps_the_invitations_and_files_but_no_bid_or_code(cast):
    sale = cast.draft(cast.alpha, cast.beta, **real_terms(cast, programme_of(cast), amount="200000000"))
    ok(attach(sale, "supplement"))
    ok(cast.coordinator.post(f"{sale.path}/publish"))
    ok(cast.issuer.post(f"{sale.path}/invitations/{cast.beta.slug}/withdrawal", REASON))
    new = replacement_of(sale)
    assert replacement_of(sale).id == new.id
    assert refused(cast.coordinator.post(f"{new.path}/publish"))[0] == 422
    ok(cast.issuer.post(f"{sale.path}/call-off", REASON))
    assert str(new.id) not in cast.alpha.pages.get(sale.path).text, "a draft is nobody's business"
    ok(cast.coordinator.post(f"{new.path}/publish"))

    assert available(cast) == ["50000000.00"]
    assert new.row.online_terms.attachments == sale.row.online_terms.attachments != ()
    assert (new.row.online_terms.replaces, new.row.number) == (sale.id, 2)
    assert new.path in cast.alpha.mail("sustituida")[0]["body"]
    assert len({each["body"] for each in cast.alpha.mail("código")}) == 2
    assert refused(cast.coordinator.post(f"{new.path}/invitations", {"institution": cast.beta.slug}))[1] == (
        "removed_by_issuer"
    )
    assert refused(cast.coordinator.post(f"{sale.path}/replacement")) == (409, "already_replaced")


def test_a_bidder_removed_after_the_replacement_was_drafted_stays_out_of_it(cast):
    sale = cast.auction()
    new = replacement_of(sale)
    ok(cast.issuer.post(f"{sale.path}/invitations/{cast.beta.slug}/withdrawal", REASON))
    ok(cast.issuer.post(f"{sale.path}/call-off", REASON))
    ok(cast.coordinator.post(f"{new.path}/publish"))
    assert [len(each.mail("código")) for each in (cast.alpha, cast.beta)] == [2, 1]
    assert [each["withdrawn"] for each in cast.issuer.rows(f"{new.path}/invitations")] == [False, True]


def test_only_one_of_two_drafts_replaces_an_auction_and_never_another_firms(cast):
    sale = cast.auction()
    ok(cast.issuer.post(f"{sale.path}/call-off", REASON))
    first, second = (cast.draft(replaces=str(sale.id)) for _ in range(2))
    ok(cast.coordinator.post(f"{first.path}/publish"))
    assert refused(cast.coordinator.post(f"{second.path}/publish"))[1] == "already_replaced"
    assert refused(cast.rival_coordinator.post("/auctions", cast.terms(replaces=str(sale.id))))[1] == "unknown_auction"


def test_a_bidder_that_the_issuer_removes_keeps_its_bids_and_comes_back_only_by_the_issuers_leave(cast):
    sale, again = cast.auction(), {"institution": cast.alpha.slug}
    invitation = f"{sale.path}/invitations/{cast.alpha.slug}"
    sale.bid(cast.alpha, ("1.00", 10))
    assert refused(cast.issuer.post(f"{invitation}/readmission")) == (409, "not_removed")
    ok(cast.issuer.post(f"{invitation}/withdrawal", {"reason": "Parte relacionada"}))
    assert refused(sale.send(cast.alpha, ("1.00", 10)))[0] == 403
    assert "El emisor le retiró el acceso" in cast.alpha.mail()[0]["body"]
    assert refused(cast.coordinator.post(f"{sale.path}/invitations", again))[1] == "removed_by_issuer"
    ok(cast.issuer.post(f"{invitation}/readmission"))
    ok(cast.coordinator.post(f"{sale.path}/invitations", again))
    sale.codes.clear()
    sale.bid(cast.alpha, ("1.10", 5))
    sale.close()
    assert sale.decide()["tranches"][0]["issued"] == "15000000"
