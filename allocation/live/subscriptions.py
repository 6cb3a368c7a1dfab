"""The sockets that one web server holds for one auction.

Redis only wakes a subscription early. What it sends comes from PostgreSQL, which it also polls, so a lost wake-up costs
a moment and nothing else.
"""

import asyncio
import logging
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import TypeVar
from uuid import UUID

from channels.layers import get_channel_layer
from django.db import connection

from allocation.live.pushes import Listener, Planner
from allocation.live.wake_ups import group_of
from journal.database import drop_dead_connection

log = logging.getLogger(__name__)
T = TypeVar("T")
_POLL = 0.5
_subscriptions: dict[UUID, "Subscription"] = {}
_threads = ThreadPoolExecutor(3, "subscriptions")


async def in_database_thread(work: Callable[[], T]) -> T:
    def run() -> T:
        drop_dead_connection()
        try:
            return work()
        finally:
            if connection.errors_occurred:
                connection.close()

    return await asyncio.get_running_loop().run_in_executor(_threads, run)


def join(listener: Listener) -> None:
    auction_id = listener.viewer.auction.pk
    subscription = _subscriptions.get(auction_id) or _subscriptions.setdefault(auction_id, Subscription(auction_id))
    subscription.listeners[listener] = None
    subscription.wake.set()


def leave(listener: Listener) -> None:
    if subscription := _subscriptions.get(listener.viewer.auction.pk):
        subscription.listeners.pop(listener, None)


class Subscription:
    def __init__(self, auction_id: UUID) -> None:
        self.auction_id = auction_id
        self.listeners: dict[Listener, None] = {}
        self.wake = asyncio.Event()
        self.task = asyncio.create_task(self._run())

    async def _run(self) -> None:
        planner, wake_ups = Planner(self.auction_id), asyncio.create_task(self._hear_wake_ups())
        try:
            while self.listeners:
                self.wake.clear()
                await self._push(planner, list(self.listeners))
                with suppress(TimeoutError):
                    await asyncio.wait_for(self.wake.wait(), _POLL)
        finally:
            del _subscriptions[self.auction_id]
            wake_ups.cancel()

    async def _push(self, planner: Planner, listeners: list[Listener]) -> None:
        try:
            plan = await in_database_thread(lambda: planner.plan(listeners))
        except Exception as error:
            log.warning("No push for auction %s: %s", self.auction_id, type(error).__name__)
            # The failed plan may have marked messages as sent.
            for listener in listeners:
                listener.sent.clear()
                listener.generation = None
            return
        for listener, texts in plan.items():
            listener.deliver(texts)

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
