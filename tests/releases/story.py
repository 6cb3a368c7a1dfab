"""The auctions that a release's kept database holds. Django must be set up, on a stack of its own.

The open and the suspended auction close decades from now, so that they read the same on any day.
"""

import time
from datetime import timedelta

import pyotp

from journal import keys
from journal.database import now
from journal.models import Message
from notices.calendar import day_of, is_business_day
from participants.models import Credential
from tests.support.cast import SPREAD, offers, ok
from tests.support.real import programme_of
from tests.support.waiting import eventually

BIDDERS = ("alpha", "beta", "member")
PARTS = ("coordinator", "issuer", *BIDDERS, "client", "operator", "auditor", "administrator")
PASSWORD = "una frase bastante larga"
CONTRACTS = (("Operadora Unicornio", "C-1", "fund_manager"), ("Seguros Sirena", "C-2", "institutional"))


class Story:
    def __init__(self, cast):
        self.cast, self.sales, self.repeats = cast, {}, []

    def play(self):
        self.set_the_scene()
        for name, play in (
            ("finished", self.finished),
            ("open", self.still_open),
            ("suspended", self.suspended),
            ("draft", self.draft),
        ):
            self.sales[name] = play()
        eventually(lambda: not Message.objects.filter(done_at=None).exists())

    def leave_mail_queued(self):
        """With the worker stopped, this mail stays in the outbox, encrypted."""
        sale = self.sales["open"]
        del sale.codes[self.cast.beta.slug]
        sale.code(self.cast.beta)

    def to_json(self):
        actors = {part: getattr(self.cast, part) for part in PARTS}
        Credential.objects.update(expires_at="2089-01-01T00:00:00Z")
        return {
            "tokens": {part: actor.token for part, actor in actors.items()},
            "slugs": {part: actor.slug for part, actor in actors.items()},
            "sign_in": {"username": self.cast.alpha.username, "password": PASSWORD, "totp_secret": self.totp_secret},
            "auctions": {
                name: {
                    "path": sale.path,
                    "codes": {part: sale.codes[actors[part].slug] for part in BIDDERS if sale.codes},
                }
                for name, sale in self.sales.items()
            },
            "repeats": self.repeats,
        }

    def keyed(self, who, path, body):
        """A request that may be sent again under its key for ever."""
        key = f"key-{len(self.repeats) + 1}"
        self.repeats.append({"who": who, "method": "POST", "path": path, "body": body, "key": key})
        return ok(getattr(self.cast, who).post(path, body, key), 201)

    def bid(self, sale, who, *bids):
        code = sale.code(getattr(self.cast, who))
        return self.keyed(who, f"{sale.path}/bids", {"operation_code": code, "bids": offers(bids)})

    def order(self, sale, *orders, **shared):
        """An order is a contract, a route, a quote and an amount in millions."""
        taken = [
            {"contract": number, "instructed_by": "Ana Cuento", "channel": "phone", "route": route, **offer, **shared}
            for number, route, *size in orders
            for offer in offers([size])
        ]
        return [each["folio"] for each in self.keyed("member", f"{sale.path}/orders", {"orders": taken})["orders"]]

    def publish(self, **terms):
        cast = self.cast
        sale = cast.draft(cast.alpha, cast.member, **terms)
        line = {"institution": cast.beta.slug, "ground": "credit_line", "credit_line": "90000000"}
        ok(cast.coordinator.post(f"{sale.path}/invitations", line))
        ok(cast.coordinator.post(f"{sale.path}/auditors", {"username": cast.auditor.username}))
        ok(cast.coordinator.post(f"{sale.path}/publish"))
        eventually(lambda: sale.status == "open")
        ok(cast.member.post(f"{sale.path}/mandate", {"operation_code": sale.code(cast.member)}))
        return sale

    def set_the_scene(self):
        cast = self.cast
        for part in PARTS:
            getattr(cast, part)
        self.totp_secret, person = pyotp.random_base32(), cast.alpha.person
        person.set_password(PASSWORD)
        person.totp_secret = keys.encrypt(self.totp_secret.encode())
        person.save()
        for client, number, kind in CONTRACTS:
            contract = {"client": client, "contract": number, "kind": kind, "instructors": ["Ana Cuento"]}
            ok(cast.member.post("/contracts", contract | {"promoter": "P-07", "valid_until": "2089-12-31"}))
        cast.client.person.clients.add(cast.member.rows("/contracts")[0]["client_id"])
        ok(cast.administrator.post("/calendar", {"day": str(day_of(now())), "reason": "Abre", "is_open": True}))
        ok(cast.coordinator.post("/rulebooks", {"name": "Propia", "rulebook": "actinver", "rules": {"max_bids": 5}}))
        ban = {"institution": cast.outsider.slug, "first_day": "2020-01-01", "last_day": "2089-01-01", "reason": "Mora"}
        ok(cast.coordinator.post("/bars", ban))

    def finished(self):
        """A real auction in pesos and UDIs, on the real clock, from publication to a rescission."""
        cast, today = self.cast, day_of(now())
        term = next(days for days in range(20_000, 20_009) if is_business_day(today + timedelta(days=days)))
        pesos = SPREAD | {"reference_rate": "7.25", "term_days": term}
        udis = {"ticker": "MUESTRA 27U", "quote_type": "price", "currency": "UDI", "term_days": term}
        sale = self.publish(
            practice=False,
            programme=programme_of(cast),
            opens_at=(now() + timedelta(seconds=4)).isoformat(),
            window_seconds=12,
            settlement_date=str(today),
            exchange="Bolsa de Ejemplo",
            rating="A-1",
            pricing="multiple",
            udi_value="8.500000",
            overallotment="20000000",
            rules={"notice_by": None},
            tranches=[pesos, udis | {"coupon_rate": "4.00", "accrued_days": 20}],
        )
        in_pesos, in_udis = {"ticker": pesos["ticker"]}, {"ticker": udis["ticker"]}
        self.bid(
            sale,
            "alpha",
            in_pesos | {"quote": "0.20", "amount": "30000000", "client": "Cliente Ñandú"},
            in_pesos | {"quote": "0.30", "percent": "25"},
            in_udis | {"quote": "99.51234", "amount": "1500000"},
        )
        self.bid(sale, "beta", *(in_pesos | each for each in offers([("0.25", 20), ("0.10", 5), ("0.45", 10)])))
        call = {"on_behalf_of": cast.beta.slug, "channel": "phone", "sender": cast.beta.username, "reason": "Sin red"}
        captured = self.keyed(
            "operator", f"{sale.path}/bids", call | {"bids": [in_udis | {"quote": "99.4", "amount": "1000000"}]}
        )
        check = f"{sale.path}/receipts/{captured['receipt']['payload']['id']}/check"
        ok(cast.second_operator.api.post(check, files={"source": ("llamada.txt", b"Llamada grabada")}))
        orders = (("C-1", "book", "0.22", 10), *((c, "desk", "0.30", m) for c, m in (("C-1", 7), ("C-2", 11))))
        first, *at_desk, unsent = self.order(sale, *orders, ("C-2", "desk", "0.35", 4), **in_pesos)
        entry = {"operation_code": sale.code(cast.member), "parts": [{"order": folio} for folio in at_desk]}
        self.keyed("member", f"{sale.path}/orders/entry", entry)
        instruction = {"instructed_by": "Ana Cuento", "channel": "email"}
        ok(cast.member.post(f"{sale.path}/orders/{unsent}/change", instruction | {"amount": "3000000"}))
        written = {"confirmation": ("carta.txt", b"Confirmo")}
        ok(cast.member.api.post(f"{sale.path}/orders/{first}/confirmation", files=written))

        eventually(lambda: sale.status == "closed")
        keys.rotate_signing_key()
        ok(cast.issuer.post(f"{sale.path}/bids/5/strike", {"ground": "policy", "reason": "Fuera de mercado"}))
        ok(cast.coordinator.post(f"{sale.path}/underwriting", in_udis | {"up_to": "1000000"}))
        chosen = [in_pesos | {"amount": "80000000"}, in_udis | {"amount": "3000000", "underwrite": True}]
        ok(cast.issuer.post(f"{sale.path}/decision", {"tranches": chosen}), 201)
        eventually(lambda: sale.status == "allocated")

        ok(cast.coordinator.post(f"{sale.path}/settlement-udi", {"value": "8.512345"}))
        ok(cast.coordinator.post(f"{sale.path}/filings", {"document": "results_notice", "reference": "BE-1"}))
        for payer, amount in ((cast.alpha, "25000000.50"), (cast.beta, "15000000")):
            ok(cast.coordinator.post(f"{sale.path}/settlement/{payer.slug}/payments", {"amount": amount}))
        ok(cast.coordinator.post(f"{sale.path}/settlement/{cast.beta.slug}/rescission", {"reason": "No pagó"}))
        # An award can be spread only until 18:00, and Django has made local time that of Mexico City.
        if time.localtime().tm_hour < 18:
            accounts = {"accounts": ["Fondo A: 60000", "Fondo B: 40000"]}
            ok(cast.client.post(f"{sale.path}/orders/{first}/accounts", accounts))
        return sale

    def still_open(self):
        cast = self.cast
        sale = self.publish(window_seconds=None, closes_at="2088-03-17T13:30:00-06:00")
        self.bid(sale, "alpha", ("0.20", 40), ("0.35", 10))
        self.bid(sale, "beta", ("0.25", 50))
        self.order(sale, ("C-1", "book", "0.22", 10), ("C-2", "desk", "0.24", 5))
        asked = {"operation_code": sale.code(cast.alpha), "reason": "Error de dedo"}
        ok(cast.alpha.post(f"{sale.path}/bids/2/cancellation", asked))
        ok(cast.alpha.api.put(f"{sale.path}/draft", json={"bids": [{"quote": "0.28", "amount": "5,000,000"}]}))
        decision = {"tranches": [{"amount": "80000000", "limit": "0.30"}]}
        ok(cast.issuer.post(f"{sale.path}/scenarios", decision))
        ok(cast.issuer.post(f"{sale.path}/decision/lodged", decision))
        self.repeats += [
            {"who": "issuer", "method": "POST", "path": f"{sale.path}/decision/preview", "body": decision},
            {"who": "beta", "method": "POST", "path": f"{sale.path}/bids/check", "body": {"bids": offers([("25", 1)])}},
        ]
        return sale

    def suspended(self):
        cast = self.cast
        sale = self.publish(rulebook="multivalores", rules={"outage_minutes": 0})
        self.bid(sale, "alpha", ("0.20", 40), ("0.30", 10))
        self.bid(sale, "beta", ("0.25", 50))
        self.order(sale, ("C-1", "book", "0.22", 10))
        ok(cast.operator.post(f"{sale.path}/incident", {"description": "Sin enlace"}))
        ok(cast.coordinator.post(f"{sale.path}/incident/escalation"))
        choice = {"choice": "suspend", "resumes_at": "2088-03-18T11:00:00-06:00"}
        ok(cast.issuer.post(f"{sale.path}/incident/choice", choice))
        ok(cast.alpha.post(f"{sale.path}/bids/2/withdrawal", {"operation_code": sale.code(cast.alpha)}))
        self.order(sale, ("C-2", "book", "0.21", 6))
        return sale

    def draft(self):
        return self.cast.draft(self.cast.alpha, rulebook=None, variant="Propia")
