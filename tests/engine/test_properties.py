import random
from collections import Counter
from decimal import Decimal
from fractions import Fraction

import pytest

import engine
from engine.option import competitive_award, entitlement
from engine.presets import PRESETS
from engine.rules import merge_settings
from tests.engine.naive import Naive


def random_auction(dice):
    unit = dice.choice([100, 1000])
    rules = {
        "award_unit": unit,
        "bid_multiple": unit * dice.choice([1, 1, 5]),
        "minimum_bid": dice.choice([1, unit, 3 * unit + 50]),
        "minimum_bid_udi": dice.choice([None, unit]),
        "allows_linked_tranches": True,
        "allows_overallotment": True,
        "allows_underwriting": True,
    }
    optional = {
        "percent_step": [None, "0.01", "1", "5"],
        "percent_rounding": ["nearest", "down"],
        "percent_keeps_minimum": [True, False],
        "stops_when_covered": [True, False],
        "max_bids": [None, 2],
        "bidder_cap_percent": [None, "60"],
        "quote_decimals": [2, 3],
        "price_decimals": [2, 7],
    }
    rules |= {name: dice.choice(values) for name, values in optional.items() if dice.random() < 0.5}
    tranches = [
        {
            "ticker": f"T{index}",
            "quote_type": dice.choice(["rate", "spread", "discount_rate", "price"]),
            "issued_at": dice.choice(["par", "discount"]),
            "term_days": dice.choice([28, 360, 1092]),
            "reference_rate": "7.31",
            "face_value": dice.choice([10, 100]),
            "currency": dice.choice(["MXN", "MXN", "UDI"]),
            "coupon_rate": "4.25",
            "accrued_days": dice.choice([0, 45]),
            **dice.choice([{}, {"maximum": unit * dice.randint(5, 60)}, {"max_quote": "7.03"}]),
        }
        for index in range(dice.choice([1, 1, 2]))
    ]
    return {
        "rulebook": dice.choice(list(PRESETS)),
        "rules": rules,
        "tranches": tranches,
        "amount": unit * dice.randint(20, 120),
        "pricing": dice.choice(["uniform", "multiple"]),
        "ties": dice.choice(["pro_rata", "fifo"]),
        "udi_value": "2.345678",
        "overallotment": dice.choice([0, 20 * unit]),
        "settlement_udi_value": dice.choice([None, "2.351111"]),
    }


def with_coupons(dice, tranche):
    """One of the five kinds of coupon paper, or one of the reopenings bid by price."""
    period, left = dice.choice([28, 91, 182]), dice.randint(1, 12)
    whole, begun = period * left, period * left - dice.randrange(period)
    floater = {"quote_type": "spread", "issued_at": "discount", "reference_rate": "7.31", "term_days": begun}
    kind = dice.choice(
        [
            {"quote_type": "rate", "term_days": whole},
            {"quote_type": dice.choice(["rate", "price"]), "coupon_rate": "7.75", "term_days": begun},
            floater | {"issued_at": "par", "term_days": whole},
            floater | dice.choice([{}, {"coupon_rate": "7.38"}]) | dice.choice([{}, {"quote_type": "price"}]),
            floater | {"compounding": "daily", "accrued_rate": "7.285123"},
        ]
    )
    kept = {
        name: value for name, value in tranche.items() if name not in ("coupon_rate", "accrued_days", "reference_rate")
    }
    return kept | kind | {"coupon_days": period}


def treasury_auction(dice):
    """With coupon paper, non-competitive bids and the option, each more often than not."""
    document = random_auction(dice)
    document["tranches"] = [with_coupons(dice, each) if dice.random() < 0.7 else each for each in document["tranches"]]
    if dice.random() < 0.7:
        document["rules"] |= {
            "non_competitive_percent": dice.choice(["5", "15", "33.3", "100"]),
            "non_competitive_maximum": dice.choice([None, 12 * document["rules"]["bid_multiple"]]),
            "percent_step": None,
        }
    if dice.random() < 0.7:
        document["rules"] |= {"option_percent": dice.choice(["20", "12.5"]), "option_minutes": "30"}
    return document


def random_bids(dice, terms):
    for folio in range(1, dice.randint(1, 14)):
        tranche = dice.choice(terms.tranches)
        quote = Decimal(dice.randint(0, 4) + (-2 if tranche.quote_type == "spread" else 700)) / 100
        amount = Decimal(dice.randint(1, 12) * terms.rules.bid_multiple + dice.choice([0] * 12 + [50]))
        percent = Decimal(dice.choice(["5", "25", "33.33", "50", "60", "100", "101"]))
        sizes = dice.choice([(amount, None)] * 3 + [(None, percent), (amount, percent)])
        yield engine.Bid(
            folio, dice.choice("ABCDE"), quote + dice.choice([0] * 12 + [Decimal("0.001")]), *sizes, tranche.ticker
        )


def random_case(seed, draw=random_auction):
    dice = random.Random(seed)
    document = draw(dice)
    terms = engine.parse_terms(document)
    bids, unit = list(random_bids(dice, terms)), terms.rules.award_unit
    if draw is treasury_auction:
        bids = [bid._replace(quote="NC") if dice.random() < 0.3 else bid for bid in bids]
    choices = []
    for tranche in terms.tranches:
        most = min(
            terms.ceiling(tranche), terms.in_tranche_currency(terms.joint_maximum // len(terms.tranches), tranche)
        )
        choices.append(
            {
                "ticker": tranche.ticker,
                "amount": unit * dice.randint(0, most // unit),
                "underwrite": dice.random() < 0.2,
                "limit": dice.choice([None, None, "7.015", "0.00"]),
            }
        )
    valid, invalid = engine.screen_bids(terms, bids)
    decision = engine.parse_decision(terms, {"tranches": choices})
    return document, terms, bids, invalid, decision, engine.allocate(terms, valid, decision)


def exact(value):
    return value if value in (None, "NC") else Fraction(value)


@pytest.mark.parametrize(
    ("draw", "first_seed", "outcomes"),
    [*((random_auction, seed, 11) for seed in (0, 1000, 2000)), (treasury_auction, 3000, 19)],
)
def test_the_engine_agrees_with_a_naive_allocator_over_all_settings(draw, first_seed, outcomes):
    met = Counter()
    for seed in range(first_seed, first_seed + 1000):
        document, terms, bids, invalid, decision, result = random_case(seed, draw)
        rules = merge_settings(document["rulebook"], document["rules"])
        naive = {each["ticker"]: Naive(document, rules, each) for each in document["tranches"]}
        valid, broken = [], []
        for bid in bids:
            plain = bid._asdict() | {name: exact(getattr(bid, name)) for name in ("quote", "amount", "percent")}
            code = naive[bid.ticker].broken_rule(plain, [each for each in valid if each["bidder"] == bid.bidder])
            broken.append((bid.folio, code)) if code else valid.append(plain)
        assert [(bid.folio, refusal.code) for bid, refusal in invalid] == broken, seed
        met.update(code for _, code in broken)
        for got, choice in zip(result.tranches, decision.tranches, strict=True):
            own = [bid for bid in valid if bid["ticker"] == choice.ticker]
            wanted = naive[choice.ticker].allocate(own, choice.amount, exact(choice.limit), choice.underwrite)
            rows = wanted.pop("bids")
            assert [(a.requested, a.awarded, exact(a.price), exact(a.cash)) for a in got.awards] == rows, seed
            for bidder in "ABCDE":
                most = entitlement(terms, competitive_award(a for a in got.awards if a.bid.bidder == bidder))
                assert most == naive[choice.ticker].option(own, rows, bidder), seed
                met.update(option=bool(most))
            unquoted = sum(a.requested for a in got.awards if a.bid.quote == "NC")
            met.update(
                coupons=bool(got.issued and got.tranche.coupon_days),
                daily=bool(got.issued and got.tranche.compounding == "daily"),
                filled_first=0 < got.non_competitive == unquoted,
                scaled=0 < got.non_competitive < unquoted,
                void_though_asked=bool(unquoted and not got.issued),
            )
            assert {name: exact(getattr(got, name)) for name in wanted} == wanted, seed
            met.update(void=not got.issued, underwritten=bool(got.underwritten), short=0 < got.issued < choice.amount)
    assert len(+met) == outcomes, f"the random books no longer reach every outcome: {met}"


@pytest.mark.parametrize(("draw", "count"), [(random_auction, 1500), (treasury_auction, 500)])
def test_every_allocation_keeps_the_invariants(draw, count):
    for seed in range(5000, 5000 + count):
        _, terms, _, _, decision, result = random_case(seed, draw)
        for got, choice in zip(result.tranches, decision.tranches, strict=True):
            assert sum(each.awarded for each in got.awards) + got.underwritten == got.issued <= choice.amount, seed
            for award in got.awards:
                assert 0 <= award.awarded <= award.requested <= (award.bid.amount or award.requested), seed
                assert award.awarded % terms.rules.award_unit == 0, seed
                assert award.titles * got.tranche.face_value == award.awarded, seed
                if award.awarded:
                    assert got.tranche.is_within(award.bid.quote, choice.limit), seed
                    assert got.tranche.is_within(award.bid.quote, got.cut), seed
                if award.bid.quote == "NC":
                    assert award.awarded_quote == (got.weighted_quote if award.awarded else None), seed
                elif got.cut is not None and not got.tranche.is_within(got.cut, award.bid.quote):
                    assert award.awarded == award.requested, seed


@pytest.mark.parametrize("draw", [random_auction, treasury_auction])
def test_the_order_in_which_bids_are_given_changes_nothing(draw):
    for seed in range(200):
        _, terms, _, _, decision, result = random_case(seed, draw)
        shuffled = [award.bid for each in result.tranches for award in each.awards]
        random.Random(seed).shuffle(shuffled)
        assert engine.allocate(terms, shuffled, decision) == result
