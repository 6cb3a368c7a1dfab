"""The list of an institution's authorised people, to be signed on paper."""

from django.utils.translation import gettext as _

from formats.documents import Document, Section
from formats.times import long_day
from journal.database import now
from participants.access import by
from participants.contacts import letterhead_of
from participants.models import BIDDERS, Person, Role


@by(Role.COORDINATOR, *BIDDERS)
def authorised_people(*, actor: Person) -> Document:
    """Those who act for your institution today, each with room for a signature."""
    firm, is_bidder = actor.institution, actor.role in BIDDERS
    people = firm.people.filter(is_active=True, role__in=BIDDERS if is_bidder else [Role.COORDINATOR]).order_by("name")
    listed = [(person, powers) for person in people if (powers := _powers(person))]
    if is_bidder:
        lead = _(
            "{firm} authorises the people below to act for it in the auctions to which it is invited, each within the "
            "powers shown. Bids that they sign or send bind it."
        )
    else:
        lead = _("{firm} authorises the people below to give and receive every notice about the auctions that it runs.")
    rows = [
        [str(number), person.name, "\n".join(filter(None, (person.phone, person.email))), powers, ""]
        for number, (person, powers) in enumerate(listed, 1)
    ]
    section = Section(
        lead=[lead.format(firm=firm.name)],
        columns=[_("No."), _("Name"), _("Phone and e-mail"), _("Powers"), _("Signature")],
        rows=rows,
        text_columns=(1, 2, 3),
        shares=(7, 18, 35, 18, 22),
        paragraphs=[_("This list replaces any earlier one, and holds until it is changed in writing.")],
        signatures=[_("Name and signature of the legal representative")],
    )
    subtitle = _("{firm} · as of {day}").format(firm=firm.name, day=long_day(now()))
    return Document(_("Authorised people"), subtitle, [section], letterhead=letterhead_of(firm.pk))


def _powers(person: Person) -> str:
    if person.role == Role.COORDINATOR:
        return _("Coordinator")
    powers = (
        (person.may_bid, _("Prepares bids")),
        (person.may_bid and person.may_sign, _("Signs bids")),
        (person.may_phone, _("Bids through the control desk")),
        (person.may_authorise, _("Authorises colleagues")),
    )
    return "\n".join(text for holds, text in powers if holds)
