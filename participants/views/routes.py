from typing import Any

from django.forms.models import model_to_dict
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from rest_framework.serializers import ChoiceField, EmailField

from formats.exports import XLSX_TYPE
from participants import administration, contacts, importing, signatories, tokens, welcoming
from participants.access import institution_options
from participants.models import Ground, Kind, Person, Role
from participants.views import pages, previews, sign_in_pages
from participants.views.fields import firm_contact, indeval_account, payment_instructions, short_name, username
from participants.views.scopes import AS_PERSON
from web.actions import Action, Link
from web.endpoints import Endpoint
from web.fields import Amount, Day, Text, Upload, flag, phone
from web.forms import Fields
from web.lanes import Lane, page
from web.printed import Printed

_AUTHORISED = Printed(
    scope=AS_PERSON,
    name="authorised_people",
    path="authorised-people",
    build=signatories.authorised_people,
    file_name="personas-autorizadas",
)


def _institution() -> Fields:
    return {
        "name": Text(label=_("Legal name")),
        "kind": ChoiceField(Kind.choices, label=_("Kind")),
        "ground": ChoiceField(Ground.choices, label=_("Ground for admission"), required=False),
        "credit_line": Amount(label=_("Credit line (MXN)"), required=False, allow_null=True),
        "contract_until": Day(label=_("Syndication contract valid until"), required=False, allow_null=True),
        "specially_authorised": flag(_("Authorised to bid where only some kinds of bidder may")),
        **firm_contact(),
        "indeval_account": indeval_account(),
    }


def _authorities(**options: Any) -> Fields:
    return {
        "may_bid": flag(_("May prepare bids"), **options),
        "may_sign": flag(_("May sign bids and receive the operation code"), **options),
        "may_phone": flag(_("May send bids through the control desk"), **options),
    }


def _role(**options: Any) -> ChoiceField:
    return ChoiceField([each for each in Role.choices if each[0] != Role.CLIENT], label=_("Role"), **options)


def _person_values(actor: Person, username: str) -> dict[str, object]:
    return model_to_dict(administration.person_at(actor, username))


def _person_facts(actor: Person, username: str) -> list[tuple[Any, Any]]:
    return _facts_of(administration.person_at(actor, username))


def _facts_of(person: Person) -> list[tuple[Any, Any]]:
    return [(_("Person"), f"{person.name} ({person.username})"), (_("Institution"), person.institution.name)]


_ENDS_MANDATES = _("A mandate ends when its signer loses access, its role, or the power to bid or sign.")


ENDPOINTS = [
    Endpoint(scope=AS_PERSON, name="me", path="me", call=administration.describe_person),
    Endpoint(scope=AS_PERSON, name="institutions", path="institutions", call=administration.list_institutions),
    Action(
        scope=AS_PERSON,
        name="add_institution",
        path="institutions",
        call=administration.add_institution,
        status=201,
        title=_("Add an institution"),
        done=_("{name} is in the directory."),
        initial=lambda _actor: {"ground": Ground.SOLVENCY.value},
        then="directory",
        fields={"slug": short_name(), **_institution()},
    ),
    Action(
        scope=AS_PERSON,
        name="change_institution",
        path="institutions/<slug:slug>",
        call=administration.change_institution,
        title=_("Change an institution"),
        done=_("The changes to {name} are saved."),
        then="directory",
        fields=_institution(),
        initial=lambda _actor, slug: model_to_dict(administration.institution_at(slug)),
    ),
    Endpoint(scope=AS_PERSON, name="people", path="people", call=administration.list_people),
    Action(
        scope=AS_PERSON,
        name="invite_person",
        path="people",
        call=administration.invite_person,
        status=201,
        title=_("Invite a person"),
        done=_("{name} is registered. The link for {email} is queued: this page shows whether it gets out."),
        explanation=_("The person gets a link by mail and chooses a password."),
        then="directory",
        choices=lambda _actor: {"institution": institution_options()},
        fields={
            "institution": Text(label=_("Institution")),
            "name": Text(label=_("Full name")),
            "username": username(),
            "email": EmailField(label=_("E-mail"), max_length=200),
            "phone": phone(),
            "role": _role(),
            **_authorities(default=True),
            "may_authorise": flag(_("May say which colleagues bid, sign or phone")),
        },
    ),
    Action(
        scope=AS_PERSON,
        name="add_individual",
        path="individuals",
        call=administration.add_individual,
        status=201,
        title=_("Add a natural person"),
        done=_("{name} is registered. The link for {email} is queued: this page shows whether it gets out."),
        explanation=_("Someone who bids in its own name. A coordinator can then invite it like any institution."),
        then="directory",
        fields={
            "name": Text(label=_("Full name")),
            "username": username(),
            "email": EmailField(label=_("E-mail"), max_length=200),
            "phone": phone(),
            "specially_authorised": flag(_("Authorised to bid where only some kinds of bidder may")),
        },
    ),
    Action(
        scope=AS_PERSON,
        name="import_directory",
        path="directory/import",
        call=importing.import_directory,
        lane=Lane.IMPORTS,
        title=_("Import the directory"),
        explanation=_(
            "One person to a row, with its institution. Nobody's role, powers or e-mail is changed this way."
        ),
        done=_("Institutions added: {institutions_added}. People added: {people_added}. Changed: {changed}."),
        then="directory",
        fields={"sheet": Upload(label=_("Excel, CSV or ODS file"), help_text=_("Up to 5 MB and 2,000 rows."))},
        links=lambda _actor: [Link(_("Download the template"), reverse("api:directory_template"), is_download=True)],
        review=previews.directory_import,
    ),
    Endpoint(
        scope=AS_PERSON,
        name="directory_template",
        path="directory/template.xlsx",
        call=importing.directory_template,
        lane=Lane.EXPORTS,
        file=XLSX_TYPE,
    ),
    Action(
        scope=AS_PERSON,
        name="set_own_phone",
        path="me/phone",
        call=contacts.set_own_phone,
        title=_("Give your phone"),
        explanation=_("The control desk calls you at it if something fails."),
        done=_("Your phone is saved."),
        then="account",
        fields={"phone": phone()},
        initial=lambda actor: {"phone": actor.phone},
    ),
    Action(
        scope=AS_PERSON,
        name="set_firm_details",
        path="me/institution",
        call=contacts.set_firm_details,
        title=_("Change your institution's details"),
        explanation=_("Its documents carry them. An issuer's and a coordinator's phone and e-mail are public."),
        done=_("Your institution's details are saved."),
        then="account",
        fields={
            **firm_contact(),
            "payment_instructions": payment_instructions(),
            "logo": Upload(label=_("Logo"), required=False, help_text=_("PNG or JPEG. Empty: it stays as it is.")),
            "removes_logo": flag(_("Remove the present logo")),
        },
        initial=lambda actor: model_to_dict(contacts.firm_to_describe(actor)),
    ),
    _AUTHORISED.endpoint,
    Action(
        scope=AS_PERSON,
        name="change_person",
        path="people/<str:username>",
        call=administration.change_person,
        title=_("Change a person"),
        done=_("The changes to {about} are saved."),
        explanation=_(
            "A new role, or losing access, ends the person's sessions, mandates and lodged decisions. Bids already "
            "sent still stand."
        ),
        then="directory",
        initial=_person_values,
        facts=_person_facts,
        fields={
            "name": Text(label=_("Full name"), required=False, allow_blank=False),
            "phone": phone(),
            "role": _role(required=False),
            "is_active": flag(_("Has access")),
            **_authorities(),
            "may_authorise": flag(_("May say which colleagues bid, sign or phone")),
        },
    ),
    Action(
        scope=AS_PERSON,
        name="reset_access",
        path="people/<str:username>/reset",
        call=administration.reset_access,
        title=_("Reset access"),
        done=_("The access of {about} is reset. The link is queued: this page says if mail is failing."),
        then="directory",
        facts=_person_facts,
        grave=True,
        explanation=_(
            "This ends the person's password, second factor, sessions and tokens, and mails a link to start again."
        ),
    ),
    Endpoint(scope=AS_PERSON, name="mail_status", path="mail", call=welcoming.mail_status),
    Action(
        scope=AS_PERSON,
        name="hand_over_link",
        path="people/<str:username>/first-link",
        call=welcoming.hand_over_link,
        title=_("Hand over the link"),
        explanation=_("Whoever has the link can set this person's password. It is recorded that you took it."),
        done=_("Give it to that person alone. It works once, for three days."),
        then="directory",
        facts=lambda actor, username: _facts_of(welcoming.newcomer_at(actor, username)),
        reveals="link",
    ),
    Action(
        scope=AS_PERSON,
        name="authorise_person",
        path="people/<str:username>/authority",
        call=administration.authorise_person,
        title=_("Change authorisations"),
        done=_("The authorisations of {about} are saved."),
        explanation=_ENDS_MANDATES,
        then="account",
        fields=_authorities(),
        initial=_person_values,
        facts=_person_facts,
    ),
    Action(
        scope=AS_PERSON,
        name="require_second_approval",
        path="second-approval",
        call=administration.require_second_approval,
        title=_("Set the second approval"),
        done=lambda _actor, required, **_others: (
            _("Decisions will need a second person.") if required else _("One person will be enough to decide.")
        ),
        then="account",
        explanation=_("It applies to the auctions that are published from now on."),
        fields={"required": flag(_("A second person must approve each decision"))},
        initial=lambda actor: {"required": actor.institution.second_approval},
    ),
    Endpoint(scope=AS_PERSON, name="tokens", path="tokens", call=tokens.list_tokens),
    Endpoint(
        scope=AS_PERSON,
        name="revoke_token",
        path="tokens/<int:token_id>/revocation",
        method="POST",
        call=tokens.revoke_token,
    ),
]

PAGES = [
    page("sign-in", sign_in_pages.sign_in, "sign_in", posts=Lane.PASSWORDS),
    page("sign-in/code", sign_in_pages.second_factor_code, "second_factor"),
    page("sign-in/set-up", sign_in_pages.second_factor_set_up, "second_factor_set_up"),
    page("sign-out", sign_in_pages.sign_out, "sign_out"),
    page("password", sign_in_pages.forgotten_password, "forgotten_password", posts=Lane.PASSWORDS),
    page("password/<int:person_id>/<str:token>", sign_in_pages.set_password, "set_password", posts=Lane.PASSWORDS),
    page("language", pages.choose_language, "language"),
    page("account", pages.account, "account"),
    page("directory", pages.directory, "directory"),
    _AUTHORISED.pattern,
]
