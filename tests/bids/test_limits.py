"""A credit line, a cap and a count, held through the tally exactly as they would be by reading every bid."""

import random
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction

import pytest

import engine
from bids import recording
from bids.models import Tally
from bids.recording import Origin, record_bids
from bids.stored_bids import bids_by, standing
from engine.errors import Refused
from engine.exact import exactly
from tests.support.cast import SPREAD, ok, refused

IN_UDI = {"ticker": "MUESTRA 27U", "quote_type": "rate", "term_days": 360, "currency": "UDI"}


def set_line(sale, bidder, line):
    body = {"institution": bidder.slug, "ground": "credit_line" if line else "solvency", "credit_line": line}
    ok(sale.cast.coordinator.post(f"{sale.path}/invitations", body), 201)


def send(sale, bidder, bids, key):
    origin, firm = Origin(bidder.person, "api"), bidder.person.institution
    return record_bids(auction=sale.row, bidder=firm, bids=bids, origin=origin, key=key, body=key)


@pytest.mark.parametrize("seed", range(3))
def test_each_answer_is_the_engines_own_on_all_the_standing_bids(cast, seed):
    dice, alpha, line = random.Random(seed), cast.alpha, None
    rules = [{}, {"max_bids": 14}, {"max_bids": 30, "bidder_cap_percent": "33.3"}][seed]
    sale = cast.auction(tranches=[SPREAD, IN_UDI], udi_value="8.123457", rules={"cancellation": True, **rules})
    auction, answers = sale.row, set()
    for step in range(60):
        held = standing(bids_by(auction, [alpha.person.institution_id]))
        if step % 12 == 5:
            set_line(sale, alpha, line := dice.choice([None, "30000000.01", "70000000"]) if step > 5 else "25000000")
        elif held and dice.random() < 0.15:
            auction.removals.create(bid=auction.bids.get(folio=dice.choice(held).folio), kind="struck")
        else:
            bids = [
                engine.Bid(0, alpha.slug, Decimal(1), *dice.choice(sizes), ticker)
                for ticker, unit in dice.choices(
                    [(SPREAD["ticker"], 10**6), (IN_UDI["ticker"], 10**5)], k=dice.randint(1, 3)
                )
                for sizes in [[(Decimal(3 * unit), None), (None, Decimal(3)), (Decimal(9 * unit), Decimal(2))]]
            ]
            invalid = engine.screen_bids(auction.terms, bids, standing=held, credit_line=line and Decimal(line))[1]
            try:
                send(sale, alpha, bids, f"key {step}")
                codes = []
                assert send(sale, alpha, bids, f"key {step}")[1] is False
            except Refused as refusal:
                codes = [each.code for each in (refusal, *refusal.others)]
            assert codes == [each.refusal.code for each in invalid], step
            answers.add(tuple(codes[:1]))
    assert {(), ("over_credit_line",)} <= answers


def test_a_bid_within_its_limits_reads_no_other_bid(cast, monkeypatch):
    sale, bid = cast.auction(rules={"max_bids": 4}), engine.Bid(0, "", Decimal(1), Decimal(10**6))
    set_line(sale, cast.alpha, "4000000")
    reads = []
    monkeypatch.setattr(recording, "bids_by", lambda *given: reads.append(given) or bids_by(*given))
    for key in "ab":
        send(sale, cast.alpha, [bid], key)
    assert reads == []
    # As for bids that an earlier release took.
    Tally.objects.filter(invitation__auction=sale.id).delete()
    for key in "cd":
        send(sale, cast.alpha, [bid], key)
    assert len(reads) == 1
    assert refused(sale.send(cast.alpha, ("1", 1))) == (422, "too_many_bids")


def test_bids_that_a_server_of_the_first_release_takes_meanwhile_count_against_the_line(cast, monkeypatch):
    sale, bid = cast.auction(), engine.Bid(0, cast.alpha.slug, Decimal(1), Decimal(2 * 10**6))
    set_line(sale, cast.alpha, "5000000")
    ok(sale.send(cast.alpha, ("1", 2)), 201)
    # That release calls this function, and keeps no tally.
    monkeypatch.setattr(recording, "_STORE", recording._STORE.replace("bids_store", "bids_record"))
    monkeypatch.setattr(recording, "Limits", lambda *_: None)
    assert send(sale, cast.alpha, [bid], "earlier")[0]["bids"][0]["folio"] == 2
    assert refused(sale.send(cast.alpha, ("1", 2))) == (422, "over_credit_line")
    ok(sale.send(cast.alpha, ("1", 1)), 201)


def test_bids_sent_at_once_fill_a_line_to_the_peso_and_no_further(cast):
    sale = cast.auction()
    set_line(sale, cast.alpha, "7000000")
    sale.code(cast.alpha)
    with ThreadPoolExecutor(8) as pool:
        statuses = list(pool.map(lambda _: sale.send(cast.alpha, ("1", 1)).status_code, range(16)))
    assert (sorted(statuses), sale.row.bids.count()) == ([201] * 7 + [422] * 9, 7)


def test_a_sum_goes_to_the_database_with_every_digit():
    assert exactly(Fraction("8.123457") * Fraction("33.333333") / 100) == Decimal("2.70781897292181")
    with pytest.raises(ValueError, match="no end"):
        exactly(Fraction(1, 3))
