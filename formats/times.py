"""Times and days: read from JSON, and written the Mexican way, in Mexico City time."""

from datetime import date, datetime
from typing import Annotated
from zoneinfo import ZoneInfo

from engine import schema
from engine.errors import BadInput

MEXICO_CITY = ZoneInfo("America/Mexico_City")
IsoTime = Annotated[str, "date-time"]
_MONTHS = "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre".split()  # noqa: SIM905


def iso(moment: datetime) -> IsoTime:
    return moment.astimezone(MEXICO_CITY).isoformat()


@schema.takes({"type": "string", "format": "date-time"})
def read_moment(value: object, key: str, *, typed: bool = False) -> datetime:
    try:
        moment = datetime.fromisoformat(str(value))
        moment = moment.replace(tzinfo=MEXICO_CITY) if typed and moment.tzinfo is None else moment
        if moment.tzinfo and 2000 <= moment.year <= 2090:
            return moment
    except ValueError:
        pass
    raise BadInput(
        "bad_time", "{key} must be a date and time with its offset, such as 2026-03-17T11:00:00-06:00.", key=key
    ).at(key)


@schema.takes({"type": "string", "format": "date"})
def read_day(value: object, key: str) -> date:
    try:
        if isinstance(value, str) and 2000 <= (day := date.fromisoformat(value)).year <= 2099:
            return day
    except ValueError:
        pass
    raise BadInput("bad_date", "{key} must be a date such as 2026-03-17.", key=key).at(key)


def _local(value: datetime | str) -> datetime:
    return (datetime.fromisoformat(value) if isinstance(value, str) else value).astimezone(MEXICO_CITY)


def moment(value: datetime | str | None) -> str:
    return f"{_local(value):%d/%m/%Y %H:%M:%S}" if value else "—"


def minute(value: datetime | str | None) -> str:
    return moment(value).removesuffix(":00")


def instant(value: datetime | str) -> str:
    return f"{_local(value):%d/%m/%Y %H:%M:%S.%f}"[:-3]


def local_input(value: datetime) -> str:
    """As a browser's input for a date and time takes it."""
    return f"{_local(value):%Y-%m-%dT%H:%M:%S}"


def day(value: date | None) -> str:
    return f"{_local(value) if isinstance(value, datetime) else value:%d/%m/%Y}" if value else "—"


def long_day(value: date) -> str:
    """As a Spanish document writes it."""
    on = _local(value) if isinstance(value, datetime) else value
    return f"{on.day} de {_MONTHS[on.month - 1]} de {on.year}"


def hour(value: datetime) -> str:
    return f"{_local(value):%H:%M:%S}".removesuffix(":00")
