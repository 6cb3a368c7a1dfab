"""People who use the running stack over HTTP, and the auctions that they run."""

import json
import secrets
import uuid
from contextlib import ExitStack, contextmanager
from datetime import timedelta
from functools import cached_property

import httpx
from django.conf import settings
from django.db import transaction
from websockets.sync.client import connect

from auction_platform.demo import mailbox
from journal.database import fetch, now
from journal.models import Entry, Message
from notices.models import Auction, Window
from notices.viewers import viewer_for
from participants import tokens
from participants.models import Institution
from tests.support.schema import check_response
from tests.support.waiting import eventually

SPREAD = {"ticker": "MUESTRA 00127", "quote_type": "spread", "reference": "TIIE de Fondeo", "term_days": 360}
# For each part: its firm, the firm's kind, and the person's role.
_PARTS = {
    "coordinator": ("Casa", "broker", "coordinator"),
    "house_operator": ("Casa", "broker", "operator"),
    "house_trader": ("Casa", "broker", "syndicate"),
    "issuer": ("Emisora", "company", "issuer"),
    "second_issuer": ("Emisora", "company", "issuer"),
    "alpha": ("Alfa", "bank", "investor"),
    "alpha_colleague": ("Alfa", "bank", "investor"),
    "beta": ("Beta", "fund", "investor"),
    "insurer": ("Gama", "insurer", "investor"),
    "outsider": ("Delta", "bank", "investor"),
    "member": ("Miembro", "broker", "syndicate"),
    "member_colleague": ("Miembro", "broker", "syndicate"),
    "member_supervisor": ("Miembro", "broker", "syndicate"),
    "client": ("Miembro", "broker", "client"),
    "other_client": ("Miembro", "broker", "client"),
    "rival_member": ("Otromiembro", "broker", "syndicate"),
    "rival_coordinator": ("Otracasa", "broker", "coordinator"),
    "rival_operator": ("Otracasa", "broker", "operator"),
    "rival_issuer": ("Otraemisora", "company", "issuer"),
    "operator": ("Plataforma", "platform", "operator"),
    "second_operator": ("Plataforma", "platform", "operator"),
    "administrator": ("Plataforma", "platform", "administrator"),
    "auditor": ("Auditora", "company", "auditor"),
    "rival_auditor": ("Auditora", "company", "auditor"),
}


def ok(response, status=None):
    assert response.status_code == status if status else response.is_success, (
        response.status_code,
        response.text[:900],
    )
    return response.json()


def refused(response):
    """The status and the code of a problem document."""
    assert response.headers["content-type"] == "application/problem+json", (response.status_code, response.text[:900])
    return response.status_code, response.json()["code"]


@contextmanager
def triggers_off():
    """What only the database's superuser can do. Tests use it to move time, and to play a dishonest operator."""
    with transaction.atomic():
        fetch("SELECT set_config('session_replication_role', 'replica', true)")
        yield


def empty_the_outbox():
    eventually(lambda: not Message.objects.filter(done_at=None, attempts=0).exists())


class Actor:
    def __init__(self, person, cleanup):
        self.person, self.cleanup = person, cleanup
        self.username, self.slug, self.firm = person.username, person.institution.slug, person.institution.name
        self.token = tokens.create_token(actor=person, name="tests")["token"]
        self.headers = {"Authorization": f"Bearer {self.token}"}
        self.api = self._client("/api/v1", self.headers | {"Accept-Language": "en"})
        self.made_at = now()

    def _client(self, prefix, headers):
        client = httpx.Client(base_url=settings.PUBLIC_URL + prefix, headers=headers, timeout=60, verify=False)
        client.event_hooks = {"response": [check_response]}
        return self.cleanup.enter_context(client)

    def get(self, path, **options):
        return self.api.get(path, **options)

    def post(self, path, body=None, key=None):
        return self.api.post(path, json=body or {}, headers={"Idempotency-Key": key or uuid.uuid4().hex})

    def rows(self, path):
        return ok(self.get(path))["results"]

    @cached_property
    def pages(self):
        client = self._client("", {})
        client.get("/demo")
        client.post("/demo", data={"username": self.username, "csrfmiddlewaretoken": client.cookies["csrftoken"]})
        client.headers["X-CSRFToken"] = client.cookies["csrftoken"]
        return client

    def mail(self, subject=""):
        """What has reached this person once the worker has emptied the outbox, the latest first."""
        empty_the_outbox()
        assert Message.objects.filter(due_at__gt=self.made_at).exists(), "make this person before any mail is due"
        return [each for each in mailbox.delivered(self.person.email) if subject in each["subject"]]

    def listen(self, sale, headers=None):
        url = f"{settings.PUBLIC_URL.replace('http', 'ws')}/ws{sale.path}"
        return Ear(self.cleanup.enter_context(connect(url, additional_headers=headers or self.headers, max_size=None)))


class Ear:
    def __init__(self, socket):
        self.socket, self.heard = socket, []

    def until(self, kind, **wanted):
        while True:
            self.heard.append(message := json.loads(self.socket.recv(30)))
            if message["type"] == kind and wanted.items() <= message.items():
                return message


class Cast(ExitStack):
    """Each part is made the first time that it is asked for."""

    def __init__(self):
        super().__init__()
        self.suffix = secrets.token_hex(4)

    def __getattr__(self, part):
        if part not in _PARTS:
            raise AttributeError(part)
        firm, kind, role = _PARTS[part]
        institution, _ = Institution.objects.get_or_create(
            slug=f"{firm.lower()}-{self.suffix}", defaults={"name": f"{firm} Ficticia {self.suffix}", "kind": kind}
        )
        username = f"{part}-{self.suffix}"
        person = institution.people.create(
            username=username, name=f"Persona {username}", role=role, email=f"{username}@tests.example"
        )
        setattr(self, part, Actor(person, self))
        return getattr(self, part)

    def terms(self, **changes):
        terms = {
            "issuer": self.issuer.slug,
            "practice": True,
            "window_seconds": 900,
            "rulebook": "scotia",
            "pricing": "uniform",
            "amount": "100000000",
            "tranches": [SPREAD],
        }
        return {key: value for key, value in (terms | changes).items() if value is not None}

    def draft(self, *bidders, **changes):
        sale = Sale(self, ok(self.coordinator.post("/auctions", self.terms(**changes)), 201)["id"])
        for bidder in bidders:
            ok(self.coordinator.post(f"{sale.path}/invitations", {"institution": bidder.slug}), 201)
        return sale

    def auction(self, *bidders, **changes):
        sale = self.draft(*bidders or (self.alpha, self.beta), **changes)
        ok(self.coordinator.post(f"{sale.path}/publish"))
        return sale


class Sale:
    def __init__(self, cast, auction_id):
        self.cast, self.id, self.path, self.codes = cast, uuid.UUID(auction_id), f"/auctions/{auction_id}", {}

    @property
    def row(self):
        return Auction.objects.get(pk=self.id)

    @property
    def status(self):
        return ok(self.cast.coordinator.get(self.path))["status"]

    def viewer(self, actor):
        return viewer_for(actor.person, self.id)

    def code(self, bidder):
        if bidder.slug not in self.codes:
            self.codes[bidder.slug] = ok(self.cast.operator.post(f"{self.path}/invitations/{bidder.slug}/code"))["code"]
        return self.codes[bidder.slug]

    def send(self, bidder, *bids, key=None):
        """A bid is a dict, or a quote and an amount in millions."""
        return bidder.post(f"{self.path}/bids", {"operation_code": self.code(bidder), "bids": offers(bids)}, key)

    def bid(self, bidder, *bids):
        return ok(self.send(bidder, *bids), 201)

    def capture(self, bidder, *bids, operator=None, **changes):
        body = {"on_behalf_of": bidder.slug, "channel": "phone", "sender": bidder.username, "reason": "Sin internet"}
        return (operator or self.cast.operator).post(f"{self.path}/bids", body | {"bids": offers(bids)} | changes)

    def move(self, **times):
        with triggers_off():
            Window.objects.filter(auction=self.id).update(**times)

    def close(self, expecting="closed"):
        moment = now()
        self.move(closes_at=moment, due_at=moment)
        eventually(lambda: self.status != "closing")
        assert self.status == expecting

    def let_pass(self, minutes):
        """Of the time to decide."""
        window, gone = self.row.window, timedelta(minutes=minutes)
        self.move(decide_by=window.decide_by - gone, due_at=window.due_at - gone)

    def hold(self):
        ok(self.cast.operator.post(f"{self.path}/incident", {"description": "Sin enlace"}), 201)
        self.close("held")

    def agree(self, route, body=None):
        ok(self.cast.coordinator.post(f"{self.path}/{route}", body), 202)
        ok(self.cast.issuer.post(f"{self.path}/{route}", body), 200)

    def events(self):
        """The journal, as its kinds and who acted."""
        return list(Entry.objects.filter(auction=self.id).order_by("id").values_list("kind", "actor"))

    def decide(self, amount="100000000", **choice):
        ok(self.cast.issuer.post(f"{self.path}/decision", {"tranches": [{"amount": amount, **choice}]}), 201)
        return self.result()

    def result(self):
        return ok(self.cast.issuer.get(f"{self.path}/result"))


def offers(bids):
    return [bid if isinstance(bid, dict) else {"quote": bid[0], "amount": str(round(bid[1] * 10**6))} for bid in bids]


def awards(result, tranche=0):
    """In millions."""
    return [int(bid["awarded"]) / 10**6 for bid in result["tranches"][tranche]["bids"]]
