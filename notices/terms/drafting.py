"""A convocatoria before it is published."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from engine import schema
from engine.errors import Conflict, refuse_all
from engine.terms import TERMS_READERS
from journal import entries
from journal.database import now
from notices.models import Auction, Stage, Window
from notices.online_terms import ONLINE_READERS
from notices.planning.scheduling import window_of
from notices.terms import checking
from notices.terms.completing import completed
from notices.terms.descriptions import AuctionDetail, describe_auction
from notices.terms.variants import expand_variant, read_name
from notices.viewers import Viewer, viewer_as_is
from notices.window.agreements import decline
from participants.access import by
from participants.models import Person, Role

# The matter on which a coordinator asks for the issuer's approval.
PUBLISH = "publish"
# The rulebook is not required, since a variant names its own.
TERMS_SHAPE = schema.record_shape(
    TERMS_READERS | ONLINE_READERS | {"variant": read_name}, ("issuer", "pricing", "amount", "tranches")
)


@by(Role.COORDINATOR)
@transaction.atomic
def draft_auction(*, actor: Person, document: object) -> AuctionDetail:
    auction = Auction(coordinator=actor.institution)
    store(auction, expand_variant(actor, document))
    entries.record("auction.drafted", actor=actor, auction=auction.pk)
    return describe_auction(viewer=viewer_as_is(actor, auction.pk))


@by(Role.COORDINATOR)
def revise_draft(*, viewer: Viewer, document: object) -> AuctionDetail:
    """Replace the terms of an auction that is not yet published. Its `attachments` stay unless they are given."""
    with changing_draft(viewer) as auction:
        revised = expand_variant(viewer.actor, document)
        if isinstance(revised, dict) and "attachments" in auction.document:
            revised = {"attachments": auction.document["attachments"]} | revised
        store(auction, revised)
    return describe_auction(viewer=viewer_as_is(viewer.actor, auction.pk))


@by(Role.COORDINATOR)
def discard_draft(*, viewer: Viewer) -> None:
    with locked_draft(viewer.auction) as auction:
        _take_back(viewer, auction)
        Window.objects.filter(auction=auction).update(stage=Stage.CANCELLED)
        entries.record("auction.discarded", actor=viewer.actor, auction=auction.pk)


@contextmanager
def locked_draft(auction: Auction) -> Iterator[Auction]:
    with transaction.atomic():
        locked = Auction.objects.select_for_update(no_key=True).get(pk=auction.pk)
        if not locked.window.is_draft:
            raise Conflict("published", "The convocatoria is published, and its terms can no longer change.")
        yield locked


@contextmanager
def changing_draft(viewer: Viewer) -> Iterator[Auction]:
    """The issuer approves only what it was asked to, so any change takes the request back."""
    with locked_draft(viewer.auction) as auction:
        before = auction.document
        yield auction
        if auction.document != before:
            _take_back(viewer, auction)


def store(auction: Auction, document: Any) -> None:
    moment = now()
    refuse_all(checking.faults_of_draft(auction.coordinator, document, moment))
    auction.set_document(completed(document, moment, []))
    refuse_all(checking.fill_in(auction, moment))
    auction.save()
    opens_at, closes_at = window_of(auction.terms.rules, auction.online_terms, moment)
    Window(auction=auction, first_opens_at=opens_at, opens_at=opens_at, closes_at=closes_at).save()


def _take_back(viewer: Viewer, auction: Auction) -> None:
    if auction.awaits_approval:
        Auction.objects.filter(pk=auction.pk).update(awaits_approval=False)
        decline(viewer, PUBLISH, "", _("{name} changed or discarded the draft. There is nothing to approve for now."))
