"""A credit line that counts across a coordinator's auctions under way."""

from concurrent.futures import ThreadPoolExecutor

from tests.support.cast import SPREAD, ok, refused
from tests.support.real import real_auction


def set_line(cast, amount):
    ok(cast.coordinator.post("/shared-lines", {"institution": cast.alpha.slug, "amount": amount}))


def test_it_counts_standing_bids_until_their_auction_ends(cast):
    first, second, third = cast.auction(), cast.auction(), cast.auction()
    first.bid(cast.alpha, ("1.00", 30))
    second.bid(cast.alpha, ("1.00", 10))
    set_line(cast, "50000000")
    answer = second.send(cast.alpha, ("1.00", 10.0001))
    assert (refused(answer)[1], "leaves 20,000,000.00 MXN" in answer.text) == ("over_credit_line", True)
    assert refused(third.capture(cast.alpha, ("1.00", 11)))[1] == "over_credit_line"
    second.bid(cast.beta, ("1.00", 90))
    first.close()
    assert refused(third.send(cast.alpha, ("1.00", 11)))[1] == "over_credit_line"
    first.decide()
    ok(cast.issuer.post(f"{second.path}/call-off", {"reason": "Mercado"}))
    third.bid(cast.alpha, ("1.00", 50))
    set_line(cast, None)
    third.bid(cast.alpha, ("1.00", 50))


def test_it_counts_udis_in_pesos_and_practice_only_against_practice(cast):
    set_line(cast, "50000000")
    in_udis = cast.auction(currency="UDI", udi_value="8", tranches=[SPREAD | {"quote_type": "rate", "reference": None}])
    in_udis.bid(cast.alpha, ("4.00", 5))
    assert refused(cast.auction().send(cast.alpha, ("1.00", 11)))[1] == "over_credit_line"
    real_auction(cast).bid(cast.alpha, ("1.00", 50))


def test_bids_at_once_in_several_auctions_never_pass_it(cast):
    set_line(cast, "50000000")
    sales = [cast.auction() for _ in range(3)]
    for sale in sales:
        sale.code(cast.alpha)
    with ThreadPoolExecutor(9) as pool:
        answers = list(pool.map(lambda sale: sale.send(cast.alpha, ("1.00", 10)).status_code, sales * 4))
    assert sorted(answers) == [201] * 5 + [422] * 7


def test_another_coordinators_line_is_its_own(cast):
    ok(cast.rival_coordinator.post("/shared-lines", {"institution": cast.alpha.slug, "amount": "1"}))
    cast.auction().bid(cast.alpha, ("1.00", 10))
    assert cast.coordinator.rows("/shared-lines") == []
