"""The inputs that name and describe institutions and people."""

from django.utils.translation import gettext_lazy as _
from rest_framework.serializers import EmailField, RegexField

from participants.identifiers import SHORT_NAME, USERNAME, read_indeval_account
from web.fields import CLEARABLE, Formatted, Prose, Text, identifier, phone
from web.forms import Fields


def username() -> RegexField:
    rule = _("Use letters without accents, digits, dots and hyphens, with no spaces, as in «ana.lopez».")
    return identifier(_("Username"), USERNAME, rule)


def short_name() -> RegexField:
    rule = _("Use small letters without accents, digits and hyphens, with no spaces, as in «banco-fabula».")
    return identifier(_("Short name"), SHORT_NAME, rule)


def indeval_account() -> Formatted:
    return Formatted(read_indeval_account, label=_("Indeval account"), **CLEARABLE)


def firm_contact() -> Fields:
    return {
        "phone": phone(),
        "email": EmailField(label=_("E-mail"), max_length=200, **CLEARABLE),
        "address": Text(label=_("Address"), **CLEARABLE),
    }


def payment_instructions() -> Prose:
    return Prose(
        label=_("How it is paid"),
        max_length=1000,
        help_text=_("For a coordinator's confirmations, or a broker's letters to its clients: bank, CLABE, hour."),
        **CLEARABLE,
    )
