from dataclasses import replace
from typing import Any

from django.urls import reverse

from participants.views.scopes import AS_ANYONE, AS_PERSON
from web.actions import Action
from web.endpoints import Endpoint

IN_TRADING = replace(AS_PERSON, prefix="trading", home=lambda _: reverse("blotter"))
IN_PUBLIC = replace(AS_ANYONE, prefix="trading")


def reading(name: str, path: str, call: Any, **declared: Any) -> Endpoint:
    return Endpoint(scope=IN_TRADING, name=name, path=path, call=call, **declared)


def acting(name: str, path: str, call: Any, **declared: Any) -> Action:
    return Action(scope=IN_TRADING, name=name, path=path, call=call, **declared)
