"""Mail after the seal and after the result. It carries no quote or amount."""

from django.utils.translation import gettext_lazy as _

from journal.models import Message
from notices.mail import bidders_of, sellers_of, tell
from notices.models import Auction, Stage
from participants.models import Role

SEALED = "sealed"
FINISHED = "finished"


def after_seal(message: Message) -> None:
    auction = Auction.objects.get(pk=str(message.auction))
    tell(
        auction,
        sellers_of(auction),
        _("the book is sealed"),
        _("The issuer has until {deadline} to decide."),
        deadline=auction.window.decide_by,
    )


def after_result(message: Message) -> None:
    auction = Auction.objects.get(pk=str(message.auction))
    took_part = set(auction.submissions.values_list("institution", flat=True))
    winners = set(auction.bids.filter(award__awarded__gt=0).values_list("submission__institution", flat=True))
    is_void = auction.window.stage == Stage.VOID
    tell(
        auction,
        bidders_of(*winners),
        _("your confirmation is ready"),
        _("You have awards. Your confirmation is on the auction's page."),
    )
    tell(
        auction,
        bidders_of(*took_part - winners),
        _("results"),
        _("The auction was declared void.") if is_void else _("The auction is allocated. Your bids won nothing."),
    )
    tell(
        auction,
        sellers_of(auction).filter(role=Role.COORDINATOR),
        _("results"),
        _("The notices are ready to file. The auction's page shows when each is due."),
    )
