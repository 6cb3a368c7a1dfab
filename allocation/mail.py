"""Mail after the seal and after the result. It carries no quote, and no amount but a bidder's own."""

from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from allocation.models import Decision
from bids.capturing import unchecked_captures
from bids.models import CancellationRequest
from bids.unsent import unsent_in
from engine.exact import plain
from journal.models import Message
from notices.mail import bidders_of, operators_of, sellers_of, tell
from notices.models import Auction, Stage
from participants.models import Role

SEALED = "sealed"
FINISHED = "finished"
RESCINDED = "rescinded"
OPTION_CLOSED = "option closed"
_LAPSED = _("The time to decide ran out with no decision, so the auction is void.")
_OPTION = _("Until {closes}, Mexico City time, you may buy up to {percent}% more than your competitive bids won.")


def after_seal(message: Message) -> None:
    auction = Auction.objects.get(pk=str(message.auction))
    window, unchecked = auction.window, unchecked_captures(auction)
    desks = set(unchecked.values_list("submission__desk", flat=True))
    warning = _("Some captured bids are not checked yet. Each must be checked or struck first.")
    tell(
        auction,
        sellers_of(auction),
        _("the book is sealed"),
        _("The issuer has until {deadline} to decide."),
        *([warning] if desks else []),
        deadline=window.decide_by,
    )
    if desks:
        said = _("The book is sealed, and the issuer cannot decide until each capture is checked or rejected.")
        tell(auction, operators_of(*desks), _("captures to check"), said)
    for institution, unsent in unsent_in(auction, window).items():
        tell(
            auction,
            bidders_of(institution),
            _("left out"),
            _("The auction closed at {closes}. This was never sent, and is not in it:"),
            *(format_lazy("    {}", each) for each in unsent),
            closes=window.closes_at,
        )


def after_result(message: Message) -> None:
    auction = Auction.objects.get(pk=str(message.auction))
    took_part = set(auction.submissions.values_list("institution", flat=True))
    winners = set(auction.bids.filter(award__awarded__gt=0).values_list("submission__institution", flat=True))
    manner = auction.decision.manner
    void = _LAPSED if manner == Decision.Manner.LAPSED else _("The auction was declared void.")
    is_void, option = auction.window.stage == Stage.VOID, auction.window.option_closes_at
    tell(
        auction,
        bidders_of(*winners),
        _("your confirmation is ready"),
        _("You have awards. Your confirmation is on the auction's page."),
        *([_OPTION] if option else []),
        percent=plain(auction.terms.rules.option_percent),
        closes=option,
    )
    tell(
        auction,
        bidders_of(*took_part - winners),
        _("results"),
        void if is_void else _("The auction is allocated. Your bids won nothing."),
    )
    outcome = [void if is_void else _("The auction is allocated.")]
    if manner == Decision.Manner.LODGED:
        outcome.insert(0, _("The time to decide ran out, and the lodged decision was applied."))
    to_file = _("The notices are ready to file. The auction's page shows when each is due.")
    if option:
        to_file = _("The winners' option is open. The notices will include what is taken up once it has closed.")
    tell(auction, sellers_of(auction).filter(role=Role.ISSUER), _("results"), *outcome)
    tell(auction, sellers_of(auction).filter(role=Role.COORDINATOR), _("results"), *outcome, to_file)
    if not is_void:
        _tell_of_unanswered_requests(auction)


def after_option(message: Message) -> None:
    auction = Auction.objects.get(pk=str(message.auction))
    standing = auction.option_submissions.exclude(review__is_accepted=False)
    said = _("The option has closed. Your confirmation, on the auction's page, includes what you took up.")
    tell(auction, bidders_of(*set(standing.values_list("institution", flat=True))), _("the option has closed"), said)
    said = _("The option has closed. The notices and the settlement now include what was taken up.")
    tell(auction, sellers_of(auction), _("the option has closed"), said)


def _tell_of_unanswered_requests(auction: Auction) -> None:
    unanswered = CancellationRequest.objects.filter(bid__auction=auction, refusal=None, bid__removal=None)
    for folio, institution in unanswered.values_list("bid__folio", "bid__submission__institution"):
        said = _("The cancellation of folio {folio} was not agreed before the decision, so the bid took part.")
        tell(auction, bidders_of(institution), _("folio {folio} still stands"), said, folio=folio)
