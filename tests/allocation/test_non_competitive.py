"""A bid without a quote, through every channel and on to the notices and the proof."""

import json
from decimal import Decimal

import pytest

from engine.errors import BadInput
from proof.verifying import verify
from tests.support.cast import awards, offers, ok, refused
from tests.support.desk import Desk
from tests.support.forms import confirm, ticks_in, words_in
from tests.support.option import BONO, NON_COMPETITIVE
from tests.support.reading import text_of
from tests.support.sheets import read, terms_with

TERMS = {"tranches": [BONO], "pricing": "multiple", "rules": NON_COMPETITIVE | {"price_decimals": 5}}


def test_every_channel_takes_one_and_each_record_agrees(cast):
    desk = Desk(cast, **TERMS)
    sale, alpha = desk.sale, cast.alpha
    receipts = [sale.bid(alpha, ("18.90", 45), ("19.10", 60), ("NC", 8))["receipt"]]
    shown = alpha.pages.post(sale.path, data={"step": "check", "quote": "n.c.", "amount": "4,000,000"})
    assert "cuatro millones" in words_in(shown).lower()
    confirm(alpha, shown, step="sign", operation_code=sale.code(alpha), acknowledged=ticks_in(shown))
    captured = ok(sale.capture(alpha, ("NC", 2)))["receipt"]
    ok(cast.second_operator.post(f"{sale.path}/receipts/{captured['payload']['id']}/check", {"reference": "R"}))
    ok(desk.signed("mandate"))
    ok(desk.take(("C1", "book", "NC", 6_000_000)))
    assert desk.column("state") == ["entered"]
    assert ok(cast.issuer.get(f"{sale.path}/book"))["tranches"][0]["levels"][0]["quote"] == "NC"
    sale.close()
    result = sale.decide()
    assert awards(result) == [45, 45, 4, 2, 1, 3]
    (order,) = cast.member.rows(desk.path)
    # Three hundredths of a million titles, at Banco de México's 97.76269 and 1.05 of interest.
    assert (order["titles"], order["cash"]) == (30_000, "2964380.70")
    assert {(bid["awarded_quote"], bid["price"]) for bid in result["tranches"][0]["bids"][2:]} == {
        ("19.00", "97.76269")
    }
    level = ok(cast.member.get(f"{sale.path}/blind-book"))["tranches"][0]["levels"][0]
    assert [level[name] for name in ("quote", "amount", "count", "awarded")] == ["NC", "20000000", 4, "10000000"]
    assert "no competitivas $10,000,000" in text_of(alpha.get(f"{sale.path}/results-notice.pdf").content)
    assert ok(cast.coordinator.get(f"{sale.path}/reconciliation"))["agrees"]
    owed = sum(Decimal(row["owed"]) for row in cast.coordinator.rows(f"{sale.path}/settlement"))
    assert owed == sum(Decimal(bid["cash"]) for bid in result["tranches"][0]["bids"])
    proof = ok(alpha.get(f"{sale.path}/proof"))
    found = verify(proof, [*receipts, captured]).found
    assert (proof["version"], [each["award"]["awarded"] for each in found][2:]) == (2, ["4000000", "1000000"])
    for actor in (alpha, cast.member, cast.issuer):
        for content in (
            actor.pages.get(sale.path).content,
            *(actor.get(f"{sale.path}/register.{kind}").content for kind in ("csv", "xlsx", "pdf")),
        ):
            assert "NC" in text_of(content) and "NaN" not in text_of(content)


def test_terms_without_them_refuse_one_and_a_limit_holds_across_submissions(cast):
    assert refused(cast.auction().send(cast.alpha, ("NC", 1))) == (422, "non_competitive_not_allowed")
    sale = cast.auction(**TERMS | {"rules": NON_COMPETITIVE | {"non_competitive_maximum": "5000000"}})
    sale.bid(cast.alpha, ("NC", 3), ("19", 50))
    assert refused(sale.send(cast.alpha_colleague, ("NC", 3))) == (422, "over_non_competitive_maximum")
    assert refused(sale.capture(cast.alpha, ("NC", 3))) == (422, "over_non_competitive_maximum")
    sale.bid(cast.alpha, ("NC", 2))


def test_likely_slips_in_coupon_paper_and_non_competitive_bids_are_warned_of(cast):
    sale = cast.auction(**TERMS)
    bids = offers([("NC", 10), ("19", 1), ("NC", 11), ("97.76", 1), ("1.9", 1)])
    said = [
        " ".join(each["warnings"]) for each in ok(cast.alpha.post(f"{sale.path}/bids/check", {"bids": bids}))["bids"]
    ]
    assert said[:2] == ["", ""]
    assert all(
        words in each for words, each in zip(("10,000,000 at most", "a price?", "coupon of 18%"), said[2:], strict=True)
    )


def test_a_live_view_without_quotes_does_not_say_which_bids_have_none(cast):
    sale = cast.auction(**TERMS | {"rules": NON_COMPETITIVE | {"live_view": "no_quotes"}})
    sale.bid(cast.alpha, ("NC", 3))
    assert '"NC"' not in json.dumps(ok(cast.issuer.get(f"{sale.path}/book")))


def test_an_order_without_a_quote_cannot_be_entered_beside_one_with(cast):
    desk = Desk(cast, **TERMS)
    ok(desk.take(("C1", "desk", "NC", 10**6), ("C2", "desk", "19", 10**6)))
    parts = [{"order": 1}, {"order": 2}]
    assert refused(desk.signed("orders/entry", parts=parts))[0] == 400
    assert refused(desk.signed("orders/entry", parts=parts[:1], quote="19"))[0] == 422
    assert [bid["quote"] for bid in ok(desk.signed("orders/entry", parts=parts, by_quote=True))["bids"]] == [
        "NC",
        "19.00",
    ]


@pytest.mark.parametrize("typed", ["NC", "nc ", "N.C.", "No competitiva", "non-competitive"])
def test_a_sheet_may_say_so_in_several_ways(typed):
    sheet = f"Postor,Sobretasa,Monto\nA,{typed},100000\nB,1.25,200000\nTotal,,300000\n"
    assert [row[1] for row in read(sheet, terms_with({}, rules=NON_COMPETITIVE))] == ["NC", Decimal("1.25")]
    with pytest.raises(BadInput, match="take no non-competitive bids"):
        read(sheet)


@pytest.mark.parametrize("typed", ["", "N/C", "N/A", "-"])
def test_a_sheet_that_may_mean_no_bid_is_refused(typed):
    with pytest.raises(BadInput, match="Row 2"):
        read(f"Postor,Sobretasa,Monto\nA,{typed},100000\n", terms_with({}, rules=NON_COMPETITIVE))
