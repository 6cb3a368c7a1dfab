"""Weights, statistics, the public page, and the router's preview."""

import pytest

from tests.support.cast import ok, refused
from tests.support.floor import CRITERIA

MADE_UP = {"side": "buy", "quantity": 1500, "price": "10.00", "lot": 100}
MADE_UP |= {"probabilities": {"bmv": "0.7", "biva": "0.3"}, "books": {"bmv": [["10.00", 300]], "biva": []}}


def previewed(actor, question):
    children = ok(actor.post("/trading/routing/preview", question))["children"]
    return [(each["venue"], each["quantity"], each["price"], each["validity"]) for each in children]


def test_a_preview_of_a_made_up_market(cast):
    assert previewed(cast.member, MADE_UP) == [
        ("bmv", 300, "10.00", "ioc"),
        ("bmv", 900, "10.00", "day"),
        ("biva", 300, "10.00", "day"),
    ]
    assert previewed(cast.member, MADE_UP | {"validity": "fok"}) == []


@pytest.mark.parametrize(
    "change",
    [
        {"symbol": "X"},
        {"probabilities": {"bmv": "0.7", "biva": "0.7"}},
        {"probabilities": {"bmv": "1"}},
        {"probabilities": {}},
        {"books": {"bmv": [["10.00"]]}},
        {"books": {"bmv": [[10.0, 300]]}},
        {"quantity": 0},
        {"lot": 0},
    ],
)
def test_a_preview_that_cannot_be_meant_is_refused(cast, change):
    assert refused(cast.member.post("/trading/routing/preview", MADE_UP | change))[0] == 400


def test_weights_route_and_are_public_only_once_a_second_person_approves(floor, cast):
    question = {"symbol": floor.symbol, "side": "buy", "quantity": 1000, "price": "9.99"}
    public, approval = f"/trading/method/{floor.trader.slug}", "/trading/routing/methods/{}/approval".format
    assert refused(floor.import_statistics(floor.statistics())) == (409, "no_method")
    assert refused(floor.propose(first_weight=0)) == (422, "bad_weights")
    assert [ok(floor.propose(weight), 201)["version"] for weight in (1, 48)] == [1, 2]
    assert ok(floor.import_statistics(floor.statistics()))["saved"] == 200
    assert refused(floor.trader.post(approval(2))) == (403, "second_person")
    assert refused(cast.member_colleague.post(approval(2))) == (403, "not_authorised")
    second = floor.grant(cast.member_colleague, may_authorise=True)
    assert refused(second.post(approval(1))) == (409, "not_pending")
    assert {each[1] for each in previewed(floor.trader, question)} == {500}
    assert cast.alpha.pages.get(public).status_code == 404

    ok(second.post(approval(2)))
    ok(floor.propose(7), 201)
    assert previewed(floor.trader, question) == [("bmv", 700, "9.99", "day"), ("biva", 300, "9.99", "day")]
    assert {each[1] for each in previewed(cast.rival_member, question)} == {500}
    (version,) = ok(cast.alpha.get(public))["versions"]
    assert version["criteria"][0] == {"name": CRITERIA[0], "weight": "48", "percent": "80.00"}
    page = cast.alpha.pages.get(public).text
    assert "80.00" in page and second.person.name not in page
    assert floor.trader.rows("/trading/orders") == []
    (routing,) = floor.trader.rows(f"/trading/orders/{floor.resting()}/routings")
    assert (routing["method_version"], routing["venues"][0]["probability"], routing["replays"]) == (2, "0.700000", True)


def test_under_three_months_of_statistics_leave_the_split_even_and_a_later_sheet_completes_them(floor):
    version = ok(floor.propose(), 201)["version"]
    second = floor.grant(floor.cast.member_colleague, may_authorise=True)
    ok(second.post(f"/trading/routing/methods/{version}/approval"))
    strange = floor.statistics(1).replace(floor.symbol.encode(), b"NINGUNA X")
    assert ok(floor.import_statistics(strange))["unknown_symbols"] == ["NINGUNA X"]
    assert [ok(floor.import_statistics(floor.statistics(days)))["estimated"] for days in (80, 100)] == [0, 1]
