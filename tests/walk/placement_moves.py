"""The moves around a placement: consent, calling off, documents, settling banks, and the directory's sheet."""

from decimal import Decimal

from notices.models import Auction, Invitation, Programme
from notices.terms.publishing import plan_of
from tests.support.direct import upload
from tests.walk.bodies import REASON, a_bidder, new_name, new_person, pick
from tests.walk.moves import ADMINISTRATOR, COORDINATOR, FOLLOW_UPS, ISSUERS, MOVES, move, while_bidding
from tests.walk.world import BIDDING, SELLING

BANKS = ("alpha", "member", "outsider")


def consent(w, part, dice):
    """Nobody is named at first, and the walk's auction has to be published."""
    return {"approves_notices": dice.random() < 0.7, "names_coordinators": False}


def correction(w, part, dice):
    own = Programme.objects.filter(issuer__slug=w.slug("issuer")).order_by("pk").values_list("pk", flat=True)
    change = dice.choice(
        [{"amount": "1000"}, {"amount": "300000000"}, {"valid_until": "2021-01-01"}, {"name": new_name(w)}]
    )
    return REASON | change, {"programme_id": pick(dice, own)}


def a_naming(w, part, dice):
    named = Invitation.objects.filter(auction=w.id, settler__slug=w.slug(part)).order_by("pk")
    return {}, {"institution": pick(dice, named.values_list("institution__slug", flat=True), w.slug("beta"))}


def a_removed_bidder(w, part, dice):
    removed = Invitation.objects.filter(auction=w.id, removed_by_issuer=True).order_by("pk")
    return {}, {"institution": pick(dice, removed.values_list("institution__slug", flat=True), w.slug("beta"))}


def an_attachment(w, part, dice):
    attached = Auction.objects.get(pk=w.id).online_terms.attachments
    return {}, {"kind": pick(dice, [each.kind for each in attached], "bases")}


def who_follows(w, name, dice):
    """Only a bank that was named can answer, and only a colleague can review a captured take-up."""
    if name in ("check_take_up", "reject_take_up"):
        return {"operator": "second_operator"}.get(w.last_part, "operator")
    named = Invitation.objects.filter(auction=w.id).values_list("settler__slug", flat=True)
    banks = [part for part in BANKS if w.slug(part) in named] if name.endswith("_settling") else []
    return dice.choice(banks or MOVES[name].parts)


def call_off(w, part, dice):
    """The issuer's own ends the auction, which only the course that is meant for it does at all often."""
    is_let_through = (
        w.role(part) != "issuer" or (w.course == "call_off" and len(w.receipts) > 2) or dice.random() < 0.02
    )
    return REASON if is_let_through else {}


def payments(w, part, dice):
    """A part of what one institution owes, under a reference that may have been used."""
    position = pick(dice, w.rows("coordinator", "settlement"), {"institution": w.slug("alpha"), "owed": "2"})
    row = (position["institution"], f"{Decimal(position['owed']) / 7:.2f}", f"R{dice.randint(1, 3)}")
    return {}, {"file": upload("sheet", f"Postor,Importe,Referencia\n{','.join(row)}\n".encode()), "row": row}


def directory(w, part, dice):
    name = new_name(w)
    sheet = f"Institución,Tipo,Persona,Correo,Rol\n{name},Fondo,Ana Ficticia,{name}@tests.example,Inversionista\n"
    return {}, {"file": upload("sheet", sheet.encode())}


move("set_consent", ISSUERS, consent, draft=14)
move("name_coordinator", ISSUERS, lambda w, p, d: {"institution": w.slug("coordinator")}, draft=3, any=0.05)
move("remove_coordinator", ISSUERS, lambda w, p, d: ({}, {"institution": w.slug("coordinator")}), draft=1, any=0.1)
move("approve_notice", ISSUERS, lambda w, p, d: {"plan": plan_of(Auction.objects.get(pk=w.id))}, draft=10)
move("decline_notice", SELLING, draft=1)
move("correct_programme", SELLING, correction, any=0.3)
move(
    "attach_file",
    COORDINATOR,
    lambda w, p, d: ({}, {"file": upload("file", b"%PDF-1.4 %%EOF", kind=d.choice(["prospectus", "bases"]))}),
    draft=5,
)
move("detach_file", COORDINATOR, an_attachment, draft=2)
move("call_off", (*SELLING, "coordinator"), call_off, held=1, **while_bidding(2))
move("decline_call_off", SELLING, **while_bidding(0.3))
move("replace_auction", COORDINATOR, cancelled=4, any=0.1)
move("readmit_bidder", ISSUERS, a_removed_bidder, **while_bidding(0.5))
move(
    "set_shared_line",
    COORDINATOR,
    lambda w, p, d: a_bidder(w, d) | {"amount": d.choice(["30000000", "90000000", None])},
    **while_bidding(1),
)
move(
    "name_settler",
    ("beta", "beta", "alpha"),
    lambda w, p, d: {"institution": w.slug(d.choice(BANKS))},
    allocated=3,
    any=2,
)
move("accept_settling", BANKS, a_naming, any=0.4)
move("decline_settling", BANKS, a_naming, any=0.2)
move("import_payments", COORDINATOR, payments, allocated=5)
move(
    "describe_placement",
    COORDINATOR,
    lambda w, p, d: {"guarantee": "Ninguna", "saves_clauses": True},
    allocated=1,
    any=0.1,
)
move("identify_security", COORDINATOR, lambda w, p, d: {"ticker": "A", "security_type": "93"}, allocated=1, any=0.1)
move("set_own_phone", BIDDING, lambda w, p, d: {"phone": "55 0000 0001"}, any=0.1)
move("set_firm_details", (*BIDDING, *SELLING), lambda w, p, d: {"phone": "55 0000 0002"}, any=0.5)
move("add_individual", ADMINISTRATOR, lambda w, p, d: new_person(w), any=0.05)
move("import_directory", ADMINISTRATOR, directory, any=0.05)

FOLLOW_UPS |= {
    "publish": ("approve_notice", "approve_notice", "approve_notice", "decline_notice", "attach_file"),
    "name_coordinator": ("remove_coordinator", "publish"),
    "remove_coordinator": ("name_coordinator",),
    "attach_file": ("attach_file", "detach_file", "publish"),
    "accept_settling": ("decline_settling", "name_settler", "post_bids"),
    "call_off": ("call_off", "decline_call_off", "decline_call_off", "replace_auction"),
    "withdraw_access": ("invite", "readmit_bidder", "readmit_bidder"),
    "readmit_bidder": ("invite",),
    "name_settler": ("accept_settling", "accept_settling", "decline_settling"),
    "import_payments": ("import_payments", "rescind_unpaid", "name_settler"),
}
