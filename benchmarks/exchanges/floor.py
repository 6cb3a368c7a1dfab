"""A throwaway stack with a gateway, two simulated venues, and members who trade."""

import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import httpx

from auction_platform.stack.supervisor import Stack
from auction_platform.stack.trading import launch_venues, write_simulated_market
from benchmarks.throwaway import throwaway_stack

INSTRUCTION = {"instructed_by": "Ana", "channel": "electronic"}


class TradingStack(Stack):
    def start(self, before_serving: str = "") -> None:
        launch_venues(self, write_simulated_market(self.data))
        super().start(before_serving)


@contextmanager
def trading_stack(**settings: str) -> Iterator[Stack]:
    with throwaway_stack({"TRADING": "1", "MARKET_FILE": "", **settings}, kind=TradingStack) as stack:
        from trading.models import Instrument
        from trading.simulator.flow import SECURITIES

        for symbol, each in SECURITIES.items():
            Instrument.objects.create(symbol=symbol, name=each.name, listed_on=each.listed_on)
        yield stack


def wait_for(is_done: Callable[[], object], seconds: float) -> bool:
    """The database may be down meanwhile."""
    from django.db import Error, connection

    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        try:
            if is_done():
                return True
        except Error:
            connection.close()
        time.sleep(0.1)
    return False


class Desk:
    """One member, with contracts C0, C1 and so on, and no limit that matters."""

    def __init__(self, stack: Stack, contracts: int = 1) -> None:
        from benchmarks import population
        from orders.clients import save_contracts
        from trading.models import Controls

        (member,) = population.members("syndicate", 1, "broker")
        self.person = member.person
        self.person.may_authorise = True
        self.person.save()
        Controls.objects.create(member=self.person.institution, contract_limit=10**12)
        same = {"kind": "institutional", "instructors": ["Ana"]}
        save_contracts(
            actor=self.person, contracts=[{"client": f"C{n}", "contract": f"C{n}", **same} for n in range(contracts)]
        )
        headers = {"Authorization": f"Bearer {member.token}"}
        self.client = httpx.Client(base_url=f"{stack.url}/api/v1/trading", headers=headers, timeout=120)

    def post(self, path: str, body: object = None, **options: Any) -> httpx.Response:
        """Under one key until it is answered, for a minute at most."""
        headers, deadline = {"Idempotency-Key": uuid.uuid4().hex}, time.monotonic() + 60
        while time.monotonic() < deadline:
            with suppress(httpx.TransportError):
                if (answer := self.client.post(path, json=body, headers=headers, **options)).status_code < 500:
                    return answer
            time.sleep(0.2)
        raise RuntimeError(f"{path} got no answer in a minute")
