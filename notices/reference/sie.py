"""A client of Banco de México's SIE API."""

import http.client
import json
import re
import time
from datetime import date
from decimal import Decimal
from typing import Any
from urllib.error import HTTPError
from urllib.request import HTTPRedirectHandler, Request, build_opener

from engine.errors import Refused
from formats.dates import read_date
from formats.series import SERIES, check_value
from formats.series_sheets import DayValue

_LARGEST_ANSWER = 2 * 2**20
_NUMBER = re.compile(r"-?([0-9]{1,9}|[0-9]{1,3}(,[0-9]{3}){1,2})(\.[0-9]{1,20})?")
_BY_CODE = {each.code: name for name, each in SERIES.items()}


class SieFailure(Exception):
    """`cause` is `token`, `rate_limit`, `unreachable` or `bad_answer`. Nothing that the service said is kept."""

    def __init__(self, cause: str, wait_seconds: int | None = None) -> None:
        super().__init__(cause)
        self.cause, self.wait_seconds = cause, wait_seconds


class _NoRedirects(HTTPRedirectHandler):
    """One would carry the token to another host."""

    def redirect_request(self, *_: Any, **__: Any) -> None:
        return None


def fetch_values(url: str, token: str, first: date, last: date, *, seconds: float = 20) -> list[DayValue]:
    """Every series in one call, whole or not at all."""
    address = f"{url}/series/{','.join(_BY_CODE)}/datos/{first}/{last}"
    request = Request(address, headers={"Bmx-Token": token, "Accept": "application/json"})
    try:
        content = _read(request, seconds)
    except HTTPError as error:
        error.close()
        raise _failure_of(error) from None
    except (OSError, http.client.HTTPException):
        raise SieFailure("unreachable") from None
    try:
        found = [each for series in json.loads(content)["bmx"]["series"] for each in _values_in(series)]
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError, Refused):
        raise SieFailure("bad_answer") from None
    return [each for each in found if first <= each.day <= last]


def _read(request: Request, seconds: float) -> bytes:
    """An answer that only trickles runs out of time too."""
    deadline, content = time.monotonic() + seconds, b""
    with build_opener(_NoRedirects).open(request, timeout=seconds) as answer:
        while piece := answer.read1(2**16):
            content += piece
            if len(content) > _LARGEST_ANSWER:
                raise SieFailure("bad_answer")
            if time.monotonic() > deadline:
                raise TimeoutError
    return content


def _failure_of(error: HTTPError) -> SieFailure:
    """A bad token and a passed limit are both 400. Only the second says when to come back."""
    wait = error.headers.get("Bmx-secondsToReset", "")
    if re.fullmatch(r"[0-9]{1,9}", wait):
        return SieFailure("rate_limit", int(wait))
    return SieFailure("token" if error.code in (400, 401) else "rate_limit" if error.code == 429 else "unreachable")


def _values_in(series: dict[str, Any]) -> list[DayValue]:
    name, values = _BY_CODE[series["idSerie"]], []
    for each in series.get("datos") or ():
        if (text := each["dato"].strip()) != "N/E":
            if not _NUMBER.fullmatch(text):
                raise ValueError
            day = read_date(each["fecha"], day_first=True)
            values.append(DayValue(name, day, check_value(name, Decimal(text.replace(",", "")))))
    return values
