"""Every route of exchange orders, against every role, with telltales planted in one member's order."""

import json
import re
from collections import defaultdict

from auction_platform.urls import ENDPOINTS
from journal.database import now
from notices.calendar import day_of
from tests.access import table
from tests.access.routes import DENIED, page_routes
from tests.support.cast import ok
from tests.support.direct import ask_directly, upload
from tests.support.floor import ANA, CRITERIA
from tests.support.reading import text_of

# Good enough to pass validation, so that a refusal is about who asks.
_VALUES = ANA | {"reason": "x", "accounts": ["A: 1"], "quantity": 1, "algorithm": "take", "venue": "bmv"}
_VALUES |= {"symbol": "X", "name": "X", "listed_on": "bmv", "plan": "x"}


def set_the_stage(floor, cast):
    """The client's order has traded under an algorithm, and its letter has gone. Another client has an order too."""
    cast.other_client.person.clients.add(floor.clients["I"])
    floor.approve_method()
    rival = floor.grant(cast.rival_member, may_authorise=True)
    # So that the market's volume, which all may see, is not the order's.
    floor.tell("bmv", "print", quantity=100, price="10.00")
    floor.show("bmv", [("10.01", 90_000)])
    folio = floor.order(route="desk", quantity=31_415, price="10.01", note=f"Reservado{cast.suffix}")
    ok(floor.act(folio, "algorithm", algorithm="take"))
    floor.until(folio, state="filled")
    floor.order(contract="I", quantity=27_183, price="9.50", route="desk")
    floor.lend(16_181, reference=f"Prestado{cast.suffix}")
    ok(floor.trader.api.post(f"/trading/orders/{folio}/confirmation", files={"confirmation": ("a.txt", b"x")}))
    assert floor.client and ok(floor.trader.post("/trading/letters")) == {"mailed": 1}
    telltales = {
        "order": f"Cliente F{cast.suffix}|(?<![\\d.])31,?415(?!\\d)",
        "other order": f"Cliente I{cast.suffix}|(?<![\\d.])27,?183(?!\\d)",
        "inside": f"Reservado{cast.suffix}|Prestado{cast.suffix}",
    }
    arguments = {"folio": folio, "day": day_of(now()), "client_id": floor.clients["F"], "firm": floor.trader.slug}
    # The rival has a method too, but no second version.
    ok(rival.post("/trading/routing/methods", {"criteria": [f"{name}: 1" for name in CRITERIA]}), 201)
    return telltales, arguments | {"version": ok(floor.propose(), 201)["version"]}


def requests():
    for each in ENDPOINTS:
        body = json.dumps({name: value for name, value in _VALUES.items() if name in each.fields}).encode()
        content = upload("confirmation") if "confirmation" in each.fields else ("application/json", body)
        yield each.name, table.ENDPOINTS[each.name], each.method, f"api/v1/{each.route}", content
    for name, route in page_routes():
        allowed, nothing = (table.ENDPOINTS if route.endswith("/form") else table.PAGES)[name], ("text/plain", b"")
        yield route, allowed, "GET", route, nothing
        if route.endswith("/form"):
            yield route, allowed, "POST", route, ("application/x-www-form-urlencoded", b"")


def test_one_firm_never_sees_anothers_orders_and_a_client_sees_only_its_own(floor, cast, stack):
    telltales, arguments = set_the_stage(floor, cast)
    asked = [each for each in requests() if table.is_about_exchanges(each[3])]
    seen, reached, faults = defaultdict(set), defaultdict(set), []
    for part in sorted(table.ANYONE):
        actor = None if part == "anonymous" else getattr(cast, part)
        session = actor and actor.pages.cookies["sessionid"]
        for where, allowed, method, route, (kind, body) in asked:
            # What an allowed person's action does is for the other tests.
            if method != "GET" and part in allowed:
                continue
            path = "/" + re.sub(r"<\w+:(\w+)>", lambda match: str(arguments[match[1]]), route)
            token = actor and route.startswith("api/") and actor.token
            query = f"?symbol={floor.symbol.replace(' ', '+')}" * (where in ("exchange_books", "trading"))
            status, headers, content, departures = ask_directly(
                method, path + query, body, content_type=kind, session=session, token=token
            )
            is_denied = status in DENIED or headers.get("location", "").startswith("/sign-in?")
            if departures or not (is_denied or (part in allowed and status < 500)):
                faults.append(f"{part} got {status} from {method} {where}: {departures}")
            reached[where] |= set() if is_denied else {part}
            seen[part] |= {name for name, pattern in telltales.items() if re.search(pattern, text_of(content))}
    assert not faults, "\n".join(faults[:40])
    assert {part: found for part, found in seen.items() if found} == {
        "member": {"order", "other order", "inside"},
        "client": {"order"},
        "other_client": {"other order"},
    }
    assert [where for where, allowed, method, *_ in asked if method == "GET" and reached[where] != allowed] == []
    logs = "".join(path.read_text() for path in (stack.data / "logs").iterdir())
    assert cast.suffix not in re.findall(r"(?:Cliente [FI]|Reservado|Prestado)(\w+)", logs)
