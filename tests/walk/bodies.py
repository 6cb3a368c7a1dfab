"""What a move sends, drawn by the dice from the world as it stands."""

from datetime import timedelta
from decimal import Decimal

from allocation.models import Intent
from bids.models import Bid, Submission
from journal.database import now
from notices.calendar import day_of
from orders.models import Contract, Order
from tests.walk.world import BIDDING

REASON = {"reason": "Un motivo"}
INSTRUCTION = {"instructed_by": "Ana", "channel": "phone"}


def offer(w, part, dice):
    ticker = dice.choice(w.terms["tranches"])["ticker"]
    quote = f"7.{dice.choice([10, 20, 20, 30])}{w.mark(part)}"
    if dice.random() < (0.2 if "non_competitive_percent" in w.terms["rules"] else 0.02):
        quote = "NC"
    elif dice.random() < 0.15:
        return {"ticker": ticker, "quote": quote, "percent": dice.choice(["7", "33", "50"])}
    amount = dice.randint(1, 4 if ticker == "B" else 35) * 10**6 + int(w.mark(part)) * 100
    w.amounts[w.slug(part)].add(amount)
    return {"ticker": ticker, "quote": quote, "amount": str(amount)}


def firm_of(w, part):
    """The bidder for whose firm this part would bid."""
    return next((each for each in BIDDING if w.slug(each) == w.slug(part)), "alpha")


def offers(w, part, dice):
    part = firm_of(w, part)
    return [offer(w, part, dice) | {"client": w.client_name(part)} for _ in range(dice.randint(1, 2))]


def signed(w, part, dice):
    return {"operation_code": w.codes.get(w.slug(part), "x") if dice.random() < 0.97 else "wrong"}


def pick(dice, found, otherwise=1):
    found = list(found)
    return dice.choice(found) if found else otherwise


def own_folio(w, part, dice):
    own = Bid.objects.filter(auction=w.id, submission__institution__slug=w.slug(part), removal=None)
    return {"folio": pick(dice, own.order_by("folio").values_list("folio", flat=True))}


def any_folio(w, dice, **only):
    found = Bid.objects.filter(auction=w.id, removal=None, **only).order_by("folio")
    return {"folio": pick(dice, found.values_list("folio", flat=True))}


def asked_folio(w, dice):
    return any_folio(w, dice, cancellation_request__isnull=False, cancellation_request__refusal=None)


def a_capture(w, dice):
    found = Submission.objects.filter(auction=w.id, desk__isnull=False, capture_check=None).order_by("recorded_at")
    return {"receipt_id": pick(dice, found.values_list("pk", flat=True), w.id)}


def an_order(w, part, dice):
    found = Order.objects.filter(auction=w.id, member__slug=w.slug(part)).order_by("folio")
    return {"folio": pick(dice, found.values_list("folio", flat=True))}


def an_intent(w, dice):
    return {
        "intent_id": pick(dice, Intent.objects.filter(auction=w.id).order_by("-id").values_list("pk", flat=True)[:2])
    }


def a_bidder(w, dice):
    return {"institution": w.slug(dice.choice(BIDDING))}


def a_contract(w, part, dice):
    return pick(dice, Contract.objects.filter(member__slug=w.slug(part)).order_by("pk"), Contract(pk=1, client_id=1))


def bids(w, part, dice):
    if w.role(part) != "operator":
        return signed(w, part, dice) | {"bids": offers(w, part, dice)}
    bidder = dice.choice(BIDDING)
    call = {"on_behalf_of": w.slug(bidder), "channel": "phone", "sender": w.people[bidder].username}
    return call | REASON | {"bids": offers(w, bidder, dice)}


def orders(w, part, dice):
    def one():
        route = dice.choice(["book", "book", "desk"])
        return INSTRUCTION | offer(w, firm_of(w, part), dice) | {"contract": dice.choice(["C1", "C2"]), "route": route}

    return {"orders": [one() for _ in range(dice.randint(1, 3))]}


def entry(w, part, dice):
    pending = [row for row in w.rows(part, "orders") if row["may_change"]]
    first = pick(dice, pending, {"folio": 1, "quote": None, "ticker": None})
    alike = [row for row in pending if (row["quote"], row["ticker"]) == (first["quote"], first["ticker"])]
    by_quote = dice.random() < 0.4
    chosen = (pending if by_quote else alike if dice.random() < 0.6 else []) or [first]
    parts = [{"order": row["folio"], "amount": dice.choice([None, None, "500000"])} for row in chosen]
    return signed(w, part, dice) | {"parts": parts, "by_quote": by_quote}


def order_change(w, part, dice):
    new = offer(w, firm_of(w, part), dice)
    change = dice.choice([{"amount": "300000"}, {"quote": new["quote"]}, {"route": dice.choice(["book", "desk"])}])
    return INSTRUCTION | change, an_order(w, part, dice)


def decision(w, part, dice, *, limited=False):
    if not limited and dice.random() < 0.06:
        return {"void": True}
    sizes = {"A": [20, 50, 80], "B": [0, 2, 4]}
    return {
        "tranches": [
            {
                "ticker": each["ticker"],
                "amount": str(dice.choice(sizes[each["ticker"]]) * 10**6),
                "limit": dice.choice(["7.25", "7.90", *([] if limited else [None, None])]),
                "underwrite": dice.random() < (0.5 if limited else 0.2),
            }
            for each in w.terms["tranches"]
        ]
    }


def payment(w, part, dice):
    """Often an exact number of titles, and sometimes one that was sent before, under its key."""
    if w.payments and dice.random() < 0.3:
        return dice.choice(w.payments)
    position = pick(dice, w.rows("coordinator", "settlement"), {"institution": w.slug("alpha"), "balance": "1"})
    amount = max(Decimal(position["balance"]) * dice.choice([1, 5, 9, 10]) / 10, Decimal(1))
    body = {"amount": f"{amount:.2f}", "reverses": dice.random() < 0.1}
    return body, {"institution": position["institution"], "key": f"pago-{len(w.log)}"}


def split(w, part, dice):
    won = w.rows(part, "client_orders" if part == "client" else "orders")
    row = pick(dice, (each for each in won if each["titles"] > 1), {"folio": 1, "titles": 2})
    return {"accounts": ["Fondo A: 1", f"Fondo B: {row['titles'] - 1}"]}, {"folio": row["folio"]}


def person_change(w, part, dice):
    """Authority is lost and given back, and an operator crosses to the trading desk."""
    inactive = [each for each, person in w.people.items() if not person.is_active]
    if inactive:
        return {"is_active": True}, {"username": w.people[inactive[0]].username}
    target = dice.choice(["member", "member", "house_trader", "issuer", "house_operator", "house_operator"])
    if target == "house_operator":
        change = {"role": "syndicate" if w.role(target) == "operator" else "operator"}
    else:
        change = {"is_active": False}
    return change, {"username": w.people[target].username}


def way_out(w, part, dice):
    usual = {"suspension": "suspend", "cancellation": "cancel"}.get(w.course, "seal")
    return {"choice": usual if dice.random() < 0.8 else dice.choice(["seal", "suspend"])}


def ban(w, part, dice):
    today = day_of(now())
    return a_bidder(w, dice) | REASON | {"first_day": str(today), "last_day": str(today + timedelta(days=1))}


def new_name(w):
    return f"nueva-{w.cast.suffix}-{len(w.log)}"


def new_person(w):
    return {"username": new_name(w), "name": "Nueva Persona", "email": f"{new_name(w)}@tests.example"}


def newcomer(w, dice):
    invited = w.people["outsider"].institution.people.filter(username__startswith="nueva-").order_by("pk")
    return {"username": pick(dice, invited.values_list("username", flat=True), w.people["outsider"].username)}
