"""The gateway's rate and its delay, beside a bare QuickFIX session to the same kind of venue. Run as a module."""

import json
import sys
import time
from bisect import bisect_left
from datetime import datetime
from statistics import median, quantiles

from auction_platform.stack.supervisor import Stack, stop_all
from auction_platform.stack.trading import SIMULATED, launch_venues, venue_folder
from benchmarks import report
from benchmarks.exchanges.floor import INSTRUCTION, Desk, trading_stack, wait_for
from benchmarks.throwaway import free_port
from trading.simulator.records import read

_LIMIT, _ORDERS, _ONE_BY_ONE, _CONTRACTS = 200, 4000, 300, 100
# Well under the market, so that each rests, as one child at each venue.
_RESTING = {
    **INSTRUCTION,
    "route": "book",
    "symbol": "ALEBRI A",
    "side": "buy",
    "quantity": 200,
    "type": "limit",
    "price": "45.00",
}


def _arrivals(stack: Stack, venue: str, since: float) -> list[tuple[float, str, str]]:
    query = "SELECT at, name, message FROM received WHERE kind = 'D' AND at > ? ORDER BY at"
    return read(venue_folder(stack.data, venue), query, since)


def _rate(stack: Stack) -> tuple[float, int]:
    """The slower session's messages a second, and the most that either sent in any second."""
    from trading.models import Child

    desk, began = Desk(stack, _CONTRACTS), time.time()
    desk.post("/halt", {"reason": "bench"}).raise_for_status()
    lines = [["contract", *_RESTING], *([f"C{n % _CONTRACTS}", *map(str, _RESTING.values())] for n in range(_ORDERS))]
    desk.post("/orders/import", files={"sheet": ("a.csv", "\n".join(map(",".join, lines)))}).raise_for_status()
    desk.post("/resumption", {}).raise_for_status()
    acknowledged = Child.objects.filter(work__member=desk.person.institution_id, is_acknowledged=True)
    if not wait_for(lambda: time.sleep(1) or acknowledged.count() == 2 * _ORDERS, 180):  # type: ignore[func-returns-value]
        raise RuntimeError("not every child was acknowledged")
    rates, peaks = [], []
    for venue in SIMULATED:
        stamps = (dict(json.loads(message))[52] for _, _, message in _arrivals(stack, venue, began))
        sent = [round(datetime.strptime(f"{each}Z", "%Y%m%d-%H:%M:%S.%f%z").timestamp() * 1000) for each in stamps]
        rates.append(1000 * (len(sent) - _LIMIT) / (sent[-_LIMIT] - sent[0]))
        peaks.append(max(bisect_left(sent, at + 1000) - index for index, at in enumerate(sent)))
    _clear(desk)
    return min(rates), max(peaks)


def _clear(desk: Desk) -> None:
    from journal.database import now
    from trading.models import Work

    still_open = Work.objects.filter(member=desk.person.institution_id, ended_at=None)
    still_open.update(expires_at=now(), due_at=now())
    wait_for(lambda: not still_open.exists(), 180)


def _delays(stack: Stack) -> list[float]:
    """From the order's own time, which is before its commit, to the venue's reading its first child."""
    from trading.models import Child

    desk, began = Desk(stack), time.time()
    for _ in range(_ONE_BY_ONE):
        desk.post("/orders", {"contract": "C0", **_RESTING}).raise_for_status()
        time.sleep(0.05)
    time.sleep(0.5)
    arrived = {name: at for venue in SIMULATED for at, name, _ in _arrivals(stack, venue, began)}
    children = Child.objects.filter(work__member=desk.person.institution_id).order_by("-id")
    firsts = {
        work: (name, at)
        for work, name, at in children.values_list("work", "name", "work__standings__order__recorded_at")
    }
    _clear(desk)
    return [1000 * (arrived[name] - at.timestamp()) for name, at in firsts.values()]


class _Bare:
    """One session, and one commit before each message. No checks, no router, and no record of the answers."""

    def __init__(self, stack: Stack) -> None:
        from trading.dialects import Dialect
        from trading.gateway.engine import FixSession
        from trading.market import Address

        self.stack, port = stack, free_port()
        launch_venues(stack, {"bare": port})
        self.session = FixSession(Address("127.0.0.1", port, "PLATFORM", "BARE"), Dialect(), self)
        wait_for(lambda: self.session.poll() or self.session.is_logged_on, 30)  # type: ignore[func-returns-value]

    def hear(self, pairs: object) -> None: ...

    def on_disconnect(self) -> None: ...

    def before_sending(self, pairs: object) -> dict[int, str]:
        return {}

    def send(self, count: int, pause: float) -> tuple[float, list[float]]:
        from journal.database import fetch
        from trading.gateway.engine import build

        began, sent = time.time(), {}
        for number in range(count):
            sent[name := f"{began} {number}"] = time.time()
            fetch("INSERT INTO journal_heartbeat (kind, since, until) VALUES ('bare', now(), now()) RETURNING id")
            self.session.send(build("D", [(11, name), (55, "BARE"), (54, "1"), (38, "100"), (40, "2"), (44, "45.00")]))
            self.session.poll()
            time.sleep(pause)
        wait_for(lambda: self.session.poll() or len(_arrivals(self.stack, "bare", began)) == count, 60)  # type: ignore[func-returns-value]
        arrived = _arrivals(self.stack, "bare", began)
        return count / (arrived[-1][0] - began), [1000 * (at - sent[name]) for at, name, _ in arrived]


def _lift_the_throttle(stack: Stack) -> None:
    path = stack.data / "market.json"
    market = json.loads(path.read_text())
    for venue in market["venues"].values():
        venue["messages_per_second"] = 10_000
    path.write_text(json.dumps(market))
    stop_all([stack.children["gateway"]], seconds=4)
    time.sleep(3)
    stack.run("auction_platform.demo.market")


def measure(runs: int) -> None:
    with trading_stack() as stack:
        stack.launch("gateway", "gateway")
        stack.run("auction_platform.demo.market")
        delays = [each for _ in range(runs) for each in _delays(stack)]
        throttled = [_rate(stack) for _ in range(runs)]
        _lift_the_throttle(stack)
        free = median(_rate(stack)[0] for _ in range(runs))
        bare = _Bare(stack)
        bare_delays = bare.send(_ONE_BY_ONE, 0.05)[1]
        bare_rate = median(bare.send(_ORDERS, 0)[0] for _ in range(runs))
    rate, peak = median(each for each, _ in throttled), max(each for _, each in throttled)
    report.heading(f"The gateway: {_ORDERS:,} orders, each a child at both venues, with every answer committed")
    report.reach(
        "Throttled to 200, on each of two sessions (within 1%)", f"{rate:.1f} a second", [rate >= 0.99 * _LIMIT]
    )
    report.reach("The most in any one second (at most 200)", str(peak), [peak <= _LIMIT])
    report.line("With the throttle lifted, on each of two sessions", f"{free:.0f} a second")
    report.line("Bare QuickFIX, one session, a commit for each message", f"{bare_rate:.0f} a second")
    report.heading(f"From an accepted order to the venue: {len(delays):,} orders, one at a time")
    for name, found in (("The gateway (median under 10 ms)", delays), ("Bare QuickFIX, after one commit", bare_delays)):
        figure = f"{median(found):.1f} ms; 99th percentile {quantiles(found, n=100)[98]:.1f} ms"
        report.reach(name, figure, [median(found) < 10]) if found is delays else report.line(name, figure)


if __name__ == "__main__":
    measure(int(sys.argv[1]))
