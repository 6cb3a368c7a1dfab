"""Publication: the issuer's approval where it asks for one, and the moment from which the terms never change."""

from dataclasses import replace

from django.utils.translation import gettext_lazy as _

from engine.errors import refuse_all
from engine.rules import settings_to_publish
from formats.times import iso
from journal import entries, mail_health
from journal.database import now
from notices.admission.codes import issue_code
from notices.calendar import day_of
from notices.mail import everyone_in, sellers_of, tell
from notices.models import UNDER_WAY, Auction, Consent, Stage
from notices.planning import programmes, scheduling
from notices.terms import checking, completing
from notices.terms.descriptions import AuctionDetail, describe_auction
from notices.terms.drafting import PUBLISH, locked_draft
from notices.viewers import Viewer, viewer_as_is
from notices.window.agreements import agree, decline, last_refusal, nothing_proposed, proposal_on
from notices.window.locking import locked_window, save_window
from participants.access import by
from participants.contacts import contact_of, desk_contact
from participants.models import SELLERS, Role
from web import plans
from web.answers import Agreement, with_more_keys


@with_more_keys
class Published(AuctionDetail, Agreement):
    warnings: list[str]


@with_more_keys
class NoticeToApprove(AuctionDetail):
    plan: str


@by(Role.COORDINATOR)
def publish(*, viewer: Viewer, plan: str = "") -> Published:
    """Fix the terms, with every rule as it stands today, and mail each invited bidder its code.

    Where the issuer approves each convocatoria, this asks it to, and its approval publishes.
    """
    with locked_draft(viewer.auction) as auction:
        _check(auction, plan)
        if auction.issuer.approves_notices:
            Auction.objects.filter(pk=auction.pk).update(awaits_approval=True)
            asked = _("{name}, of {firm}, asks you to approve this convocatoria. It is published when you do.")
            agree(replace(viewer, auction=auction), PUBLISH, PUBLISH, asked, firm=auction.coordinator_name)
        else:
            _fix_terms(viewer, auction)
    return _answer(viewer)


@by(Role.ISSUER)
def notice_to_approve(*, viewer: Viewer) -> NoticeToApprove:
    """The convocatoria that waits for you, with the `plan` that approves these very terms."""
    if request_for_approval(viewer.auction) is None:
        raise nothing_proposed()
    return {**describe_auction(viewer=viewer), "plan": plan_of(viewer.auction)}


@by(Role.ISSUER)
def approve_notice(*, viewer: Viewer, plan: str) -> Published:
    """Approve the convocatoria that you were shown, which publishes it."""
    with locked_draft(viewer.auction) as auction:
        if not auction.awaits_approval or proposal_on(auction, PUBLISH) is None:
            raise nothing_proposed()
        _check(auction, plan or "none")
        entries.record("notice.approved", actor=viewer.actor, auction=auction.pk)
        _fix_terms(viewer, auction)
    return _answer(viewer)


@by(*SELLERS)
def decline_notice(*, viewer: Viewer, reason: str = "") -> None:
    """Send the draft back to its coordinator, or take it back. The issuer no longer sees it."""
    with locked_draft(viewer.auction) as auction:
        if not auction.awaits_approval:
            raise nothing_proposed()
        Auction.objects.filter(pk=auction.pk).update(awaits_approval=False)
        decline(viewer, PUBLISH, reason, _("{name} declined the convocatoria. It is a draft again."))


def request_for_approval(auction: Auction) -> Consent | None:
    return proposal_on(auction, PUBLISH) if auction.awaits_approval else None


def declined_notice(viewer: Viewer) -> Consent | None:
    return sent_back(viewer.auction) if viewer.window.is_draft else None


def sent_back(draft: Auction) -> Consent | None:
    refusal = last_refusal(draft, PUBLISH)
    return refusal if refusal and refusal.party == Role.ISSUER else None


def plan_of(auction: Auction) -> str:
    """Whether it would be published or only sent for approval is a part of what was shown."""
    invited = auction.invitations.filter(withdrawn=False).order_by("pk").values_list("institution", flat=True)
    return plans.name_of(auction.terms_digest, list(invited), auction.issuer.approves_notices)


def cautions(viewer: Viewer) -> list[str]:
    """What does not stop publication, but should be looked at before the terms are fixed."""
    auction = viewer.auction
    found = _warnings(viewer)
    if not auction.invitations.filter(withdrawn=False).exists():
        found.append(str(_("Nobody is invited yet.")))
    if mail_health.is_failing():
        found.append(
            str(_("Mail is failing, so the codes may not arrive. The control desk can read them out by phone."))
        )
    if auction.practice:
        return found
    if not desk_contact().phone:
        found.append(str(_("The control desk has no phone on record, so bidders are given no number to call.")))
    if not contact_of(auction.coordinator):
        found.append(str(_("The coordinator has no phone or e-mail on record. They are given on its account page.")))
    earlier = Auction.objects.filter(issuer=auction.issuer_id, practice=False).exclude(published_at=None)
    for tranche in auction.terms.tranches:
        named = earlier.filter(document__tranches__contains=[{"ticker": tranche.ticker}])
        if named.filter(window__stage__in=UNDER_WAY).exclude(replacements=auction).exists():
            found.append(_("{ticker} is in another auction that is under way.").format(ticker=tranche.ticker))
        elif named.filter(window__stage=Stage.ALLOCATED).exists() and not tranche.is_reopenable:
            found.append(_("{ticker} has been auctioned before. Is this a reopening?").format(ticker=tranche.ticker))
    return found


def _check(auction: Auction, plan: str) -> None:
    plans.require_plan(plan, plan_of(auction))
    refuse_all(checking.faults_at_publication(auction, now()))


def _fix_terms(viewer: Viewer, auction: Auction) -> None:
    moment, window, rules = now(), auction.window, auction.terms.rules
    opens_at, closes_at = scheduling.window_of(rules, auction.online_terms, moment)
    dates = scheduling.with_default_dates(rules, auction.online_terms, day_of(closes_at))
    days = {key: getattr(dates, key) for key in ("settlement_date", "results_date", "placement_notice_date")}
    auction.set_document(
        auction.document
        | {
            "rules": settings_to_publish(auction.terms.rulebook, auction.document.get("rules")),
            "opens_at": iso(opens_at),
            "closes_at": iso(closes_at),
            **{key: str(day) for key, day in days.items() if day},
        }
    )
    if auction.programme and dates.settlement_date and not auction.practice:
        auction.number = programmes.reserve(auction, auction.programme, (day_of(opens_at), dates.settlement_date))
    if auction.replaces:
        _point_to_the_replacement(viewer, auction, auction.replaces)
    auction.published_at, auction.awaits_approval = moment, False
    auction.second_approval = auction.issuer.second_approval
    auction.save()
    window.stage, window.first_opens_at, window.opens_at = Stage.LIVE, opens_at, opens_at
    window.closes_at = window.due_at = closes_at
    save_window(window)
    desk = desk_contact()
    for invitation in auction.invitations.filter(withdrawn=False).select_related("institution"):
        issue_code(auction, invitation, desk)
    entries.record("auction.published", actor=viewer.actor, auction=auction.pk, terms=auction.terms_digest)
    said = _("Bids are taken from {opens} until {closes}, Mexico City time.")
    tell(auction, sellers_of(auction), _("convocatoria published"), said, opens=opens_at, closes=closes_at)


def _point_to_the_replacement(viewer: Viewer, auction: Auction, replaced: Auction) -> None:
    with locked_window(replaced) as (window, _moment):
        checking.require_replaceable(auction)
        save_window(window)
    removed = replaced.invitations.filter(removed_by_issuer=True).values("institution")
    auction.invitations.filter(institution__in=removed).update(withdrawn=True, removed_by_issuer=True)
    entries.record("auction.replaced", actor=viewer.actor, auction=replaced.pk, ticker=auction.title)
    said = _("This cancelled auction is replaced by {new}: {new_url}")
    afresh = _("No bid, order or code carries over. Those who are invited get a new code.")
    tell(replaced, everyone_in(replaced), _("replaced"), said, afresh, new=auction.title, new_url=auction.url)


def _answer(viewer: Viewer) -> Published:
    viewer = viewer_as_is(viewer.actor, viewer.auction.pk)
    return {**describe_auction(viewer=viewer), "agreed": not viewer.window.is_draft, "warnings": _warnings(viewer)}


def _warnings(viewer: Viewer) -> list[str]:
    of_timing = scheduling.timing_warnings(viewer.auction, viewer.window.opens_at, viewer.now)
    return [*completing.doubts_of(viewer.auction, viewer.now), *of_timing]
