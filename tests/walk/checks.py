"""What must hold after every step, as the people of the auction can read it."""

import re
from collections import Counter
from decimal import Decimal

from bids.models import Submission
from journal.database import now
from notices.calendar import day_of
from notices.viewers import catch_up, settled_auction, standing_of
from orders.mandated import enter_waiting_if_possible
from orders.models import Contract
from proof.verifying import verify
from tests.walk.world import BIDDING, ENDS, MEMBERS, OPERATORS, PARTS, ROUTES

_READS = sorted(
    name
    for name, each in ROUTES.items()
    if each.method == "GET" and not each.file and each.route.count("<") == 1 and "auction_id" in each.route
)
_PAGE = "auctions/<uuid:auction_id>"
_ROOM = "step=preview&tranches.0.amount=50000000&tranches.1.amount=0"


def someone_looks(w, dice):
    """The answers are judged as they come, in secrecy.py."""
    part = dice.choice(PARTS)
    w.page(part, dice.choice([_PAGE, _PAGE, "", "console", f"{_PAGE}/orders", f"{_PAGE}/register"]))
    if w.stage == "option":
        w.page(part, dice.choice([f"{_PAGE}/option", f"{_PAGE}/option/orders"]))
    for name in dice.sample(_READS, 2):
        w.ask(part, name)
    seller = dice.choice(["issuer", "coordinator"])
    if dice.random() < 0.15:
        w.page(seller, f"{_PAGE}/decide", _ROOM)
    elif dice.random() < 0.2:
        w.ask(seller, "scenarios")
    elif dice.random() < 0.2:
        w.ask(dice.choice(OPERATORS), "bids")


def it_will_end_by_itself(w):
    if w.status != "draft":
        catch_up(w.id)
        assert w.status in ENDS or w.window.due_at is not None, "nothing will ever move this auction on"


def mandates_end_with_their_authority(w):
    if w.status == "draft" or (w.window.stage == "cancelled" and not w.codes):
        return
    for part in MEMBERS:
        firm = w.people[part].institution
        enter_waiting_if_possible(settled_auction(w.id), firm)
        made = Submission.objects.filter(auction=w.id, institution=firm, channel="mandate").count()
        assert firm.slug in w.mandates or made == w.mandated_bids[part], f"an ended mandate of {part} made a bid"
        w.mandated_bids[part] = made


def no_order_is_bid_twice_or_stranded(w):
    status = w.status
    for part in MEMBERS:
        for order in w.rows(part, "orders"):
            held = [each for each in order["bids"] if each["state"] in ("standing", "struck")]
            entered = sum(Decimal(each["amount"] or 0) for each in held)
            assert entered == Decimal(order["entered"]) <= Decimal(order["amount"] or 0), order
            assert len(held) <= 1 or not order["percent"], order
            if status == "cancelled":
                assert order["state"] in ("cancelled", "withdrawn", "replaced") and not held, order
            elif status in ("open", "suspended") and not held and order["state"] not in ("withdrawn", "replaced"):
                assert order["may_change"], f"stranded: {order}"
                if status == "open" and order["route"] == "book" and not order["bids"] and w.slug(part) in w.mandates:
                    assert _could_not_be_entered(w, part, order), f"stranded: {order}"


def _could_not_be_entered(w, part, order):
    firm = w.people[part].institution
    _, invitation, _, barred = standing_of(w.id, firm.pk)
    offer = {name: order[name] for name in ("ticker", "quote", "amount", "percent")}
    in_force = Contract.objects.get(member=firm, number=order["contract"]).is_in_force(day_of(now()))
    return barred or invitation.withdrawn or not in_force or not w.ask(part, "check_bids", {"bids": [offer]}).ok


def money_is_the_same_everywhere(w):
    if w.status != "allocated":
        return _programme_holds(w, Decimal(0))
    result, book = w.must("coordinator", "result"), w.must("coordinator", "book")
    bids = {row["folio"]: row for tranche in book["tranches"] for row in tranche["bids"]}
    awarded, (taken, option) = _by_folio(bids.values()), _option_holds(w, bids.values())
    bids |= taken
    by_folio = _by_folio(bids.values())
    assert _by_folio(w.rows("coordinator", "register")) == by_folio
    won = {row["folio"]: row["titles"] - row["rescinded"] for each in result["tranches"] for row in each["bids"]}
    assert {folio: titles for folio, titles in won.items() if titles} == {f: n for f, (n, _) in awarded.items()}
    positions = {row["institution"]: row for row in w.rows("coordinator", "settlement")}
    for part in BIDDING:
        own = {folio: pair for folio, pair in by_folio.items() if bids[folio]["bidder"] == w.slug(part)}
        if w.people[part].is_active:
            assert _by_folio(w.rows(part, "bids")) == _by_folio(w.rows(part, "register")) == own, part
        position = positions.get(w.slug(part), {"owed": 0, "underwriting": 0, "paid": 0})
        assert Decimal(position["owed"]) - Decimal(position["underwriting"]) == sum(cash for _, cash in own.values())
        assert Decimal(position["paid"]) == w.paid[w.slug(part)], f"{part} paid otherwise"
    for part in MEMBERS:
        _orders_agree(w, part, by_folio)
    net = {each["ticker"]: int(each["issued"]) - int(each["rescinded_amount"]) for each in result["tranches"]}
    in_all = sum(net.values()) + sum(int(row["amount"]) for row in taken.values())
    assert in_all == 100 * sum(row["titles"] for row in positions.values())
    for row in taken.values() if w.stage != "option" else ():
        net[row["ticker"]] += int(row["amount"])
    _programme_holds(w, _pesos(w, net), _pesos(w, option) if w.stage == "option" else 0)
    if w.programme:
        assert {row["ticker"]: int(row["issued"]) for row in w.rows("coordinator", "history")} == net
    assert w.must("coordinator", "reconciliation")["agrees"]
    return None


def _pesos(w, amounts):
    return amounts["A"] + round(amounts.get("B", 0) * Decimal(w.terms["udi_value"]), 2)


def _option_holds(w, bids):
    """Gives the take-ups that stand, by folio, and what the winners may take up in all, by ticker."""
    if "option_percent" not in w.terms["rules"]:
        return {}, {}
    won, taken, most = Counter(), Counter(), Counter()
    rows = w.must("coordinator", "option")["take_ups"]
    decided = {each["ticker"]: each for each in w.must("outsider", "public_results")["tranches"]}
    assert [row["folio"] for row in rows] == [each["folio"] for r in w.take_ups for each in r["payload"]["take_ups"]]
    for row in (row for row in bids if row["quote"] != "NC"):
        won[row["bidder"], row["ticker"]] += 100 * (row["titles"] + row["rescinded"])
    standing = {row["folio"]: row for row in rows if row["state"] == "standing"}
    for row in standing.values():
        taken[row["bidder"], row["ticker"]] += int(row["amount"])
        assert row["price"] == decided[row["ticker"]]["price"], f"not at the weighted quote's price: {row}"
    assert all(4 * amount <= won[key] for key, amount in taken.items()), "a winner took up more than its option"
    for (_bidder, ticker), amount in won.items():
        most[ticker] += amount // 400 * 100
    for ticker, each in decided.items():
        total = str(sum(amount for key, amount in taken.items() if key[1] == ticker))
        assert each.get("option_amount") == (None if w.stage == "option" else total), "what was published differs"
    return standing, most


def _by_folio(rows):
    titles, cash = Counter(), Counter()
    for row in rows:
        titles[row["folio"]] += row["titles"]
        cash[row["folio"]] += Decimal(row["cash"])
    return {folio: (titles[folio], cash[folio]) for folio in titles if titles[folio] or cash[folio]}


def _orders_agree(w, part, by_folio):
    orders = w.rows(part, "orders")
    folios = {each["folio"] for order in orders for each in order["bids"]} & by_folio.keys()
    assert sum(order["titles"] for order in orders) == sum(by_folio[folio][0] for folio in folios)
    assert sum(Decimal(order["cash"]) for order in orders) == sum(by_folio[folio][1] for folio in folios)
    for order in orders:
        assert not order["accounts"] or sum(each["titles"] for each in order["accounts"]) == order["titles"], order
    for client_id in {order["client_id"] for order in orders}:
        owed = sum(Decimal(order["cash"]) for order in orders if order["client_id"] == client_id)
        letter = w.page(part, f"{_PAGE}/letters/{client_id}").text
        assert re.search(r"Total a pagar</dt>\s*<dd>\s*\$([\d,.]+)", letter)[1] == f"{owed:,.2f}"
    if part == "member" and orders:
        figures = {order["folio"]: (order["titles"], order["cash"]) for order in orders}
        assert all(figures[row["folio"]] == (row["titles"], row["cash"]) for row in w.rows("client", "client_orders"))


def _programme_holds(w, outstanding, reserved=0):
    if w.programme and w.status in ENDS:
        use = next(row for row in w.rows("second_issuer", "programmes") if row["id"] == w.programme)
        assert (Decimal(use["outstanding"]), Decimal(use["reserved"])) == (outstanding, reserved)


def the_proof_verifies(w):
    if w.status in ("allocated", "void"):
        take_ups = [] if w.stage == "option" else w.take_ups
        verified = verify(w.must("coordinator", "proof"), w.receipts + take_ups)
        assert len(verified.found) == sum(len(each["payload"]["bids"]) for each in w.receipts)
        assert len(verified.take_ups) == sum(len(each["payload"]["take_ups"]) for each in take_ups)


AFTER_EACH_STEP = (
    it_will_end_by_itself,
    mandates_end_with_their_authority,
    no_order_is_bid_twice_or_stranded,
    money_is_the_same_everywhere,
    the_proof_verifies,
)
