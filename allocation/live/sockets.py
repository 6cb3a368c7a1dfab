"""The auction's WebSocket. It only speaks: whatever a client sends is ignored."""

import asyncio
import re
from collections import Counter, deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any
from urllib.parse import parse_qs, urlsplit

from channels.generic.websocket import AsyncWebsocketConsumer
from django.conf import settings
from django.db import Error
from django.http import QueryDict, parse_cookie
from django.http.request import split_domain_port

from allocation.live import subscriptions
from allocation.live.listeners import Listener, Message, Page, PagePlanner
from engine.errors import Refused
from notices.admission.invitations import note_presence
from notices.models import Auction
from notices.viewers import PUBLIC, Viewer, viewer_for
from participants.credentials import session_holder, token_holder

MAX_SOCKETS_PER_PERSON = 50
ACCESS_ENDED = 4403
_TOO_SLOW = 4408
_LONGEST_BACKLOG = 20
_MOST_AT_THE_DOOR = 500
_ASKED = {"rows": ("page", re.compile(r"[1-9][0-9]{0,5}")), "receipt": ("receipt", re.compile(r"[0-9a-f-]{36}"))}
open_sockets: Counter[int] = Counter()
# One thread of their own, so that a crowd that reconnects holds up neither pushes nor bids.
_door = ThreadPoolExecutor(1, "admissions")


class AuctionSocket(AsyncWebsocketConsumer):
    # One subscription serves all the sockets of an auction, so a socket needs no channel of its own.
    channel_layer_alias = "none"
    listener: Listener | None = None
    sender: asyncio.Task[None] | None = None
    at_the_door = 0

    def __init__(self, page_planner: Callable[[Auction], PagePlanner]) -> None:
        super().__init__()
        self.page_planner = page_planner

    async def dispatch(self, message: dict[str, Any]) -> None:
        """As Channels' own, less its hop to a database thread for each message."""
        await getattr(self, message["type"].replace(".", "_"))(message)

    async def connect(self) -> None:
        self.backlog: deque[Message | int] = deque()
        listener = None
        AuctionSocket.at_the_door += 1
        try:
            if self.at_the_door <= _MOST_AT_THE_DOOR:
                with suppress(Refused, Error):
                    listener = await subscriptions.in_database_thread(self._admit, _door)
        finally:
            AuctionSocket.at_the_door -= 1
        if listener is None or open_sockets[listener.viewer.actor.pk] >= MAX_SOCKETS_PER_PERSON:
            await self.close()
            return
        self.listener = listener
        open_sockets[listener.viewer.actor.pk] += 1
        await self.accept()
        subscriptions.join(listener, self.page_planner)

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        try:
            await super().__call__(scope, receive, send)
        finally:
            if self.listener:
                subscriptions.leave(self.listener)
                open_sockets[self.listener.viewer.actor.pk] -= 1

    def _admit(self) -> Listener | None:
        headers = {name.decode("latin-1"): value.decode("latin-1") for name, value in self.scope["headers"]}
        if "authorization" in headers:
            holder = token_holder(headers["authorization"])
        elif _is_own_origin(headers):
            holder = session_holder(parse_cookie(headers.get("cookie", "")))
        else:
            return None
        viewer = holder and viewer_for(holder.person, self.scope["url_route"]["kwargs"]["auction_id"])
        if holder is None or viewer is None or viewer.role == PUBLIC or viewer.auction.published_at is None:
            return None
        if viewer.is_bidder and viewer.invitation.withdrawn:
            return None
        query = {name: values[0] for name, values in parse_qs(self.scope["query_string"].decode("latin-1")).items()}
        # Someone else has signed in since that page was drawn.
        if query.get("page_of", holder.person.username) != holder.person.username:
            return None
        note_presence(viewer)
        return Listener(viewer, holder.credential_id, _page_of(viewer, query), self._deliver)

    def _deliver(self, texts: Sequence[Message] | None) -> None:
        """Queue without waiting, so that one slow client holds up nobody else."""
        if texts is None or len(self.backlog) > _LONGEST_BACKLOG:
            self.backlog = deque([ACCESS_ENDED if texts is None else _TOO_SLOW])
            if self.listener:
                subscriptions.leave(self.listener)
        else:
            self.backlog.extend(texts)
        if self.backlog and (self.sender is None or self.sender.done()):
            self.sender = asyncio.create_task(self._send_backlog())

    async def _send_backlog(self) -> None:
        with suppress(OSError, RuntimeError):
            while self.backlog:
                item = self.backlog.popleft()
                if isinstance(item, int):
                    await self.close(item)
                else:
                    await self.send(text_data=item if isinstance(item, str) else "".join(item))


def _page_of(viewer: Viewer, query: dict[str, str]) -> Page | None:
    """A program names no page. What one client asks must never make a plan fail for all, so the rest is dropped."""
    if query.get("page") not in dict(settings.LANGUAGES):
        return None
    asked = QueryDict(mutable=True)
    for name, (its_name, pattern) in _ASKED.items():
        if pattern.fullmatch(query.get(name, "")):
            asked[its_name] = query[name]
    return Page(query["page"], viewer.is_bidder and "whole" in query, asked)


def _is_own_origin(headers: dict[str, str]) -> bool:
    """A browser sends its cookies with a socket from any site, so they count only from our own pages."""
    origin = headers.get("origin", "")
    try:
        parts = urlsplit(origin)
    except ValueError:
        return False
    return origin == settings.PUBLIC_URL or (
        parts.netloc == headers.get("host") and split_domain_port(parts.netloc)[0] in settings.ALLOWED_HOSTS
    )
