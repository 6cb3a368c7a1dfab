"""The demo's securities, a desk for one broker, and that broker's routing method. All of it is made up."""

import random
from datetime import timedelta

from django.core.files.uploadedfile import SimpleUploadedFile

from auction_platform.demo.cast import give_secrets
from formats.exports import to_csv
from journal.database import now
from notices.calendar import day_of
from orders import clients
from participants.models import Institution, Role
from trading import loans, methods, statistics
from trading.models import Instrument
from trading.simulator.flow import SECURITIES
from trading.statistic_sheets import HEADINGS

CRITERIA = {
    "Importe operado": 14,
    "Volumen operado": 12,
    "Número de operaciones": 10,
    "Órdenes recibidas": 6,
    "Órdenes ejecutadas": 10,
    "Órdenes ejecutadas por completo": 8,
    "Minutos con la mejor compra": 7,
    "Minutos con la mejor venta": 7,
    "Títulos en la mejor compra": 6,
    "Títulos en la mejor venta": 6,
    "Títulos en cinco niveles": 5,
    "Minutos con posturas en ambos lados": 5,
    "Volumen en la subasta de cierre": 4,
}


def create_samples() -> list[dict[str, str]]:
    """Gives what demo.json adds."""
    for symbol, each in SECURITIES.items():
        is_liquid = each.price > 1
        Instrument.objects.create(
            symbol=symbol, name=each.name, listed_on=each.listed_on, is_foreign=each.is_foreign, is_liquid=is_liquid
        )
    broker = Institution.objects.get(slug="valores-alebrije")
    promoter, trader = (
        broker.people.create(
            username=username, name=name, role=Role.SYNDICATE, email=f"{username}@{broker.slug}.example", **rights
        )
        for username, name, rights in (
            ("promotor", "Pablo Postizo (promotor)", {"may_sign": False}),
            ("operadora", "Olga Onírica (operadora)", {"may_authorise": True}),
        )
    )
    contract = {"client": "Dora Duende", "contract": "C-1004", "kind": "person", "instructors": ["Dora Duende"]}
    clients.save_contracts(actor=trader, contracts=[contract | {"promoter": "P-07", "email": "dora@duende.example"}])
    for symbol in ("ALEBRI A", "FABULA O"):
        last_day = day_of(now()) + timedelta(days=365)
        loans.record_loan(
            actor=trader, contract="C-1001", symbol=symbol, quantity=50_000, last_day=last_day, reference="PV-1"
        )
    methods.propose_method(actor=trader, criteria=[f"{name}: {weight}" for name, weight in CRITERIA.items()], months=3)
    statistics.import_statistics(actor=trader, sheet=SimpleUploadedFile("estadisticas.csv", _statistics()))
    methods.approve_method(actor=broker.people.get(username="alebrije"), version=1)
    return [give_secrets(promoter), give_secrets(trader)]


def _statistics() -> bytes:
    dice, today = random.Random(13), day_of(now())
    days = [day for back in range(100, 0, -1) if (day := today - timedelta(days=back)).weekday() < 5]
    rows: list[list[str | int]] = [
        [str(day), symbol, venue, *(int(share * dice.randint(8000, 12000)) for _name in CRITERIA)]
        for symbol, each in SECURITIES.items()
        for bmv in [dice.uniform(0.65, 0.8) if each.listed_on == "bmv" else dice.uniform(0.4, 0.55)]
        for day in days
        for venue, share in (("BMV", bmv), ("BIVA", 1 - bmv))
    ]
    return to_csv([*HEADINGS, *CRITERIA], rows)
