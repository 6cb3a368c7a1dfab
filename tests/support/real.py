"""Terms for auctions that are not practice."""

import io
import secrets
from datetime import timedelta

from PIL import Image

from formats.documents import Document
from formats.pdf import to_pdf
from journal.database import now
from notices.calendar import add_business_days, day_of, is_business_day
from notices.models import Auction
from notices.viewers import settled_auction
from tests.support.cast import SPREAD, ok, triggers_off


def programme_of(cast, **changes):
    programme = {
        "issuer": cast.issuer.slug,
        "name": "Programa de corto plazo",
        "authorisation": f"EJEMPLO/{secrets.token_hex(3)}",
        "amount": "250000000",
        "valid_from": "2020-01-01",
        "valid_until": "2090-01-01",
    }
    return ok(cast.coordinator.post("/programmes", programme | changes), 201)["id"]


def real_terms(cast, programme, tranche=SPREAD, business_days_ahead=10, **changes):
    day = add_business_days(day_of(now()), business_days_ahead)
    settlement = add_business_days(day, 1)
    term = next(days for days in range(91, 99) if is_business_day(settlement + timedelta(days=days)))
    return {
        "practice": False,
        "window_seconds": None,
        "programme": programme,
        "auction_date": str(day),
        "settlement_date": str(settlement),
        "exchange": "Bolsa de Ejemplo",
        "rating": "A-1",
        "tranches": [tranche | {"term_days": term}],
    } | changes


def pdf_saying(text):
    return to_pdf(Document(text, "Muestra", []))


def logo(size=(340, 92), kind="PNG"):
    Image.new("RGB", size, "teal").save(picture := io.BytesIO(), kind)
    return picture.getvalue()


def attach(sale, kind, content=None, name="Prospecto definitivo.pdf"):
    files = {"file": (name, content or pdf_saying(kind))}
    return sale.cast.coordinator.api.post(f"{sale.path}/attachments", data={"kind": kind}, files=files)


def real_auction(cast, *bidders, **changes):
    """Published under a programme of its own, and open now."""
    sale = cast.auction(*bidders, **real_terms(cast, programme_of(cast), **changes))
    sale.move(first_opens_at=now(), opens_at=now())
    return sale


def settle_today(auction_id):
    """Before anything is signed under the terms, or a server has kept them: it lets a real auction be rescinded."""
    auction = Auction.objects.get(pk=auction_id)
    with triggers_off():
        Auction.objects.filter(pk=auction_id).update(
            document=auction.document | {"settlement_date": str(day_of(now()))}
        )
    settled_auction.cache_clear()
