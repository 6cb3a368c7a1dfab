"""What no answer may hold. Every request of the walk passes through `watch`."""

import re
from functools import lru_cache

from bids.models import Bid
from journal.models import Entry
from notices.models import SEALED, Appointment, Invitation
from tests.walk.world import BIDDING

# A total that the rules publish may be one bid's amount.
_PUBLIC_TOTALS = ("ranges", "blind_book")
_SEES_QUOTES = ("full", "ranges")
_SELLERS = ("issuer", "coordinator")


def watch(w, part, name, sent, answer, began):
    role, stage = w.role(part), w.window.stage
    if role == "auditor" and not Appointment.objects.filter(auction=w.id, dismissal=None).exists():
        role = "public"
    where = f"{part}, as {role}, through {name}, at the stage {stage}"
    for bidder in BIDDING:
        if w.slug(bidder) == w.slug(part) and role in ("investor", "syndicate", "client"):
            continue
        if stage in SEALED:
            _after_the_seal(w, bidder, part, role, name, answer, where)
        else:
            _before_the_seal(w, bidder, part, role, name, sent, answer, began, where)


def _after_the_seal(w, bidder, part, role, name, answer, where):
    """Quotes and amounts are now in the blind books and the notices. Who bid them is not."""
    if role in (*_SELLERS, "auditor", "operator"):
        return
    assert w.client_name(bidder) not in answer.text, f"a client leaked to {where}"
    is_named_anyway = w.slug(bidder) in (w.slug("coordinator"), w.slug(part))
    lists_firms = "settler" in name or (role == "administrator" and "auction_id" not in w.route_of(name))
    # A bidder and the bank that it has named know of each other.
    pair = (w.slug(bidder), w.slug(part))
    lists_firms |= Invitation.objects.filter(auction=w.id, institution__slug__in=pair, settler__slug__in=pair).exists()
    assert is_named_anyway or lists_firms or w.people[bidder].institution.name not in answer.text, f"named to {where}"


def _before_the_seal(w, bidder, part, role, name, sent, answer, began, where):
    view, quote = w.terms["rules"]["live_view"], re.compile(rf"(?<![\d:])7\.\d\d{w.mark(bidder)}(?!\d)")
    view = "sealed" if w.was_called_off else view
    quotes = set(quote.findall(answer.text)) - set(quote.findall(sent) if role == "operator" else ())
    amounts = w.amounts[w.slug(bidder)] & _figures_in(answer.text)
    names_a_client = w.client_name(bidder) in answer.text
    if role == "operator":
        captured = _captured_for(w, bidder, part)
        assert quotes <= {f"{bid.quote:.5f}" for bid in captured if bid.quote != "NC"}, f"a quote leaked to {where}"
        assert amounts <= {bid.amount for bid in captured} | _figures_in(sent), f"an amount leaked to {where}"
        assert captured or not names_a_client, f"a client leaked to {where}"
        if quotes or (answer.ok and quote.search(sent)):
            w.has_seen.add(part)
    else:
        is_total = name in _PUBLIC_TOTALS or (view == "ranges" and name.endswith("auction_id>"))
        assert not quotes or (role in _SELLERS and view in _SEES_QUOTES), f"a quote leaked to {where}"
        assert not amounts or is_total or (role in _SELLERS and view != "sealed"), f"an amount leaked to {where}"
        assert not names_a_client, f"a client leaked to {where}"
    if quotes and not quote.search(sent):
        looks = Entry.objects.filter(auction=w.id, actor=w.people[part].username, recorded_at__gte=began)
        assert looks.filter(kind="book.viewed").exists(), f"no look recorded for {where}"


@lru_cache(maxsize=4)
def _figures_in(text):
    return frozenset(int(each.replace(",", "")) for each in re.findall(r"\d{1,3}(?:,\d{3}){2,}|\d{7,}", text))


def _captured_for(w, bidder, part):
    """By the operator's own desk or by the coordinator's, which is the same for the coordinator's operator."""
    desks = (w.slug(part), w.slug("coordinator"))
    return Bid.objects.filter(
        auction=w.id, submission__institution__slug=w.slug(bidder), submission__desk__slug__in=desks
    )
