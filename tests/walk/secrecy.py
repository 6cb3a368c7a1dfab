"""What no answer may hold. Every request of the walk passes through `watch`."""

import re

from journal.models import Entry
from notices.models import SEALED
from tests.walk.world import BIDDING

# A total that the rules publish may be one bid's amount.
_PUBLIC_TOTALS = ("ranges", "blind_book")
_SEES_QUOTES = ("full", "ranges")


def watch(w, part, name, sent, answer, began):
    role, own, view = w.role(part), w.slug(part), w.terms["rules"]["live_view"]
    stage, is_seller = w.window.stage, role in ("issuer", "coordinator")
    is_sealed, where = stage in SEALED, f"{part}, as {role}, through {name}, at the stage {stage}"
    for bidder in BIDDING:
        firm = w.slug(bidder)
        quote = re.compile(rf"(?<![\d:])7\.\d\d{w.mark(bidder)}(?!\d)")
        shows_quote = bool(quote.search(answer.text))
        is_own = firm == own and role in ("investor", "syndicate", "client")
        if is_own:
            continue
        if w.client_name(bidder) in answer.text:
            assert role == "operator" or (is_sealed and (is_seller or role == "auditor")), f"a client leaked to {where}"
        if is_sealed:
            names_it = w.people[bidder].institution.name in answer.text and firm != w.slug("coordinator")
            lists_banks = "settler" in name or role == "administrator" or firm == own
            assert not names_it or lists_banks or role not in ("investor", "syndicate", "client"), f"{firm} to {where}"
            continue
        if shows_quote:
            assert role == "operator" or (is_seller and view in _SEES_QUOTES), f"a quote leaked to {where}"
            looks = Entry.objects.filter(auction=w.id, actor=w.people[part].username, recorded_at__gte=began)
            assert quote.search(sent) or looks.filter(kind="book.viewed").exists(), f"no look recorded for {where}"
        if role == "operator" and (shows_quote or (answer.ok and quote.search(sent))):
            w.has_seen.add(part)
        is_total = name in _PUBLIC_TOTALS or (view == "ranges" and name.endswith("auction_id>"))
        if not is_total and role != "operator" and not (is_seller and view != "sealed"):
            amounts = [n for n in w.amounts[firm] if str(n) in answer.text or f"{n:,}" in answer.text]
            assert not amounts, f"an amount leaked to {where}"
