"""Routes outside an auction act as the person who asks, or as anyone."""

from django.urls import reverse

from web.scopes import Scope

AS_PERSON = Scope(
    "", "actor", lambda person, _: person, lambda _: reverse("home"), lambda actor: actor.institution.slug
)


AS_ANYONE = Scope("", "", lambda *_: None, lambda _: reverse("home"))
