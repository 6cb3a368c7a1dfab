"""A member that trades one security, whose books stand still until a test moves them."""

import json
import signal
import time
from datetime import timedelta

from auction_platform.stack.trading import SIMULATED, venue_folder
from benchmarks.exchanges.comparing import differences
from journal.database import now
from journal.heartbeats import alive_now
from notices.calendar import day_of
from participants.models import Person
from tests.support.cast import ok
from tests.support.waiting import eventually
from trading.models import Child, Instrument, Line, Quote, Work
from trading.simulator.records import read
from trading.simulator.remote import tell

ANA = {"instructed_by": "Ana", "channel": "phone"}
CRITERIA = [f"Criterio {letter}" for letter in "ABCDEFGHIJKLM"]


class Floor:
    """F is a fund manager's contract, I an institutional investor's, and P that of a person who is not eligible.

    Both venues start with 1,000 shares at 9.98 and at 10.02, and a last trade of 10.00.
    """

    def __init__(self, stack, cast):
        self.stack, self.cast, self.trader, self.symbols = stack, cast, cast.member, []
        self.grant(self.trader, may_authorise=True)
        for number, kind in (("F", "fund_manager"), ("I", "institutional"), ("P", "person")):
            contract = {"client": f"Cliente {number}{cast.suffix}", "contract": number, "kind": kind}
            ok(self.trader.post("/contracts", contract | {"instructors": ["Ana"]}))
        self.clients = {each["contract"]: each["client_id"] for each in self.trader.rows("/contracts")}
        self.has_misbehaved = False
        self.wait_until_up()
        self.symbol = self.add_security()

    def add_security(self, **values):
        symbol = f"T{self.cast.suffix.upper()} {len(self.symbols)}"
        self.symbols.append(symbol)
        ok(
            self.cast.administrator.post(
                "/trading/instruments", {"symbol": symbol, "name": "Ficticia", "listed_on": "biva"} | values
            )
        )
        for venue in SIMULATED:
            self.tell(venue, "show", symbol=symbol, bids=[("9.98", 1000)], asks=[("10.02", 1000)], price="10.00")
        eventually(lambda: Quote.objects.filter(instrument__symbol=symbol).exclude(asks=[]).count() == 2)
        return symbol

    def grant(self, actor, **rights):
        Person.objects.filter(pk=actor.person.pk).update(**rights)
        actor.person.refresh_from_db()
        return actor

    @property
    def client(self):
        self.cast.client.person.clients.add(self.clients["F"])
        return self.cast.client

    def folder(self, venue):
        return venue_folder(self.stack.data, venue)

    def tell(self, venue, do, **given):
        eventually((self.folder(venue) / "commands").exists)
        assert tell(self.folder(venue), do, **{"symbol": self.symbols[0], **given} if do != "behave" else given)

    def behave(self, venue, **how):
        self.has_misbehaved = True
        self.tell(venue, "behave", **how)

    def show(self, venue, asks=(), bids=(("9.98", 1000),), price=None):
        """Returns once the gateway has seen it, beside any orders of ours."""
        self.tell(venue, "show", bids=bids, asks=asks, **{"price": price} if price else {})
        quote = Quote.objects.filter(instrument__symbol=self.symbol, venue=venue)
        eventually(quote.filter(asks=[list(level) for level in asks], **{"last": price} if price else {}).exists)

    def hit(self, venue, quantity, price="9.99"):
        """Someone sells into our bid."""
        self.tell(venue, "take", side="sell", quantity=quantity, price=price)

    def body(self, **changes):
        usual = {"contract": "F", **ANA, "route": "book", "symbol": self.symbol, "side": "buy", "quantity": 1000}
        body = usual | {"type": "limit", "price": "9.99"} | changes
        return {name: value for name, value in body.items() if value is not None}

    def send(self, key=None, **changes):
        return self.trader.post("/trading/orders", self.body(**changes), key)

    def order(self, **changes):
        return ok(self.send(**changes), 201)["folio"]

    def resting(self, **changes):
        """One that both venues have acknowledged."""
        folio = self.order(**changes)
        self.until_working(folio, changes.get("quantity", 1000))
        return folio

    def at(self, venue, quantity=1000, **changes):
        """An order to the desk, all of it resting at one venue."""
        folio = self.order(route="desk", quantity=quantity, **changes)
        ok(self.act(folio, "parts", quantity=quantity, venue=venue), 201)
        self.until_working(folio, quantity)
        return folio

    def act(self, folio, what, **body):
        return self.trader.post(f"/trading/orders/{folio}/{what}", body)

    def cancel(self, folio):
        ok(self.act(folio, "cancellation", **ANA))

    def lend(self, quantity=1000, days=40, **more):
        loan = {"contract": "F", "symbol": self.symbol, "quantity": quantity, "reference": f"PV {days}"}
        ok(
            self.trader.post("/trading/loans", loan | {"last_day": str(day_of(now()) + timedelta(days=days))} | more),
            201,
        )

    def statistics(self, days=100):
        """BMV has three quarters of the first criterion, and half of each other."""
        rows = [
            [str(day_of(now()) - timedelta(days=back)), self.symbol, venue, first, *["5"] * 12]
            for back in range(days)
            for venue, first in (("BMV", "3000"), ("BIVA", "1000"))
        ]
        return "\n".join(map(",".join, [["Fecha", "Emisora", "Bolsa", *CRITERIA], *rows])).encode()

    def import_statistics(self, content):
        return self.trader.api.post("/trading/routing/statistics", files={"sheet": ("a.csv", content)})

    def propose(self, first_weight=48):
        criteria = [f"{name}: {1 if index else first_weight}" for index, name in enumerate(CRITERIA)]
        return self.trader.post("/trading/routing/methods", {"criteria": criteria})

    def approve_method(self):
        """It gives BMV 0.7."""
        version = ok(self.propose(), 201)["version"]
        ok(self.import_statistics(self.statistics()))
        second = self.grant(self.cast.member_colleague, may_authorise=True)
        ok(second.post(f"/trading/routing/methods/{version}/approval"))

    def get(self, folio):
        return ok(self.trader.get(f"/trading/orders/{folio}"))

    def until(self, folio, **wanted):
        try:
            return eventually(lambda: wanted.items() <= (found := self.get(folio)).items() and found)
        except AssertionError as error:
            error.add_note(f"wanted {wanted}, and it is {self.get(folio)}, with {list(self.children(folio).values())}")
            raise

    def until_working(self, folio, quantity):
        def is_so():
            children = list(self.children(folio).filter(outcome=""))
            return sum(c.leaves for c in children) == quantity and all(
                c.is_acknowledged and not c.pending for c in children
            )

        eventually(is_so)

    def work(self, folio):
        return Work.objects.filter(member=self.trader.person.institution_id, standings__order__folio=folio)

    def children(self, folio):
        return Child.objects.filter(work__in=self.work(folio)).order_by("id")

    def legs(self, folio):
        return [(c.venue, c.quantity, c.price and str(c.price), c.validity) for c in self.children(folio)]

    def happenings(self, folio):
        return [each["kind"] for each in ok(self.trader.get(f"/trading/orders/{folio}/trail"))["happenings"]]

    def received(self, venue, kinds="D"):
        """The messages about this security that reached the venue, each as its list of fields."""
        found = (
            json.loads(text)
            for kind, text in read(self.folder(venue), "SELECT kind, message FROM received")
            if kind in kinds
        )
        return [pairs for pairs in found if [55, self.symbol] in pairs]

    def trades(self, venue):
        return [row[0] for row in read(self.folder(venue), "SELECT id FROM trades WHERE symbol = ?", self.symbol)]

    def let_the_gateway_look(self):
        """For a test that nothing is sent: every work that was due has been attended to."""
        moment = now()
        eventually(
            lambda: not Work.objects.filter(member=self.trader.person.institution_id, due_at__lte=moment).exists()
        )

    def kill(self, name, how=signal.SIGKILL):
        process = self.stack.children[name].process
        process.send_signal(how)
        if how == signal.SIGKILL:
            process.wait()

    def start(self, name):
        self.stack.add(self.stack.children[name])

    def count_gateways(self):
        return alive_now("gateway")

    def line(self, venue):
        return Line.objects.get(venue=venue)

    def wait_until_up(self, since=None):
        def are_up():
            self.stack.restart_dead()
            lines = Line.objects.filter(venue__in=SIMULATED, state="up", has_feed=True)
            return lines.filter(seen_at__gt=since or now() - timedelta(seconds=2)).count() == 2

        eventually(are_up, 60)

    def differences(self):
        return differences(self.stack.data, self.symbols)

    def close(self):
        stopped = [name for name, child in self.stack.children.items() if not child.is_running]
        self.wait_until_up(now() if stopped else None)
        for venue in SIMULATED if self.has_misbehaved else ():
            self.tell(venue, "behave")
        mine = Work.objects.filter(member=self.trader.person.institution_id, ended_at=None)
        mine.update(expires_at=now(), due_at=now())
        ok(self.trader.post("/trading/controls"))
        deadline = time.monotonic() + 40
        while (found := self.differences() or list(mine.values())) and time.monotonic() < deadline:
            time.sleep(0.05)
        Instrument.objects.filter(symbol__in=self.symbols).update(is_active=False)
        assert (found, stopped) == ([], []), (found, stopped)
