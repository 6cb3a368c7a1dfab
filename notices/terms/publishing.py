"""Publication: the checks, and the moment from which the terms never change."""

from datetime import datetime

from django.utils.translation import gettext_lazy as _

from engine import schema
from engine.errors import Refused, refuse_all
from engine.rules import settings_to_publish
from formats.times import iso
from journal import entries, mail_health
from journal.database import now
from notices.admission.codes import issue_code
from notices.admission.invitations import check_admissible
from notices.calendar import day_of
from notices.labels import FIELD_LABELS
from notices.mail import sellers_of, tell
from notices.models import Auction, Programme, Stage
from notices.online_terms import parse_online_terms
from notices.planning import programmes, scheduling
from notices.terms.descriptions import AuctionDetail, describe_auction
from notices.terms.drafting import locked_draft
from notices.terms.udi import require_plausible
from notices.viewers import Viewer, viewer_as_is
from notices.window.locking import save_window
from participants.access import by
from participants.models import Role
from web import plans
from web.answers import with_more_keys


@with_more_keys
class Published(AuctionDetail):
    warnings: list[str]


@by(Role.COORDINATOR)
def publish(*, viewer: Viewer, plan: str = "") -> Published:
    """Fix the terms, with every rule as it stands today, and mail each invited bidder its code."""
    with locked_draft(viewer.auction) as auction:
        plans.require_plan(plan, plan_of(auction))
        require_plausible(auction.terms, auction.terms.settlement_udi_value, "settlement_udi_value")
        moment, window = now(), auction.window
        opens_at, closes_at = scheduling.window_of(auction.terms.rules, auction.online_terms, moment)
        if closes_at <= moment:
            raise Refused("in_the_past", "The close is already in the past.").at("closes_at")
        dates = scheduling.with_default_dates(auction.terms.rules, auction.online_terms, day_of(closes_at))
        auction.document |= {
            "rules": settings_to_publish(auction.terms.rulebook, auction.document.get("rules")),
            "opens_at": iso(opens_at),
            "closes_at": iso(closes_at),
            **{
                k: str(day)
                for k in ("settlement_date", "results_date", "placement_notice_date")
                if (day := getattr(dates, k))
            },
        }
        auction.online_terms = parse_online_terms(auction.document)
        if not auction.practice:
            auction.number = _admit_real(auction, (opens_at, closes_at), moment)
        auction.published_at, auction.second_approval = moment, auction.issuer.second_approval
        auction.save()
        window.stage, window.first_opens_at, window.opens_at = Stage.LIVE, opens_at, opens_at
        window.closes_at = window.due_at = closes_at
        save_window(window)
        for invitation in auction.invitations.filter(withdrawn=False).select_related("institution"):
            check_admissible(auction, invitation, day_of(opens_at))
            issue_code(auction, invitation)
        entries.record("auction.published", actor=viewer.actor, auction=auction.pk, terms=auction.terms_digest)
        tell(
            auction,
            sellers_of(auction),
            _("convocatoria published"),
            _("Bids are taken from {opens} until {closes}, Mexico City time."),
            opens=opens_at,
            closes=closes_at,
        )
    warnings = scheduling.timing_warnings(auction, opens_at, moment)
    return {**describe_auction(viewer=viewer_as_is(viewer.actor, auction.pk)), "warnings": warnings}


def plan_of(auction: Auction) -> str:
    invited = auction.invitations.filter(withdrawn=False).order_by("pk").values_list("institution", flat=True)
    return plans.name_of(auction.terms_digest, list(invited))


def cautions(viewer: Viewer) -> list[str]:
    """What a coordinator should look at before the terms are fixed."""
    auction = viewer.auction
    found = scheduling.timing_warnings(auction, viewer.window.opens_at, viewer.now)
    if not auction.invitations.filter(withdrawn=False).exists():
        found.append(str(_("Nobody is invited yet.")))
    if mail_health.is_failing():
        found.append(
            str(_("Mail is failing, so the codes may not arrive. The control desk can read them out by phone."))
        )
    if auction.practice:
        return found
    earlier = Auction.objects.filter(issuer=auction.issuer_id, practice=False).exclude(published_at=None)
    for tranche in auction.terms.tranches:
        if earlier.filter(document__tranches__contains=[{"ticker": tranche.ticker}]).exists():
            found.append(_("{ticker} has been auctioned before. Is this a reopening?").format(ticker=tranche.ticker))
    if missing := _missing_keys(auction):
        found.append(
            _("A real auction also needs: {fields}.").format(
                fields=", ".join(str(FIELD_LABELS[key]) for key in missing)
            )
        )
    return found


def _missing_keys(auction: Auction) -> list[str]:
    terms = auction.terms
    needed = ["programme"]
    if any(tranche.instrument == "certificado_bursatil" for tranche in terms.tranches):
        needed += ["exchange", "rating"]
    if terms.rules.settlement_business_days is None:
        needed.append("settlement_date")
    unnamed = [
        f"tranches.{i}.reference" for i, t in enumerate(terms.tranches) if t.quote_type == "spread" and not t.reference
    ]
    return [key for key in needed if not getattr(auction.online_terms, key)] + unnamed


def _admit_real(auction: Auction, window: tuple[datetime, datetime], moment: datetime) -> int:
    refuse_all([schema.missing(key) for key in _missing_keys(auction)])
    settlement = scheduling.check_calendar(auction.terms, auction.online_terms, window, moment)
    return programmes.reserve(
        auction, Programme.objects.get(pk=auction.programme_id or 0), (day_of(window[0]), settlement)
    )
