"""A member's one run of folios, which every kind of order shares."""

from django.db import models

from journal.database import fetch
from orders.models import Order

# An app that keeps orders of its own adds their model.
numbered: list[type[models.Model]] = [Order]


def next_folio(member_id: int) -> int:
    """The caller holds the member's lock."""
    lasts = (f"(SELECT max(folio) FROM {model._meta.db_table} WHERE member_id = %s)" for model in numbered)
    return int(fetch(f"SELECT greatest(0, {', '.join(lasts)}) + 1", [member_id] * len(numbered))[0][0])
