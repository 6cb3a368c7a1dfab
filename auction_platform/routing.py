"""HTTP goes through the gate, and WebSockets through Channels. Django must be set up first."""

from typing import Any

from channels.routing import ProtocolTypeRouter, URLRouter
from django.urls import path, re_path

from allocation.live.sockets import AuctionSocket
from allocation.views.page_pushes import PagePlanner
from auction_platform.gate import Gate


async def _no_such_socket(scope: Any, receive: Any, send: Any) -> None:
    await receive()
    await send({"type": "websocket.close"})


_auction_socket = AuctionSocket.as_asgi(page_planner=PagePlanner)
_sockets: list[Any] = [path("ws/auctions/<uuid:auction_id>", _auction_socket), re_path("", _no_such_socket)]  # type: ignore[arg-type]
gate = Gate()
router = ProtocolTypeRouter({"http": gate, "websocket": URLRouter(_sockets)})
