from dataclasses import replace

from django.urls import reverse

from participants.views.scopes import AS_ANYONE, AS_PERSON

IN_TRADING = replace(AS_PERSON, prefix="trading", home=lambda _: reverse("blotter"))
IN_PUBLIC = replace(AS_ANYONE, prefix="trading")
