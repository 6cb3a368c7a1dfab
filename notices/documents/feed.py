"""The public list of auctions as an Atom feed."""

from django.conf import settings
from django.urls import reverse
from django.utils.feedgenerator import Atom1Feed
from django.utils.translation import gettext as _

from formats.display import money
from formats.times import minute
from notices.labels import STATUSES
from notices.terms.descriptions import list_public_auctions


def auctions_feed() -> Atom1Feed:
    feed = Atom1Feed(_("Auctions"), settings.PUBLIC_URL, "", feed_url=settings.PUBLIC_URL + reverse("feed"))
    for each in list_public_auctions()[:50]:
        feed.add_item(
            f"{each['title']} · {each['issuer_name']} · {STATUSES[each['status']]}",
            settings.PUBLIC_URL + reverse("auction", args=[each["id"]]),
            f"{money(each['amount'], each['currency'])} · {minute(each['opens_at'])} · {minute(each['closes_at'])}",
            unique_id=each["id"].urn,
            pubdate=each["published_at"],
            author_name=each["coordinator_name"],
        )
    return feed
