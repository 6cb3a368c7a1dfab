"""Bids accepted a second."""

import asyncio
import re
import subprocess
from collections.abc import Callable
from statistics import median

from auction_platform.stack.postgres import BINARIES
from auction_platform.stack.supervisor import Stack
from benchmarks import clients, population, report
from benchmarks.clients import Load
from benchmarks.pages import Pages
from benchmarks.population import House, Member
from notices.models import Auction

Request = Callable[[int], bytes]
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


def measure(stack: Stack, house: House, textbook_port: int, textbook_tokens: list[str], runs: int) -> None:
    bidders = population.members("investor", 500)
    sessions, alone = population.sessions(2 * bidders), []
    loads: dict[str, list[Load]] = {"textbook": [], "platform": [], "watched": [], "exporting": []}

    def textbook(number: int) -> bytes:
        return clients.post(
            "/offers", f"Token {textbook_tokens[number % 500]}", {"sale": 1, "quote": "7.25", "amount": "1000000"}
        )

    async def watched(auction: Auction, request: Request) -> Load:
        crowd = Pages(stack.port, auction.path)
        await crowd.connect(sessions)
        issuer = clients.Crowd(stack.port, f"/ws{auction.path}")
        await issuer.connect([house.issuer.token])
        try:
            return await clients.load(stack.port, request, seconds=4)
        finally:
            crowd.close()
            issuer.close()

    async def exporting(auction: Auction, request: Request) -> Load:
        export = (
            f"GET /api/v1/auctions/{auction.pk}/register.pdf HTTP/1.1\r\nHost: 127.0.0.1\r\nAuthorization: Bearer "
            f"{house.issuer.token}\r\n\r\n"
        )
        return (
            await asyncio.gather(
                clients.load(stack.port, request, seconds=4), clients.once(stack.port, export.encode())
            )
        )[0]

    # The first round warms both servers up, and is left out.
    for _ in range(runs + 1):
        auction, codes = house.auction(bidders)
        request = requests_for(auction, bidders, codes)
        loads["textbook"].append(asyncio.run(clients.load(textbook_port, textbook, seconds=4)))
        alone.append(_database_alone(stack, house.auction(bidders)[0], bidders[0]))
        loads["platform"].append(asyncio.run(clients.load(stack.port, request, seconds=4)))
        loads["watched"].append(asyncio.run(watched(auction, request)))
        loads["exporting"].append(asyncio.run(exporting(auction, request)))
    rate = {name: median(each.per_second for each in found[1:]) for name, found in loads.items()}
    p99 = {name: 1000 * median(each.p99 for each in found[1:]) for name, found in loads.items()}
    shown = {name: f"{rate[name]:,.0f}/s, p99 {p99[name]:.0f} ms" for name in loads}
    report.heading("Bids accepted a second: 50 connections, 500 bidders, one auction")
    report.line("Textbook DRF view", shown["textbook"])
    ratio = rate["platform"] / rate["textbook"]
    report.reach(
        "The platform (at least 1.5x, p99 no worse)",
        f"{shown['platform']}, {ratio:.2f}x",
        [ratio >= 1.5, p99["platform"] <= p99["textbook"]],
    )
    ratio = rate["platform"] / median(alone[1:])
    report.reach(
        "Beside PostgreSQL alone, under pgbench (at least 0.3x)",
        f"{median(alone[1:]):,.0f}/s, {ratio:.2f}x",
        [ratio >= 0.3],
    )
    ratio = rate["watched"] / rate["platform"]
    report.reach(
        "With the live book and 1,000 pages (at least 0.8x)", f"{shown['watched']}, {ratio:.2f}x", [ratio >= 0.8]
    )
    report.line(
        "While the register is printed as PDF", f"{shown['exporting']}, {rate['exporting'] / rate['platform']:.2f}x"
    )
    report.line(
        "Requests not accepted, in all the runs", str(sum(each.refused for found in loads.values() for each in found))
    )


def measure_limits(stack: Stack, house: House, runs: int) -> None:
    """The two auctions take turns, a second at a time, so that a slow spell of the machine falls on both."""
    report.heading("Bids under a credit line, a cap and a count, beside the same bidders' plain bids (at least 0.85x)")
    for what, count, standing in (
        ("500 bidders, with no bids to begin with", 500, 0),
        ("10 bidders, with 3,000 standing bids each", 10, 3000),
    ):
        bidders = population.members("investor", count)
        rates: list[tuple[Request, list[Load]]] = []
        for is_limited in (False, True):
            auction, codes = house.auction(bidders, amount=10**12, is_limited=is_limited)
            population.fill(auction, bidders if standing else (), standing)
            rates.append((requests_for(auction, bidders, codes), []))
        for _ in range(5 * runs):
            for request, found in rates:
                found.append(asyncio.run(clients.load(stack.port, request, seconds=1)))
        plain, limited = (median(each.per_second for each in found) for _request, found in rates)
        refused = sum(each.refused for _request, found in rates for each in found)
        figures = f"{limited:,.0f}/s; plain {plain:,.0f}/s, {limited / plain:.2f}x; {refused} refused"
        report.reach(what, figures, [limited >= 0.85 * plain, not refused])


def _database_alone(stack: Stack, auction: Auction, bidder: Member) -> float:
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
        "4",
        "-f",
        str(script),
        stack.environment["DATABASE_URL"],
    ]
    return float(
        re.findall(r"tps = ([\d.]+)", subprocess.run(command, capture_output=True, text=True, check=True).stdout)[0]
    )
