"""One bidder who never stops, in an auction that outlasts the drill. Its waits are how long bidding paused."""

import threading
import time
import uuid
from contextlib import suppress
from itertools import pairwise

import httpx

from benchmarks.population import House, members
from bids.stored_bids import all_bids
from proof.payloads import SignedBid

_REST = 0.1
_LONGEST_DRILL = 6 * 3600


class SteadyBidder:
    def __init__(self, url: str, house: House) -> None:
        (self.member,) = members("investor", 1)
        self.auction, (self.code,) = house.auction([self.member], seconds=_LONGEST_DRILL)
        self.url = f"{url}/api/v1/auctions/{self.auction.pk}/bids"
        self.receipted: list[SignedBid] = []
        self.times = [time.monotonic()]
        self.faults: list[str] = []
        self.stop, self.sending = threading.Event(), threading.Lock()
        threading.Thread(target=self._keep_bidding, daemon=True).start()

    def pause_after(self, moment: float) -> float:
        """The longest wait between two receipts, from that moment on."""
        return max((later - earlier for earlier, later in pairwise(self.times[:]) if later > moment), default=0)

    def problems(self) -> list[str]:
        """Once no bid is on its way, the book must be its receipts, digit for digit."""
        if not self.sending.acquire(timeout=60):
            return ["the steady bidder gets no answer"]
        try:
            stored = [each.signed for each in all_bids(self.auction)]
            found, self.faults = self.faults, []
            if stored != self.receipted:
                found.append("the steady bidder's receipts are not exactly its bids in the book")
                self.receipted = stored
            return found
        finally:
            self.sending.release()

    def _keep_bidding(self) -> None:
        # A new connection for each try, and little patience, as behind a load balancer.
        with httpx.Client(timeout=1, limits=httpx.Limits(max_keepalive_connections=0), trust_env=False) as client:
            while not self.stop.wait(_REST) and time.monotonic() < self.times[0] + _LONGEST_DRILL:
                with self.sending:
                    self._send_one(client)

    def _send_one(self, client: httpx.Client) -> None:
        headers = {"Authorization": f"Bearer {self.member.token}", "Idempotency-Key": uuid.uuid4().hex}
        body = {"operation_code": self.code, "bids": [{"quote": "7.00", "amount": "1000000"}]}
        for _ in range(1000):
            with suppress(httpx.TransportError):
                response = client.post(self.url, json=body, headers=headers)
                if response.is_success:
                    self.receipted += response.json()["receipt"]["payload"]["bids"]
                    self.times.append(time.monotonic())
                    return
                if response.status_code != 503:
                    self.faults.append(f"the steady bidder was answered with {response.status_code}")
            if self.stop.wait(2 * _REST):
                return
