"""Actions as moves: who would usually make each, how likely it is in each phase, and what is sent."""

from datetime import timedelta
from typing import NamedTuple

from allocation.models import Scenario
from notices.models import Bar
from participants.models import Credential
from tests.support.direct import upload
from tests.walk.bodies import (
    INSTRUCTION,
    REASON,
    a_bidder,
    a_capture,
    a_contract,
    an_intent,
    an_order,
    any_folio,
    asked_folio,
    ban,
    bids,
    decision,
    entry,
    new_name,
    new_person,
    newcomer,
    offers,
    order_change,
    orders,
    own_folio,
    payment,
    person_change,
    pick,
    signed,
    split,
    way_out,
)
from tests.walk.world import BIDDING, MEMBERS, OPERATORS, SELLING

COORDINATOR, ISSUERS, ADMINISTRATOR = ("coordinator",), ("issuer", "issuer", "second_issuer"), ("administrator",)
MOVES = {}


class Move(NamedTuple):
    """`weights` are by phase, with `any` for the rest. `make` gives a body, and perhaps the arguments of the path."""

    parts: tuple
    weights: dict
    make: object


def move(name, parts, make=lambda w, part, dice: {}, **weights):
    MOVES[name] = Move(parts, weights, make)


BIDDING_TIME = {"open": 1, "published": 0.5, "suspended": 0.5}


def while_bidding(weight):
    return {phase: weight * share for phase, share in BIDDING_TIME.items()}


# The draft, and admission.
move("publish", COORDINATOR, draft=30)
move("revise_draft", COORDINATOR, lambda w, p, d: w.terms, draft=2)
move("discard_draft", COORDINATOR, draft=0.1)
move("copy_auction", COORDINATOR, any=0.2)
move("draft_auction", COORDINATOR, lambda w, p, d: w.terms, any=0.1)
move(
    "invite",
    COORDINATOR,
    lambda w, p, d: a_bidder(w, d) | d.choice([{}, {"credit_line": "20000000"}, {"credit_line": None}]),
    draft=2,
    **while_bidding(3),
)
move("withdraw_access", SELLING, lambda w, p, d: (REASON, a_bidder(w, d)), **while_bidding(1.5))
move("replace_code", OPERATORS, lambda w, p, d: ({}, a_bidder(w, d)), held=0.5, **while_bidding(1.2))
move("change_code", BIDDING, signed, **while_bidding(0.6))
move("appoint_auditor", COORDINATOR, lambda w, p, d: {"username": w.people["auditor"].username}, draft=12, any=0.6)
move("remove_auditor", COORDINATOR, lambda w, p, d: (REASON, {"username": w.people["auditor"].username}), any=0.3)
move("bar_bidder", COORDINATOR, ban, **while_bidding(1))
move(
    "lift_bar",
    COORDINATOR,
    lambda w, p, d: (
        {},
        {"bar_id": pick(d, (b.pk for b in Bar.objects.filter(coordinator__slug=w.slug(p)).order_by("pk")))},
    ),
    **while_bidding(3),
)

# Bids.
move("post_bids", (*BIDDING, "alpha_colleague", *OPERATORS, "house_operator", "house_operator"), bids, open=22, any=0.3)
move("check_bids", BIDDING, lambda w, p, d: {"bids": offers(w, p, d)}, open=0.5)
move("save_draft", BIDDING, lambda w, p, d: {"bids": offers(w, p, d)}, **while_bidding(1))
move("set_usual_range", BIDDING, lambda w, p, d: {"quote_type": "rate", "low": "7"}, open=0.2)
move("check_capture", OPERATORS, lambda w, p, d: ({"reference": "R"}, a_capture(w, d)), open=2, held=1, closed=9)
move("reject_capture", OPERATORS, lambda w, p, d: (REASON, a_capture(w, d)), open=1.5, held=1, closed=3)
move(
    "ask_cancellation",
    BIDDING,
    lambda w, p, d: (signed(w, p, d) | REASON, own_folio(w, p, d)),
    open=5,
    held=1,
    closed=1,
)
move("agree_cancellation", SELLING[:2], lambda w, p, d: ({}, asked_folio(w, d)), open=7, held=2, closed=2)
move("decline_cancellation", SELLING, lambda w, p, d: (REASON, asked_folio(w, d)), open=0.8, closed=0.8)
move("withdraw_bid", BIDDING, lambda w, p, d: (signed(w, p, d), own_folio(w, p, d)), suspended=12)
move(
    "strike_bid",
    SELLING,
    lambda w, p, d: (REASON | {"ground": d.choice(["risk", "capture"])}, any_folio(w, d)),
    closed=2,
)

# Clients' orders.
move("take_orders", MEMBERS, orders, open=10, published=10, suspended=4)
move("sign_mandate", MEMBERS, signed, open=4, published=8, suspended=2)
move("revoke_mandate", MEMBERS, signed, **while_bidding(0.4))
move("enter_orders", MEMBERS, entry, open=6)
move("change_order", MEMBERS, order_change, **while_bidding(3))
move("withdraw_order", MEMBERS, lambda w, p, d: (INSTRUCTION, an_order(w, p, d)), **while_bidding(1.5))
move(
    "attach_confirmation",
    MEMBERS,
    lambda w, p, d: ({}, an_order(w, p, d) | {"file": upload("confirmation")}),
    any=0.2,
)
move("split_award", ("member", "client"), split, allocated=3)
move("save_contract", MEMBERS, lambda w, p, d: {"client": "Otro", "contract": "C3", "instructors": ["Ana"]}, any=0.1)
move(
    "change_contract",
    MEMBERS,
    lambda w, p, d: (
        {"instructors": ["Ana"], **d.choice([{}, {"valid_until": "2020-01-01"}, *[{"valid_until": "2089-01-01"}] * 2])},
        {"contract_id": a_contract(w, p, d).pk},
    ),
    **while_bidding(1.2),
)
move(
    "import_clients",
    MEMBERS,
    lambda w, p, d: ({}, {"file": upload("sheet", b"Cliente,Contrato,Ordenantes\nOtra,C4,Ana\n")}),
    any=0.1,
)
move("invite_client", MEMBERS, lambda w, p, d: (new_person(w), {"client_id": a_contract(w, p, d).client_id}), any=0.1)
move("end_client_access", MEMBERS, lambda w, p, d: ({}, {"client_id": a_contract(w, p, d).client_id}), any=0.05)

# The window, and failures.
move(
    "extend_window",
    SELLING,
    lambda w, p, d: {"closes_at": (w.window.closes_at + timedelta(minutes=d.choice([5, 5, 9]))).isoformat()},
    open=1.5,
)
move("decline_extension", SELLING, open=0.6)
move("declare_incident", OPERATORS, lambda w, p, d: {"description": "Sin enlace"}, open=1, closed=2)
move("report_restored", OPERATORS, open=1, closed=3)
move("confirm_access", BIDDING, open=0.5)
move("escalate_incident", COORDINATOR, open=0.5)
move(
    "settle_incident",
    ISSUERS,
    lambda w, p, d: {"choice": d.choice(["go_on", "go_on", "suspend", "cancel"])},
    open=0.5,
)
move("resolve_hold", SELLING, way_out, held=8)
move("accept_way_out", SELLING, held=4)
move("decline_way_out", SELLING, held=2)

# The decision.
move("preview_decision", SELLING, decision, open=0.5, closed=1)
move("keep_scenario", SELLING, decision, open=1.5, closed=1)
move(
    "drop_scenario",
    SELLING,
    lambda w, p, d: (
        {},
        {"scenario_id": pick(d, (s.pk for s in Scenario.objects.filter(auction=w.id).order_by("pk")))},
    ),
    any=0.2,
)
move(
    "commit_to_underwrite",
    COORDINATOR,
    lambda w, p, d: {"ticker": d.choice(w.terms["tranches"])["ticker"], "up_to": d.choice(["3000000", "90000000"])},
    open=1,
    closed=3,
)
move("lodge_decision", ISSUERS, lambda w, p, d: decision(w, p, d, limited=True), open=2, held=1, closed=4)
move("withdraw_lodged_decision", ISSUERS, open=0.2, closed=0.4)
move("decide", ISSUERS, decision, closed=12)
move("approve_decision", SELLING, lambda w, p, d: ({}, an_intent(w, d)), open=1.5, closed=8)
move("decline_decision", SELLING, lambda w, p, d: ({}, an_intent(w, d)), open=0.3, closed=1.5)
move("require_second_approval", ISSUERS, lambda w, p, d: {"required": d.random() < 0.8}, draft=14)

# Afterwards.
move(
    "record_settlement_udi",
    COORDINATOR,
    lambda w, p, d: {"value": d.choice(["8.131313", "8.2", "81.3"])},
    closed=0.5,
    allocated=5,
)
move("record_filing", COORDINATOR, lambda w, p, d: {"document": d.choice(["notice", "results_notice"])}, any=0.2)
move("mark_payment", COORDINATOR, payment, allocated=12)
move("rescind_unpaid", COORDINATOR, lambda w, p, d: (REASON, a_bidder(w, d)), allocated=7)

# The directory.
move("change_person", ADMINISTRATOR, person_change, held=0.5, closed=0.7, **while_bidding(3))
move(
    "authorise_person",
    BIDDING,
    lambda w, p, d: ({"may_sign": d.random() < 0.7}, {"username": w.people[p].username}),
    **while_bidding(0.6),
)
move("reset_access", ADMINISTRATOR, lambda w, p, d: ({}, {"username": w.people[d.choice(BIDDING)].username}), any=0.1)
move(
    "invite_person",
    ADMINISTRATOR,
    lambda w, p, d: new_person(w) | {"institution": w.slug("outsider"), "role": "investor"},
    any=0.2,
)
move("hand_over_link", ADMINISTRATOR, lambda w, p, d: ({}, newcomer(w, d)), any=0.2)
move("add_institution", ADMINISTRATOR, lambda w, p, d: {"slug": new_name(w), "name": "Nueva", "kind": "fund"}, any=0.05)
move(
    "change_institution",
    ADMINISTRATOR,
    lambda w, p, d: ({"name": w.people["outsider"].institution.name, "kind": "bank"}, {"slug": w.slug("outsider")}),
    any=0.05,
)
# A far day, since the calendar is shared with the other tests.
move("correct_day", ADMINISTRATOR, lambda w, p, d: REASON | {"day": "2097-03-04"}, any=0.05)
move("save_variant", COORDINATOR, lambda w, p, d: {"name": "Propia", "rulebook": "scotia", "rules": {}}, any=0.05)
move(
    "add_programme",
    SELLING,
    lambda w, p, d: {
        "issuer": w.slug("issuer"),
        "name": "Otro",
        "authorisation": new_name(w),
        "amount": "1000",
        "valid_from": "2020-01-01",
        "valid_until": "2089-01-01",
    },
    any=0.05,
)
move(
    "revoke_token",
    ("outsider",),
    lambda w, p, d: ({}, {"token_id": Credential.objects.filter(person=w.people[p], name="tests").get().pk}),
    any=0.05,
)

# What tends to come next. Without these, a chain of three or four moves would almost never be walked to its end.
FOLLOW_UPS = {
    "declare_incident": ("escalate_incident", "report_restored"),
    "escalate_incident": ("settle_incident", "report_restored"),
    "report_restored": ("confirm_access", "escalate_incident", "settle_incident"),
    "confirm_access": ("escalate_incident", "settle_incident"),
    "extend_window": ("extend_window", "decline_extension"),
    "ask_cancellation": ("agree_cancellation",),
    "agree_cancellation": ("agree_cancellation",),
    "withdraw_bid": ("change_order", "sign_mandate"),
    "resolve_hold": ("accept_way_out", "decline_way_out"),
    "lodge_decision": ("approve_decision", "approve_decision", "decline_decision"),
    "decide": ("approve_decision", "approve_decision", "decline_decision"),
    "bar_bidder": ("take_orders", "lift_bar"),
    "replace_code": ("take_orders",),
    "change_person": ("take_orders", "post_bids", "change_person"),
    "mark_payment": ("mark_payment", "rescind_unpaid"),
}
