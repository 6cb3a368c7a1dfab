from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.cast import SPREAD, awards, ok, refused

CHOICE = {"tranches": [{"amount": "50000000", "limit": "1.55"}]}


def with_bids(cast, **changes):
    sale = cast.auction(**changes)
    sale.bid(cast.alpha, ("1.20", 30), ("1.50", 10))
    sale.bid(cast.beta, ("1.60", 80))
    return sale


@pytest.fixture
def sale(cast):
    made = with_bids(cast)
    made.close()
    return made


def test_a_decision_confirms_the_preview_that_was_seen(cast, sale):
    preview = ok(cast.issuer.post(f"{sale.path}/decision/preview", CHOICE))
    assert awards(preview) == [30, 10, 0]
    ok(cast.coordinator.post(f"{sale.path}/bids/2/strike", {"ground": "risk", "reason": "Límite"}), 201)
    assert "Límite" in cast.alpha.mail("folio 2")[0]["body"]
    assert refused(cast.issuer.post(f"{sale.path}/decision", CHOICE | {"book_version": preview["book_version"]})) == (
        409,
        "book_changed",
    )
    again = ok(cast.issuer.post(f"{sale.path}/decision/preview", CHOICE))
    ok(cast.issuer.post(f"{sale.path}/decision", CHOICE | {"book_version": again["book_version"]}), 201)
    assert awards(sale.result()) == awards(again) == [30, 0]
    assert cast.coordinator.post(f"{sale.path}/bids/1/strike", {"ground": "risk", "reason": "Tarde"}).status_code == 409


def test_of_decisions_sent_at_once_one_is_final(cast, sale):
    with ThreadPoolExecutor(5) as pool:
        responses = list(
            pool.map(
                lambda n: cast.issuer.post(f"{sale.path}/decision", {"tranches": [{"amount": f"{n}000000"}]}),
                range(1, 6),
            )
        )
    assert sorted(each.status_code for each in responses) == [201, 409, 409, 409, 409]
    assert awards(sale.result())[0] == [each.status_code for each in responses].index(201) + 1


def test_nothing_is_decided_before_the_seal_and_a_void_auction_says_why(cast):
    sale = with_bids(cast)
    assert refused(cast.issuer.post(f"{sale.path}/decision", CHOICE)) == (409, "not_closed")
    sale.close()
    ok(cast.issuer.post(f"{sale.path}/decision", {"void": True, "reason": "Tasas altas"}), 201)
    assert (sale.status, ok(cast.outsider.get(f"{sale.path}/results-notice"))["reason"]) == ("void", "Tasas altas")
    assert [bid["awarded"] for bid in cast.alpha.rows(f"{sale.path}/bids")] == ["0", "0"]


def test_linked_tranches_share_a_joint_maximum(cast):
    sale = cast.auction(tranches=[SPREAD | {"ticker": "A"}, SPREAD | {"ticker": "B", "currency": "UDI"}], udi_value="8")
    sale.bid(
        cast.alpha,
        {"ticker": "A", "quote": "1", "amount": "90000000"},
        {"ticker": "B", "quote": "1", "amount": "9000000"},
    )
    sale.close()

    def decide(udis):
        return cast.issuer.post(
            f"{sale.path}/decision",
            {"tranches": [{"ticker": "A", "amount": "60000000"}, {"ticker": "B", "amount": udis}]},
        )

    assert refused(decide("5000100")) == (422, "over_maximum")
    ok(decide("5000000"), 201)
    assert [bid["cash"] for bid in cast.alpha.rows(f"{sale.path}/bids")] == ["60000000.00", "40000000.00"]


def test_a_lodged_decision_is_private_and_applies_when_time_runs_out(cast):
    sale = with_bids(cast)
    assert refused(cast.issuer.post(f"{sale.path}/decision/lodged", {"tranches": [{"amount": "100"}]})) == (
        422,
        "no_limit",
    )
    ok(
        cast.issuer.post(f"{sale.path}/decision/lodged", {"tranches": [CHOICE["tranches"][0] | {"underwrite": True}]}),
        201,
    )
    assert cast.coordinator.rows(f"{sale.path}/decision") == []
    sale.close()
    sale.let_pass(59)
    assert sale.status == "closed"
    sale.let_pass(2)
    result = sale.result()
    assert (awards(result), result["manner"], result["tranches"][0]["underwritten"]) == ([30, 10, 0], "lodged", "0")


def test_a_late_decision_needs_the_coordinator(cast, sale):
    ok(cast.issuer.post(f"{sale.path}/decision/lodged", CHOICE))
    ok(cast.issuer.post(f"{sale.path}/decision/lodged/withdrawal"))
    sale.let_pass(61)
    assert ok(cast.issuer.post(f"{sale.path}/decision", CHOICE), 202)["waiting_for"] == ["coordinator"]
    (waiting,) = cast.coordinator.rows(f"{sale.path}/decision")
    assert cast.second_issuer.post(f"{sale.path}/decision/{waiting['id']}/approval").status_code == 409
    ok(cast.coordinator.post(f"{sale.path}/decision/{waiting['id']}/approval"), 201)
    assert sale.result()["manner"] == "late"


def test_once_as_long_again_has_passed_the_auction_is_void(cast, sale):
    sale.let_pass(121)
    assert (sale.status, sale.result()["manner"]) == ("void", "lapsed")
    assert cast.issuer.post(f"{sale.path}/decision", CHOICE).status_code == 409


def test_an_issuer_may_require_a_second_person(cast):
    second = cast.second_issuer
    ok(cast.issuer.post("/second-approval", {"required": True}))
    sale = with_bids(cast)
    ok(cast.issuer.post("/second-approval", {"required": False}))
    sale.close()

    def propose():
        ok(cast.issuer.post(f"{sale.path}/decision", CHOICE), 202)
        return f"{sale.path}/decision/{second.rows(f'{sale.path}/decision')[0]['id']}/approval"

    approval = propose()
    assert refused(cast.issuer.post(approval)) == (403, "same_person")
    ok(cast.issuer.post(f"{sale.path}/bids/3/strike", {"ground": "terms", "reason": "x"}))
    assert refused(second.post(approval)) == (409, "book_changed")
    ok(second.post(propose()), 201)
    assert awards(sale.result()) == [30, 10]


def test_cancelling_a_bid_takes_three_parties_and_a_timely_request(cast):
    sale = with_bids(cast)
    ask = {"reason": "Error de captura", "operation_code": sale.code(cast.alpha)}
    assert cast.alpha.post(f"{sale.path}/bids/3/cancellation", ask).status_code == 404
    assert refused(cast.issuer.post(f"{sale.path}/bids/1/cancellation/agreement")) == (409, "not_asked")
    ok(cast.alpha.post(f"{sale.path}/bids/1/cancellation", ask), 202)
    ok(cast.issuer.post(f"{sale.path}/bids/1/cancellation/agreement"), 202)
    sale.close()
    assert refused(cast.alpha.post(f"{sale.path}/bids/2/cancellation", ask)) == (409, "too_late")
    ok(cast.coordinator.post(f"{sale.path}/bids/1/cancellation/agreement"), 200)
    assert awards(sale.decide()) == [10, 80]
    assert [bid["state"] for bid in cast.alpha.rows(f"{sale.path}/bids")] == ["cancelled", "standing"]


def test_scenarios_belong_to_one_party(cast, sale):
    kept = ok(cast.issuer.post(f"{sale.path}/scenarios", CHOICE), 201)
    assert cast.issuer.rows(f"{sale.path}/scenarios")[0]["tranches"][0]["cut"] == "1.50"
    assert cast.coordinator.rows(f"{sale.path}/scenarios") == []
    assert cast.coordinator.api.delete(f"{sale.path}/scenarios/{kept['id']}").status_code == 404
    ok(cast.issuer.api.delete(f"{sale.path}/scenarios/{kept['id']}"))
