"""A coordinator's own variants of the rulebooks."""

from typing import Any, TypedDict

from django.db import transaction

from engine import schema
from engine.errors import BadInput, quoted
from engine.presets import PRESETS
from engine.rules import merge_settings, read_overrides
from journal import entries
from participants.access import by
from participants.models import Person, Role


class GivenVariant(TypedDict):
    name: str
    rulebook: str
    rules: object


class SavedVariant(TypedDict):
    name: str


class Rulebook(TypedDict):
    name: str
    rulebook: str
    preset: bool
    rules: dict[str, object]


read_name = schema.text(60)
read_variant = schema.record_of(
    GivenVariant,
    {"name": read_name, "rulebook": schema.choice(PRESETS), "rules": schema.later(read_overrides)},
    ["name", "rulebook", "rules"],
)


@by(Role.COORDINATOR)
@transaction.atomic
def save_variant(*, actor: Person, document: object) -> SavedVariant:
    """Keep overrides under a name, which terms can then give as `variant`. Saving a name again replaces it."""
    given = read_variant(document, "")
    merge_settings(given["rulebook"], given["rules"])
    actor.institution.variants.update_or_create(name=given["name"], defaults=given)
    entries.record("variant.saved", actor=actor, name=given["name"])
    return {"name": given["name"]}


@by(*Role)
def list_rulebooks(*, actor: Person) -> list[Rulebook]:
    """The presets and your own variants, each with all its settings."""
    own = actor.institution.variants.order_by("name") if actor.role == Role.COORDINATOR else ()
    return [
        *(Rulebook(name=name, rulebook=name, preset=True, rules=rules) for name, rules in PRESETS.items()),
        *(
            Rulebook(name=v.name, rulebook=v.rulebook, preset=False, rules=merge_settings(v.rulebook, v.rules))
            for v in own
        ),
    ]


def expand_variant(actor: Person, document: Any) -> Any:
    """Terms that name a variant, as terms that stand alone. Unless they say otherwise, it gives the bases its name."""
    if not isinstance(document, dict) or "variant" not in document:
        return document
    name = read_name(document["variant"], "variant")
    variant = actor.institution.variants.filter(name=name).first()
    if variant is None or document.get("rulebook", variant.rulebook) != variant.rulebook:
        raise BadInput("unknown_variant", "You have no variant {name} of that rulebook.", name=quoted(name)).at(
            "rulebook"
        )
    overrides = document.get("rules") or {}
    merge_settings(variant.rulebook, overrides)
    rest = {key: value for key, value in document.items() if key != "variant"}
    return {"bases_name": name} | rest | {"rulebook": variant.rulebook, "rules": variant.rules | overrides}
