"""Wherever someone is told to call, there is a number."""

from tests.support.cast import ok, refused
from tests.support.forms import words_in
from tests.support.reading import lacking

DESK = "55 5555 0100 · mesa@tests.example"


def test_the_desks_number_is_in_the_notice_the_mail_the_form_and_the_offline_banner(cast):
    contact = {"name": "Plataforma Ficticia", "kind": "platform", "phone": "5555550100", "email": "mesa@tests.example"}
    ok(cast.administrator.post(f"/institutions/{cast.administrator.slug}", contact))
    ok(cast.coordinator.post("/me/institution", {"phone": "5555550110"}))
    sale = cast.auction()
    assert not lacking(cast.alpha.mail("código")[0]["body"].encode(), DESK, "55 5555 0110")
    for document in ("notice", "bid-form"):
        assert not lacking(cast.alpha.get(f"{sale.path}/{document}.pdf").content, DESK)
    banner = cast.alpha.pages.get(sale.path).text.partition('id="offline"')[2].partition("</p>")[0]
    assert DESK in banner


def test_the_desk_has_a_call_back_list_that_no_seller_sees(cast):
    ok(cast.alpha.post("/me/phone", {"phone": "55 5555 0130 x7"}))
    sale = cast.auction()
    assert f"{cast.alpha.person.name} 55 5555 0130 ext. 7" in words_in(cast.operator.pages.get(sale.path))
    assert "0130" not in words_in(cast.issuer.pages.get(sale.path)).replace(cast.suffix, "")


def test_only_someone_who_speaks_for_a_bidder_changes_its_details(cast):
    assert refused(cast.alpha.post("/me/institution", {"phone": "5555550110"})) == (403, "not_authorised")
    assert refused(cast.coordinator.post("/me/institution", {"indeval_account": "1"}))[0] == 400


def test_the_list_of_authorised_people_has_their_powers_and_room_to_sign(cast):
    type(cast.alpha.person).objects.filter(pk=cast.alpha_colleague.person.pk).update(is_active=False)
    content = cast.alpha.get("/authorised-people.pdf").content
    wanted = (cast.alpha.username, "Firma posturas", "representante legal", "alpha_colleague")
    assert lacking(content, *wanted) == ["alpha_colleague"]


def test_only_a_coordinator_says_where_its_winners_pay_and_all_of_them_are_told(cast):
    house, trader, change = cast.coordinator, cast.house_trader, {"payment_instructions": "CLABE {otra}"}
    type(trader.person).objects.filter(pk=trader.person.pk).update(may_authorise=True)
    assert refused(trader.post("/me/institution", change)) == (403, "not_authorised")
    ok(house.post("/me/institution", change))
    assert "CLABE {otra}" in house.mail()[0]["body"]
