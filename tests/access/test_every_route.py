"""Every route, socket message, export and mail, against every role, phase and live view, with telltales planted."""

import base64
import json
import re
import uuid
from collections import defaultdict
from contextlib import suppress

import pytest
import redis
from django.conf import settings
from django.core.files.uploadedfile import SimpleUploadedFile
from websockets.exceptions import InvalidStatus

from auction_platform.urls import ENDPOINTS
from bids.models import CaptureSource
from journal import entries
from journal.database import now
from tests.access import table
from tests.access.routes import DENIED, page_routes
from tests.support.cast import SPREAD, ok, refused
from tests.support.direct import ask_directly, upload
from tests.support.option import NON_COMPETITIVE, OPTION, capture_take_up
from tests.support.reading import text_of
from tests.support.real import attach, programme_of
from tests.support.waiting import eventually
from web.actions import Action

FORMS = {each.name for each in ENDPOINTS if isinstance(each, Action)}
_VIEWS = ("sealed", *(pytest.param(view, marks=pytest.mark.drill) for view in ("full", "no_quotes", "ranges")))
_THOROUGH = (("sealed", "open"), ("full", "allocated"))
_SEE_THE_DRAFT = {"draft": table.COORDINATOR, "awaiting approval": table.SELLERS}
_POSTED_PAGES = ("copy_auction", "invite_several", "decision_steps", "estimates")
# The demo's own pages show everything to everyone, and the others here would end the viewer's session.
_NOT_VISITED = ("demo", "mailbox", "sign_out", "language")


def _about_auctions(route):
    return not table.is_about_exchanges(route)


def test_every_route_is_in_the_table():
    assert {each.name for each in ENDPOINTS} == set(table.ENDPOINTS)
    assert {name for name, route in page_routes() if not route.endswith("/form")} == set(table.PAGES)
    assert {name for name, route in page_routes() if route.endswith("/form")} == FORMS


class Stage:
    def __init__(self, cast, view, *, tries_refusals=True):
        self.cast, self.view, self.tries_refusals = cast, view, tries_refusals
        self.actors = {part: getattr(cast, part) for part in sorted(table.SIGNED_IN)}
        tranche = SPREAD | {"quote_ranges": ["1", "9"], "term_days": 364, "coupon_days": 91, "reference_rate": "7"}
        bidders = (self.actors[part] for part in table.BIDDERS)
        rules = {"live_view": view, "quote_decimals": 5, "public_bids": view == table.PUBLISHES_BIDS}
        rules |= NON_COMPETITIVE | OPTION
        self.sale = cast.draft(*bidders, tranches=[tranche], rules=rules)
        ok(attach(self.sale, "prospectus"), 201)
        ok(cast.issuer.post("/consent/coordinators", {"institution": cast.coordinator.slug}), 201)
        ok(cast.coordinator.post(f"{self.sale.path}/auditors", {"username": cast.auditor.username}))
        ok(cast.member.post("/contracts", {"client": f"Oculto{cast.suffix}", "contract": "C1", "instructors": ["Ana"]}))
        (contract,) = cast.member.rows("/contracts")
        cast.client.person.clients.add(contract["client_id"])
        bar = {"institution": cast.outsider.slug, "first_day": "2020-01-01", "last_day": "2020-01-02", "reason": "x"}
        self.arguments = defaultdict(
            lambda: 1,
            auction_id=self.sale.id,
            slug=cast.alpha.slug,
            institution=cast.alpha.slug,
            username=cast.alpha.username,
            kind="prospectus",
            programme_id=programme_of(cast),
            receipt_id=uuid.uuid4(),
            take_up_id=uuid.uuid4(),
            client_id=contract["client_id"],
            contract_id=contract["id"],
            token_id=cast.alpha.person.credentials.get().pk,
            bar_id=ok(cast.coordinator.post("/bars", bar))["id"],
        )
        self.telltales = {
            "name": re.compile(f"{cast.alpha.firm}|{cast.alpha.slug}"),
            "quote": re.compile(r"(?<![\d:])3\.14159"),
            "amount": re.compile("27,?182,?800"),
            "client": re.compile(f"Secreto{cast.suffix}"),
            "take-up": re.compile("1,?618,?000"),
            "order": re.compile(f"Oculto{cast.suffix}"),
        }
        self.seen, self.reached, self.faults = defaultdict(set), defaultdict(set), []

    def open(self):
        cast, sale = self.cast, self.sale
        ok(cast.coordinator.post(f"{sale.path}/publish"))
        # Neither the best quote, the worst, nor the cut, since those are published.
        sale.bid(cast.alpha, {"quote": "3.14159", "amount": "27182800", "client": f"Secreto{cast.suffix}"})
        invalid = {"quote": "3.14159", "amount": "27182800", "client": f"Secreto{cast.suffix}", "ticker": "OTRA"}
        assert refused(sale.send(cast.alpha, invalid)) == (422, "unknown_tranche")
        ok(cast.alpha.post(f"{sale.path}/settler", {"institution": cast.outsider.slug}))
        ok(cast.outsider.post(f"/settling/{sale.id}/{cast.alpha.slug}/acceptance"))
        code = {"operation_code": sale.code(cast.alpha)}
        ok(cast.alpha.post(f"{sale.path}/bids/1/cancellation", code | {"reason": "Quise 4 y no 3.14159"}))
        ok(cast.alpha.api.put(f"{sale.path}/draft", json={"bids": [{"client": f"Secreto{cast.suffix}"}]}))
        sale.bid(cast.beta, ("2", 10), ("8", 90))
        sale.bid(cast.rival_member, ("2", 1), ("NC", 1))
        receipt = self.arguments["receipt_id"] = ok(sale.capture(cast.alpha, ("2", 1)))["receipt"]["payload"]["id"]
        source = CaptureSource.objects.create(
            submission_id=receipt, attachment=entries.attach(SimpleUploadedFile("a.txt", b"x"))
        )
        self.arguments["source_id"] = source.pk
        ok(cast.second_operator.post(f"{sale.path}/receipts/{receipt}/check"))
        ok(cast.member.post(f"{sale.path}/mandate", {"operation_code": sale.code(cast.member)}))
        order = {
            "contract": "C1",
            "instructed_by": "Ana",
            "channel": "phone",
            "route": "book",
            "quote": "2",
            "amount": "100000",
        }
        ok(cast.member.post(f"{sale.path}/orders", {"orders": [order]}))
        ok(cast.member.api.post(f"{sale.path}/orders/1/confirmation", files={"confirmation": ("a.txt", b"x")}))

    def decide(self):
        """The option stays open."""
        cast, sale = self.cast, self.sale
        sale.decide()
        take_up = self.arguments["take_up_id"] = ok(capture_take_up(sale, cast.alpha, "1618000"))["receipt"]["payload"][
            "id"
        ]
        ok(
            cast.second_operator.api.post(
                f"{sale.path}/option/receipts/{take_up}/check", files={"source": ("a.txt", b"x")}
            )
        )

    def url(self, route):
        route = route.replace("coordinators/<slug:institution>", f"coordinators/{self.cast.coordinator.slug}")
        return "/" + re.sub(r"<\w+:(\w+)>", lambda match: str(self.arguments[match[1]]), route)

    def inspect(self, part, phase, where, text):
        found = {name for name, pattern in self.telltales.items() if pattern.search(text)}
        # A fund chooses who settles for it from the list of all banks, which says nothing of this auction.
        found -= {"name"} if where == "name_settler form" else set()
        self.seen[part, phase] |= found
        if leaked := found - table.may_know(part, phase, self.view):
            self.faults.append(f"{part} learnt {leaked} from {where} while {phase}")

    def ask(self, part, phase, where, allowed, method, route, body=""):
        if part not in allowed and not self.tries_refusals:
            return
        path, is_api, actor = self.url(route), route.startswith("api/v1/"), self.actors.get(part)
        kind, content = "application/json" if is_api else "application/x-www-form-urlencoded", body.encode()
        if where == "attach_confirmation":
            kind, content = upload("confirmation")
        session, token = actor and actor.pages.cookies["sessionid"], actor and is_api and actor.token
        status, headers, content, departures = ask_directly(
            method, path, content, content_type=kind, session=session, token=token
        )
        self.faults += [f"{where}, to {part}: {each}" for each in departures]
        denied = status in DENIED or headers.get("location", "").startswith("/sign-in?")
        sees_the_draft = part in _SEE_THE_DRAFT.get(phase, ())
        if status >= 500 or not (denied or part in allowed or (phase == "draft" and sees_the_draft)):
            self.faults.append(f"{part} got {status} from {where} while {phase}")
        is_inside = route.removeprefix("api/v1/").startswith("auctions/")
        if phase in _SEE_THE_DRAFT and is_inside and not sees_the_draft and status not in (302, 401, 404):
            self.faults.append(f"{part} learnt from {where} that the draft exists")
        if not denied:
            self.reached[where].add(part)
        self.inspect(part, phase, where, text_of(content).replace(path, ""))

    def visit(self, part, phase, wanted):
        for endpoint in filter(lambda each: wanted(each.route), ENDPOINTS):
            allowed = table.allowed_at(endpoint.name, self.view, phase)
            # Who may post does not depend on the live view, so two of the four views try it.
            if endpoint.method != "GET" and part not in allowed and self.view not in dict(_THOROUGH):
                continue
            # What an allowed viewer's action does is for the other tests; here it would change the phase.
            if endpoint.method == "GET" or part not in allowed or endpoint.name == "preview_decision":
                body = json.dumps(self.body_for(endpoint))
                self.ask(part, phase, endpoint.name, allowed, endpoint.method, f"api/v1/{endpoint.route}", body)
        for name, route in page_routes():
            is_form = route.endswith("/form")
            allowed = (table.ENDPOINTS if is_form else table.PAGES)[name]
            # A form admits by its endpoint's check, which is crossed above, so its refusals are tried only twice.
            if (
                not wanted(route)
                or name in _NOT_VISITED
                or (is_form and part not in allowed and (self.view, phase) not in _THOROUGH)
            ):
                continue
            if name not in _POSTED_PAGES:
                self.ask(part, phase, f"{name} {'form' if is_form else 'page'}", allowed, "GET", route)
            elif part not in allowed or name in ("decision_steps", "estimates"):
                step = "preview" if part == "coordinator" else "check_lodge"
                self.ask(
                    part,
                    phase,
                    f"{name} page",
                    allowed,
                    "POST",
                    route,
                    f"step={step}&tranches.0.amount=100000000&tranches.0.limit=9",
                )

    def body_for(self, endpoint):
        """Good enough to pass validation, so that a refusal is about who asks."""
        if endpoint.name == "preview_decision":
            return {"tranches": [{"amount": "100000000"}]}
        values = {
            "instructed_by": "Ana",
            "channel": "phone",
            "reason": "x",
            "accounts": ["A: 1"],
            "operation_code": "x",
        }
        values |= {"instructors": ["Ana"], "name": "Ana", "username": "ana", "email": "ana@tests.example"}
        return {name: value for name, value in values.items() if name in endpoint.fields}

    def listen(self, part, phase):
        wanted = table.socket_messages(part, phase, self.view)
        try:
            ear = self.cast.alpha.listen(self.sale, self.actors[part].headers if part != "anonymous" else {"X": "x"})
        except InvalidStatus:
            assert wanted is None, (part, phase)
            return
        while {each["type"] for each in ear.heard} < wanted:
            ear.heard.append(json.loads(ear.socket.recv(30)))
        with suppress(TimeoutError):
            ear.heard.append(json.loads(ear.socket.recv(0.02)))
        ear.socket.close()
        assert {each["type"] for each in ear.heard} == wanted, (part, phase)
        self.inspect(part, phase, "the socket", json.dumps(ear.heard))

    def cross(self, phase, wanted, parts=table.ANYONE):
        for part in sorted(parts):
            self.visit(part, phase, wanted)
            self.listen(part, phase)
            for mail in self.actors[part].mail() if part != "anonymous" else ():
                files = " ".join(text_of(base64.b64decode(each)) for each in mail["files"].values())
                self.inspect(part, phase, "mail", mail["subject"] + mail["body"] + files)


@pytest.fixture(autouse=True)
def same_bytes_for_the_same_document(monkeypatch):
    """So that each is read only once."""
    monkeypatch.setattr("reportlab.rl_config.invariant", 1)


@pytest.mark.parametrize("view", _VIEWS)
@pytest.mark.drill
def test_a_held_suspended_or_cancelled_auction_shows_no_more_than_an_open_one(cast, view):
    # Everyone tries everything under one view. Under the others, those whose sight depends on it read what they may.
    stage = Stage(cast, view, tries_refusals=view == "sealed")
    parts = table.ANYONE if view == "sealed" else table.SELLERS | table.ALPHA | table.MEMBER
    sale = stage.sale
    stage.open()

    def cancel():
        sale.move(opens_at=now())
        sale.hold()
        sale.agree("hold", {"choice": "cancel"})

    for phase, advance in (
        ("held", sale.hold),
        ("suspended", lambda: sale.agree("hold", {"choice": "suspend"})),
        ("cancelled", cancel),
    ):
        advance()
        assert sale.status == phase
        stage.cross(phase, lambda route: "auction_id" in route, parts)
        for part in table.SELLERS | table.ALPHA | table.MEMBER:
            assert stage.seen[part, phase] == table.may_know(part, phase, view), "the telltales are not being found"
    assert not stage.faults, "\n".join(stage.faults[:40])
    events = cast.auditor.rows(f"{sale.path}/timeline")
    assert "auction.cancelled" in {each["kind"] for each in events}
    assert [each for each in events if each["actor"] == cast.alpha.username or "bidder" in each["details"]] == []


def test_the_issuer_sees_a_draft_only_to_approve_it_and_nobody_sees_the_book_of_a_call_off(cast):
    stage, parts = Stage(cast, "full"), table.SELLERS | table.ALPHA | table.AUDITOR | {"operator", "anonymous"}
    sale, inside = stage.sale, lambda route: "auction_id" in route
    ok(cast.issuer.post("/consent", {"approves_notices": True}))
    ok(cast.coordinator.post(f"{sale.path}/publish"), 202)
    stage.cross("awaiting approval", inside, parts - table.COORDINATOR | {"rival_issuer"})
    ok(cast.issuer.post("/consent", {"approves_notices": False}))
    stage.open()
    ok(cast.issuer.post(f"{sale.path}/call-off", {"reason": "Mercado"}))
    stage.tries_refusals = False
    stage.cross("called off", inside, parts | table.SETTLING_BANK)
    assert not stage.faults, "\n".join(stage.faults[:40])
    assert stage.seen["alpha", "called off"] == {"name", "quote", "amount", "client"}


@pytest.mark.parametrize("view", _VIEWS)
def test_nobody_reaches_or_learns_more_than_the_rules_allow(cast, stack, view):
    stage = Stage(cast, view)
    monitor = cast.enter_context(redis.Redis.from_url(settings.REDIS_URL).monitor())
    for phase, advance in (
        ("draft", None),
        ("open", stage.open),
        ("closed", stage.sale.close),
        ("allocated", stage.decide),
    ):
        if advance:
            advance()
        # Routes outside the auction are crossed where there is most to leak: while it is sealed, and at the end.
        everywhere = (view, phase) in _THOROUGH
        if phase != "draft" or view == "full":
            stage.cross(phase, _about_auctions if everywhere else lambda route: "auction_id" in route)
    assert not stage.faults, "\n".join(stage.faults[:40])

    for part, phase in [
        (part, phase) for part in table.SELLERS | table.BIDDERS | table.CLIENT for phase in ("open", "allocated")
    ]:
        assert stage.seen[part, phase] == table.may_know(part, phase, view), "the telltales are not being found"
    for endpoint in ENDPOINTS:
        crossed = "auction_id" in endpoint.route or (view == "full" and _about_auctions(endpoint.route))
        only_under = (
            "ranges" if endpoint.name == "ranges" else table.PUBLISHES_BIDS if "public_bids" in endpoint.name else view
        )
        if endpoint.method == "GET" and crossed and view == only_under:
            assert stage.reached[endpoint.name] == table.allowed_at(endpoint.name, view, "allocated"), endpoint.name

    redis.Redis.from_url(settings.REDIS_URL).echo("the end")
    commands = []
    eventually(
        lambda: any(commands.append(each["command"]) or "the end" in each["command"] for each in monitor.listen())
    )
    bodies = [base64.b64decode(body).decode() for body in re.findall(r'"body": "([^"]+)"', "\n".join(commands))]
    assert str(stage.sale.id) in "".join(bodies)
    logs = "".join(path.read_text() for path in (stack.data / "logs").iterdir())
    for text in ("\n".join(commands + bodies), logs):
        assert [name for name, pattern in stage.telltales.items() if pattern.search(text)] == []
        assert not any(secret in text for secret in (*stage.sale.codes.values(), cast.alpha.token))
