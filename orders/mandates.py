"""The mandate: a member's signed word that its orders to the book may be entered without the code."""

from collections.abc import Iterable

from django.db import transaction
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from journal import entries
from journal.database import now
from notices.admission.codes import check_signature
from notices.mail import bidders_of, tell
from notices.models import Auction, Stage
from notices.viewers import Viewer
from orders.models import Mandate
from orders.progress import Progress, lock_orders
from participants.access import by
from participants.models import Role

_CODE_ENDED = _("The operation code that the mandate was signed with has been replaced.")
_SIGNER_ENDED = _("{name}, who signed the mandate, has lost the authority to do so.")


def mandate_of(auction: Auction, member_id: int) -> Mandate | None:
    """If one holds."""
    mandates = Mandate.objects.filter(invitation__auction=auction, invitation__institution=member_id)
    mandate = mandates.select_related("invitation", "signed_by").first()
    return mandate if mandate and mandate.holds else None


def why_it_fell(auction: Auction, member_id: int) -> str:
    """Empty unless a mandate lost its signer or its code."""
    mandate = Mandate.objects.filter(invitation__auction=auction, invitation__institution=member_id).first()
    if mandate is None or (mandate.has_its_code and mandate.signed_by.still_answers_for(mandate.signed_at)):
        return ""
    return str(_SIGNER_ENDED if mandate.has_its_code else _CODE_ENDED).format(name=mandate.signed_by.name)


def record_signature(viewer: Viewer, listed: Iterable[Progress]) -> None:
    """The caller has checked the code, and holds the member's lock."""
    signature = {"signed_by": viewer.actor, "signed_at": now(), "code_digest": viewer.invitation.code_digest}
    if returns := [each.returned_at for each in listed if each.returned_at]:
        signature["listed_to"] = max(returns)
    Mandate.objects.update_or_create(invitation=viewer.invitation, defaults={"in_force": True, **signature})
    entries.record("mandate.signed", actor=viewer.actor, auction=viewer.auction.pk)


@by(Role.SYNDICATE)
def revoke_mandate(*, viewer: Viewer, operation_code: str) -> None:
    """Orders that are already entered stay entered."""
    check_signature(viewer, operation_code)
    with transaction.atomic():
        lock_orders(viewer.actor.institution_id)
        Mandate.objects.filter(invitation=viewer.invitation).update(in_force=False)
        entries.record("mandate.revoked", actor=viewer.actor, auction=viewer.auction.pk)


def close_fallen_mandates() -> None:
    """They have entered nothing since they fell. This records it, and tells the member."""
    has_fallen = ~Q(code_digest=F("invitation__code_digest")) | Q(signed_by__authority_ended_at__gte=F("signed_at"))
    in_use = Mandate.objects.filter(in_force=True, invitation__auction__window__stage__in=[Stage.LIVE, Stage.HELD])
    for pk, member_id in in_use.filter(has_fallen).values_list("pk", "invitation__institution"):
        with transaction.atomic():
            lock_orders(member_id)
            mandate = Mandate.objects.get(pk=pk)
            if mandate.in_force and not mandate.holds:
                _close(mandate)


def _close(mandate: Mandate) -> None:
    invitation = mandate.invitation
    Mandate.objects.filter(pk=mandate.pk).update(in_force=False)
    entries.record("mandate.ended", auction=invitation.auction_id, institution=invitation.institution.slug)
    tell(
        invitation.auction,
        bidders_of(invitation.institution_id),
        _("the mandate has ended"),
        _SIGNER_ENDED if mandate.has_its_code else _CODE_ENDED,
        _("Orders to the book now wait until the mandate is signed again. Those already entered still stand."),
        name=mandate.signed_by.name,
    )
