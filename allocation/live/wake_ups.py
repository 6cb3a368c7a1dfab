"""Telling the web servers that an auction changed. Only its id crosses Redis."""

import asyncio
import threading
from functools import cache
from uuid import UUID

from channels.layers import get_channel_layer

from journal.models import Message

_PATIENCE = 2


def group_of(auction_id: UUID | None) -> str:
    return f"auction.{auction_id}"


def wake_up(message: Message) -> None:
    sending = asyncio.wait_for(
        get_channel_layer().group_send(group_of(message.auction), {"type": "changed"}), _PATIENCE
    )
    asyncio.run_coroutine_threadsafe(sending, _loop()).result()


@cache
def _loop() -> asyncio.AbstractEventLoop:
    """One loop for the process, since the layer opens a new connection for each loop."""
    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, name="wake_ups", daemon=True).start()
    return loop
