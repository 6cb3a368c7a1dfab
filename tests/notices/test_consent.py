"""An issuer's say over who acts in its name, and over its programmes."""

from tests.support.cast import ok, refused
from tests.support.forms import confirm, words_in
from tests.support.reading import text_of
from tests.support.real import attach, programme_of, real_auction


def awaiting(cast):
    ok(cast.issuer.post("/consent", {"approves_notices": True}))
    sale = cast.draft(cast.alpha)
    assert refused(cast.issuer.get(sale.path))[0] == 404
    assert ok(cast.coordinator.post(f"{sale.path}/publish"), 202)["agreed"] is False
    return sale


def approve(sale):
    issuer = sale.cast.issuer
    return issuer.post(f"{sale.path}/approval", {"plan": ok(issuer.get(f"{sale.path}/approval"))["plan"]})


def test_both_are_off_until_the_issuer_turns_them_on(cast):
    assert ok(cast.issuer.get("/consent")) == {
        "names_coordinators": False,
        "approves_notices": False,
        "coordinators": [],
    }
    assert cast.auction().status == "open"


def test_once_it_names_a_coordinator_no_other_can_register_draft_or_publish(cast):
    programme, earlier, live = programme_of(cast), cast.draft(cast.alpha), cast.auction()
    ok(cast.issuer.post("/consent/coordinators", {"institution": cast.rival_coordinator.slug}), 201)
    again = {"issuer": cast.issuer.slug, "name": "Otro", "authorisation": "X", "amount": "1"}
    for answer in (
        cast.coordinator.post("/programmes", again | {"valid_from": "2020-01-01", "valid_until": "2030-01-01"}),
        cast.coordinator.post("/auctions", cast.terms()),
        cast.coordinator.post(f"{earlier.path}/publish"),
        cast.coordinator.post(f"{live.path}/copy"),
    ):
        assert refused(answer) == (403, "not_named")
    assert programme not in [each["id"] for each in cast.coordinator.rows(f"/programmes?issuer={cast.issuer.slug}")]
    assert cast.issuer.firm not in cast.coordinator.pages.get("/auctions/new").text
    ok(cast.coordinator.post(f"{live.path}/invitations", {"institution": cast.insurer.slug}), 201)
    ok(cast.rival_coordinator.post("/auctions", cast.terms()), 201)
    ok(cast.issuer.post(f"/consent/coordinators/{cast.rival_coordinator.slug}/removal"))
    assert refused(cast.rival_coordinator.post("/auctions", cast.terms())) == (403, "not_named")
    assert (
        refused(cast.issuer.post("/consent/coordinators", {"institution": cast.alpha.slug}))[1] == "not_a_coordinator"
    )


def test_the_issuers_approval_publishes_and_nothing_goes_out_before_it(cast):
    sale = awaiting(cast)
    assert (sale.status, cast.alpha.mail(), refused(cast.alpha.get(sale.path))[0]) == ("draft", [], 404)
    assert "le pide aprobar" in cast.issuer.mail()[0]["body"]
    assert ok(approve(sale))["status"] == "open"
    assert len(cast.alpha.mail("código")) == 1
    assert ("notice.approved", cast.issuer.username) in sale.events()


def test_the_issuer_approves_only_what_it_was_shown(cast):
    sale = awaiting(cast)
    shown = cast.issuer.pages.get(f"{sale.path}/approval/form")
    read = ok(cast.issuer.get(f"{sale.path}/approval"))
    assert ("$100,000,000" in words_in(shown), read["terms"]["amount"]) == (True, "100000000")
    ok(cast.coordinator.api.put(sale.path, json=cast.terms(amount="900000000")))
    assert refused(cast.issuer.post(f"{sale.path}/approval"))[0] == 404
    ok(cast.coordinator.post(f"{sale.path}/publish"), 202)
    assert refused(cast.issuer.post(f"{sale.path}/approval"))[0] == 400
    assert refused(cast.issuer.post(f"{sale.path}/approval", {"plan": read["plan"]})) == (409, "plan_changed")
    again = confirm(cast.issuer, shown)
    assert (sale.status, "$900,000,000" in words_in(again)) == ("draft", True)
    ok(attach(sale, "prospectus"))
    assert sale.row.awaits_approval is False


def test_a_convocatoria_that_is_sent_back_says_why_and_can_be_asked_for_again(cast):
    sale = awaiting(cast)
    ok(cast.issuer.post(f"{sale.path}/approval/refusal", {"reason": "Falta el suplemento"}))
    assert "Falta el suplemento" in words_in(cast.coordinator.pages.get(sale.path))
    assert "devolvió la convocatoria" in words_in(cast.coordinator.pages.get("/auctions"))
    assert refused(cast.issuer.get(sale.path))[0] == 404
    ok(cast.coordinator.post(f"{sale.path}/publish"), 202)
    assert ok(approve(sale))["status"] == "open"


def test_a_programme_is_corrected_by_a_new_record_that_rewrites_no_convocatoria(cast):
    sale = real_auction(cast)
    route, why = f"/programmes/{sale.row.programme_id}/corrections", {"reason": "Un cero de menos"}
    for change, code in (
        ({}, "no_change"),
        ({"amount": "99999999"}, "over_programme"),
        ({"valid_until": "2021-01-01"}, "programme_lapsed"),
    ):
        assert refused(cast.coordinator.post(route, why | change))[1] == code
    assert refused(cast.rival_coordinator.post(route, why | {"amount": "300000000"}))[0] == 403
    ok(cast.coordinator.post(route, why | {"amount": "2500000000"}), 201)
    (now_reads,) = cast.issuer.rows("/programmes")
    assert (now_reads["available"], bool(now_reads["corrected_at"])) == ("2400000000.00", True)
    assert sale.row.programme.amount == 250_000_000
    assert "$250,000,000.00" in text_of(cast.alpha.get(f"{sale.path}/notice.pdf").content)
    assert "Un cero de menos" in cast.issuer.mail("Programa")[0]["body"]
    sale.bid(cast.alpha, ("1.00", 1))
    sale.close()
    sale.decide()
    assert refused(cast.issuer.post(route, why | {"valid_until": "2021-01-01"}))[1] == "programme_lapsed"
