"""People who have not signed in yet: whether their link got out, and handing it over when it did not."""

from typing import Annotated, TypedDict

from django.db import transaction
from django.db.models import QuerySet

from engine.errors import Conflict
from journal import entries, mail_health
from journal.mail_health import MailFault
from journal.models import Entry
from participants.access import by
from participants.administration import person_at
from participants.models import Person, Role
from participants.passwords import password_link

_MOST_LISTED = 200


class Newcomer(TypedDict):
    """`mail` is what became of the mail with the link. `cause` says why it failed."""

    username: str
    name: str
    email: str
    mail: Annotated[str, ("sent", "queued", "failed")]
    cause: str


class MailStatus(TypedDict):
    faults: list[MailFault]
    newcomers: list[Newcomer]


class FirstLink(TypedDict):
    link: str


@by(Role.ADMINISTRATOR)
def mail_status(*, actor: Person) -> MailStatus:
    """Mail that is not getting out, by cause, and those who have yet to set a password.

    An auction's mail holds codes and quotes, and its recipients say who takes part, so it is only counted.
    """
    people = _newcomers().order_by("-pk")[:_MOST_LISTED]
    errors = mail_health.last_given_up([each.email for each in people])
    errors |= dict(mail_health.stuck().filter(auction=None).values_list("recipient", "error"))
    queued = set(mail_health.unsent().filter(auction=None).values_list("recipient", flat=True))
    newcomers: list[Newcomer] = [
        {
            "username": each.username,
            "name": each.name,
            "email": each.email,
            "mail": "failed" if each.email in errors else "queued" if each.email in queued else "sent",
            "cause": mail_health.cause_of(errors[each.email]) if each.email in errors else "",
        }
        for each in people
    ]
    return {"faults": mail_health.faults(), "newcomers": newcomers}


@by(Role.ADMINISTRATOR)
@transaction.atomic
def hand_over_link(*, actor: Person, username: str) -> FirstLink:
    """The link with which a new person sets a password. An account that was ever used gets its link only by mail."""
    person = newcomer_at(actor, username)
    entries.record("person.link_handed_over", actor=actor, person=person)
    return {"link": password_link(person)}


def newcomer_at(actor: Person, username: str) -> Person:
    person = person_at(actor, username)
    if not _newcomers().filter(pk=person.pk).exists():
        raise Conflict("not_new", "Only someone who has access, and has never set a password, can be handed a link.")
    return person


def _newcomers() -> QuerySet[Person]:
    have_set_one = Entry.objects.filter(auction=None, kind="person.password_set").values("actor")
    unused = Person.objects.filter(is_active=True, password__startswith="!", last_login=None, credentials=None)
    return unused.exclude(role=Role.CLIENT).exclude(username__in=have_set_one)
