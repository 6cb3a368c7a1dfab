"""The demo's auctions: some weeks of history, an option, one to decide, two open now, and one to come."""

import random
from datetime import date, time, timedelta
from decimal import Decimal
from typing import Any

from stdnum import isin

from auction_platform.demo import past
from auction_platform.demo.series import create_series
from bids.recording import Origin, record_bids
from engine import Bid
from formats.times import iso
from journal.database import now
from journal.models import Message
from notices.admission import auditors, invitations
from notices.admission.codes import issue_code
from notices.calendar import add_business_days, at, day_of, is_business_day
from notices.models import Auction
from notices.planning import programmes
from notices.terms import drafting, publishing
from notices.viewers import viewer_as_is
from orders import taking
from participants.models import BIDDERS, Person

_MILLION = 10**6
_BIDDERS = ("quimera", "espejismo", "fabula", "alebrije", "leyenda")
_CEMENT, _TREASURY = "cementos-imaginarios", "tesoreria-utopia"
_OF_THE_PAPER = {
    "security_type": "93",
    "common_representative": "Representaciones de Ejemplo, S.A. de C.V.",
    "guarantee": "Los certificados son quirografarios, por lo que no cuentan con garantía específica.",
    "use_of_proceeds": "Capital de trabajo y pago de emisiones anteriores del mismo programa.",
    "clauses": "Este aviso es una muestra. El emisor, el intermediario y la emisión son ficticios.",
}
Document = dict[str, Any]


def create_auctions() -> None:
    coordinator, today, dice = Person.objects.get(username="coordinadora"), day_of(now()), random.Random(7)
    clock = random.Random(8)
    create_series(today)
    programme = {
        issuer: programmes.add_programme(
            actor=coordinator,
            issuer=issuer,
            name=name,
            authorisation=f"EJEMPLO/{number}/{today.year}",
            amount=Decimal(amount),
            valid_from=today - timedelta(days=365),
            valid_until=today + timedelta(days=4 * 365),
        )["id"]
        for issuer, name, number, amount in (
            (_CEMENT, "Programa de corto y largo plazo", 153, 10_000 * _MILLION),
            (_TREASURY, "Valores de la Tesorería", 154, 50_000 * _MILLION),
        )
    }
    for number in range(1, 7):
        day = add_business_days(today - timedelta(weeks=14 - 2 * number), -1)
        terms = _real(_paper(f"CEMIMAG {number:03}{day:%y}", 500), day, programme[_CEMENT])
        auction = past.closed_auction(coordinator, terms, _book(dice, terms["tranches"][0], 34 - 2 * number, 25), clock)
        past.finish(auction, coordinator, _OF_THE_PAPER | {"isin": _isin(f"93EJEMP{number:02}")}, clock)
    for weeks in (5, 3, 1):
        day = add_business_days(today - timedelta(weeks=weeks), -1)
        terms = _real(_cetes(), day, programme[_TREASURY])
        (tranche,) = terms["tranches"]
        tranche["ticker"] = f"BI{date.fromisoformat(terms['settlement_date']) + timedelta(tranche['term_days']):%y%m%d}"
        auction = past.closed_auction(coordinator, terms, _book(dice, tranche, 700 + 2 * weeks, 100), clock)
        past.finish(auction, coordinator, {"isin": _isin(f"BIEJEMP{weeks:02}"), "security_type": "BI"}, clock)
    day = add_business_days(today - timedelta(weeks=1), -2)
    terms = _real(_floater(f"CEMIMAG {day:%y}", 1000), day, programme[_CEMENT])
    auction = past.closed_auction(coordinator, terms, _book(dice, terms["tranches"][0], 45, 50), clock)
    past.finish(auction, coordinator, _OF_THE_PAPER | {"isin": _isin("91EJEMP01"), "security_type": "91"}, clock)
    reopened = _with_an_option(coordinator, programme[_TREASURY], dice, clock)
    _waiting_for_decision(coordinator, dice, clock)
    Message.objects.filter(topic__in=["mail", "finished"]).delete()
    for invitation in reopened.invitations.all():
        issue_code(reopened, invitation)
    _publish(coordinator, _real(_paper("CEMIMAG 00727", 600), add_business_days(today, 5), programme[_CEMENT]))
    floater = _floater(f"CEMIMAG {today:%y}-2", 800) | {"settlement_date": str(add_business_days(today, 2))}
    _publish(coordinator, floater | {"practice": True, "window_seconds": 9 * 3600})
    _open_now(coordinator)


def _paper(ticker: str, millions: int) -> Document:
    tranche = {
        "ticker": ticker,
        "quote_type": "spread",
        "reference": "TIIE de Fondeo",
        "reference_rate": "7.25",
        "term_days": 168,
        "suggested_min_quote": "0.10",
        "suggested_max_quote": "0.60",
    }
    return {
        "issuer": _CEMENT,
        "rulebook": "scotia",
        "pricing": "uniform",
        "amount": str(millions * _MILLION),
        "tranches": [tranche],
        "exchange": "Bolsa de Valores de Ejemplo",
        "rating": "A-1 (Calificadora Ficticia)",
    }


def _floater(ticker: str, millions: int) -> Document:
    """Three years, with a coupon every 28 days."""
    terms = _paper(ticker, millions)
    terms["tranches"][0] |= {"term_days": 1092, "coupon_days": 28, "suggested_max_quote": "0.80"}
    return terms | {"pricing": "multiple", "rating": "AA (Calificadora Ficticia)"}


def _with_an_option(coordinator: Person, programme: int, dice: random.Random, clock: random.Random) -> Auction:
    """A Bono M reopened by yield. Its option is far longer than a real one, so that it is there to be tried."""
    today = day_of(now())
    day, settlement = add_business_days(today, -1), add_business_days(today, 3)
    maturity = settlement + timedelta(days=10 * 182 - 45)
    maturity += timedelta(days=(3 - maturity.weekday()) % 7)
    tranche: Document = {
        "ticker": f"M {maturity:%y%m%d}",
        "instrument": "bonos",
        "quote_type": "rate",
        "coupon_days": 182,
        "coupon_rate": "8.50",
        "maturity_date": str(maturity),
    }
    minutes = (add_business_days(today, 2) - day).days * 24 * 60
    terms = _real(_cetes() | {"tranches": [tranche]}, day, programme) | {
        "settlement_date": str(settlement),
        "rules": {"non_competitive_percent": "10", "option_percent": "25", "option_minutes": minutes},
    }
    unquoted = [(bidder, tranche["ticker"], "NC", 75 * _MILLION) for bidder in _BIDDERS[:2]]
    auction = past.closed_auction(coordinator, terms, _book(dice, tranche, 872, 100) + unquoted, clock)
    past.decide(auction, clock)
    return auction


def _isin(number: str) -> str:
    return f"MX{number}{isin.calc_check_digit(f'MX{number}')}"


def _cetes() -> Document:
    tranche = {"instrument": "cetes", "quote_type": "discount_rate", "term_days": 91}
    return {
        "issuer": _TREASURY,
        "rulebook": "banxico",
        "pricing": "multiple",
        "amount": str(2500 * _MILLION),
        "tranches": [tranche],
    }


def _real(terms: Document, day: date, programme: int) -> Document:
    settlement = add_business_days(day, 2)
    tranche = terms["tranches"][0]
    while not ("coupon_days" in tranche or is_business_day(settlement + timedelta(days=tranche["term_days"]))):
        tranche["term_days"] += 1
    hours = {"opens_at": iso(at(day, time(11))), "closes_at": iso(at(day, time(13, 30)))}
    return terms | hours | {"programme": programme, "settlement_date": str(settlement)}


def _book(dice: random.Random, tranche: Document, middle: int, lot: int) -> list[past.Sample]:
    """Three bids from each bidder, around a middle in basis points, in lots of so many millions."""
    return [
        (
            bidder,
            tranche["ticker"],
            str(Decimal(middle + dice.randint(-6, 7)).scaleb(-2)),
            dice.randint(1, 4) * lot * _MILLION,
        )
        for _ in range(3)
        for bidder in _BIDDERS
    ]


def _waiting_for_decision(coordinator: Person, dice: random.Random, clock: random.Random) -> None:
    terms, closed = _paper("CEMIMAG 27", 1500), now().replace(second=0, microsecond=0) - timedelta(minutes=2)
    in_udis = {
        "ticker": "CEMIMAG 27U",
        "quote_type": "rate",
        "term_days": 364,
        "currency": "UDI",
        "maximum": str(120 * _MILLION),
    }
    terms |= {
        "practice": True,
        "overallotment": str(300 * _MILLION),
        "udi_value": "8.750000",
        "tranches": [*terms["tranches"], in_udis],
        "rules": {"decision_minutes": 14 * 24 * 60},
        "opens_at": iso(closed - timedelta(hours=1)),
        "closes_at": iso(closed),
    }
    book = _book(dice, terms["tranches"][0], 30, 50) + _book(dice, in_udis, 455, 3)
    past.closed_auction(coordinator, terms, book, clock)


def _publish(coordinator: Person, terms: Document) -> Auction:
    viewer = viewer_as_is(coordinator, drafting.draft_auction(actor=coordinator, document=terms)["id"])
    for person in Person.objects.filter(role__in=BIDDERS):
        invitations.invite(viewer=viewer, institution=person.institution.slug)
    auditors.appoint_auditor(viewer=viewer, username="auditora")
    publishing.publish(viewer=viewer)
    return Auction.objects.get(pk=viewer.auction.pk)


def _open_now(coordinator: Person) -> None:
    auction = _publish(coordinator, _paper("CEMIMAG 00827", 500) | {"practice": True, "window_seconds": 8 * 3600})
    for username, offers in (
        ("espejismo", (("0.22", 120), ("0.27", 80))),
        ("fabula", (("0.25", 150), ("0.31", 100))),
        ("leyenda", (("0.27", 90),)),
    ):
        person = Person.objects.get(username=username)
        bids = [Bid(0, "", Decimal(quote), Decimal(millions * _MILLION)) for quote, millions in offers]
        record_bids(
            auction=auction, bidder=person.institution, bids=bids, origin=Origin(person, "web"), key="sample", body=""
        )
    orders = [
        {
            "contract": contract,
            "instructed_by": person,
            "channel": channel,
            "route": "desk",
            "quote": "0.26",
            "amount": str(millions * _MILLION),
        }
        for contract, person, channel, millions in (
            ("C-1001", "Úrsula Cuento", "email", 40),
            ("C-1003", "Sara Mito", "phone", 25),
        )
    ]
    taking.take_orders(
        viewer=viewer_as_is(Person.objects.get(username="alebrije"), auction.pk),
        document={"orders": orders},
        key="sample",
    )
