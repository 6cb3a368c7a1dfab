"""What the forms of this app state before they are confirmed."""

from datetime import datetime
from decimal import Decimal
from fractions import Fraction

from django.utils.translation import gettext as _

from engine.exact import half_up
from formats.display import figure, money
from formats.times import minute
from notices import labels
from notices.admission.invitations import admission_after
from notices.documents import term_sheet
from notices.models import Invitation
from notices.terms import publishing, udi
from notices.viewers import Viewer
from notices.window import extending, interrupting
from participants.access import institution_named
from participants.models import Ground
from web.actions import Facts, Shown


def publication(viewer: Viewer) -> Shown:
    auction = viewer.auction
    facts: Facts = [
        *((_("Warning"), each) for each in publishing.cautions(viewer)),
        (_("Invited institutions"), auction.invitations.filter(withdrawn=False).count()),
        *(fact for section in term_sheet.terms_sections(auction, viewer.window)[:-1] for fact in section.facts),
    ]
    return Shown(facts, plan=publishing.plan_of(auction))


def admission(viewer: Viewer, institution: str, ground: str | None = None, **line: Decimal | None) -> Shown:
    bidder = institution_named(institution)
    present = viewer.auction.invitations.filter(institution=bidder).first()
    ground, after = admission_after(present or Invitation(institution=bidder, ground=bidder.ground), ground, **line)
    facts: Facts = [(_("Institution"), bidder.name), (_("Ground for admission"), dict(Ground.choices).get(ground, "—"))]
    if present and present.withdrawn:
        facts.append((_("Warning"), _("Its access was withdrawn. This gives it back, under a new operation code.")))
    if present and present.credit_line not in (None, after):
        facts.append((_("Credit line until now"), money(present.credit_line)))
    return Shown([*facts, (_("Credit line (MXN)"), _("No limit") if after is None else money(after))], _("Save"))


def proposed_closes(viewer: Viewer) -> Facts:
    proposals = extending.proposed_closes(viewer).items()
    return [
        (_("Closes"), minute(viewer.window.closes_at)),
        *((_("{party} proposes").format(party=labels.VALUES[party]), minute(time)) for party, time in proposals),
    ]


def present_udi(viewer: Viewer) -> Facts:
    terms = udi.settlement_terms(viewer.auction)
    return term_sheet.stated(
        (_("UDI of the terms"), figure(terms.udi_value)), (_("Recorded so far"), figure(terms.settlement_udi_value))
    )


def new_udi(viewer: Viewer, value: Decimal) -> Shown:
    udi.check_value(viewer, value)
    terms = udi.settlement_terms(viewer.auction)
    before = terms.settlement_udi_value or terms.udi_value or value
    facts = [
        *present_udi(viewer),
        (_("Settlement day's UDI"), figure(value)),
        (_("Change in cash"), f"{half_up((Fraction(value) / Fraction(before) - 1) * 100, 4):+f}%"),
    ]
    if viewer.auction.payments.exists():
        facts.append((_("Warning"), _("Payments are already marked. Their balances will change.")))
    if viewer.auction.rescissions.exists():
        facts.append((_("Warning"), _("Titles that were rescinded at the earlier value stay rescinded.")))
    return Shown(facts, _("Record the UDI: {value}").format(value=figure(value)))


def incident_choice(viewer: Viewer, choice: str, resumes_at: datetime | None = None) -> Shown:
    hours = interrupting.resumption(viewer, viewer.window, viewer.now, resumes_at) if choice == "suspend" else None
    return Shown(way_out(choice, hours), labels.WAYS_OUT[choice])


def way_out(choice: str, hours: tuple[datetime, datetime] | None) -> Facts:
    effects = {
        "go_on": _("Bidding goes on until the close."),
        "seal": _("The book is sealed as it stands, and the time to decide starts."),
        "suspend": _("Bids keep their folios, and may be withdrawn until it resumes."),
        "cancel": _("The auction ends, and no bid is binding. This cannot be undone."),
    }
    times = [(_("Opens"), minute(hours[0])), (_("Closes"), minute(hours[1]))] if hours else []
    return [(_("Choice"), labels.WAYS_OUT[choice]), *times, (_("Effect"), effects[choice])]
