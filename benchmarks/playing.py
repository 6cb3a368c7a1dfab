"""One drill round: an auction with retrying bidders, faults, and the checks that follow."""

import json
import random
import time
import uuid
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import datetime
from typing import Any

import httpx
from websockets.exceptions import WebSocketException
from websockets.sync.client import connect

from auction_platform.stack.supervisor import Stack
from benchmarks.faults import AT_THE_ALLOCATION, Fault
from benchmarks.population import House, Member
from bids.receipts import Accepted
from engine.errors import Refused
from proof.verifying import verify

WINDOW = 5
_PATIENCE = 120


class Round:
    def __init__(
        self,
        stack: Stack,
        client: httpx.Client,
        house: House,
        bidders: list[Member],
        seed: int,
        most_bids: int,
        window: int = WINDOW,
    ) -> None:
        self.most_bids = most_bids
        self.stack, self.client, self.house, self.bidders, self.seed = stack, client, house, bidders, seed
        # A long window is there to be failed over in, and not to be filled.
        self.longest_rest = window / 50
        auction, self.codes = house.auction(bidders, seconds=window, amount=50 * 10**6)
        self.path, self.closes_at = f"/auctions/{auction.pk}", auction.window.closes_at
        self.deadline = time.monotonic() + _PATIENCE
        self.events: Counter[str] = Counter()

    def play(self, faults: list[Fault]) -> list[str]:
        """What went wrong, if anything."""
        with ThreadPoolExecutor(3 * len(self.bidders) + len(faults)) as pool:
            opening = [self._bid(index, "1.00").json() for index in range(len(self.bidders))]
            later = [each for each in faults if each.moment == AT_THE_ALLOCATION]
            strikes = [pool.submit(each.strike, self.closes_at.timestamp()) for each in faults if each not in later]
            listeners = [pool.submit(self._listen, each) for each in self.bidders]
            bidding = [pool.submit(self._bid_until_closed, index) for index in range(2 * len(self.bidders))]
            self._await_seal()
            strikes += [pool.submit(each.strike, time.time()) for each in later]
            self.ask(self.house.issuer, "POST", "/decision", {"tranches": [{"amount": "50000000"}]})
            answers = [*opening, *(answer for each in bidding for answer in each.result())]
            heard = [each.result() for each in listeners]
            for each in strikes:
                each.result()
        self.events["acknowledged bids"] = sum(len(answer["bids"]) for answer in answers)
        return list(self._check(answers, heard))

    def ask(self, member: Member, method: str, route: str = "", body: object = None) -> httpx.Response:
        """Again and again, under one key, until there is an answer."""
        headers = {"Authorization": f"Bearer {member.token}", "Idempotency-Key": uuid.uuid4().hex}
        while time.monotonic() < self.deadline:
            with suppress(httpx.TransportError):
                response = self.client.request(method, f"/api/v1{self.path}{route}", json=body, headers=headers)
                if response.status_code < 500:
                    return response
                self.events["answers of 500"] += response.status_code == 500
            self.events["retries"] += 1
            time.sleep(0.15)
        raise TimeoutError(f"{method} {route} never got an answer")

    def _bid(self, index: int, *quotes: str) -> httpx.Response:
        body = {
            "operation_code": self.codes[index],
            "bids": [{"quote": quote, "amount": "1000000"} for quote in quotes],
        }
        return self.ask(self.bidders[index], "POST", "/bids", body)

    def _bid_until_closed(self, number: int) -> list[Accepted]:
        dice, answers = random.Random(self.seed * 100 + number), []
        while (
            response := self._bid(
                number % len(self.bidders),
                *(f"7.{dice.randrange(10)}0" for _ in range(dice.randint(1, self.most_bids))),
            )
        ).is_success:
            answers.append(response.json())
            time.sleep(dice.uniform(0, self.longest_rest))
        if response.json()["code"] != "closed":
            raise RuntimeError(f"a bid was refused: {response.text}")
        return answers

    def _await_seal(self) -> None:
        time.sleep(max(0, self.closes_at.timestamp() + 0.5 - time.time()))
        while (status := self.ask(self.house.issuer, "GET").json()["status"]) != "closed":
            if status == "held":
                self.events["held, then sealed by agreement"] = 1
                for party in (self.house.issuer, self.house.coordinator):
                    self.ask(party, "POST", "/hold", {"choice": "seal"})
            time.sleep(0.1)

    def _listen(self, member: Member) -> dict[str, Any]:
        """The last message of each kind, reconnecting as often as it takes."""
        heard: dict[str, Any] = {}
        url, headers = f"ws://127.0.0.1:{self.stack.port}/ws{self.path}", {"Authorization": f"Bearer {member.token}"}
        while "awards" not in heard and time.monotonic() < self.deadline:
            with (
                suppress(OSError, WebSocketException),
                connect(url, additional_headers=headers, max_size=None) as socket,
            ):
                while "awards" not in heard:
                    message = json.loads(socket.recv(self.deadline - time.monotonic()))
                    heard[message["type"]] = message
            time.sleep(0.2)
        return heard

    def _check(self, answers: list[Accepted], heard: list[dict[str, Any]]) -> Iterator[str]:
        auditor = self.house.auditor
        book = self.ask(auditor, "GET", "/book").json()["tranches"][0]["bids"]
        folios = sorted(bid["folio"] for bid in book)
        if sorted(bid["folio"] for answer in answers for bid in answer["bids"]) != folios:
            yield "the book is not exactly the acknowledged bids, once each"
        if folios != list(range(1, len(folios) + 1)):
            yield "the folios have a gap"
        if any(datetime.fromisoformat(bid["received_at"]) >= self.closes_at for bid in book):
            yield "a bid is late"
        if self.ask(auditor, "GET", "/seal").json()["payload"]["bids"] != len(book):
            yield "an acknowledged bid is not under the seal"
        kinds = Counter(event["kind"] for event in self.ask(auditor, "GET", "/timeline").json()["results"])
        if (kinds["auction.sealed"], kinds["auction.allocated"]) != (1, 1):
            yield "there is not exactly one seal and one allocation"
        final = {"type": "blind_book", **self.ask(auditor, "GET", "/blind-book").json()}
        if any(each.get("blind_book") != final or "awards" not in each for each in heard):
            yield "a bidder did not end up with the final book and its awards"
        try:
            verify(
                self.ask(auditor, "GET", "/proof").json(),
                [*answers, *(each["seal"] for each in heard if "seal" in each)],
            )
        except Refused as refusal:
            yield f"the proof does not verify: {refusal}"
        if self.events["answers of 500"]:
            yield "a request was answered with 500"
