"""The sockets that one web server holds for one auction.

Redis only wakes a subscription early. What it sends comes from PostgreSQL, which it also polls, so a lost wake-up costs
a moment and nothing else.
"""

import asyncio
import itertools
import logging
import time
from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import suppress
from datetime import timedelta
from typing import TypeVar
from uuid import UUID

from channels.layers import get_channel_layer
from django.db import connection

from allocation.live.listeners import Listener, PagePlanner
from allocation.live.pushes import Planner
from allocation.live.wake_ups import group_of
from journal.database import drop_dead_connection
from notices.models import Auction
from web.encoding import to_json

log = logging.getLogger(__name__)
T = TypeVar("T")
_POLL = 0.5
# A page hears something every four seconds: an eighth of the pages at each poll.
_BEAT_TURNS = 8
_STALE_AFTER = 8
# In a crowd, newcomers wait for the next poll, and are planned for together.
_CROWD = 100
_RECONNECTIONS_A_SECOND = 125
_subscriptions: dict[UUID, "Subscription"] = {}
_threads = ThreadPoolExecutor(2, "subscriptions")


async def in_database_thread(work: Callable[[], T], threads: Executor = _threads) -> T:
    def run() -> T:
        drop_dead_connection()
        try:
            return work()
        finally:
            if connection.errors_occurred:
                connection.close()

    return await asyncio.get_running_loop().run_in_executor(threads, run)


def join(listener: Listener, page_planner: Callable[[Auction], PagePlanner]) -> None:
    auction = listener.viewer.auction
    if auction.pk not in _subscriptions:
        _subscriptions[auction.pk] = Subscription(Planner(auction.pk, page_planner(auction)))
    subscription = _subscriptions[auction.pk]
    subscription.listeners[listener] = None
    if listener.page:
        listener.deliver([to_json({"type": "hello", "spread": _spread()})])
    if len(subscription.listeners) < _CROWD:
        subscription.wake.set()


def _spread() -> int:
    """Over how many seconds pages should come back, were this server to stop.

    It is of all its auctions together and in coarse steps, so that it does not tell how many are watching one.
    """
    sockets = sum(len(each.listeners) for each in _subscriptions.values())
    return min(16, 1 << (sockets // (2 * _RECONNECTIONS_A_SECOND)).bit_length())


def leave(listener: Listener) -> None:
    if subscription := _subscriptions.get(listener.viewer.auction.pk):
        subscription.listeners.pop(listener, None)


class Subscription:
    def __init__(self, planner: Planner) -> None:
        self.planner, self.auction_id = planner, planner.auction_id
        self.planned_at = time.monotonic()
        self.listeners: dict[Listener, None] = {}
        self.wake = asyncio.Event()
        self.task = asyncio.create_task(self._run())

    async def _run(self) -> None:
        helpers = [asyncio.create_task(self._hear_wake_ups()), asyncio.create_task(self._beat())]
        try:
            while self.listeners:
                self.wake.clear()
                await self._push(list(self.listeners))
                with suppress(TimeoutError):
                    await asyncio.wait_for(self.wake.wait(), _POLL)
        finally:
            del _subscriptions[self.auction_id]
            for task in helpers:
                task.cancel()

    async def _push(self, listeners: list[Listener]) -> None:
        try:
            plan = await in_database_thread(lambda: self.planner.plan(listeners))
        except Exception as error:
            log.warning("No push for auction %s: %s", self.auction_id, type(error).__name__)
            # The failed plan may have marked messages as sent.
            for listener in listeners:
                listener.sent.clear()
                listener.generation = None
            return
        self.planned_at = time.monotonic()
        for listener, texts in plan.items():
            listener.deliver(texts)
        if self.planner.pages.has_more:
            # What was just queued leaves first.
            await asyncio.sleep(0)
            self.wake.set()

    async def _beat(self) -> None:
        """A browser cannot see pings. A beat has the time only while pushes are being planned, and else says so."""
        for turn in itertools.cycle(range(_BEAT_TURNS)):
            await asyncio.sleep(_POLL)
            look, moment = self.planner.last_look, time.monotonic()
            is_current = moment < self.planned_at + _STALE_AFTER
            now = look[0] + timedelta(seconds=moment - look[1]) if look and is_current else None
            text = to_json({"type": "beat", "now": now, "is_current": is_current, "spread": _spread()})
            for listener in list(self.listeners):
                if listener.page and listener.credential_id % _BEAT_TURNS == turn:
                    listener.deliver([text])

    async def _hear_wake_ups(self) -> None:
        layer, group = get_channel_layer(), group_of(self.auction_id)
        while True:
            channel = None
            try:
                channel = await layer.new_channel()
                await layer.group_add(group, channel)
                while True:
                    await layer.receive(channel)
                    self.wake.set()
            except Exception as error:
                log.warning("No wake-ups for auction %s: %s", self.auction_id, type(error).__name__)
            finally:
                if channel:
                    with suppress(Exception):
                        await layer.group_discard(group, channel)
            await asyncio.sleep(2)
