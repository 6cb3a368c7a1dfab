"""One FIX session, as an initiator. No other module touches QuickFIX.

Nothing happens except inside `poll` and `send`, on the caller's thread. The engine keeps no message, so it answers any
request to resend by skipping the numbers.
"""

import logging
import math
import os
import string
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping
from functools import wraps
from typing import Any, Protocol

import quickfix

from trading.dialects import Dialect, is_plain
from trading.market import Address

log = logging.getLogger("auction_platform.gateway")
Pairs = list[tuple[int, str]]
_HEADER = frozenset((35, 50, 57, 115, 116, 128, 129, 142, 143, 144, 145))
_RETRY_AFTER, _LOGON_WITHIN = 1, 15
_SETTINGS = {
    "ConnectionType": "initiator",
    "NonStopSession": "Y",
    "ReconnectInterval": "3600",
    "LogonTimeout": "10",
    "SocketNodelay": "Y",
    "PersistMessages": "N",
    "CheckLatency": "N",
    "UseDataDictionary": "Y",
    "AllowUnknownMsgFields": "Y",
    "ValidateUserDefinedFields": "N",
    "ValidateFieldsOutOfOrder": "N",
    "ValidateFieldsHaveValues": "N",
}


class Listener(Protocol):
    def hear(self, pairs: Pairs) -> None:
        """Any message that came in its turn."""

    def before_sending(self, pairs: Pairs) -> Mapping[int, str]:
        """One of the session's own messages is about to leave. The answer is added to it."""

    def on_disconnect(self) -> None: ...


def _or_exit(callback: Callable[..., None]) -> Callable[..., None]:
    """An exception that reaches the engine hangs the process."""

    @wraps(callback)
    def guarded(*arguments: object) -> None:
        try:
            callback(*arguments)
        except BaseException:
            log.exception("The gateway stops")
            os._exit(1)

    return guarded


class _Application(quickfix.Application):
    def __init__(self, listener: Listener) -> None:
        super().__init__()
        self.listener, self.has_ended = listener, False

    def onCreate(self, *_: object) -> None: ...

    onLogon = toApp = onCreate

    @_or_exit
    def onLogout(self, _session: object) -> None:
        self.has_ended = True
        self.listener.on_disconnect()

    @_or_exit
    def toAdmin(self, message: Any, _session: object) -> None:
        _fill(message, self.listener.before_sending(_pairs_of(message)).items())

    @_or_exit
    def fromApp(self, message: Any, _session: object) -> None:
        self.listener.hear(_pairs_of(message))

    fromAdmin = fromApp


class FixSession:
    """Each connection has an engine of its own: one that is polled never connects again after it has hung up."""

    def __init__(
        self, address: Address, dialect: Dialect, listener: Listener, numbers: tuple[int, int] = (1, 1)
    ) -> None:
        self.name = quickfix.SessionID(dialect.version, address.sender, address.target)
        given = {"SocketConnectHost": address.host, "SocketConnectPort": address.port, "HeartBtInt": address.heartbeat}
        self.chosen, self.dictionary = _SETTINGS | given, _dictionary(dialect)
        # The engine holds no reference of its own to these.
        self.application, self.store = _Application(listener), quickfix.MemoryStoreFactory()
        self.initiator: Any = None
        self.session: Any = None
        self.last_numbers, self.changed_at = numbers, -math.inf

    @property
    def numbers(self) -> tuple[int, int]:
        """The next in, and the next out."""
        if self.session is None:
            return self.last_numbers
        return self.session.getExpectedTargetNum(), self.session.getExpectedSenderNum()

    @property
    def is_logged_on(self) -> bool:
        return self.session is not None and self.session.isLoggedOn()

    def poll(self) -> None:
        waited = time.monotonic() - self.changed_at
        if self.initiator is None:
            if waited > _RETRY_AFTER:
                self._open()
        elif self.application.has_ended or (waited > _LOGON_WITHIN and not self.is_logged_on):
            self._close()
        else:
            self.initiator.poll()

    def send(self, message: object) -> None:
        """One that `build` gave."""
        self.session.send(message)

    def log_out(self) -> None:
        self.session.logout()

    def _open(self) -> None:
        settings, chosen = quickfix.SessionSettings(), quickfix.Dictionary()
        with tempfile.NamedTemporaryFile("w", suffix=".xml") as dictionary:
            dictionary.write(self.dictionary)
            dictionary.flush()
            for name, value in (self.chosen | {"DataDictionary": dictionary.name}).items():
                chosen.setString(name, str(value))
            settings.set(chosen)
            settings.set(self.name, chosen)
            self.initiator = quickfix.SocketInitiator(self.application, self.store, settings)
        self.session = quickfix.Session.lookupSession(self.name)
        self.session.setNextTargetMsgSeqNum(self.last_numbers[0])
        self.session.setNextSenderMsgSeqNum(self.last_numbers[1])
        self.application.has_ended, self.changed_at = False, time.monotonic()

    def _close(self) -> None:
        self.last_numbers = self.numbers
        self.initiator.stop(True)
        self.initiator, self.session, self.changed_at = None, None, time.monotonic()


def build(kind: str, fields: Iterable[tuple[int, str]], *groups: tuple[int, Pairs]) -> object:
    """Each group is a count's tag, and one field for each of its entries."""
    message = quickfix.Message()
    _fill(message, [(35, kind), *fields])
    for count, entries in groups:
        for entry in entries:
            group = quickfix.Group(count, entry[0])
            group.setField(entry[0], _checked(*entry))
            message.addGroup(group)
    return message


def _fill(message: Any, fields: Iterable[tuple[int, str]]) -> None:
    for tag, value in fields:
        (message.getHeader() if tag in _HEADER else message).setField(tag, _checked(tag, value))


def _checked(tag: int, value: str) -> str:
    if not is_plain(value):
        raise ValueError(f"The value of tag {tag} is not printable ASCII.")
    return value


def _pairs_of(message: Any) -> Pairs:
    text = message.toString().replace("\0", "")
    if not text.isascii():
        text = text.encode(errors="surrogateescape").decode("latin-1")
    parts = (each.partition("=") for each in text.split("\x01"))
    return [(int(tag), value) for tag, _, value in parts if tag.isdecimal()]


def _dictionary(dialect: Dialect) -> str:
    """It knows the repeating groups, without which a message that has one is rejected, and asks for nothing else."""
    tags = {8, 9, 10, 35, *dialect.groups, *(tag for group in dialect.groups.values() for tag in group)}
    fields = "".join(f'<field number="{tag}" name="T{tag}" type="STRING"/>' for tag in sorted(tags))

    def named(*members: int) -> str:
        return "".join(f'<field name="T{tag}" required="N"/>' for tag in members)

    groups = "".join(f'<group name="T{n}" required="N">{named(*tags)}</group>' for n, tags in dialect.groups.items())
    kinds = [*string.digits, *string.ascii_letters, *(a + b for a in "AB" for b in string.ascii_uppercase)]
    messages = "".join(f'<message name="M{kind}" msgtype="{kind}" msgcat="app">{groups}</message>' for kind in kinds)
    _, major, minor = dialect.version.split(".")
    return (
        f'<fix type="FIX" major="{major}" minor="{minor}"><header>{named(8, 9, 35)}</header>'
        f"<trailer>{named(10)}</trailer><messages>{messages}</messages><components/><fields>{fields}</fields></fix>"
    )
