"""Loads the samples into an empty database, all or none. Run as a module."""

import json

from django.conf import settings
from django.db import transaction

from auction_platform.commands.running import PEOPLE_FILE
from auction_platform.stack.folder import write_private
from auction_platform.startup import set_up_django


def load() -> None:
    from auction_platform.demo import auctions, cast, trading
    from participants.models import Person
    from trading.models import Instrument

    if not Person.objects.exists():
        with transaction.atomic():
            people = cast.create_people()
            auctions.create_auctions()
            write_private(settings.DATA_DIR / PEOPLE_FILE, json.dumps(people))
    if settings.TRADING and not Instrument.objects.exists():
        with transaction.atomic():
            people = json.loads((settings.DATA_DIR / PEOPLE_FILE).read_text())
            write_private(settings.DATA_DIR / PEOPLE_FILE, json.dumps(people + trading.create_samples()))


if __name__ == "__main__":
    set_up_django()
    load()
