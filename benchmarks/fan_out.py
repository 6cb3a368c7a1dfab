"""From the close, and from the decision, until the last socket holds the book."""

import asyncio
import time
from statistics import median

import psutil
from channels.layers import get_channel_layer

from allocation.models import Seal
from auction_platform.stack.supervisor import Stack
from benchmarks import clients, population, report
from benchmarks.population import House, Member
from notices.models import Auction

SOCKETS = 5000
_BOOK, _AWARDS = b'{"type":"blind_book"', b'{"type":"awards"'


def measure(stack: Stack, house: House, textbook_port: int, runs: int) -> None:
    bidders, found = population.members("investor", SOCKETS), []
    for _ in range(runs):
        auction = house.auction(bidders)[0]
        population.fill(auction, bidders, 2)
        found.append(asyncio.run(_one_run(stack, house, auction, bidders, textbook_port)))
    closing, deciding, bare_closing, bare_deciding = (median(run[index] for run in found) for index in range(4))
    report.heading("Until the last of 5,000 bidders' sockets has it, with 10,000 bids")
    for what, ours, bare, times, plus in (
        ("Close to preliminary book", closing, bare_closing, 2, 0.5),
        ("Decision to final book and awards", deciding, bare_deciding, 4, 1),
    ):
        figures = f"{ours:.2f} s; bare broadcast {bare:.2f} s; limit {times * bare + plus:.2f} s"
        report.reach(f"{what} ({times}x + {plus} s)", figures, [ours <= times * bare + plus])
    report.line("Memory for each socket", f"{found[0][4] / 1024:.0f} KB")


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
    stack: Stack, house: House, auction: Auction, bidders: list[Member], textbook_port: int
) -> list[float]:
    crowd, tokens, before = clients.Crowd(), [each.token for each in bidders], _memory(stack)
    await crowd.connect(stack.port, f"/ws/auctions/{auction.pk}", tokens)
    memory = (_memory(stack) - before) / SOCKETS
    crowd.expect(_BOOK)
    closes_at = await asyncio.to_thread(population.close_in, [auction], 3)
    closing, at_close = await crowd.wait() - closes_at.timestamp(), list(crowd.heard_by_first)
    await asyncio.sleep(1)
    crowd.expect(_AWARDS)
    decided_at, decision = time.time(), {"tranches": [{"amount": str(auction.terms.amount)}]}
    await clients.once(
        stack.port, clients.post(f"/api/v1/auctions/{auction.pk}/decision", f"Bearer {house.issuer.token}", decision)
    )
    deciding, at_decision = await crowd.wait() - decided_at, list(crowd.heard_by_first)
    crowd.close()
    await asyncio.to_thread(population.quiet_outbox)

    crowd, bare = clients.Crowd(), []
    await crowd.connect(textbook_port, "/", tokens)
    for last, messages in ((_BOOK, at_close), (_AWARDS, at_decision)):
        await asyncio.sleep(1)
        crowd.expect(last)
        sent_at = time.time()
        await get_channel_layer().group_send(
            "everyone", {"type": "push", "texts": [each.decode() for each in messages]}
        )
        bare.append(await crowd.wait() - sent_at)
    crowd.close()
    return [closing, deciding, *bare, memory]


def _memory(stack: Stack) -> int:
    servers = (child.process for name, child in stack.children.items() if name.startswith("web"))
    return sum(psutil.Process(each.pid).memory_info().rss for each in servers if each)
