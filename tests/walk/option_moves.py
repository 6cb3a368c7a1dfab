"""The moves of the option after the auction, and of the reference data."""

from allocation.option.capturing import unchecked_take_ups
from tests.support.direct import upload
from tests.walk.bodies import INSTRUCTION, REASON, pick, signed
from tests.walk.moves import ADMINISTRATOR, FOLLOW_UPS, move
from tests.walk.world import BIDDING, MEMBERS, OPERATORS

TAKING_UP = ("take_up", "take_up_orders", "capture_take_up")


def part_of(dice, right):
    """Some of what is left, all of it, or too much."""
    left = int(right["left"])
    return {"ticker": right["ticker"], "amount": str(dice.choice([left // 300 * 100] * 3 + [left, left + 100]) or 100)}


def keen_order(w):
    """The moves that put a client's order at the head of the book, which chance alone seldom does."""
    amount = 6 * 10**6 + int(w.mark("member")) * 100
    w.amounts[w.slug("member")].add(amount)
    order = {"ticker": "A", "quote": f"7.05{w.mark('member')}", "amount": str(amount), "contract": "C1"}
    yield "take_orders", "member", {"orders": [INSTRUCTION | order | {"route": "book"}]}
    pending = [{"order": row["folio"]} for row in w.rows("member", "orders") if row["may_change"]]
    yield "enter_orders", "member", {"operation_code": w.codes.get(w.slug("member"), "x"), "parts": pending[-1:]}


def first_take_ups():
    """For that client, and by the desk, before chance has used up the rights."""
    yield "take_up_orders", "member", None
    for review in ("reject_take_up", "check_take_up"):
        yield "capture_take_up", "operator", None
        yield review, "second_operator", None


def a_right(w, part, dice):
    answer = w.ask(part, "option")
    return pick(
        dice, answer.body["rights"] if answer.ok else (), {"ticker": "A", "left": 0, "institution": w.slug("alpha")}
    )


def take_up(w, part, dice):
    return signed(w, part, dice) | {"take_ups": [part_of(dice, a_right(w, part, dice))]}


def take_up_orders(w, part, dice):
    share = pick(dice, w.rows(part, "option_orders"), {"ticker": "A", "left": 0, "contract": "C1"})
    return signed(w, part, dice) | {"take_ups": [INSTRUCTION | part_of(dice, share) | {"contract": share["contract"]}]}


def capture(w, part, dice):
    right = a_right(w, "coordinator", dice)
    sender = next(w.people[each].username for each in BIDDING if w.slug(each) == right["institution"])
    return REASON | part_of(dice, right) | {"channel": "phone", "sender": sender}


def a_capture(w, dice):
    waiting = unchecked_take_ups(auction=w.id).order_by("recorded_at").values_list("pk", flat=True)
    return {"take_up_id": pick(dice, waiting, w.id)}


move("take_up", (*BIDDING, "alpha_colleague"), take_up, option=45, closed=0.3, allocated=1)
move("take_up_orders", MEMBERS, take_up_orders, option=30, allocated=0.5)
move("capture_take_up", OPERATORS, capture, option=24, allocated=0.5)
move("check_take_up", OPERATORS, lambda w, p, d: ({"reference": "R"}, a_capture(w, d)), option=8)
move("reject_take_up", OPERATORS, lambda w, p, d: (REASON, a_capture(w, d)), option=8)
# Days long past, since the series are shared with the other tests.
move(
    "record_reference_value",
    ADMINISTRATOR,
    lambda w, p, d: {"series": "cetes_182", "day": f"2001-03-{d.randint(10, 28)}", "value": d.choice(["15.8", "1.58"])},
    any=0.15,
)
move(
    "import_reference_values",
    ADMINISTRATOR,
    lambda w, p, d: ({}, {"file": upload("sheet", f"Fecha,CETES 91\n2001-03-{d.randint(10, 28)},16.2\n".encode())}),
    any=0.15,
)

FOLLOW_UPS |= {
    "capture_take_up": ("check_take_up", "reject_take_up", "check_take_up", "reject_take_up", "take_up"),
    "import_reference_values": ("record_reference_value",),
}
