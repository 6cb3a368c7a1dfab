"""What rounding leaves, cutting at a level, and staying within a commitment."""

import random
from dataclasses import replace
from decimal import Decimal

import pytest

import engine
from engine.choosing import cut_at, within_commitments
from engine.presets import ADDED_SETTINGS
from engine.rules import merge_settings, settings_to_publish
from tests.engine.test_properties import random_case

TERMS = {
    "rulebook": "actinver",
    "pricing": "uniform",
    "amount": "200300000",
    "tranches": [{"ticker": "A", "quote_type": "rate", "term_days": 28}],
}
FIRST_RELEASE = {k: v for k, v in merge_settings("actinver", {}).items() if k not in ADDED_SETTINGS}
BIDS = [
    engine.Bid(1, "a", Decimal("7.00"), percent=Decimal("55.55")),
    engine.Bid(2, "b", Decimal("7.10"), percent=Decimal("44.45")),
    engine.Bid(3, "c", Decimal("12.00"), Decimal(50_000)),
]


def outcome(rules, **choice):
    terms = engine.parse_terms(TERMS | {"rules": rules})
    decision = engine.parse_decision(terms, {"tranches": [{"amount": TERMS["amount"], **choice}]})
    (result,) = engine.allocate(terms, BIDS, decision).tranches
    return str(result.cut), result.issued, result.underwritten


def test_what_percents_leave_by_rounding_never_reaches_a_worse_quote():
    assert outcome({}) == ("7.10", 200_299_900, 0)
    assert outcome({}, underwrite=True) == ("7.10", 200_300_000, 100)


def test_terms_published_before_the_correction_keep_their_result_and_a_copy_of_them_does_not():
    assert outcome(FIRST_RELEASE) == ("12.00", 200_300_000, 0)
    assert outcome(settings_to_publish("actinver", FIRST_RELEASE)) == outcome({})


@pytest.mark.parametrize(("most", "amount"), [(500, 300), (250, 250), (100, None), (0, None)])
def test_a_level_is_taken_as_far_as_it_fits_and_never_gives_another_cut(most, amount):
    terms = engine.parse_terms(TERMS | {"amount": "900000000"})
    bids = [engine.Bid(n, "a", Decimal(n), Decimal(size * 10**6)) for n, size in ((1, 100), (2, 200), (3, 400))]
    choice = cut_at(terms, terms.tranches[0], bids, Decimal(2), most * 10**6)
    assert (choice and choice.amount // 10**6) == amount


def test_an_underwritten_decision_uses_the_commitment_and_never_passes_it():
    lowered = 0
    for seed in range(600):
        _, terms, _, _, decision, result = random_case(seed)
        bids, unit = [award.bid for each in result.tranches for award in each.awards], terms.rules.award_unit
        wish = engine.Decision(tuple(replace(each, underwrite=True) for each in decision.tranches))
        committed = {each.ticker: unit * random.Random(seed).randint(0, 20) for each in terms.tranches}
        applied = engine.allocate(terms, bids, within_commitments(terms, bids, wish, committed))
        for got, wished in zip(applied.tranches, engine.allocate(terms, bids, wish).tranches, strict=True):
            most = committed[got.tranche.ticker]
            assert got.underwritten <= most, seed
            if all(bid.percent is None for bid in bids):
                assert got.issued == wished.issued - max(0, wished.underwritten - most), seed
            elif most and wished.underwritten <= most:
                assert got == wished, seed
            lowered += 0 < got.underwritten < wished.underwritten
    assert lowered > 50
