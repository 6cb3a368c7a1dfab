"""A client's confirmation letter for a day's trades, mailed that day and again if its figures change."""

from collections import defaultdict
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import TypedDict

from django.conf import settings
from django.db import transaction
from django.db.models import Exists, Max, OuterRef, Q, QuerySet
from django.utils import translation
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from engine.exact import half_up
from exchange.prices import average
from formats.display import figure, money
from formats.documents import Document, Section
from formats.times import day as short_day
from formats.times import long_day, moment
from journal.database import allow_idle, lock_name, now
from journal.mail import queue_mail
from notices.calendar import at, day_of
from orders.letters import recipients_of
from orders.models import Client
from participants.access import by
from participants.contacts import letterhead_of
from participants.models import Person, Role
from trading import labels
from trading.access import orders_of, require_promoter
from trading.days import day_at
from trading.draws import draw
from trading.limits import controls_of
from trading.listing import accounts_of, allotments_of
from trading.market import market
from trading.models import Allotment, ExchangeOrder, Letter, Standing
from trading.parents import lock_parents
from trading.registers import simulation_stamp
from web import plans
from web.refusals import not_found

# After the day's letter, a further trade waits this long for others.
_QUIET = timedelta(seconds=20)
_OWED_FOR = timedelta(days=30)
_FIRST = (
    gettext_lazy("{member}: confirmation of your trades of {day}"),
    gettext_lazy("{member} confirms your trades of {day}. The letter is attached."),
)
_CORRECTED = (
    gettext_lazy("{member}: corrected confirmation of your trades of {day}"),
    gettext_lazy("Your trades of {day} have changed. The attached letter from {member} replaces the earlier one."),
)


class LetterRow(TypedDict):
    """`mailed_at` is of the latest copy. One that `is_due` has figures that were not mailed yet."""

    client_id: int
    client: str
    has_address: bool
    mailed_at: datetime | None
    is_due: bool


class MailedLetters(TypedDict):
    mailed: int


@by(Role.SYNDICATE, Role.CLIENT)
def client_letter(*, actor: Person, client_id: int, day: str) -> Document:
    """A client's confirmation of a day's trades, for its broker or for the client itself."""
    traded = (
        orders_of(actor).filter(client=client_id, allotments__trade__day=day_at(day)) if client_id < 2**63 else None
    )
    order = traded.first() if traded is not None else None
    if order is None or order.client is None:
        raise not_found()
    return _letter(order.client, day_at(day))


@by(Role.SYNDICATE)
def list_letters(*, actor: Person, day: str) -> list[LetterRow]:
    """The clients that traded on that day."""
    traded = Allotment.objects.filter(trade__day=day_at(day), order__member=actor.institution_id)
    due = set(traded.filter(order__standing__is_letter_due=True).values_list("order__client", flat=True))
    letters = Letter.objects.filter(day=day_at(day), client__member=actor.institution_id)
    mailed = dict(letters.values_list("client").annotate(Max("recorded_at")))
    return [
        {
            "client_id": each.pk,
            "client": each.name,
            "has_address": bool(recipients_of(each)),
            "mailed_at": mailed.get(each.pk),
            "is_due": each.pk in due,
        }
        for each in Client.objects.filter(pk__in=traded.values("order__client")).order_by("name")
    ]


@by(Role.SYNDICATE)
def mail_letters_now(*, actor: Person) -> MailedLetters:
    """Without waiting for the close. A client who trades again gets a corrected letter.

    Those of the last 30 days that had no address to go to are sent too, if they have one now.
    """
    require_promoter(actor)
    mailed = Letter.objects.filter(client=OuterRef("order__client"), day=OuterRef("trade__day"))
    recent = Allotment.objects.filter(order__member=actor.institution_id, trade__day__gt=day_of(now()) - _OWED_FOR)
    owed = Q(is_letter_due=True) | Q(order__in=recent.exclude(Exists(mailed)).values("order"))
    due = Standing.objects.filter(owed, order__member=actor.institution_id)
    clients = Client.objects.filter(pk__in=due.values("order__client"))
    return {"mailed": sum(_mail(each, due) for each in clients)}


def mail_due_letters() -> None:
    """Once the closing books are done, or at the firm's hour for naming accounts if that comes first."""
    due = Standing.objects.filter(is_letter_due=True).values_list("order__client", "order__member")
    # In no fixed order, so that a letter that cannot be made does not hold back the same others each time.
    for client, member, latest in sorted(due.annotate(Max("last_traded_at")).order_by(), key=lambda _: draw()):
        day = day_of(latest)
        hour = min(market().hours.window(day, "after_close").ends, at(day, controls_of(member).accounts_until))
        if now() >= max(hour, latest + _QUIET):
            _mail(Client.objects.get(pk=client), Standing.objects.filter(is_letter_due=True))


def _mail(client: Client, among: QuerySet[Standing]) -> int:
    from formats.pdf import to_pdf

    due = list(among.filter(order__client=client))
    days = Allotment.objects.filter(order__standing__in=due).values_list("trade__day", flat=True).distinct()
    recipients, count = recipients_of(client), 0
    with translation.override(settings.LANGUAGE_CODE):
        for day in sorted(days) if recipients else ():
            with transaction.atomic():
                allow_idle(60)
                lock_name(f"trading letters {client.pk}")
                letter, latest = (
                    _letter(client, day),
                    Letter.objects.filter(client=client, day=day).order_by("id").last(),
                )
                digest = plans.name_of([(each.rows, each.paragraphs) for each in letter.sections])
                if latest is None or latest.digest != digest:
                    Letter.objects.create(client=client, day=day, digest=digest)
                    files, count = {f"confirmacion-{day}.pdf": to_pdf(letter)}, count + 1
                    said = _CORRECTED if latest else _FIRST
                    queue_mail(recipients, *said, files=files, member=client.member.name, day=short_day(day))
    _note_mailed(due)
    return count


@transaction.atomic
def _note_mailed(due: list[Standing]) -> None:
    """Only where nothing has happened since they were read. The gateway must not wait for a PDF, so this is apart."""
    lock_parents({each.work_id for each in due})
    for each in due:
        Standing.objects.filter(pk=each.pk, changes=each.changes).update(is_letter_due=False)


def _letter(client: Client, day: date) -> Document:
    found = allotments_of(Allotment.objects.filter(order__client=client, trade__day=day))
    by_order: defaultdict[ExchangeOrder, list[Allotment]] = defaultdict(list)
    for allotment in found.select_related("order__instrument", "order__standing__work"):
        by_order[allotment.order].append(allotment)
    orders, trades, notes, totals = [], [], [], dict.fromkeys(labels.SIDES, Decimal("0.00"))
    for order, allotments in sorted(by_order.items(), key=lambda pair: pair[0].folio):
        quantity, price, cash = _sums(order, allotments)
        totals[order.side] += cash
        named = [str(order.folio), order.contract_number, moment(order.instructed_at), order.instrument.symbol]
        terms = [str(labels.SIDES[order.side]), str(labels.TYPES[order.type])]
        orders.append([*named, *terms, figure(quantity), figure(price), figure(cash)])
        trades += _trades(order, allotments)
        notes += _notes(order, day)
    lead = _("{member} confirms to {client} its trades of {day}.")
    columns = [_("Order"), _("Contract"), _("Received"), _("Symbol"), _("Side"), _("Order type"), _("Shares")]
    sections = [
        Section(
            lead=[lead.format(member=client.member.name, client=client.name, day=long_day(day))],
            facts=[(_("Bought"), money(totals["buy"])), (_("Sold"), money(totals["sell"]))],
            columns=[*columns, _("Average price"), _("Gross amount (MXN)")],
            rows=orders,
            text_columns=range(6),
            paragraphs=[*notes, _("Amounts are before commissions and taxes.")],
        ),
        Section(
            _("Trades"),
            columns=[_("Order"), _("Traded at"), _("Exchange"), _("State"), _("Shares"), _("Price")],
            rows=trades,
            text_columns=range(4),
        ),
    ]
    title, head = _("Confirmation of exchange trades"), letterhead_of(client.member_id)
    return Document(title, f"{client.name} · {short_day(day)}", sections, simulation_stamp(), True, head)


def _sums(order: ExchangeOrder, allotments: list[Allotment]) -> tuple[int, Decimal | None, Decimal]:
    standing = order.standing
    if order.type == "global":
        # It lasts one day, so its standing is that day's.
        price = average(standing.work.cash, standing.work.filled) if standing.filled else None
        return standing.filled, price, half_up(standing.cash, 2)
    quantity = sum(each.quantity for each in allotments)
    cash = sum((each.quantity * each.trade.price for each in allotments), Decimal(0))
    return quantity, average(cash, quantity), half_up(cash, 2)


def _trades(order: ExchangeOrder, allotments: list[Allotment]) -> list[list[str]]:
    undone = {each.trade.cancels_id for each in allotments}
    return [
        [
            str(order.folio),
            moment(each.trade.traded_at),
            each.trade.child.venue.upper(),
            str(labels.STATES["venue_cancelled" if each.trade_id in undone else "filled"]),
            figure(each.quantity),
            figure(each.trade.price),
        ]
        for each in allotments
        if each.quantity > 0
    ]


def _notes(order: ExchangeOrder, day: date) -> list[str]:
    said = _("Order {folio}, account {account}: {titles} titles.")
    named, add_up = accounts_of(order, day)
    notes = [said.format(folio=order.folio, account=each["account"], titles=figure(each["titles"])) for each in named]
    if named and not add_up:
        notes = [
            _("Order {folio}: its shares have changed, so its accounts must be named again.").format(folio=order.folio)
        ]
    if order.type == "global":
        notes.append(_("Order {folio} was part of a global order, at its weighted price.").format(folio=order.folio))
    return notes
