"""From the close, and from the decision, until the last page or program holds the book; and a restart under them."""

import asyncio
import time
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

import psutil
from channels.layers import get_channel_layer

from allocation.models import Seal
from auction_platform.stack.supervisor import Stack
from benchmarks import clients, intake, population, report
from benchmarks.clients import Crowd
from benchmarks.pages import Pages
from benchmarks.population import House, Member
from notices.models import Auction

SOCKETS = 5000
_CLOSE, _DECISION = "Close to preliminary book", "Decision to final book and own awards"


class Marks(NamedTuple):
    """What is in the message that holds the preliminary book, and in the last one that a decision brings."""

    book: Sequence[bytes]
    awards: Sequence[bytes]


class Run(NamedTuple):
    closing: float
    deciding: float
    bare_closing: float
    bare_deciding: float
    memory: float
    decision_bytes: int


_OF_PROGRAMS = Marks([b'{"type":"blind_book"'], [b'{"type":"awards"'])
_OF_PAGES = Marks([b'data-stage=\\"preliminary\\"'], [b'data-stage=\\"final\\"', b'id=\\"own\\"'])


def measure_programs(stack: Stack, house: House, textbook_port: int, runs: int) -> None:
    bidders = population.members("investor", SOCKETS)

    async def one_run(auction: Auction) -> Run:
        crowd, tokens = Crowd(stack.port, f"/ws{auction.path}"), [each.token for each in bidders]
        return await _one_run(stack, house, auction, crowd, tokens, _OF_PROGRAMS, textbook_port)

    found = [asyncio.run(one_run(_filled_auction(house, bidders))) for _ in range(runs)]
    _report("Until the last of 5,000 bidders' programs has it, with 10,000 bids", found, deciding_limit=(4, 1))


def measure_pages(stack: Stack, house: House, textbook_port: int, runs: int) -> None:
    bidders = population.members("investor", SOCKETS)
    sessions, crowds = population.sessions(bidders), []

    async def one_run(auction: Auction) -> Run:
        crowds.append(Pages(stack.port, auction.path))
        return await _one_run(stack, house, auction, crowds[-1], sessions, _OF_PAGES, textbook_port)

    found = [asyncio.run(one_run(_filled_auction(house, bidders))) for _ in range(runs)]
    _report("Until the last of 5,000 bidders' pages has it, with 10,000 bids", found, deciding_limit=(2, 0.5))
    _report_requests("in all the runs", crowds)
    auction, codes = house.auction(bidders)
    population.fill(auction, bidders, 2)
    asyncio.run(_restart(stack, auction, sessions, intake.requests_for(auction, bidders[:500], codes)))


def _filled_auction(house: House, bidders: list[Member]) -> Auction:
    auction = house.auction(bidders)[0]
    population.fill(auction, bidders, 2)
    return auction


def _report(heading: str, found: list[Run], deciding_limit: tuple[float, float]) -> None:
    closing, deciding, bare_closing, bare_deciding = (median(run[index] for run in found) for index in range(4))
    report.heading(heading)
    for what, ours, bare, (times, plus) in (
        (_CLOSE, closing, bare_closing, (2, 0.5)),
        (_DECISION, deciding, bare_deciding, deciding_limit),
    ):
        figures = f"{ours:.2f} s; bare broadcast {bare:.2f} s; limit {times * bare + plus:.2f} s"
        report.reach(f"{what} ({times}x + {plus} s)", figures, [ours <= times * bare + plus])
    report.line(
        "Memory for each; what each is sent of a decision",
        f"{found[0].memory / 1024:.0f} KB; {found[0].decision_bytes / 1024:.0f} KB",
    )


def _report_requests(when: str, crowds: list[Pages]) -> None:
    made, busy = (sum(each.answers.total() for each in crowds), sum(each.answers[503] for each in crowds))
    report.reach(f"Requests that the pages made {when} (no 503)", f"{made:,}, of which {busy:,} got 503", [not busy])


async def _restart(stack: Stack, auction: Auction, sessions: list[str], bid: intake.Request) -> None:
    """Both web servers are killed at once, while one program goes on sending a bid every tenth of a second."""
    pages = Pages(stack.port, auction.path)
    waits: list[float] = []
    await pages.connect(sessions)
    await asyncio.sleep(5)
    pages.expect(pages.greeting)
    killed_at = time.time()
    for each in _web_servers(stack):
        each.kill()
    everyone = asyncio.create_task(pages.wait())
    while not everyone.done():
        await asyncio.sleep(0.1)
        asked = time.monotonic()
        try:
            status = await clients.once(stack.port, bid(len(waits)))
        except (OSError, EOFError):
            continue
        waits.append(time.monotonic() - asked if status == 201 else float("inf"))
    report.heading("Both web servers killed under 5,000 pages")
    report.line("Until the last page is current again", f"{everyone.result() - killed_at:.1f} s")
    _report_requests("meanwhile", [pages])
    report.line(
        f"{len(waits)} bids meanwhile, median and worst", f"{1000 * median(waits):.0f} ms, {1000 * max(waits):.0f} ms"
    )
    pages.close()


def measure_many_closes(house: House, runs: int) -> None:
    bidders = population.members("investor", 20)
    lags: list[float] = []
    for _ in range(runs):
        auctions = [house.auction(bidders)[0] for _ in range(20)]
        for auction in auctions:
            population.fill(auction, bidders, 5)
        closes_at, seals = population.close_in(auctions, 2), Seal.objects.filter(auction__in=auctions)
        time.sleep(3)
        for _ in range(100):
            time.sleep(0 if seals.count() == len(auctions) else 0.2)
        lags += [(sealed_at - closes_at).total_seconds() for sealed_at in seals.values_list("recorded_at", flat=True)]
        population.quiet_outbox()
    report.heading("Close to seal, for 20 auctions of 100 bids that close in the same instant")
    report.line(f"Median and worst of {len(lags)}", f"{median(lags):.2f} s, {max(lags):.2f} s")


async def _one_run(
    stack: Stack, house: House, auction: Auction, crowd: Crowd, credentials: list[str], marks: Marks, textbook_port: int
) -> Run:
    before = _memory(stack)
    await crowd.connect(credentials)
    memory = (_memory(stack) - before) / SOCKETS
    crowd.expect(*marks.book)
    closes_at = await asyncio.to_thread(population.close_in, [auction], 3)
    closing, at_close = await crowd.wait() - closes_at.timestamp(), list(crowd.heard_by_first)
    await asyncio.sleep(3)
    crowd.expect(*marks.awards)
    decided_at, decision = time.time(), {"tranches": [{"amount": str(auction.terms.amount)}]}
    await clients.once(
        stack.port, clients.post(f"/api/v1/auctions/{auction.pk}/decision", f"Bearer {house.issuer.token}", decision)
    )
    deciding, at_decision = await crowd.wait() - decided_at, list(crowd.heard_by_first)
    crowd.close()
    await asyncio.to_thread(population.quiet_outbox)

    crowd, bare = Crowd(textbook_port, "/"), []
    await crowd.connect(credentials)
    for last, messages in ((marks.book, at_close), (marks.awards, at_decision)):
        await asyncio.sleep(1)
        crowd.expect(*last)
        sent_at = time.time()
        await get_channel_layer().group_send(
            "everyone", {"type": "push", "texts": [each.decode() for each in messages]}
        )
        bare.append(await crowd.wait() - sent_at)
    crowd.close()
    return Run(closing, deciding, bare[0], bare[1], memory, sum(map(len, at_decision)))


def _web_servers(stack: Stack) -> list[psutil.Process]:
    servers = (child.process for name, child in stack.children.items() if name.startswith("web"))
    return [psutil.Process(each.pid) for each in servers if each]


def _memory(stack: Stack) -> int:
    return sum(each.memory_info().rss for each in _web_servers(stack))
