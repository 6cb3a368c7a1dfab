"""A program written against 061ce6a, which ran on it. It sends each route as little as the route then took.

A schema cannot show an input that the code has come to require, so this asks. Never edit it to pass.
"""

import json
from datetime import datetime, timedelta

from websockets.sync.client import connect

from tests.support.cast import ok
from tests.support.waiting import eventually

BID = {"quote": "7.25", "amount": "1000000"}
INSTRUCTION = {"instructed_by": "Ana Cuento", "channel": "phone"}
REASON = {"reason": "Un motivo"}
TRANCHE = {"ticker": "MUESTRA 00227", "quote_type": "rate", "term_days": 28}
DECISION = {"tranches": [{"amount": "100000000"}]}


class Program:
    def __init__(self, installation, story):
        self.installation, self.story, self.slugs = installation, story, story["slugs"]

    def run(self):
        self.keep_the_directory()
        self.keep_clients()
        self.draft_and_discard()
        self.bid_decide_and_settle()
        self.suspend()
        self.hold()
        self.post("alpha", f"/tokens/{self.get('alpha', '/tokens')['results'][0]['id']}/revocation")

    def get(self, who, path):
        return ok(self.installation.ask(who, "GET", path))

    def post(self, who, path, body=None, method="POST"):
        return ok(self.installation.ask(who, method, path, body or {}))

    def upload(self, who, path, **files):
        headers = self.installation.headers_of(who)
        return ok(self.installation.client.post(path, files=files, headers=headers))

    def post_as_second_operator(self, path, body):
        """With a session, since the story keeps no token of theirs."""
        client, demo = self.installation.client, f"{self.installation.stack.url}/demo"
        username = f"second_{self.get('operator', '/me')['username']}"
        client.get(demo)
        client.post(demo, data={"username": username, "csrfmiddlewaretoken": client.cookies["csrftoken"]})
        ok(client.post(path, json=body, headers={"X-CSRFToken": client.cookies["csrftoken"]}))
        client.cookies.clear()

    def keep_the_directory(self):
        firm = {"kind": "fund", "name": "Fondo Hipogrifo"}
        self.post("administrator", "/institutions", firm | {"slug": "hipogrifo"})
        self.post("administrator", "/institutions/hipogrifo", firm)
        person = {"username": "dora", "name": "Dora Cuento", "email": "dora@tests.example", "role": "investor"}
        self.post("administrator", "/people", person | {"institution": self.slugs["alpha"]})
        self.post("administrator", "/people/dora")
        self.post("administrator", "/people/dora/reset")
        self.post("administrator", f"/people/{self.story['sign_in']['username']}", {"may_authorise": True})
        self.post("alpha", "/people/dora/authority")
        self.post("administrator", "/calendar", {"day": "2088-05-04"} | REASON)
        days = {"first_day": "2088-01-01", "last_day": "2088-01-02"}
        self.post("coordinator", "/bars", {"institution": "hipogrifo"} | days | REASON)
        ban = next(each for each in self.get("coordinator", "/bars")["results"] if each["first_day"] == "2088-01-01")
        self.post("coordinator", f"/bars/{ban['id']}/lifting")
        programme = {"issuer": self.slugs["issuer"], "name": "Otro", "authorisation": "EJEMPLO/2", "amount": "1000000"}
        self.post("coordinator", "/programmes", programme | {"valid_from": "2020-01-01", "valid_until": "2089-01-01"})
        self.post("coordinator", "/rulebooks", {"name": "Otra", "rulebook": "scotia", "rules": {"max_bids": 9}})
        self.post("issuer", "/second-approval")

    def keep_clients(self):
        instructors = {"instructors": ["Ana Cuento"]}
        self.post("member", "/contracts", {"client": "Fondo Kraken", "contract": "C-3"} | instructors)
        contract = next(each for each in self.get("member", "/contracts")["results"] if each["contract"] == "C-3")
        self.post("member", f"/contracts/{contract['id']}", instructors)
        person = {"username": "eva", "name": "Eva Cuento", "email": "eva@tests.example"}
        self.post("member", f"/clients/{contract['client_id']}/people", person)
        self.post("member", f"/clients/{contract['client_id']}/people/removal")
        sheet = b"Cliente,Contrato,instructors\nFondo Yeti,C-4,Ana Cuento\n"
        self.upload("member", "/contracts/import", sheet=("clientes.csv", sheet))

    def terms(self, **more):
        least = {"issuer": self.slugs["issuer"], "rulebook": "scotia", "pricing": "uniform", "amount": "100000000"}
        return least | {"tranches": [TRANCHE], "practice": True, "window_seconds": 900} | more

    def draft_and_discard(self):
        path = f"/auctions/{self.post('coordinator', '/auctions', self.terms())['id']}"
        self.post("coordinator", path, self.terms(), "PUT")
        self.post("coordinator", f"{path}/copy")
        self.post("coordinator", f"{path}/discard")

    def open(self, **terms):
        """An auction's path, and each bidder's signature."""
        path = f"/auctions/{self.post('coordinator', '/auctions', self.terms(**terms))['id']}"
        bidders = {who: self.slugs[who] for who in ("alpha", "beta", "member")}
        for slug in bidders.values():
            self.post("coordinator", f"{path}/invitations", {"institution": slug})
        self.post("coordinator", f"{path}/publish")
        codes = {who: self.post("operator", f"{path}/invitations/{slug}/code") for who, slug in bidders.items()}
        return path, {who: {"operation_code": each["code"]} for who, each in codes.items()}

    def close(self, path, status="closed"):
        self.installation.bring_forward(path, "closes_at", "due_at")
        eventually(lambda: self.get("issuer", path)["status"] == status)

    def bid_decide_and_settle(self):
        rules = {"live_view": "ranges", "funds_name_settler": True}
        tranches = [TRANCHE | {"quote_ranges": ["7.00", "7.50"]}]
        path, signed = self.open(rules=rules, tranches=tranches, currency="UDI", udi_value="8.500000")
        self.post("coordinator", f"{path}/auditors", {"username": self.get("auditor", "/me")["username"]})
        later = datetime.fromisoformat(self.get("issuer", path)["closes_at"]) + timedelta(minutes=5)
        for party in ("issuer", "coordinator"):
            self.post(party, f"{path}/extension", {"closes_at": later.isoformat()})
        self.bid(path, signed)
        order = self.take_orders(path, signed["member"])
        self.post("issuer", f"{path}/decision/lodged", {"tranches": [{"amount": "100000000", "limit": "7.50"}]})
        self.post("issuer", f"{path}/decision/lodged/withdrawal")
        assert self.hears("alpha", path, "ranges") and self.hears("issuer", path, "book")
        self.close(path)
        self.decide(path)
        assert self.hears("alpha", path, "seal", "blind_book", "awards")
        self.settle(path, order)

    def bid(self, path, signed):
        self.post("alpha", f"{path}/usual-range", {"quote_type": "rate"})
        self.post("alpha", f"{path}/draft", {"bids": [BID]}, "PUT")
        self.post("alpha", f"{path}/bids/check", {"bids": [BID]})
        alpha = {"operation_code": self.post("alpha", f"{path}/code", signed["alpha"])["code"]}
        self.post("alpha", f"{path}/bids", alpha | {"bids": [BID, BID, BID, {"quote": "7.30", "percent": "1"}]})
        self.post("alpha", f"{path}/bids/1/cancellation", alpha | REASON)
        for party in ("issuer", "coordinator"):
            self.post(party, f"{path}/bids/1/cancellation/agreement")
        self.post("beta", f"{path}/settler", {"institution": self.slugs["alpha"]})
        call = {"on_behalf_of": self.slugs["beta"], "channel": "phone", "sender": self.get("beta", "/me")["username"]}
        receipt = self.post("operator", f"{path}/bids", call | REASON | {"bids": [BID]})["receipt"]["payload"]
        self.post_as_second_operator(f"{path}/receipts/{receipt['id']}/check", {"reference": "Llamada 1"})

    def take_orders(self, path, signed):
        self.post("member", f"{path}/mandate", signed)
        self.post("member", f"{path}/mandate/revocation", signed)
        order = {"contract": "C-1", "route": "desk"} | INSTRUCTION | BID
        taken = self.post("member", f"{path}/orders", {"orders": [order] * 3})
        entered, changed, withdrawn = (each["folio"] for each in taken["orders"])
        self.post("member", f"{path}/orders/{changed}/change", INSTRUCTION | {"amount": "2000000"})
        self.post("member", f"{path}/orders/{withdrawn}/withdrawal", INSTRUCTION)
        self.upload("member", f"{path}/orders/{entered}/confirmation", confirmation=("carta.txt", b"Confirmo"))
        self.post("member", f"{path}/orders/entry", signed | {"parts": [{"order": entered}]})
        return entered

    def decide(self, path):
        self.post("issuer", f"{path}/bids/2/strike", {"ground": "policy"} | REASON)
        self.post("coordinator", f"{path}/underwriting", {"up_to": "1000000"})
        self.post("issuer", f"{path}/scenarios", DECISION)
        (scenario,) = self.get("issuer", f"{path}/scenarios")["results"]
        self.post("issuer", f"{path}/scenarios/{scenario['id']}", method="DELETE")
        self.post("issuer", f"{path}/decision/preview", DECISION)
        self.post("issuer", f"{path}/decision", DECISION)
        eventually(lambda: self.get("issuer", path)["status"] == "allocated")

    def settle(self, path, order):
        self.post("coordinator", f"{path}/settlement-udi", {"value": "8.512345"})
        self.post("coordinator", f"{path}/settlement/{self.slugs['alpha']}/payments", {"amount": "1000000"})
        self.post("coordinator", f"{path}/settlement/{self.slugs['alpha']}/rescission", REASON)
        self.post("coordinator", f"{self.story['auctions']['finished']['path']}/filings", {"document": "notice"})
        # An award can be spread only until 18:00 on its day.
        self.installation.move_time("allocation_outcome", "recorded_at = now() + '1 day'", path)
        self.post("member", f"{path}/orders/{order}/accounts", {"accounts": ["Fondo A: 10000"]})

    def suspend(self):
        path, signed = self.open(rules={"outage_minutes": 0, "outage_until": None})
        self.post("alpha", f"{path}/bids", signed["alpha"] | {"bids": [BID]})
        self.post("coordinator", f"{path}/invitations/{self.slugs['beta']}/withdrawal", REASON)
        self.post("operator", f"{path}/incident", {"description": "Sin enlace"})
        self.post("operator", f"{path}/incident/restored")
        self.post("alpha", f"{path}/access-confirmation")
        self.post("coordinator", f"{path}/incident/escalation")
        self.post("issuer", f"{path}/incident/choice", {"choice": "suspend"})
        self.post("alpha", f"{path}/bids/1/withdrawal", signed["alpha"])

    def hold(self):
        path, signed = self.open()
        self.post("alpha", f"{path}/bids", signed["alpha"] | {"bids": [BID]})
        self.post("operator", f"{path}/incident", {"description": "Sin enlace"})
        self.close(path, "held")
        for party in ("issuer", "coordinator"):
            self.post(party, f"{path}/hold", {"choice": "seal"})
        self.installation.bring_forward(path, "decide_by")
        self.post("issuer", f"{path}/decision", DECISION)
        (waiting,) = self.get("coordinator", f"{path}/decision")["results"]
        self.post("coordinator", f"{path}/decision/{waiting['id']}/approval")

    def hears(self, who, path, *kinds):
        """Whether a new socket is sent these messages, with the documented fields of the state."""
        url, heard = f"{self.installation.stack.url.replace('http', 'ws')}/ws{path}", {}
        with connect(url, additional_headers=self.installation.headers_of(who)) as socket:
            while not heard.keys() >= {"state", *kinds}:
                message = json.loads(socket.recv(30))
                heard[message["type"]] = message
        return heard["state"].keys() >= {"status", "opens_at", "closes_at", "decide_by", "incident", "now"}
