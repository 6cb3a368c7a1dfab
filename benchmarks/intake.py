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
from benchmarks.population import House, Member
from notices.models import Auction

_PGBENCH = """\\set n random({first}, {last})
SELECT bids_record(v.id, v.revision, jsonb_build_object(
    'id', gen_random_uuid(), 'auction_id', v.auction_id, 'institution_id', v.institution_id, 'key', gen_random_uuid(),
    'bidder_name', '', 'body_digest', '', 'signing_key', '', 'entered_by_id', {person}, 'channel', 'api', 'reason', ''
), '[{{"ticker": "MUESTRA 27", "quote": 7.25, "amount": 1000000,
    "client": "", "contract": "", "promoter": "", "salt": ""}}]')
FROM notices_invitation v WHERE v.id = :n;
"""


def requests_for(auction: Auction, bidders: list[Member], codes: list[str]) -> Callable[[int], bytes]:
    def request(number: int) -> bytes:
        body = {"operation_code": codes[number % 500], "bids": [{"quote": f"7.{number % 50:02}", "amount": "1000000"}]}
        return clients.post(f"/api/v1/auctions/{auction.pk}/bids", f"Bearer {bidders[number % 500].token}", body)

    return request


def measure(stack: Stack, house: House, textbook_port: int, textbook_tokens: list[str], runs: int) -> None:
    bidders = population.members("investor", 500)
    loads: dict[str, list[Load]] = {"textbook": [], "platform": [], "watched": [], "exporting": []}

    def textbook(number: int) -> bytes:
        return clients.post(
            "/offers", f"Token {textbook_tokens[number % 500]}", {"sale": 1, "quote": "7.25", "amount": "1000000"}
        )

    async def watched(auction: Auction, request: Callable[[int], bytes]) -> Load:
        crowd = clients.Crowd()
        await crowd.connect(
            stack.port, f"/ws/auctions/{auction.pk}", [each.token for each in (house.issuer, *bidders, *bidders)]
        )
        try:
            return await clients.load(stack.port, request, seconds=4)
        finally:
            crowd.close()

    async def exporting(auction: Auction, request: Callable[[int], bytes]) -> Load:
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
    ratio = rate["watched"] / rate["platform"]
    report.reach(
        "With the live book and 1,000 sockets (at least 0.8x)", f"{shown['watched']}, {ratio:.2f}x", [ratio >= 0.8]
    )
    report.line(
        "While the register is printed as PDF", f"{shown['exporting']}, {rate['exporting'] / rate['platform']:.2f}x"
    )
    report.line(
        "Requests not accepted, in all the runs", str(sum(each.refused for found in loads.values() for each in found))
    )
    report.line(
        "PostgreSQL alone, the same function (pgbench)",
        f"{_database_alone(stack, house.auction(bidders)[0], bidders[0]):,.0f}/s",
    )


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
