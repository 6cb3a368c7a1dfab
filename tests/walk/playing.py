"""Making a move, letting time pass, and remembering what each should mean."""

from datetime import timedelta
from decimal import Decimal

from journal.database import now
from notices.admission.codes import issue_code
from notices.models import Auction, Invitation
from notices.viewers import catch_up
from notices.window.incidents import open_incident
from participants.models import BIDDERS
from tests.support.option import end_option, let_the_checks_lapse
from tests.support.real import settle_today
from tests.support.waiting import eventually
from tests.walk import option_moves, placement_moves
from tests.walk.moves import MOVES
from tests.walk.world import ENDS, PARTS, ROUTES, UNTROUBLED
from web.actions import Action

# How many steps a phase usually lasts before time moves it on.
_STAY = {"published": 4, "open": 34, "suspended": 7, "held": 12, "closed": 9, "option": 18}
_INSTANT = timedelta(milliseconds=1)


def step(w, dice):
    """Mostly what someone would do now; sometimes anything at all, by anyone."""
    status = w.stage
    w.steps_in_phase, w.phase = w.steps_in_phase + 1 if status == w.phase else 0, status
    w.was_suspended |= status == "suspended"
    if status in _STAY and w.steps_in_phase >= _STAY[status] * dice.uniform(0.8, 1.2):
        w.steps_in_phase -= 4
        return time_passes(w, dice)
    if status in w.planned and (planned := next(w.planned[status], None)):
        return make_move(w, dice, *planned)
    if w.last_done in placement_moves.FOLLOW_UPS and dice.random() < 0.6:
        name = dice.choice(placement_moves.FOLLOW_UPS[w.last_done])
        return make_move(w, dice, name, placement_moves.who_follows(w, name, dice))
    w.last_done = None
    if dice.random() < 0.15:
        return make_move(w, dice, dice.choice(sorted(MOVES)), dice.choice(PARTS))
    alike = "allocated" if status == "option" else status
    weights = [each.weights.get(status, each.weights.get(alike, each.weights.get("any", 0))) for each in MOVES.values()]
    (name,) = dice.choices(list(MOVES), weights)
    return make_move(w, dice, name, dice.choice(MOVES[name].parts))


def make_move(w, dice, name, part, given=None):
    made = given or MOVES[name].make(w, part, dice)
    body, arguments = made if isinstance(made, tuple) else (made, {})
    endpoint, before = ROUTES[name], w.stage
    if isinstance(endpoint, Action) and dice.random() < 0.3:
        w.page(part, f"{endpoint.route}/form", **{k: v for k, v in arguments.items() if k not in ("key", "file")})
    preview = w.ask(part, "preview_rescission", **arguments) if name == "rescind_unpaid" else None
    answer = w.ask(part, name, body, **arguments)
    shown = {key: value for key, value in arguments.items() if key != "file"}
    w.log.append(
        f"{before}: {part} {name} {body} {shown} -> {answer.status} {'' if answer.ok else answer.body['code']}"
    )
    roles = getattr(endpoint.call, "roles", None)
    assert not answer.ok or roles is None or w.role(part) in roles, f"{part} may not {name}"
    if preview:
        assert preview.ok == answer.ok and (not answer.ok or preview.body["titles"] == answer.body["titles"])
    if name == "post_bids" and w.role(part) in BIDDERS and answer.status in (409, 422):
        assert w.rows(part, "refused_submissions")[-1]["code"] == answer.body["code"], "a refusal left no trace"
    if name == "mark_payment" and not answer.ok and (body, arguments) in w.payments:
        assert answer.body["code"] != "over_balance", "a payment that was sent again was taken for a new one"
    assert not answer.ok or before != "option" or name != "rescind_unpaid", "rescinded while the option was open"
    if answer.ok:
        w.last_done, w.last_part = name, part
        _remember(w, name, part, body, arguments, answer.body)
    return name, answer.ok


def _remember(w, name, part, body, arguments, answer):
    slug = w.slug(part)
    if name in ("post_bids", "enter_orders"):
        w.receipts.append(answer["receipt"])
        assert w.role(part) == "operator" or part not in w.has_seen, f"{part} bid after seeing another's bid"
    elif name in option_moves.TAKING_UP:
        w.take_ups.append(answer["receipt"])
    elif name == "call_off":
        assert answer["agreed"] == (w.role(part) == "issuer") == (w.status == "cancelled")
        w.was_called_off = answer["agreed"]
    elif name == "import_payments":
        assert answer["marked"] == 1 or arguments["row"] in w.imported, "a new payment was passed over"
        assert answer["marked"] == 0 or arguments["row"] not in w.imported, "a sheet's payment counted twice"
        w.imported.add(arguments["row"])
        w.paid[arguments["row"][0]] += Decimal(answer["total"])
    elif name == "name_settler":
        assert not w.paid[slug] or w.settlers.get(slug) == body["institution"], f"{part} changed its bank after paying"
        w.settlers[slug] = body["institution"]
    elif name in ("publish", "approve_notice") and answer["agreed"]:
        assert name == "approve_notice" or not Auction.objects.get(pk=w.id).issuer.approves_notices, "nobody approved"
        if w.programme and w.course != "suspension":
            settle_today(w.id)
        _learn_codes(w)
    elif name == "invite" and w.status != "draft":
        _learn_codes(w, institution__slug=body["institution"], only_if_changed=True)
    elif name in ("replace_code", "change_code"):
        holder = arguments.get("institution", slug)
        w.codes[holder] = answer["code"]
        w.digests[holder] = Invitation.objects.get(auction=w.id, institution__slug=holder).code_digest
        w.mandates.pop(holder, None)
    elif name == "sign_mandate":
        assert part not in w.has_seen, f"{part} signed a mandate after seeing another's bid"
        w.mandates[slug] = w.people[part].username
    elif name == "revoke_mandate":
        w.mandates.pop(slug, None)
    elif name in ("change_person", "authorise_person"):
        if "role" in body or False in body.values():
            w.mandates = {firm: signer for firm, signer in w.mandates.items() if signer != arguments["username"]}
    elif name == "change_contract" and "valid_until" not in body:
        assert all(row["valid_until"] for row in w.rows(part, "contracts") if row["contract"] in ("C1", "C2"))
    elif name == "mark_payment" and (body, arguments) not in w.payments:
        w.payments.append((body, arguments))
        w.paid[arguments["institution"]] += Decimal(body["amount"]) * (-1 if body["reverses"] else 1)
        if body["reverses"]:
            w.imported -= {row for row in w.imported if row[:2] == (arguments["institution"], body["amount"])}
    elif name == "rescind_unpaid":
        _check_rescission(w, arguments["institution"])
    if name in ("change_person", "authorise_person", "reset_access", "end_client_access"):
        w.refresh_people()


def _learn_codes(w, only_if_changed=False, **only):
    """The walk reads no mail, so it has each mailed code issued again."""
    auction = Auction.objects.get(pk=w.id)
    for invitation in auction.invitations.filter(withdrawn=False, **only):
        slug = invitation.institution.slug
        if not (only_if_changed and w.digests.get(slug) == invitation.code_digest):
            w.codes[slug] = issue_code(auction, invitation)
            w.digests[slug] = Invitation.objects.get(pk=invitation.pk).code_digest
            w.mandates.pop(slug, None)


def _check_rescission(w, institution):
    position = next(row for row in w.rows("coordinator", "settlement") if row["institution"] == institution)
    option = w.ask("coordinator", "option")
    rows = [row for each in w.must("coordinator", "book")["tranches"] for row in each["bids"]]
    bids = [row for row in rows + (option.body["take_ups"] if option.ok else []) if row["bidder"] == institution]
    left_over = Decimal(position["paid"]) - sum(Decimal(row["cash"]) for row in bids)
    one_title = 101 * (Decimal("8.2") if len(w.terms["tranches"]) > 1 else 1)
    assert 0 <= left_over < one_title, f"the rescission left {left_over} paid for nothing"


def time_passes(w, dice, *, to_the_end=False):
    status, window, moment = w.stage, w.window, now()
    lodged = [
        each for each in w.rows("second_issuer", "waiting_decisions") if each["lodged"] and not each["waiting_for"]
    ]
    if status == "published":
        w.move_clock(first_opens_at=moment, opens_at=moment, closes_at=moment + timedelta(hours=2))
    elif status == "suspended":
        w.move_clock(opens_at=moment)
    elif status == "open":
        _close(w)
    elif status == "option":
        (end_option if window.option_closes_at > moment else let_the_checks_lapse)(w.id)
    elif status == "held" and not to_the_end and _agree_a_way_out(w):
        pass
    elif status == "held":
        w.move_clock(lapses_by=moment, due_at=moment)
    elif window.stopped_at:
        w.move_clock(lapses_by=moment, due_at=moment, decide_by=window.stopped_at + _INSTANT, late_time=_INSTANT)
    elif status == "closed":
        ahead = [each for each in (window.decide_by - timedelta(minutes=1), window.decide_by) if each > moment]
        gone = (window.void_at if to_the_end or not ahead else dice.choice(ahead)) - moment
        w.move_clock(decide_by=window.decide_by - gone, due_at=moment)
    eventually(lambda: catch_up(w.id) or w.status != "closing")
    w.log.append(f"{status}: time passes -> {w.stage}")
    if lodged and status == "closed" and w.status in ENDS:
        assert w.must("coordinator", "public_results")["manner"] == "lodged", "an approved lodging was not applied"
    return "time", True


def _agree_a_way_out(w):
    """So that most holds lead on to the later phases. Only on the course that ends cancelled does one run out."""
    choice = {"suspension": "seal" if w.was_suspended else "suspend", "cancellation": None}.get(w.course, "seal")
    for part in ("second_issuer", "coordinator") if choice else ():
        w.ask(part, "resolve_hold", {"choice": choice})
    return w.status != "held"


def _close(w):
    """Unless the course is untroubled, or a call-off, the platform is failing at the first close."""
    auction = Auction.objects.get(pk=w.id)
    if w.course == "call_off":
        w.was_called_off = w.must("second_issuer", "call_off", {"reason": "Un motivo"})["agreed"]
        return
    if w.course not in UNTROUBLED and not w.was_held and not open_incident(auction, now()):
        w.must("operator", "declare_incident", {"description": "Sin enlace"})
    w.was_held = True
    moment = now()
    w.move_clock(closes_at=moment, due_at=moment)


def play_to_the_end(w, dice):
    """With nobody doing anything."""
    for _ in range(8):
        if w.stage not in (*ENDS, "draft"):
            time_passes(w, dice, to_the_end=True)
    assert w.stage in (*ENDS, "draft"), f"the auction is stuck, {w.stage}"
