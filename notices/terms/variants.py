"""A coordinator's own variants of the rulebooks."""

from typing import Any

from django.db import transaction

from engine import schema
from engine.errors import BadInput, quoted
from engine.presets import PRESETS
from engine.rules import merge_settings
from journal import entries
from participants.access import by
from participants.models import Person, Role

_VARIANT: dict[str, schema.Reader[Any]] = {
    "name": schema.text(60),
    "rulebook": schema.choice(PRESETS),
    "rules": schema.anything,
}


@by(Role.COORDINATOR)
@transaction.atomic
def save_variant(*, actor: Person, document: object) -> dict[str, str]:
    """Keep overrides under a name, which terms can then give as `variant`. Saving a name again replaces it."""
    given = schema.record(document, "", _VARIANT, ["name", "rulebook", "rules"])
    merge_settings(given["rulebook"], given["rules"])
    actor.institution.variants.update_or_create(name=given["name"], defaults=given)
    entries.record("variant.saved", actor=actor, name=given["name"])
    return {"name": given["name"]}


@by(*Role)
def list_rulebooks(*, actor: Person) -> list[dict[str, Any]]:
    """The presets and your own variants, each with all its settings."""
    own = actor.institution.variants.order_by("name") if actor.role == Role.COORDINATOR else ()
    return [
        *({"name": name, "rulebook": name, "preset": True, "rules": rules} for name, rules in PRESETS.items()),
        *(
            {"name": v.name, "rulebook": v.rulebook, "preset": False, "rules": merge_settings(v.rulebook, v.rules)}
            for v in own
        ),
    ]


def expand_variant(actor: Person, document: Any) -> Any:
    """Terms that name a variant, as terms that stand alone."""
    if not isinstance(document, dict) or "variant" not in document:
        return document
    name = schema.text(60)(document["variant"], "variant")
    variant = actor.institution.variants.filter(name=name).first()
    if variant is None or document.get("rulebook", variant.rulebook) != variant.rulebook:
        raise BadInput("unknown_variant", "You have no variant {name} of that rulebook.", name=quoted(name)).at(
            "rulebook"
        )
    overrides = document.get("rules") or {}
    merge_settings(variant.rulebook, overrides)
    rest = {key: value for key, value in document.items() if key != "variant"}
    return rest | {"rulebook": variant.rulebook, "rules": variant.rules | overrides}
