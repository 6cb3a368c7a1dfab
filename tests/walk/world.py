"""One auction and everyone around it, with the walk's own memory of what should be true."""

import json
import re
import secrets
from collections import Counter, defaultdict
from datetime import timedelta
from typing import NamedTuple
from uuid import UUID

from auction_platform.urls import ENDPOINTS
from journal.database import now
from notices.models import Window
from participants.credentials import grant
from participants.models import BIDDERS, Credential, Person
from tests.support.cast import Cast, triggers_off
from tests.support.direct import ask_directly
from tests.support.option import NON_COMPETITIVE, OPTION
from tests.support.real import programme_of, real_terms

ROUTES = {each.name: each for each in ENDPOINTS}
BIDDING = ("alpha", "beta", "member", "house_trader")
MEMBERS = ("member", "house_trader")
OPERATORS = ("operator", "second_operator", "house_operator")
SELLING = ("coordinator", "issuer", "second_issuer")
PARTS = (*BIDDING, "alpha_colleague", *OPERATORS, *SELLING, "auditor", "administrator", "client", "outsider")
UNTROUBLED = ("plain", "option")
ENDS = ("allocated", "void", "cancelled")


class Answer(NamedTuple):
    status: int
    body: object
    text: str

    @property
    def ok(self):
        return self.status < 300


class World:
    def __init__(self, dice, course):
        self.cast, self.course, self.log = Cast(), course, []
        self.people = {part: getattr(self.cast, part).person for part in PARTS}
        self.id, self.secrets, self.watchers = None, {}, []
        self.codes, self.receipts, self.payments, self.take_ups = {}, [], [], []
        self.paid, self.mandates, self.mandated_bids = Counter(), {}, Counter()
        self.has_seen, self.digests, self.was_held, self.was_suspended = set(), {}, False, False
        self.settlers, self.planned = {}, {}
        self.amounts, self.imported, self.was_called_off = defaultdict(set), set(), False
        self.steps_in_phase, self.phase, self.last_done, self.last_part = 0, "draft", None, None
        Person.objects.filter(pk__in=[self.people[part].pk for part in BIDDING]).update(may_authorise=True)
        self.terms = self._terms(dice)
        self._set_the_scene()

    def _terms(self, dice):
        tranche = {"ticker": "A", "quote_type": "rate", "issued_at": "discount", "term_days": 91}
        tranches = [tranche | {"quote_ranges": ["7", "8"]}]
        if dice.random() < 0.4:
            tranches.append(tranches[0] | {"ticker": "B", "currency": "UDI", "coupon_rate": "4", "accrued_days": 9})
        rules = {
            "quote_decimals": 5,
            "live_view": dice.choice(["full", "full", "no_quotes", "ranges", "sealed"]),
            "outage_minutes": dice.choice([0, 30]) if self.course in UNTROUBLED else 0,
            "percent_rounding": dice.choice(["nearest", "down"]),
            "captures_accepted_by": dice.choice(["issuer", "coordinator"]),
            "preliminary_book": dice.random() < 0.7,
            "funds_name_settler": dice.random() < 0.3,
            **dice.choice([{}, {}, {"bidder_cap_percent": "60"}, {"max_bids": 3}]),
        }
        if self.course == "option" or dice.random() < 0.3:
            rules |= NON_COMPETITIVE | OPTION | dice.choice([{}, {"non_competitive_maximum": "30000000"}])
            coupons = {"coupon_days": 28, "coupon_rate": "7.5", "accrued_days": None}
            tranches = [{name: value for name, value in (each | coupons).items() if value} for each in tranches]
        terms = self.cast.terms(
            tranches=tranches,
            rules=rules,
            pricing=dice.choice(["uniform", "multiple"]),
            ties=dice.choice(["pro_rata", "fifo"]),
            overallotment="20000000",
            udi_value="8.123457",
            opens_at=(now() + timedelta(hours=1)).isoformat(),
            window_seconds=7200,
        )
        self.programme = programme_of(self.cast) if dice.random() < 0.5 else None
        if self.programme:
            real = real_terms(self.cast, self.programme)
            tranches = [each | {"term_days": real["tranches"][0]["term_days"]} for each in tranches]
            terms |= real | {"tranches": tranches, "opens_at": None}
        return {key: value for key, value in terms.items() if value is not None}

    def _set_the_scene(self):
        self.id = UUID(self.must("coordinator", "draft_auction", self.terms)["id"])
        for part in BIDDING:
            self.must("coordinator", "invite", {"institution": self.slug(part)})
        for part in MEMBERS:
            for number in ("C1", "C2"):
                contract = {"client": self.client_name(part, number), "contract": number, "instructors": ["Ana"]}
                self.must(part, "save_contract", contract | {"kind": "fund_manager", "valid_until": "2089-01-01"})
        self.people["client"].clients.add(self.rows("member", "contracts")[0]["client_id"])

    def slug(self, part):
        return self.people[part].institution.slug

    def client_name(self, part, number=""):
        return f"Cliente de {self.slug(part)[:4]} {self.cast.suffix}{number}"

    def mark(self, part):
        """The last three decimals of every quote of this part's firm."""
        return f"{[self.slug(each) for each in BIDDING].index(self.slug(part)) + 1}79"

    def role(self, part):
        return self.people[part].role

    def bidders(self):
        invited = {self.slug(each) for each in BIDDING}
        return [part for part in PARTS if self.role(part) in BIDDERS and self.slug(part) in invited]

    @property
    def window(self):
        return Window.objects.get(auction=self.id)

    @property
    def status(self):
        return self.window.status_at(now())

    @property
    def stage(self):
        """The status, or `option` until what was taken up is signed."""
        window = self.window
        return "option" if window.option_closes_at and window.due_at else window.status_at(now())

    def move_clock(self, **times):
        with triggers_off():
            Window.objects.filter(auction=self.id).update(**times)

    def refresh_people(self):
        self.people = {
            part: Person.objects.select_related("institution").get(pk=p.pk) for part, p in self.people.items()
        }
        self.secrets.clear()

    def _secret(self, part, kind):
        if (part, kind) not in self.secrets:
            self.secrets[part, kind] = secrets.token_hex(16)
            grant(self.people[part], kind, self.secrets[part, kind], timedelta(hours=2), "walk")
        return self.secrets[part, kind]

    def route_of(self, name):
        """A page goes by its route."""
        return ROUTES[name].route if name in ROUTES else name

    def address(self, route, arguments):
        values = {"auction_id": self.id, **arguments}
        return "/" + re.sub(r"<\w+:(\w+)>", lambda match: str(values[match[1]]), route)

    def ask(self, part, name, body=None, *, key=None, file=None, **arguments):
        endpoint = ROUTES[name]
        content_type, content = file or ("application/json", json.dumps(body or {}).encode())
        token, path = self._secret(part, Credential.Kind.TOKEN), "/api/v1" + self.address(endpoint.route, arguments)
        options = {"content_type": content_type, "token": token, "key": key or secrets.token_hex(8)}
        return self._send(part, name, endpoint.method, path, content, options)

    def page(self, part, route, form=None, **arguments):
        options = {"session": self._secret(part, Credential.Kind.SESSION)}
        options["content_type"] = "application/x-www-form-urlencoded"
        method = "GET" if form is None else "POST"
        return self._send(part, route, method, self.address(route, arguments), (form or "").encode(), options)

    def _send(self, part, name, method, path, content, options):
        began = now()
        status, headers, answered, departures = ask_directly(method, path, content, **options)
        assert status < 500 and not departures, f"{part} got {status} from {method} {path}: {departures}"
        is_json = "json" in headers.get("content-type", "")
        answer = Answer(status, json.loads(answered) if is_json else None, answered.decode(errors="replace"))
        for watch in self.watchers:
            watch(self, part, name, content.decode(errors="replace"), answer, began)
        return answer

    def must(self, part, name, body=None, **arguments):
        answer = self.ask(part, name, body, **arguments)
        assert answer.ok, f"{part} was refused {name}: {answer.text[:300]}"
        return answer.body

    def rows(self, part, name, **arguments):
        """Empty where this part may not read them now."""
        answer = self.ask(part, name, **arguments)
        return answer.body["results"] if answer.ok else []
