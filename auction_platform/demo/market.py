"""Returns once the gateway is connected to both simulated venues, and has their prices. Run as a module."""

import sys
import time
from datetime import timedelta

from auction_platform.startup import set_up_django


def is_open() -> bool:
    from journal.database import now
    from trading.market import market
    from trading.models import Line, Quote
    from trading.simulator.flow import SECURITIES

    lines = Line.objects.filter(state="up", has_feed=True, seen_at__gte=now() - timedelta(seconds=2))
    quotes = Quote.objects.filter(instrument__symbol__in=SECURITIES).exclude(asks=[])
    return lines.count() == len(market().venues) and quotes.count() == len(market().venues) * len(SECURITIES)


if __name__ == "__main__":
    set_up_django()
    deadline = time.monotonic() + 60
    while not is_open():
        if time.monotonic() > deadline:
            sys.exit("The gateway did not reach the simulated venues. See gateway.log, in the data folder's logs.")
        time.sleep(0.1)
