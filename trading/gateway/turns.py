"""One transaction's messages. They are numbered and committed first, and only then sent."""

import secrets
import time
from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import timedelta
from functools import cache

from journal.database import fetch
from trading.gateway import wire
from trading.gateway.links import SLOW_AFTER, Link
from trading.gateway.tape import Tape
from trading.limits import controls_of
from trading.methods import probabilities_for
from trading.models import Child, Request
from trading.parents import Parent


class NoRoom(Exception):
    """A venue's limit is reached. This work waits, and so does every later one."""


def new_name() -> str:
    """At random, so that a restored backup cannot give a venue the same one again."""
    return secrets.token_hex(10).upper()


@cache
def slug_of(member_id: int) -> str:
    return str(fetch("SELECT slug FROM participants_institution WHERE id = %s", [member_id])[0][0])


class Turn:
    def __init__(self, links: Mapping[str, Link], tape: Tape) -> None:
        self.links, self.tape = links, tape
        self.controls_of, self.probabilities_for = cache(controls_of), cache(probabilities_for)
        self.planned: Counter[str] = Counter()
        self.messages: list[tuple[Request, object]] = []

    def require_room(self, venues: Iterable[str]) -> None:
        for venue, count in Counter(venues).items():
            if not self.links[venue].throttle.allows(count, self.planned[venue], time.monotonic()):
                raise NoRoom

    def request(self, parent: Parent, child: Child, kind: str, name: str) -> None:
        link = self.links[child.venue]
        number = link.take_number(self.planned[link.name])
        request = Request(child=child, kind=kind, name=name, venue=link.name, series=link.row.series, number=number)
        symbol = self.tape.instrument(parent.order.instrument_id).symbol
        firm = link.venue.code_of(slug_of(parent.work.member_id))
        self.messages.append((request, wire.message_for(request, parent, symbol, firm, link.venue.dialect)))
        self.planned[link.name] += 1
        parent.added.append(request)
        child.ask_at = parent.now + timedelta(seconds=3 * SLOW_AFTER if kind == "status" else SLOW_AFTER)

    def send(self) -> None:
        for request, message in self.messages:
            self.links[request.venue].send(message, request.number, "" if request.kind == "status" else request.name)
