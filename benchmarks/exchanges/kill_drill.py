"""`./run drill --trading`: orders flow while processes are killed, and then our records meet the venues' own."""

import random
import sys
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import Any

import psutil

from auction_platform.stack.supervisor import Stack
from benchmarks.exchanges.floor import INSTRUCTION, Desk, trading_stack, wait_for
from benchmarks.faults import signal_each, victims_of
from trading.simulator.flow import fair_price

SYMBOLS = ("ALEBRI A", "CEMIMAG B", "FABULA O")
_TARGETS = ("gateway", "gateway", "simulated-bmv", "simulated-biva", "postgres")
_KILLS_IN_A_ROUND = 10
# Each is run in the gateway's process, before it starts.
UNDONE = {
    "silence": "import trading.gateway.recovering as r; r._SKIPPED = 'SELECT work_id, name FROM trading_child "
    "WHERE outcome = $$$$ AND venue = %s'",
}


class Flow:
    """One member's orders. `must_fill` are those that nothing should have stopped."""

    def __init__(self, stack: Stack, seed: str) -> None:
        self.desk, self.dice, self.tally = Desk(stack), random.Random(seed), Counter[str]()
        self.taken: dict[int, int] = {}
        self.must_fill: set[int] = set()
        self.resting: list[tuple[int, Decimal]] = []

    def run(self, stop: threading.Event) -> None:
        for _step in range(20_000):
            if stop.wait(self.dice.uniform(0, 0.15)):
                return
            self._amend() if self.resting and self.dice.random() < 0.35 else self._order()

    def _order(self) -> None:
        dice = self.dice
        kind = dice.choices(("market", "resting", "ioc", "twap"), (4, 5, 1, 0.5))[0]
        symbol, side, quantity = dice.choice(SYMBOLS), dice.choice(("buy", "sell")), 100 * dice.randint(2, 15)
        price = fair_price(symbol, time.time()) + Decimal(dice.randint(-3, 3)) / 100
        body: dict[str, Any] = {"contract": "C0", **INSTRUCTION, "symbol": symbol, "side": side, "quantity": quantity}
        body |= {"route": "desk" if kind == "twap" else "book", "validity": "ioc" if kind == "ioc" else "day"}
        body |= {"type": "market"} if kind in ("market", "twap") else {"type": "limit", "price": str(price)}
        folio = self.desk.post("/orders", body).raise_for_status().json()["folio"]
        self.taken[folio] = quantity
        self.tally[f"{kind} orders"] += 1
        if kind == "twap":
            ends = (datetime.now(UTC) + timedelta(seconds=8)).isoformat()
            if not self.desk.post(
                f"/orders/{folio}/algorithm", {"algorithm": "twap", "slices": 4, "ends": ends}
            ).is_success:
                return
        if kind == "resting":
            self.resting.append((folio, price))
        elif kind != "ioc":
            self.must_fill.add(folio)

    def _amend(self) -> None:
        folio, price = self.resting.pop(self.dice.randrange(len(self.resting)))
        amendments: list[tuple[str, str, dict[str, object]]] = [
            ("cancellations", "cancellation", {}),
            ("reductions", "change", {"quantity": self.taken[folio] - 100}),
            ("replacements", "change", {"price": str(price + Decimal("0.01"))}),
        ]
        what, path, body = self.dice.choice(amendments)
        self.tally[what] += self.desk.post(f"/orders/{folio}/{path}", INSTRUCTION | body).is_success

    def finish(self) -> list[str]:
        """Wait for what must fill, cancel the rest, and say what is wrong with the orders as they were taken."""
        from trading.models import Standing

        standings = Standing.objects.filter(order__member=self.desk.person.institution_id)
        still_open = standings.filter(work__ended_at=None)
        wait_for(lambda: not still_open.filter(order__folio__in=self.must_fill).exists(), 60)
        for folio in list(still_open.values_list("order__folio", flat=True)):
            self.desk.post(f"/orders/{folio}/cancellation", INSTRUCTION)
        problems = [] if wait_for(lambda: not still_open.exists(), 60) else ["some orders never ended"]
        found = {each.order.folio: each for each in standings.select_related("order__replaces__standing")}
        firsts = {folio: each.order.quantity for folio, each in found.items() if each.order.replaces is None}
        if firsts != self.taken or sorted(found) != list(range(1, len(found) + 1)):
            problems.append("the orders on record are not those that were acknowledged")
        problems += [f"order {f} did not fill" for f in self.must_fill if found[f].filled != self.taken[f]]
        for folio, each in found.items():
            if (earlier := each.order.replaces) and each.filled + earlier.standing.filled > earlier.quantity:
                problems.append(f"order {folio} and the one that it replaced traded too much")
        return problems


def run(kills: int, seed: int, undo: str = "") -> int:
    if undo and undo not in UNDONE:
        sys.exit(f"With --trading, the fixes that can be undone are: {', '.join(UNDONE)}")
    dice, totals, failed = random.Random(seed), Counter[str](), 0
    with trading_stack() as stack:
        from benchmarks.exchanges.comparing import differences
        from trading.models import Child, Trade

        gateway = stack.child_for("gateway", "gateway")
        if undo:
            prelude = f"from auction_platform import cli, startup; startup.set_up_django(); {UNDONE[undo]}; cli.main()"
            gateway.command = [sys.executable, "-c", prelude, "gateway"]
        stack.add(gateway)
        stack.run("auction_platform.demo.market")
        for number, done in enumerate(range(0, kills, _KILLS_IN_A_ROUND), 1):
            flows = [Flow(stack, f"{seed} {number} {index}") for index in range(2)]
            struck = [dice.choice(_TARGETS) for _ in range(min(_KILLS_IN_A_ROUND, kills - done))]
            _play(stack, flows, struck, dice)
            problems = [each for flow in flows for each in flow.finish()]
            if not wait_for(lambda: not differences(stack.data, SYMBOLS), 10):
                problems += differences(stack.data, SYMBOLS)
            failed += bool(problems)
            totals += sum((each.tally for each in flows), Counter(f"kills of {name}" for name in struck))
            print(f"Round {number}: {len(struck)} kills: {'; '.join(problems[:8]) or 'sound'}", flush=True)
        totals += Counter({"children": Child.objects.count(), "trades": Trade.objects.count()})
        totals["children that never arrived, and were routed afresh"] = Child.objects.filter(outcome="lost").count()
    for name, count in (*sorted(totals.items()), ("rounds failed", failed)):
        print(f"{count:>7,}  {name}")
    return int(failed > 0)


def _play(stack: Stack, flows: list[Flow], struck: list[str], dice: random.Random) -> None:
    """Most kills come once orders are moving again, and some while the last is still being recovered from."""
    from trading.models import Request

    def wait_for_traffic() -> None:
        since = datetime.now(UTC) + timedelta(seconds=0.3)
        wait_for(lambda: len({*Request.objects.filter(recorded_at__gt=since).values_list("venue")}) == 2, 60)

    stop = threading.Event()
    with ThreadPoolExecutor(len(flows)) as pool:
        running = [pool.submit(each.run, stop) for each in flows]
        try:
            for name in struck:
                if dice.random() < 0.8:
                    wait_for_traffic()
                time.sleep(dice.uniform(0, 1))
                victims = victims_of(stack, [name])
                # Frozen first, it dies with messages unread.
                signal_each(victims, psutil.Process.suspend)
                time.sleep(dice.choice((0, 0, 0.4)))
                signal_each(victims, psutil.Process.kill)
            wait_for_traffic()
        finally:
            stop.set()
    for each in running:
        each.result()
