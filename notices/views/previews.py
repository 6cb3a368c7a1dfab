"""What the forms of this app state before they are confirmed."""

from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django.utils.translation import gettext as _

from engine.exact import half_up
from formats.display import figure, money
from formats.times import day, minute
from notices import labels
from notices.admission.invitations import admission_after
from notices.documents import term_sheet
from notices.models import Invitation
from notices.planning import programmes
from notices.reference.values import source_text
from notices.terms import checking, publishing, udi
from notices.viewers import Viewer
from notices.window import calling_off, extending, interrupting
from participants.access import institution_named
from participants.models import Ground, Person, Role
from web.actions import Facts, Shown, labelled
from web.problems import faults_of


def publication(viewer: Viewer) -> Shown:
    auction = viewer.auction
    warnings = [*faults_of_draft(viewer), *publishing.cautions(viewer)] if viewer.window.is_draft else []
    facts: Facts = [
        *((_("Warning"), each) for each in warnings),
        *term_sheet.stated((_("It replaces"), auction.replaces and auction.replaces.title)),
        (_("Invited institutions"), auction.invitations.filter(withdrawn=False).count()),
        *((labels.ATTACHMENTS[each.kind], each.name) for each in auction.online_terms.attachments),
        *(fact for section in term_sheet.terms_sections(auction, viewer.window) for fact in section.facts),
    ]
    is_a_request = viewer.role == Role.COORDINATOR and auction.issuer.approves_notices
    return Shown(facts, _("Ask the issuer to approve it") if is_a_request else "", publishing.plan_of(auction))


def faults_of_draft(viewer: Viewer) -> list[str]:
    """What would keep it from being published now."""
    faults = [faults_of(each)[0] for each in checking.faults_at_publication(viewer.auction, viewer.now)]
    names = labels.FIELD_LABELS
    return [labelled(names[each["field"]], each) if each["field"] in names else each["detail"] for each in faults]


def call_off(viewer: Viewer, reason: str) -> Shown:
    calling_off.require_unsealed(viewer.window)
    auction, facts = viewer.auction, [(_("Ticker"), viewer.auction.title)]
    if viewer.role == Role.COORDINATOR:
        facts += [(_("Reason"), reason), (_("Effect"), _("The issuer is asked. Until it agrees, the auction goes on."))]
        return Shown(facts, _("Propose it"))
    effect = _("The auction ends, every bid is released, and its book is never shown. This cannot be undone.")
    facts += [(_("Reason, which is published"), reason), (_("Effect"), effect)]
    return Shown(facts, _("Call off {title}").format(title=auction.title))


def shared_line(actor: Person, institution: str, amount: Decimal | None) -> Shown:
    bidder = institution_named(institution)
    before = actor.institution.shared_lines.filter(institution=bidder).first()
    facts = term_sheet.stated(
        (_("Institution"), bidder.name),
        (_("Credit line until now"), before and money(before.amount)),
        (_("Credit line (MXN)"), _("No limit") if amount is None else term_sheet.in_figures_and_words(amount, "MXN")),
    )
    return Shown(facts, _("Save"))


def programme_history(actor: Person, programme_id: int) -> Facts:
    programme = programmes.programme_to_correct(actor, programme_id)
    corrections = list(programme.corrections.select_related("person").order_by("id"))
    facts: Facts = [(_("Issuer"), programme.issuer.name)]
    if corrections:
        facts.append((_("Registered on {time}").format(time=minute(programme.recorded_at)), _programme_text(programme)))
    said = _("Corrected on {time} by {name}")
    return facts + [
        (
            said.format(time=minute(each.recorded_at), name=each.person.name),
            f"{_programme_text(each)} · «{each.reason}»",
        )
        for each in corrections
    ]


def programme_correction(actor: Person, programme_id: int, reason: str, **values: Any) -> Shown:
    programme = programmes.programme_to_correct(actor, programme_id)
    corrected = programmes.planned_correction(programme, values)
    facts = [
        (_("It reads"), _programme_text(programmes.version_of(programme))),
        (_("It would read"), _programme_text(corrected)),
        (_("Authorised amount"), term_sheet.in_figures_and_words(corrected.amount, "MXN")),
        (_("Reason"), reason),
    ]
    return Shown(facts)


def _programme_text(version: programmes.Version) -> str:
    days = f"{day(version.valid_from)} – {day(version.valid_until)}"
    return " · ".join((version.name, version.authorisation, money(version.amount, places=2), days))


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
    terms, found = udi.settlement_terms(viewer.auction), udi.in_the_series(viewer.auction)
    return term_sheet.stated(
        (_("UDI of the terms"), figure(terms.udi_value)),
        (_("Recorded so far"), figure(terms.settlement_udi_value)),
        (_("Reference data"), found and source_text(found)),
    )


def udi_on_record(viewer: Viewer) -> dict[str, Decimal]:
    return {"value": found.value} if (found := udi.in_the_series(viewer.auction)) else {}


def new_udi(viewer: Viewer, value: Decimal) -> Shown:
    udi.check_value(viewer, value)
    terms = udi.settlement_terms(viewer.auction)
    before = terms.settlement_udi_value or terms.udi_value or value
    facts = [
        *present_udi(viewer),
        (_("Settlement day's UDI"), figure(value)),
        (_("Change in cash"), f"{half_up((Fraction(value) / Fraction(before) - 1) * 100, 4):+f}%"),
    ]
    facts += [(_("Warning"), each) for each in udi.doubts_of(viewer.auction, value)]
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
