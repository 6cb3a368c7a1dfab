"""The platform for any ASGI server, as in `uvicorn auction_platform.asgi:application`.

It does what the `web` command does before serving: it refuses another database's keys, and keeps a heartbeat, without
which every auction would be held at its close.
"""

import asyncio
import os
import threading
from contextlib import suppress
from typing import Any

from django.db import Error, connection

from auction_platform.commands.connecting import unusable
from auction_platform.stack.folder import NOTE, running_environment
from auction_platform.startup import data_folder, set_up_django
from engine.errors import Conflict, Refused

_data = data_folder()
if not os.environ.get("DATABASE_URL") and (_data / NOTE).exists():
    with suppress(Refused):
        os.environ.update((running_environment(_data) or {}) | os.environ)
set_up_django()

from auction_platform.deployment.starting import check_before_serving  # noqa: E402
from auction_platform.routing import gate, router  # noqa: E402


class Application:
    """It begins at the server's start-up event or, under a server that sends none, at the first request.

    Not on import, since a server may import once and then fork, and the heartbeat's thread would stay behind.
    """

    def __init__(self) -> None:
        self.beginning = threading.Lock()
        self.stop_beating: threading.Event | None = None

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        if scope["type"] == "lifespan":
            await self._live(receive, send)
            return
        if self.stop_beating is None:
            await asyncio.to_thread(self._begin)
        await router(scope, receive, send)

    async def _live(self, receive: Any, send: Any) -> None:
        await receive()
        try:
            stop_beating = await asyncio.to_thread(self._begin)
        except Refused as refusal:
            await send({"type": "lifespan.startup.failed", "message": str(refusal)})
            return
        await send({"type": "lifespan.startup.complete"})
        await receive()
        stop_beating.set()
        await send({"type": "lifespan.shutdown.complete"})

    def _begin(self) -> threading.Event:
        with self.beginning:
            if self.stop_beating is None:
                if not os.environ.get("DATABASE_URL"):
                    raise Conflict(
                        "no_database", "Set DATABASE_URL and REDIS_URL, or DATA_DIR to a running stack's folder."
                    )
                try:
                    check_before_serving()
                except Error as error:
                    raise unusable(error) from None
                finally:
                    connection.close()
                self.stop_beating = gate.start_beating()
            return self.stop_beating


application = Application()
