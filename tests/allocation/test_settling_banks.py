"""The bank that settles for a fund, and what is flagged when it or a payment is missing."""

from datetime import time, timedelta

import pytest

from allocation.after import chasing, settlement, settlers
from engine.errors import Conflict
from notices.calendar import add_business_days, at
from tests.support.cast import ok, refused
from tests.support.forms import words_in
from tests.support.reading import lacking
from tests.support.real import real_auction

RULES = {"funds_name_settler": True}


def name(sale, fund, bank):
    return fund.post(f"{sale.path}/settler", {"institution": bank.slug})


def answer(sale, bank, fund, word="acceptance"):
    return bank.post(f"/settling/{sale.id}/{fund.slug}/{word}")


def states(sale):
    return {
        each["institution"]: each["settler_state"] for each in sale.cast.coordinator.rows(f"{sale.path}/invitations")
    }


def without_signature(actor):
    type(actor.person).objects.filter(pk=actor.person.pk).update(may_sign=False)


def test_a_signatory_names_the_bank_which_accepts_and_sees_only_the_cash(cast):
    fund, bank = cast.beta, cast.outsider
    ok(
        cast.administrator.post(
            f"/institutions/{bank.slug}", {"name": bank.firm, "kind": "bank", "indeval_account": "020020002"}
        )
    )
    sale = cast.auction(rules=RULES)
    assert states(sale) == {cast.alpha.slug: None, fund.slug: "missing"}
    assert refused(name(sale, fund, cast.insurer))[1] == "not_eligible"
    ok(name(sale, fund, bank))
    assert (states(sale)[fund.slug], fund.firm in bank.mail("liquidar")[0]["body"]) == ("named", True)
    assert refused(answer(sale, cast.alpha, fund))[0] == 404
    ok(answer(sale, bank, fund))
    sale.bid(fund, ("1.37", 10))
    assert [each["owed"] for each in bank.rows("/settling")] == [None]
    sale.close()
    sale.decide()
    assert [each["owed"] for each in bank.rows("/settling")] == ["10000000.00"]
    (position,) = cast.coordinator.rows(f"{sale.path}/settlement")
    assert (position["settler"], position["indeval_account"]) == (bank.firm, "020020002")
    assert not lacking(cast.coordinator.get(f"{sale.path}/settlement.xlsx").content, "020020002")
    letter = fund.get(f"{sale.path}/settling/{fund.slug}/letter.pdf").content
    assert not lacking(letter, f"{bank.firm} autoriza e instruye irrevocablemente", fund.firm, "020020002")


def test_neither_side_acts_through_someone_who_may_not_sign(cast):
    sale = cast.auction(rules=RULES)
    ok(name(sale, cast.beta, cast.outsider))
    for actor in (cast.beta, cast.outsider):
        without_signature(actor)
    assert refused(name(sale, cast.beta, cast.alpha)) == (403, "not_authorised")
    assert refused(answer(sale, cast.outsider, cast.beta)) == (403, "not_authorised")


def test_another_bank_must_accept_afresh_and_nothing_changes_once_paid(cast):
    fund, sale = cast.beta, cast.auction(rules=RULES)
    ok(name(sale, fund, cast.outsider))
    ok(answer(sale, cast.outsider, fund))
    ok(name(sale, fund, cast.alpha))
    assert (states(sale)[fund.slug], cast.outsider.rows("/settling")) == ("named", [])
    ok(answer(sale, cast.alpha, fund, "refusal"))
    assert (states(sale)[fund.slug], "declinó" in fund.mail()[0]["body"]) == ("missing", True)
    ok(name(sale, fund, cast.outsider))
    ok(answer(sale, cast.outsider, fund))
    ok(answer(sale, cast.outsider, fund, "refusal"))
    assert ["revocó" in each["body"] for each in cast.coordinator.mail(": liquidador")] == [True]
    ok(name(sale, fund, cast.outsider))
    sale.bid(fund, ("1.00", 10))
    sale.close()
    sale.decide()
    ok(cast.coordinator.post(f"{sale.path}/settlement/{fund.slug}/payments", {"amount": "100"}))
    assert refused(name(sale, fund, cast.alpha)) == (409, "already_paid")
    assert refused(answer(sale, cast.outsider, fund, "refusal")) == (409, "already_paid")
    ok(answer(sale, cast.outsider, fund))
    assert states(sale)[fund.slug] == "accepted"


def test_a_bank_named_under_the_first_release_learns_nothing_until_it_is_named_again(cast):
    sale, bank = cast.auction(rules=RULES), cast.outsider
    sale.row.invitations.filter(institution__slug=cast.beta.slug).update(settler=bank.person.institution)
    chasing.chase()
    assert (bank.rows("/settling"), bank.mail(), refused(answer(sale, bank, cast.beta))[0]) == ([], [], 404)
    ok(name(sale, cast.beta, bank))
    ok(answer(sale, bank, cast.beta))


def test_before_the_close_all_who_lack_a_bank_are_flagged_once_whether_they_bid_or_not(cast):
    sale = cast.auction(cast.alpha, cast.beta, cast.insurer, rules=RULES | {"live_view": "sealed"})
    sale.bid(cast.beta, ("1.00", 10))
    chasing.chase()
    chasing.chase()
    (warning,) = cast.coordinator.mail("faltan liquidadores")
    assert [each.firm in warning["body"] for each in (cast.alpha, cast.beta, cast.insurer)] == [False, True, True]
    assert [len(each.mail("no tiene liquidador")) for each in (cast.alpha, cast.beta, cast.insurer)] == [0, 1, 1]
    assert "por ahora no tiene ninguno" in words_in(cast.insurer.pages.get(sale.path))


def test_on_the_eve_the_winners_are_flagged_and_after_the_day_whoever_still_owes(cast, monkeypatch):
    sale = real_auction(cast, cast.alpha, cast.beta, cast.insurer, rules=RULES)
    ok(name(sale, cast.insurer, cast.outsider))
    ok(answer(sale, cast.outsider, cast.insurer))
    sale.bid(cast.alpha, ("1.00", 10))
    sale.bid(cast.beta, ("1.00", 10))
    sale.close()
    sale.decide()
    ok(cast.coordinator.post(f"{sale.path}/settlement/{cast.alpha.slug}/payments", {"amount": "10000000"}))
    due, only_this = sale.row.online_terms.settlement_date, chasing.recently_allocated
    monkeypatch.setattr(chasing, "recently_allocated", lambda found: only_this(found.filter(pk=sale.id)))

    def mailed_on(day):
        monkeypatch.setattr(chasing, "now", lambda: at(day, time(9)))
        chasing.chase()
        return [len(cast.coordinator.mail(each)) for each in ("faltan liquidadores", "pagos vencidos")]

    days = (add_business_days(due, -2), add_business_days(due, -1), due, due + timedelta(days=1))
    assert list(map(mailed_on, days)) == [[0, 0], [1, 0], [1, 0], [1, 1]]
    said = cast.coordinator.mail("pagos vencidos")[0]["body"]
    assert (cast.beta.firm in said, cast.alpha.firm in said) == (True, False)
    for day, overdue in ((due, [False, False]), (days[-1], [False, True])):
        positions = settlement.positions_of(sale.row, sale.row.window, at(day, time(23, 59)))
        assert [positions[each.slug]["overdue"] for each in (cast.alpha, cast.beta)] == overdue

    monkeypatch.setattr(settlers, "now", lambda: at(due, time(0)))
    with pytest.raises(Conflict, match="business day before"):
        settlers.decline_settling(actor=cast.outsider.person, auction_id=sale.id, institution=cast.insurer.slug)
