"""Bids accepted a second."""

import asyncio
import re
import subprocess
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from statistics import fmean, median
from typing import NamedTuple

from auction_platform.stack.postgres import BINARIES
from auction_platform.stack.supervisor import Stack
from benchmarks import clients, population, report
from benchmarks.clients import Load
from benchmarks.pages import Pages
from benchmarks.population import House, Member
from notices.models import Auction

Request = Callable[[int], bytes]
_TURN = 4
_PGBENCH = """\\set n random({first}, {last})
SELECT bids_store(v.id, v.revision, jsonb_build_object(
    'id', gen_random_uuid(), 'auction_id', v.auction_id, 'institution_id', v.institution_id, 'key', gen_random_uuid(),
    'bidder_name', '', 'body_digest', '', 'signing_key', '', 'entered_by_id', {person}, 'channel', 'api', 'reason', ''
), '[{{"ticker": "MUESTRA 27", "quote": 7.25, "amount": 1000000,
    "client": "", "contract": "", "promoter": "", "salt": ""}}]')
FROM notices_invitation v WHERE v.id = :n;
"""


def requests_for(auction: Auction, bidders: list[Member], codes: list[str]) -> Request:
    def request(number: int) -> bytes:
        turn = number % len(bidders)
        body = {"operation_code": codes[turn], "bids": [{"quote": f"7.{number % 50:02}", "amount": "1000000"}]}
        return clients.post(f"/api/v1/auctions/{auction.pk}/bids", f"Bearer {bidders[turn].token}", body)

    return request


class Comparison(NamedTuple):
    """Two kinds of work that took turns. Each turn is set beside the mean of the baseline's on either side of it."""

    ours: list[Load]
    baseline: list[Load]

    @property
    def ratios(self) -> list[float]:
        around = pairwise(each.per_second for each in self.baseline)
        return [each.per_second / fmean(pair) for each, pair in zip(self.ours, around, strict=True)]

    @property
    def ratio(self) -> float:
        return median(self.ratios)

    def __str__(self) -> str:
        spread = f"{min(self.ratios):.2f} to {max(self.ratios):.2f}"
        return f"{_figures(self.ours)}; beside {_figures(self.baseline)}; {self.ratio:.2f}x ({spread})"


def in_turns(turns: int, ours: Callable[[], Load], baseline: Callable[[], Load]) -> Comparison:
    """So that a slow spell of the machine falls on both. A first turn warms them up, and is left out."""
    baseline()
    ours()
    found = Comparison([], [baseline()])
    for _ in range(turns):
        found.ours.append(ours())
        found.baseline.append(baseline())
    return found


def _p99(loads: list[Load]) -> float:
    return median(each.p99 for each in loads)


def _figures(loads: list[Load]) -> str:
    rate = f"{median(each.per_second for each in loads):,.0f}/s"
    return f"{rate}, p99 {1000 * _p99(loads):.0f} ms" if _p99(loads) else rate


def _refused(*compared: Comparison) -> int:
    return sum(load.refused for each in compared for load in (*each.ours, *each.baseline))


def _load(port: int, request: Request, seconds: float = _TURN) -> Load:
    return asyncio.run(clients.load(port, request, seconds=seconds))


def measure(stack: Stack, house: House, textbook_port: int, textbook_tokens: list[str], runs: int) -> None:
    bidders = population.members("investor", 500)
    sessions, turns = population.sessions(2 * bidders), 3 * runs

    def new_auction() -> tuple[Auction, Request]:
        auction, codes = house.auction(bidders)
        return auction, requests_for(auction, bidders, codes)

    def textbook(number: int) -> bytes:
        return clients.post(
            "/offers", f"Token {textbook_tokens[number % 500]}", {"sale": 1, "quote": "7.25", "amount": "1000000"}
        )

    async def watched(auction: Auction, request: Request) -> Load:
        await clients.load(stack.port, request, seconds=_TURN)
        crowd = Pages(stack.port, auction.path)
        await crowd.connect(sessions)
        issuer = clients.Crowd(stack.port, f"/ws{auction.path}")
        await issuer.connect([house.issuer.token])
        try:
            return await clients.load(stack.port, request, seconds=_TURN)
        finally:
            crowd.close()
            issuer.close()
            # The servers must be rid of the sockets before the next turn.
            await asyncio.sleep(1)

    async def exporting(auction: Auction, request: Request) -> Load:
        await clients.load(stack.port, request, seconds=_TURN)
        export = (
            f"GET /api/v1/auctions/{auction.pk}/register.pdf HTTP/1.1\r\nHost: 127.0.0.1\r\nAuthorization: Bearer "
            f"{house.issuer.token}\r\n\r\n"
        )
        return (
            await asyncio.gather(
                clients.load(stack.port, request, seconds=_TURN), clients.once(stack.port, export.encode())
            )
        )[0]

    plain, alone = partial(_load, stack.port, new_auction()[1]), new_auction()[0]
    report.heading("Bids accepted a second: 50 connections, 500 bidders, one auction")
    usual = in_turns(turns, plain, partial(_load, textbook_port, textbook))
    is_as_prompt = _p99(usual.ours) <= _p99(usual.baseline)
    report.reach("Beside a textbook view (at least 1.5x, p99 no worse)", str(usual), [usual.ratio >= 1.5, is_as_prompt])
    bare = in_turns(turns, plain, partial(_database_alone, stack, alone, bidders[0]))
    report.reach("Beside PostgreSQL alone, under pgbench (at least 0.3x)", str(bare), [bare.ratio >= 0.3])
    # Each of these turns has an auction of its own, with a turn's worth of bids already in it.
    live = in_turns(turns, lambda: asyncio.run(watched(*new_auction())), plain)
    report.reach("With the live book and 1,000 pages (at least 0.8x)", str(live), [live.ratio >= 0.8])
    printing = in_turns(runs, lambda: asyncio.run(exporting(*new_auction())), plain)
    report.line("While the register is printed as PDF", str(printing))
    report.line("Requests not accepted, in all the runs", str(_refused(usual, bare, live, printing)))


def measure_limits(stack: Stack, house: House, runs: int) -> None:
    report.heading("Bids under a credit line, a cap and a count, beside the same bidders' plain bids (at least 0.85x)")
    for what, count, standing in (
        ("500 bidders, with no bids to begin with", 500, 0),
        ("10 bidders, with 3,000 standing bids each", 10, 3000),
    ):
        bidders = population.members("investor", count)
        loads = []
        for is_limited in (True, False):
            auction, codes = house.auction(bidders, amount=10**12, is_limited=is_limited)
            population.fill(auction, bidders if standing else (), standing)
            loads.append(partial(_load, stack.port, requests_for(auction, bidders, codes), 1))
        found = in_turns(5 * runs, *loads)
        report.reach(what, f"{found}; {_refused(found)} refused", [found.ratio >= 0.85, not _refused(found)])


def _database_alone(stack: Stack, auction: Auction, bidder: Member) -> Load:
    """pgbench gives no p99."""
    ids = list(auction.invitations.values_list("pk", flat=True))
    script = stack.data / "bids.sql"
    script.write_text(_PGBENCH.format(first=min(ids), last=max(ids), person=bidder.person.pk))
    command = [
        str(BINARIES / "pgbench"),
        "-n",
        "-M",
        "prepared",
        "-c",
        "8",
        "-T",
        str(_TURN),
        "-f",
        str(script),
        stack.environment["DATABASE_URL"],
    ]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return Load(float(re.findall(r"tps = ([\d.]+)", printed)[0]), p99=0, refused=0)
