"""How every page, export and list of an auction grows with its book."""

from collections.abc import Iterator
from typing import Any
from unittest import mock

import psycopg
from django.test import Client
from django.urls import get_resolver

from allocation.close import closing
from allocation.decision import deciding
from auction_platform.urls import ENDPOINTS
from benchmarks import population, report
from benchmarks.offline import seconds_for
from benchmarks.population import House, Member
from notices.viewers import viewer_for
from orders import clients, mandated, taking

_PREFIX = "auctions/<uuid:auction_id>"
# For each role, phase and route: the number of queries, and the seconds.
Readings = dict[tuple[str, str, str], tuple[int, float]]


def read_everything(house: House, bids: int, runs: int) -> Readings:
    """Half the bids are one member's client orders, and half come from fifty investors."""
    member, investors = population.members("syndicate", 1)[0], population.members("investor", 50)
    auction, codes = house.auction([member, *investors], amount=bids * 10**6)
    population.fill(auction, investors, bids // 100)
    clients.save_contract(actor=member.person, client="Cliente Ficticio", contract="C1", instructors=["Ana"])
    viewer = viewer_for(member.person, auction.pk)
    mandated.sign_mandate(viewer=viewer, operation_code=codes[0])
    order = {
        "contract": "C1",
        "instructed_by": "Ana",
        "channel": "email",
        "route": "book",
        "quote": "7.10",
        "amount": "1000000",
    }
    taking.take_orders(viewer=viewer, document={"orders": [order] * (bids // 2)}, key="k")
    readings = dict(_read(f"auctions/{auction.pk}", "open", [member, house.issuer, house.operator], runs))
    population.close_in([auction], 0)
    closing.run_due_jobs(auction.pk)
    readings |= _read(f"auctions/{auction.pk}", "closed", [house.issuer], runs)
    deciding.decide(
        viewer=viewer_for(house.issuer.person, auction.pk),
        document={"tranches": [{"amount": str(auction.terms.amount)}]},
    )
    closing.run_due_jobs(auction.pk)
    population.quiet_outbox()
    return readings | dict(_read(f"auctions/{auction.pk}", "allocated", [member, house.auditor], runs))


def measure(house: House, runs: int) -> None:
    small, large = (read_everything(house, bids, runs) for bids in (1000, 10_000))
    ratios = {key: large[key][1] / small[key][1] for key in large}
    more_queries = [key for key in large if large[key][0] != small[key][0]]
    worst, slowest = max(ratios, key=lambda key: ratios[key]), max(large, key=lambda key: large[key][1])
    report.heading(
        f"Pages, exports and lists at 10,000 bids against 1,000: {len(large)} combinations of route, role and phase"
    )
    report.reach("With another number of queries", str(more_queries or "none"), [not more_queries])
    report.reach(
        "Worst growth in time (at most 12x)", f"{ratios[worst]:.1f}x: {' '.join(worst)}", [ratios[worst] <= 12]
    )
    for key in sorted(large, key=lambda key: -ratios[key])[1:]:
        if ratios[key] > 12:
            report.line("Also past it", f"{ratios[key]:.1f}x, {large[key][1]:.2f} s: {' '.join(key)}")
    report.line("Slowest", f"{large[slowest][1]:.1f} s: {' '.join(slowest)}")
    for role, phase in (("issuer", "closed"), ("syndicate", "allocated")):
        report.line(f"The auction's page ({role}, {phase})", f"{large[role, phase, '/ID'][1]:.2f} s")


def _read(
    path: str, phase: str, viewers: list[Member], runs: int
) -> Iterator[tuple[tuple[str, str, str], tuple[int, float]]]:
    pages = (str(each.pattern) for each in get_resolver().url_patterns)
    routes = [
        *(f"api/v1/{each.route}" for each in ENDPOINTS if each.method == "GET"),
        *(r for r in pages if not r.endswith("/form")),
    ]
    for viewer in viewers:
        browser = Client(SERVER_NAME="127.0.0.1")
        browser.post("/demo", {"username": viewer.person.username})
        for route in routes:
            url = "/" + route.replace(_PREFIX, path)
            if _PREFIX not in route or "<" in url or (phase != "allocated" and url.endswith(".pdf")):
                continue
            execute: Any = psycopg.Cursor.execute
            with mock.patch.object(psycopg.Cursor, "execute", autospec=True, side_effect=execute) as counted:
                status = browser.get(url).status_code
            if status == 200:
                seconds = seconds_for(lambda url=url, browser=browser: browser.get(url), runs) if runs else 0  # type: ignore[misc]
                yield (viewer.person.role, phase, url.replace(path, "ID")), (counted.call_count, seconds)
