"""The public list of auctions as an Atom feed."""

from django.conf import settings
from django.db.models import Max
from django.urls import reverse
from django.utils.feedgenerator import Atom1Feed
from django.utils.translation import gettext as _

from formats.display import money
from formats.times import minute
from journal.database import now
from journal.models import Entry
from notices.labels import STATUSES
from notices.terms.descriptions import list_public_auctions

# Only what changes an entry's own words. The time of anything else would tell the public of work in a sealed auction.
_CHANGES = [
    f"auction.{each}"
    for each in ("published", "extended", "suspended", "cancelled", "held", "sealed", "allocated", "void")
]


def auctions_feed() -> Atom1Feed:
    feed = Atom1Feed(_("Auctions"), settings.PUBLIC_URL, "", feed_url=settings.PUBLIC_URL + reverse("feed"))
    auctions, moment = list(list_public_auctions()[:50]), now()
    changes = Entry.objects.filter(auction__in=[each["id"] for each in auctions], kind__in=_CHANGES)
    changed_at = dict(changes.values_list("auction").annotate(Max("recorded_at")))
    for each in auctions:
        times = (each["published_at"], changed_at.get(each["id"]), each["opens_at"], each["closes_at"])
        # A cancelled auction's opening and close pass unmarked.
        passed = [time for time in times[: 2 if each["status"] == "cancelled" else None] if time and time <= moment]
        feed.add_item(
            f"{each['title']} · {each['issuer_name']} · {STATUSES[each['status']]}",
            settings.PUBLIC_URL + reverse("auction", args=[each["id"]]),
            f"{money(each['amount'], each['currency'])} · {minute(each['opens_at'])} · {minute(each['closes_at'])}",
            unique_id=each["id"].urn,
            pubdate=each["published_at"],
            updateddate=max(passed, default=moment),
            author_name=each["coordinator_name"],
        )
    return feed
