"""Importing the exchanges' statistics."""

from decimal import Decimal
from typing import TypedDict

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction

from engine.errors import Conflict
from engine.exact import plain
from formats.sheets.tables import SheetReading
from journal import entries
from journal.database import allow_work_on, now
from notices.calendar import day_of
from participants.access import by
from participants.models import Person, Role
from trading import methods
from trading.access import require_trader_or_supervisor
from trading.market import market
from trading.models import Instrument, Probability, Statistic
from trading.statistic_sheets import HEADINGS, StatisticSheet, read_statistic_sheet
from web import downloads
from web.downloads import Download


class StatisticCounts(TypedDict):
    """Rows of `unknown_symbols` are left out. `estimated` securities now have probabilities of their own."""

    saved: int
    unknown_symbols: list[str]
    estimated: int


class ImportedStatistics(StatisticCounts, SheetReading):
    pass


def read_sheet(actor: Person, content: bytes) -> StatisticSheet:
    require_trader_or_supervisor(actor)
    return read_statistic_sheet(content, _criteria(actor), market().venues, day_of(now()))


def known_symbols() -> dict[str, int]:
    return dict(Instrument.objects.values_list("symbol", "pk"))


def rows_of(member_id: int, read: StatisticSheet, ids: dict[str, int]) -> list[Statistic]:
    return [
        Statistic(member_id=member_id, instrument_id=ids[symbol], venue=venue, day=day, figures=_plain(figures))
        for (symbol, venue, day), figures in read.figures.items()
        if symbol in ids
    ]


@by(Role.SYNDICATE)
def import_statistics(*, actor: Person, sheet: UploadedFile) -> ImportedStatistics:
    """A row replaces the one of the same day, security and venue."""
    read, ids, member = read_sheet(actor, sheet.read()), known_symbols(), actor.institution_id
    rows = rows_of(member, read, ids)
    with transaction.atomic():
        allow_work_on(len(rows))
        methods.lock_method(member)
        unique = ["member", "instrument", "venue", "day"]
        Statistic.objects.bulk_create(
            rows, 2000, update_conflicts=True, unique_fields=unique, update_fields=["figures"]
        )
        methods.work_out_probabilities(member, {each.instrument_id for each in rows})
        entries.record("trading.statistics_imported", actor=actor, count=len(rows))
    return {
        "saved": len(rows),
        "unknown_symbols": sorted({symbol for symbol, _, _ in read.figures} - ids.keys()),
        "estimated": Probability.objects.filter(member=member).count(),
        **read.reading,
    }


@by(Role.SYNDICATE)
def statistics_template(*, actor: Person) -> Download:
    """An empty sheet, with a column for each criterion of the latest method."""
    names = dict.fromkeys(name for each in _criteria(actor) for name in each)
    return downloads.sheet("estadisticas", "xlsx", [*HEADINGS, *names], [])


def _criteria(actor: Person) -> list[list[str]]:
    """Those of the latest version, and of the one in force."""
    found = [*methods.methods_of(actor.institution_id)[:1], methods.in_force(actor.institution_id)]
    if not any(found):
        raise Conflict("no_method", "Propose the criteria first. The sheet has a column for each.")
    return [[name for name, _weight in each.criteria] for each in found if each]


def _plain(figures: dict[str, Decimal]) -> dict[str, str]:
    return {name: plain(value) for name, value in figures.items()}
