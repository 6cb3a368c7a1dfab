"""A day's register: every order received, what happened to orders, and every allocation, each in its order."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from formats.display import figure
from formats.documents import Document, Section
from formats.times import day as short_day
from formats.times import instant, long_day, minute, moment
from journal.database import now
from participants.access import by
from participants.contacts import letterhead_of
from participants.models import Person, Role
from trading import labels
from trading.access import orders_of
from trading.days import bounds_of, day_at
from trading.listing import allotments_of, order_to_json
from trading.market import market
from trading.models import Allotment, ExchangeOrder, Happening
from trading.snapshots import at_one_moment
from trading.trail import happening_to_json
from web import downloads
from web.downloads import Download


class Part(NamedTuple):
    heading: str
    columns: Sequence[str]
    rows: Iterator[Sequence[Any]]


def simulation_stamp() -> str:
    return _("Simulated exchanges: nothing here is a real trade.") if market().simulated else ""


def details_of(order: ExchangeOrder) -> list[tuple[str, str]]:
    """What only some types have."""
    stated = [
        (_("Until the time"), order.until and minute(order.until)),
        (_("Last day"), order.last_day and short_day(order.last_day)),
        (_("Visible shares"), order.display and figure(order.display)),
        (_("Starting price"), order.start_price and figure(order.start_price)),
        (_("Peg"), order.peg and labels.PEGS[order.peg]),
        (_("Differential, in ticks"), order.offset is not None and str(order.offset)),
        (_("Minimum to execute"), order.minimum and figure(order.minimum)),
    ]
    return [(name, str(value)) for name, value in stated if value]


@by(Role.SYNDICATE)
@at_one_moment()
def register_document(*, actor: Person, day: str) -> Document:
    """The register of exchange orders for a day, such as 2026-03-17."""
    sections = []
    for part in (_orders(actor, day), _happenings(actor, day), _allotments(actor, day)):
        rows = list(part.rows)
        texts = [index for index in range(len(part.columns)) if any(isinstance(row[index], str) for row in rows)]
        cells = [[each if isinstance(each, str) else figure(each) for each in row] for row in rows]
        shown = Section(part.heading, columns=part.columns, rows=cells, text_columns=texts)
        sections.append(shown if rows else Section(part.heading, paragraphs=[_("None on this day.")]))
    said = _("Folios are the firm's single run, which its auction orders share. Drawn up on {time}.")
    sections.append(Section(paragraphs=[said.format(time=moment(now()))]))
    title, head = _("Register of exchange orders"), letterhead_of(actor.institution_id)
    return Document(title, long_day(day_at(day)), sections, simulation_stamp(), wide=True, letterhead=head)


@by(Role.SYNDICATE)
def export_orders(*, actor: Person, day: str, kind: str) -> Download:
    """The exchange orders received on a day."""
    return downloads.sheet(f"ordenes-de-bolsa-{day}", kind, *_orders(actor, day)[1:])


@by(Role.SYNDICATE)
def export_allotments(*, actor: Person, day: str, kind: str) -> Download:
    """A day's trades, as they were allocated. One that an exchange cancelled appears again, below zero."""
    return downloads.sheet(f"asignaciones-{day}", kind, *_allotments(actor, day)[1:])


def _orders(actor: Person, day: str) -> Part:
    found, as_of = orders_of(actor).filter(recorded_at__range=bounds_of(day_at(day))).select_related("taken_by"), now()

    def cells(order: ExchangeOrder) -> list[str | int | Decimal | None]:
        row = order_to_json(order, as_of)
        terms = [labels.TYPES[order.type], labels.VALIDITIES[order.validity], *map(": ".join, details_of(order))]
        how = [order.instructed_by, labels.CHANNELS[order.channel], labels.ROUTES[order.route]]
        how += [moment(order.instructed_at)] * (abs(order.recorded_at - order.instructed_at).total_seconds() > 60)
        return [
            str(order.folio),
            instant(order.recorded_at),
            order.client_name if order.contract_id else _("Own account"),
            order.contract_number,
            " · ".join(map(str, how)),
            " · ".join(filter(None, (order.taken_by.name, order.promoter))),
            row["symbol"],
            str(labels.SIDES[order.side]),
            order.quantity,
            order.price,
            " · ".join(map(str, terms)),
            str(labels.STATES[row["state"]]),
            row["filled"],
            row["average_price"],
        ]

    columns = [_("Order"), _("Received"), _("Client"), _("Contract"), _("Instruction"), _("Taken by"), _("Symbol")]
    columns += [_("Side"), _("Shares"), _("Price"), _("Order type"), _("State"), _("Shares filled"), _("Average price")]
    return Part(_("Orders received"), columns, map(cells, found.order_by("folio")))


def _happenings(actor: Person, day: str) -> Part:
    found = Happening.objects.filter(order__member=actor.institution_id, recorded_at__range=bounds_of(day_at(day)))
    rows = (
        [instant(each.recorded_at), str(each.order.folio), row["text"], row["person"]]
        for each in found.select_related("order", "person").order_by("id")
        for row in [happening_to_json(each)]
    )
    return Part(_("Changes and incidents"), [_("Time"), _("Order"), _("What happened"), _("Person")], rows)


def _allotments(actor: Person, day: str) -> Part:
    found = allotments_of(Allotment.objects.filter(trade__day=day_at(day), order__member=actor.institution_id))
    rows = (
        [
            instant(each.trade.traded_at),
            each.trade.child.venue.upper(),
            each.trade.reference or "—",
            str(each.order.folio),
            each.order.contract_number or _("Own account"),
            each.order.instrument.symbol,
            str(labels.SIDES[each.order.side]),
            each.quantity,
            each.trade.price,
            instant(each.recorded_at),
        ]
        for each in found.select_related("order__instrument")
    )
    columns = [
        _("Traded at"),
        _("Exchange"),
        _("Trade"),
        _("Order"),
        _("Contract"),
        _("Symbol"),
        _("Side"),
        _("Shares"),
    ]
    return Part(_("Allocations"), [*columns, _("Price"), _("Allocated at")], rows)
