"""A mandate binds what its screen listed, and only while its authority lasts."""

from datetime import timedelta
from functools import partial

import pytest
from django.db import transaction

from allocation.book import review
from journal.database import now
from notices.calendar import day_of
from orders.mandated import enter_all_waiting
from tests.support.cast import ok, refused
from tests.support.desk import BY, Desk
from tests.support.forms import confirm, hidden_in, words_in
from tests.support.waiting import eventually

MILLION = 10**6
TYPED = BY | {"step": "check", "contract": "C2", "route": "book", "quote": "1.20", "amount": "1,000,000"}


@pytest.fixture
def desk(cast):
    return Desk(cast)


def amounts(desk):
    return [int(amount) // MILLION for amount in desk.sale.row.bids.order_by("folio").values_list("amount", flat=True)]


def test_signing_lists_and_totals_the_earlier_orders_that_it_sends(cast, desk):
    ok(desk.take(("C1", "book", "1.10", 200 * MILLION), ("C1", "desk", "1.10", 7 * MILLION)))
    shown = cast.member.pages.post(desk.path, data=TYPED)
    assert ("doscientos millones" in words_in(shown), "Firmar y enviar: $201,000,000" in words_in(shown)) == (
        True,
        True,
    )
    assert "Escriba el código" in words_in(confirm(cast.member, shown, step="sign"))
    done = confirm(cast.member, shown, step="sign", operation_code=desk.sale.code(cast.member))
    assert "Se registró la orden 3. En la subasta: 2 órdenes, por $201,000,000." in words_in(done)
    assert amounts(desk) == [200, 1]


def test_an_order_that_arrives_after_the_check_step_stops_the_signature(cast, desk):
    shown, code = cast.member.pages.post(desk.path, data=TYPED), desk.sale.code(cast.member)
    form = cast.member.pages.get(f"{desk.sale.path}/mandate/form")
    ok(desk.take(("C1", "book", "1.10", 200 * MILLION)))
    again = confirm(cast.member, shown, step="sign", operation_code=code)
    assert (again.status_code, "Firmar y enviar: $201,000,000" in words_in(again)) == (409, True)
    assert "Firmar y enviar: $200,000,000" in words_in(confirm(cast.member, form, operation_code=code))
    assert refused(desk.signed("mandate", plan=hidden_in(form)["plan"])) == (409, "plan_changed")
    assert (amounts(desk), desk.column("folio")) == ([], [1])
    preview = ok(cast.member.get(f"{desk.sale.path}/mandate"))
    assert [(each["folio"], each["amount"]) for each in preview["orders"]] == [(1, "200000000")]
    ok(desk.signed("mandate", plan=preview["plan"]))
    assert amounts(desk) == [200]


def test_recording_without_signing_binds_nothing_even_with_a_code_or_a_colleagues_mandate(cast, desk):
    first, second = (cast.member.pages.post(desk.path, data=TYPED) for _ in range(2))
    done = confirm(cast.member, first, step="record", operation_code=desk.sale.code(cast.member))
    assert ("Sin ingresar a la subasta: la orden 1, $1,000,000 a 1.20" in words_in(done), amounts(desk)) == (True, [])
    ok(desk.signed("mandate"))
    again = confirm(cast.member, second, step="record")
    assert (again.status_code, "y enviar $1,000,000" in words_in(again), desk.column("folio")) == (409, True, [1])


def test_an_order_by_percent_counts_on_the_button(cast, desk):
    shown = cast.member.pages.post(desk.path, data=TYPED | {"amount": "", "percent": "30"})
    assert "Firmar y enviar: hasta $30,000,000" in words_in(shown)


def test_a_change_that_a_mandate_would_send_says_so_first(cast, desk):
    ok(desk.signed("mandate"))
    ok(desk.take(("C1", "desk", "1.10", 5 * MILLION)))
    typed = BY | {"step": "review", "quote": "1.10", "amount": "50,000,000", "route": "book"}
    shown = cast.member.pages.post(f"{desk.path}/1/change/form", data=typed)
    assert ("Modificar y enviar: $50,000,000 a 1.10" in words_in(shown), amounts(desk)) == (True, [])
    assert "En la subasta: la orden 2" in words_in(confirm(cast.member, shown, step="confirm"))


def test_entering_all_that_is_left_binds_the_amount_that_was_shown(cast, desk):
    ok(desk.take(("C1", "desk", "1.10", 10 * MILLION)))
    ok(desk.signed("orders/entry", parts=[{"order": 1, "amount": "9000000"}]))
    shown = cast.member.pages.post(desk.path, data={"step": "check_entry", "order": "1"})
    ok(desk.signed("bids/1/cancellation", reason="Error"), 202)
    desk.sale.agree("bids/1/cancellation/agreement")
    confirm(cast.member, shown, step="enter", operation_code=desk.sale.code(cast.member))
    assert amounts(desk) == [9, 1]


def _deactivate_and_restore(cast, desk):
    for is_active in (False, True):
        ok(cast.administrator.post(f"/people/{cast.member.username}", {"is_active": is_active}))


def _replace_the_code(cast, desk):
    del desk.sale.codes[cast.member.slug]
    desk.sale.code(cast.member)


@pytest.mark.parametrize(
    "end",
    [
        _deactivate_and_restore,
        _replace_the_code,
        lambda cast, desk: ok(cast.administrator.post(f"/people/{cast.member.username}", {"may_sign": False})),
        lambda cast, desk: ok(cast.administrator.post(f"/people/{cast.member.username}", {"role": "auditor"})),
    ],
)
def test_a_mandate_ends_with_its_signers_authority_or_its_code(cast, desk, end):
    colleague = cast.member_colleague
    ok(desk.signed("mandate"))
    end(cast, desk)
    desk.member = colleague
    ok(desk.take(("C1", "book", "1.10", MILLION)))
    enter_all_waiting()
    assert (desk.column("why"), amounts(desk)) == (["No mandate is signed."], [])
    (mail,) = eventually(lambda: desk.member.mail("el mandato terminó"))
    assert mail["body"].splitlines()[0] in words_in(desk.member.pages.get(desk.path))
    ok(desk.signed("mandate"))
    assert amounts(desk) == [1]


def test_a_change_that_takes_no_authority_leaves_the_mandate(cast, desk):
    ok(desk.signed("mandate"))
    ok(cast.administrator.post(f"/people/{cast.member.username}", {"name": "Otro Nombre", "may_phone": False}))
    ok(
        cast.coordinator.post(
            f"{desk.sale.path}/invitations", {"institution": cast.member.slug, "credit_line": "9000000"}
        )
    )
    assert ok(desk.take(("C1", "book", "1.10", MILLION)))["orders"][0]["state"] == "entered"


def test_a_refused_order_is_tried_again_whatever_ended_the_cause(cast):
    desk, today = Desk(cast, rules={"max_bids": 1}), day_of(now())
    days = {"first_day": str(today), "last_day": str(today + timedelta(days=1)), "reason": "Mora"}
    ban = ok(cast.coordinator.post("/bars", {"institution": cast.member.slug} | days))["id"]
    ok(desk.signed("mandate"))
    ok(desk.take(("C1", "book", "1.10", MILLION), ("C2", "book", "1.20", 2 * MILLION)))
    assert desk.column("refusal") == ["barred", "barred"]
    ok(cast.coordinator.post(f"/bars/{ban}/lifting"))
    eventually(lambda: amounts(desk) == [1])
    assert desk.column("refusal") == [None, "too_many_bids"]
    contract = next(f"/contracts/{row['id']}" for row in cast.member.rows("/contracts") if row["contract"] == "C2")
    ok(cast.member.post(contract, {"instructors": ["Úrsula Cuento"], "valid_until": "2020-01-01"}))
    ok(desk.signed("bids/1/cancellation", reason="Error"), 202)
    desk.sale.agree("bids/1/cancellation/agreement")
    assert desk.column("refusal") == [None, "contract_lapsed"]
    assert refused(desk.signed("orders/entry", parts=[{"order": 2}])) == (422, "contract_lapsed")
    ok(cast.member.post(contract, {"instructors": ["Úrsula Cuento"], "valid_until": None}))
    eventually(lambda: amounts(desk) == [1, 2])


def test_only_a_signature_that_saw_it_listed_sends_a_cancelled_order_again(cast, desk):
    ok(desk.signed("mandate"))
    ok(desk.take(("C1", "book", "1.10", 60 * MILLION)))
    ok(desk.signed("bids/1/cancellation", reason="Eran seis"), 202)
    desk.sale.agree("bids/1/cancellation/agreement")
    ok(desk.signed("mandate"))
    enter_all_waiting()
    assert (amounts(desk), "taken back" in desk.column("why")[0]) == ([60], True)
    preview = ok(cast.member.get(f"{desk.sale.path}/mandate"))
    ok(desk.signed("mandate", plan=preview["plan"]))
    assert ([each["amount"] for each in preview["orders"]], amounts(desk)) == (["60000000"], [60, 60])


def test_an_order_in_a_cancelled_bid_waits_for_a_new_word_and_is_not_sent_again_by_itself(cast, desk):
    ok(desk.signed("mandate"))
    ok(desk.take(("C1", "book", "1.10", 60 * MILLION)))
    ok(desk.signed("bids/1/cancellation", reason="Eran seis"), 202)
    desk.sale.agree("bids/1/cancellation/agreement")
    enter_all_waiting()
    (order,) = cast.member.rows(desk.path)
    assert [order[name] for name in ("state", "entered", "left", "may_change")] == ["waiting", "0", "60000000", True]
    ok(cast.member.post(f"{desk.path}/1/change", BY | {"amount": "6000000"}))
    assert (desk.column("state"), amounts(desk)) == (["entered"], [60, 6])
    desk.sale.close()
    desk.sale.decide()
    assert (desk.column("titles"), ok(cast.member.get(f"{desk.sale.path}/reconciliation"))["agrees"]) == (
        [60_000],
        True,
    )


def test_a_withdrawn_bid_gives_back_only_what_the_client_still_wanted(cast, desk):
    ok(desk.take(("C1", "desk", "1.10", 10 * MILLION), ("C2", "desk", "1.10", 5 * MILLION)))
    ok(desk.signed("orders/entry", parts=[{"order": 1, "amount": "4000000"}, {"order": 2}]))
    ok(cast.member.post(f"{desk.path}/1/withdrawal", BY))
    desk.sale.hold()
    desk.sale.agree("hold", {"choice": "suspend"})
    ok(desk.signed("bids/1/withdrawal"), 201)
    assert (desk.column("state"), desk.column("left")) == (["waiting", "waiting"], ["4000000", "5000000"])
    ok(cast.member.post(f"{desk.path}/1/withdrawal", BY))
    assert desk.column("state") == ["withdrawn", "waiting"]


def test_a_cancelled_auction_releases_its_bids_and_orders_and_the_client_is_told(cast, desk):
    desk.let_in(cast.client)
    ok(desk.signed("mandate"))
    ok(desk.take(("C1", "book", "1.10", MILLION), ("C1", "desk", "1.10", MILLION)))
    desk.sale.hold()
    desk.sale.agree("hold", {"choice": "cancel"})
    assert (desk.column("state"), desk.column("entered")) == (["cancelled"] * 2, ["0"] * 2)
    assert [row["state"] for row in cast.client.rows("/orders")] == ["cancelled"] * 2
    for route in ("bids", "register"):
        assert [row["state"] for row in cast.member.rows(f"{desk.sale.path}/{route}")] == ["released"]
    assert "quedan sin efecto" in eventually(lambda: cast.client.mail("cancelada"))[0]["body"]


def cancellation_to_agree(cast, desk):
    """Of folio 1. It gives the issuer's half of it, to be run in a transaction that has yet to commit."""
    ok(desk.signed("bids/1/cancellation", reason="Eran seis"), 202)
    ok(cast.coordinator.post(f"{desk.sale.path}/bids/1/cancellation/agreement"), 202)
    return partial(review.agree_cancellation, viewer=desk.sale.viewer(cast.issuer), folio=1)


def test_a_cancellation_that_commits_just_after_a_signature_is_not_undone_by_it(cast, desk):
    ok(desk.signed("mandate"))
    ok(desk.take(("C1", "book", "1.10", 60 * MILLION)))
    agree, shown = cancellation_to_agree(cast, desk), ok(cast.member.get(f"{desk.sale.path}/mandate"))
    with transaction.atomic():
        agree()
        ok(desk.signed("mandate", plan=shown["plan"]))
    assert (shown["orders"], desk.column("state"), desk.sale.row.bids.count()) == ([], ["waiting"], 1)
    assert "taken back" in desk.column("why")[0]


def test_a_cancellation_that_commits_just_after_a_reduction_is_not_undone_by_it(cast, desk):
    ok(desk.take(("C1", "book", "1.10", 60 * MILLION)))
    ok(desk.signed("orders/entry", parts=[{"order": 1, "amount": "10000000"}]))
    ok(desk.signed("mandate"))
    agree = cancellation_to_agree(cast, desk)
    with transaction.atomic():
        agree()
        ok(cast.member.post(f"{desk.path}/1/change", BY | {"amount": "50000000"}))
    assert (desk.column("state"), desk.sale.row.bids.count()) == (["waiting"], 1)
    assert "taken back" in desk.column("why")[0]


def test_a_signature_that_would_send_a_cancelled_order_again_says_so(cast, desk):
    ok(desk.signed("mandate"))
    ok(desk.take(("C1", "book", "1.10", 60 * MILLION)))
    cancellation_to_agree(cast, desk)()
    ok(desk.signed("mandate/revocation"))
    for page in (
        cast.member.pages.get(f"{desk.sale.path}/mandate/form"),
        cast.member.pages.post(desk.path, data=TYPED),
    ):
        assert words_in(page).count("Su postura del folio 1 se canceló o se retiró") == 1


def test_a_page_that_did_not_tell_of_a_cancellation_cannot_undo_it(cast, desk):
    ok(desk.take(("C1", "book", "1.10", 60 * MILLION)))
    shown = ok(cast.member.get(f"{desk.sale.path}/mandate"))
    ok(desk.signed("orders/entry", parts=[{"order": 1}]))
    cancellation_to_agree(cast, desk)()
    assert refused(desk.signed("mandate", plan=shown["plan"])) == (409, "plan_changed")
