"""The acceptor's side of a FIX session: logon, sequence numbers, heartbeats and resending."""

import json
import socket
import time
from collections.abc import Callable, Iterable
from datetime import UTC, datetime

import simplefix

from trading.simulator.records import Records

Fields = dict[int, str]
Body = Iterable[tuple[int, object]]
_ADMINISTRATIVE = ("0", "1", "2", "4", "5", "A")


def timestamp() -> str:
    return f"{datetime.now(UTC):%Y%m%d-%H:%M:%S.%f}"[:-3]


class Peer:
    """One connection. What is written waits in `unsent` until the records are committed."""

    def __init__(self, connection: socket.socket) -> None:
        connection.setblocking(False)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.connection, self.parser = connection, simplefix.FixParser()
        self.unsent, self.is_ending = bytearray(), False
        self.session: Session | None = None
        self.heard_at = self.spoke_at = time.time()

    def read(self) -> list[simplefix.FixMessage]:
        try:
            data = self.connection.recv(65536)
            self.parser.append_buffer(data)
            self.is_ending, self.heard_at = self.is_ending or not data, time.time()
            return list(iter(self.parser.get_message, None))
        except (OSError, simplefix.errors.ParsingError):
            self.is_ending = True
            return []

    def flush(self) -> None:
        try:
            if self.unsent:
                del self.unsent[: self.connection.send(self.unsent)]
        except BlockingIOError:
            pass
        except OSError:
            self.is_ending = True


class Session:
    """With `records` it keeps its numbers and what it has sent, and goes on numbering reports while nobody is there."""

    def __init__(self, ours: str, theirs: str, hear: Callable[[Fields], None], records: Records | None = None) -> None:
        self.ours, self.theirs, self.hear, self.records = ours, theirs, hear, records
        numbers: tuple[int, int] = records.get("numbers", (1, 1)) if records else (1, 1)
        self.next_in, self.next_out = numbers
        self.peer: Peer | None = None
        self.interval, self.asked_from = 30, 0

    def reset(self) -> None:
        self.next_in = self.next_out = 1
        if self.records:
            self.records.run("DELETE FROM sent")
        self._keep_numbers()

    def send(self, kind: str, body: Body = ()) -> None:
        pairs, moment = [(tag, str(value)) for tag, value in body if value is not None], timestamp()
        if self.records and kind not in _ADMINISTRATIVE:
            self.records.run("REPLACE INTO sent VALUES (?, ?)", self.next_out, json.dumps([kind, moment, pairs]))
        self._write(kind, self.next_out, pairs)
        self.next_out += 1
        self._keep_numbers()

    def receive(self, peer: Peer, fields: Fields) -> None:
        kind, number = fields[35], int(fields[34])
        if kind == "A" and fields.get(141) == "Y":
            self.reset()
        if kind == "A":
            self.peer, self.interval, self.asked_from = peer, int(fields[108]), 0
        if number < self.next_in:
            if fields.get(43) != "Y":
                self.send("5", [(58, f"MsgSeqNum too low, expecting {self.next_in} but received {number}")])
                peer.is_ending = True
            return
        if kind == "A":
            self.send("A", [(98, 0), (108, self.interval), (141, fields.get(141))])
        if kind == "2":
            self._resend(int(fields[7]))
        if number > self.next_in:
            if self.asked_from != self.next_in:
                self.asked_from = self.next_in
                self.send("2", [(7, self.next_in), (16, 0)])
            return
        self.next_in = int(fields[36]) if kind == "4" else number + 1
        self._keep_numbers()
        if kind == "1":
            self.send("0", [(112, fields[112])])
        elif kind == "5":
            self.send("5")
            peer.is_ending = True
        elif kind not in (*_ADMINISTRATIVE, "3"):
            self.hear(fields)

    def keep_alive(self) -> None:
        if self.peer and time.time() > self.peer.heard_at + 3 * self.interval:
            self.peer.is_ending = True
        elif self.peer and time.time() > self.peer.spoke_at + self.interval:
            self.send("0")

    def _resend(self, first: int) -> None:
        query = "SELECT number, message FROM sent WHERE number >= ? ORDER BY number"
        kept = self.records.run(query, first).fetchall() if self.records else []
        for number, message in [*kept, (self.next_out, None)]:
            if number > first:
                self._write("4", first, [(123, "Y"), (36, number)], timestamp())
            if message:
                kind, moment, pairs = json.loads(message)
                self._write(kind, number, pairs, moment)
            first = number + 1

    def _write(self, kind: str, number: int, pairs: Body, first_sent: str | None = None) -> None:
        if self.peer is None:
            return
        message = simplefix.FixMessage()
        again = [(43, "Y"), (122, first_sent)] if first_sent else []
        header = [(8, "FIX.4.4"), (35, kind), (49, self.ours), (56, self.theirs), (34, number), (52, timestamp())]
        for tag, value in (*header, *again, *pairs):
            message.append_pair(tag, value)
        self.peer.unsent += message.encode()
        self.peer.spoke_at = time.time()

    def _keep_numbers(self) -> None:
        if self.records:
            self.records.put("numbers", (self.next_in, self.next_out))
