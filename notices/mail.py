"""Mail to the people of an auction."""

from collections.abc import Iterable

from django.db.models import Q, QuerySet
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from journal.mail import Recipient, queue_mail
from notices.models import Auction
from participants.models import BIDDERS, Kind, Person, Role


def bidders_of(*institutions: int) -> QuerySet[Person]:
    return Person.objects.filter(institution__in=institutions, role__in=BIDDERS, is_active=True)


def sellers_of(auction: Auction) -> QuerySet[Person]:
    issuer = Q(institution=auction.issuer_id, role=Role.ISSUER)
    return Person.objects.filter(issuer | Q(institution=auction.coordinator_id, role=Role.COORDINATOR), is_active=True)


def everyone_in(auction: Auction) -> list[Person]:
    """Those whose access was withdrawn after publication too, since their bids still bind them."""
    invited = auction.invitations.exclude(code_digest="").values_list("institution", flat=True)
    return [*sellers_of(auction), *bidders_of(*invited)]


def operators_of(*desks: int) -> QuerySet[Person]:
    """Those of these desks, and the platform's own."""
    at_a_desk = Q(institution__in=desks) | Q(institution__kind=Kind.PLATFORM)
    return Person.objects.filter(at_a_desk, role=Role.OPERATOR, is_active=True)


def is_news(auction: Auction, matter: str) -> bool:
    """True only the first time. Ask in the transaction that queues the mail."""
    return auction.announcements.get_or_create(matter=matter)[1]


def tell(
    auction: Auction,
    people: Iterable[Recipient],
    subject: object,
    *paragraphs: object,
    files: dict[str, bytes] | None = None,
    **params: object,
) -> None:
    mark = _("[Practice] ") if auction.practice else ""
    queue_mail(
        people,
        format_lazy("{}{{title}}: {}", mark, subject),
        *paragraphs,
        "{url}",
        auction=auction.pk,
        files=files,
        title=auction.title,
        url=auction.url,
        **params,
    )
