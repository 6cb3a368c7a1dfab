"""A real placement under each rulebook, through the API."""

from datetime import timedelta

from journal.database import now
from proof.verifying import verify
from tests.support.cast import awards, ok, refused
from tests.support.reading import text_of
from tests.support.real import programme_of, real_terms


def opened(cast, tranche, **changes):
    terms = real_terms(cast, programme_of(cast), {"ticker": "REAL 27", **tranche}, **changes)
    if terms["rulebook"] in ("actinver", "banxico"):
        terms |= {
            "opens_at": f"{terms['auction_date']}T10:00:00-06:00",
            "closes_at": f"{terms['auction_date']}T11:00:00-06:00",
        }
    sale = cast.auction(cast.alpha, cast.beta, cast.member, **terms)
    sale.move(first_opens_at=now() - timedelta(seconds=1), opens_at=now() - timedelta(seconds=1))
    return sale


def test_scotia_with_overallotment_and_the_coordinator_buying_the_shortfall(cast):
    sale = opened(cast, {"quote_type": "spread", "reference": "TIIE"}, rulebook="scotia", overallotment="20000000")
    sale.bid(cast.alpha, ("0.20", 50), {"quote": "0.25", "percent": "25"})
    sale.bid(cast.beta, ("0.25", 30), ("0.40", 50))
    sale.close()
    assert ok(cast.issuer.get(f"{sale.path}/proposal"))["tranches"][0]["cut"] == "0.25"
    choice = {"amount": "120000000", "limit": "0.30", "underwrite": True}
    for commitment in ("9000000", "10000000"):
        assert refused(cast.issuer.post(f"{sale.path}/decision", {"tranches": [choice]})) == (409, "not_committed")
        ok(cast.coordinator.post(f"{sale.path}/underwriting", {"ticker": "REAL 27", "up_to": commitment}), 201)
    result = sale.decide(**choice)
    assert (awards(result), result["tranches"][0]["underwritten"]) == ([50, 30, 30, 0], "10000000")
    owed = {row["institution"]: row["owed"] for row in cast.coordinator.rows(f"{sale.path}/settlement")}
    assert owed == {cast.alpha.slug: "80000000.00", cast.beta.slug: "30000000.00", cast.coordinator.slug: "10000000.00"}
    notice = text_of(cast.outsider.get(f"{sale.path}/placement-notice.pdf").content)
    for words in (
        "Aviso de colocación",
        "ciento veinte millones de pesos 00/100 M.N.",
        "1,200,000",
        "EJEMPLO/",
        cast.issuer.firm,
        "0.25%",
    ):
        assert words in notice
    (row,) = cast.beta.rows("/history")
    assert (row["hit_rate_percent"], row["own_quote"], row["distance"]) == ("37.5", "0.3438", "0.0938")
    assert cast.insurer.rows("/history") == []


def test_actinver_in_udis_with_the_settlement_days_value(cast):
    sale = opened(
        cast, {"quote_type": "rate"}, rulebook="actinver", currency="UDI", udi_value="8.000000", amount="1000000"
    )
    assert refused(sale.send(cast.alpha, ("4.00", 0.0019))) == (422, "below_minimum")
    receipt = sale.bid(cast.alpha, ("4.00", 0.002), {"quote": "4.10", "percent": "33.33"})["receipt"]
    sale.bid(cast.beta, ("4.20", 1))
    sale.close()
    result = sale.decide("1000000")
    assert (awards(result), result["cash_is_indicative"]) == ([0.002, 0.3333, 0.6647], True)
    assert cast.alpha.rows(f"{sale.path}/bids")[0]["cash"] == "16000.00"
    ok(cast.coordinator.post(f"{sale.path}/settlement-udi", {"value": "8.012345"}), 201)
    assert cast.alpha.rows(f"{sale.path}/bids")[0]["cash"] == "16024.69"
    assert "16,024.69" in text_of(cast.alpha.get(f"{sale.path}/confirmation.pdf").content)
    assert verify(ok(cast.alpha.get(f"{sale.path}/proof")), [receipt]).bids == 3


def test_multivalores_hides_quotes_limits_bids_and_fills_in_folio_order(cast):
    sale = opened(cast, {"quote_type": "rate", "issued_at": "discount"}, rulebook="multivalores", pricing="multiple")
    sale.bid(cast.member, *[("9.20", 8)] * 10)
    assert refused(sale.send(cast.member, ("9.20", 1))) == (422, "too_many_bids")
    sale.bid(cast.alpha, ("9.00", 60))
    (live,) = ok(cast.issuer.get(f"{sale.path}/book"))["tranches"]
    assert ([bid["folio"] for bid in live["bids"]], live["total"], "levels" in live) == (
        list(range(1, 12)),
        "140000000",
        False,
    )
    sale.close()
    result = sale.decide()
    assert (awards(result), result["tranches"][0]["weighted_quote"]) == ([8] * 5 + [0] * 5 + [60], "9.08")
    assert len(result["tranches"][0]["price"].partition(".")[2]) == 6


def test_banxico_cetes_are_sealed_capped_and_for_own_account(cast):
    sale = opened(cast, {"quote_type": "discount_rate", "instrument": "cetes"}, rulebook="banxico", pricing="multiple")
    sale.bid(cast.alpha, ("7.00", 60))
    assert refused(sale.send(cast.alpha, ("7.00", 0.005))) == (422, "over_bidder_cap")
    assert refused(sale.send(cast.member, {"quote": "7", "amount": "5000", "client": "X"})) == (422, "own_account_only")
    sale.bid(cast.beta, ("7.02", 50), ("9.00", 5))
    ok(cast.beta.post(f"{sale.path}/settler", {"institution": cast.alpha.slug}))
    assert ok(cast.issuer.get(f"{sale.path}/book"))["tranches"] == [{"ticker": "REAL 27", "bids": []}]
    sale.close()
    ok(cast.coordinator.post(f"{sale.path}/bids/3/strike", {"ground": "policy", "reason": "Fuera de mercado"}), 201)
    result = sale.decide()
    assert (awards(result), result["invalid"][0]["code"]) == ([60, 40], "struck")
    assert result["tranches"][0]["equivalent_yield"] > result["tranches"][0]["weighted_quote"]
    assert [cast.alpha.get(f"{sale.path}/{route}").status_code for route in ("blind-book", "proof", "seal")] == [
        403,
        403,
        200,
    ]
    assert "Fuera de mercado" in text_of(cast.coordinator.get(f"{sale.path}/rejected-bids.pdf").content)
    assert cast.coordinator.rows(f"{sale.path}/settlement")[1]["settler"] == cast.alpha.firm


def test_nameless_bids_are_public_from_settlement(cast):
    sale = cast.auction(rulebook="banxico", settlement_date=str(now().date() - timedelta(days=1)))
    sale.bid(cast.alpha, ("0.10", 50))
    sale.close()
    assert cast.outsider.get(f"{sale.path}/proof").status_code == 403
    sale.decide()
    assert verify(ok(cast.outsider.get(f"{sale.path}/proof"))).bids == 1
