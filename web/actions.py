"""Actions: endpoints that change something and also have a page, with a form drawn from the same fields."""

import uuid
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import Any, NamedTuple

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import URLPattern, reverse
from django.utils.translation import gettext as _
from rest_framework.exceptions import ValidationError

from engine.errors import Conflict, NotFound, Refused
from formats.display import figure
from formats.documents import Section
from formats.times import day, minute
from web import plans
from web.endpoints import Endpoint
from web.fields import Plan
from web.forms import Fault, Faults, Fields, Options, carry_files, inputs_of, read_form, typed_values
from web.lanes import page
from web.problems import FieldFault, faults_of, field_faults, status_of

Facts = list[tuple[Any, Any]]
_routed: dict[str, "Action"] = {}


class Link(NamedTuple):
    text: object
    url: str
    is_download: bool = False


class Shown(NamedTuple):
    """What a form states before it is confirmed. The action gets `plan`, to compare under its lock."""

    facts: Facts
    button: object = ""
    plan: str = ""
    table: Section | None = None

    @property
    def name(self) -> str:
        rows = [self.table.rows] if self.table else []
        return plans.name_of([[str(label), str(value)] for label, value in self.facts], str(self.button), *rows)


@dataclass(frozen=True, kw_only=True)
class Action(Endpoint):
    """`offered` puts it in its scope's menu. `choices`, `initial` and `facts` take the subject and the path's
    arguments. `review` takes the inputs too, and adds a check step. If what was shown has changed, nothing is done.

    `done` says what happened. Its fields are the path's arguments, the inputs, the answer's keys, and `about`, which
    is the first fact. `then` gives the next page, or `leads_to` takes it from the answer. `page_of`
    names one that takes the path's own arguments.
    `reveals` names a key of the answer to show once instead.
    `labels` name the fields of another form that a refusal may blame. In a form that `adds`, a blank changes nothing.
    `knows_key` says whether this very form has already counted, which is then why its facts have changed.
    `currency` is that of its amounts where they may not be pesos. It takes what was typed, after the subject.
    `links` stand beside the form, and `waiting` is said in place of `done` while someone else has yet to agree.
    A `template` extends the usual form, with what `context` gives for the subject, the form's values and the arguments.
    A `review_template` does the same for the check step.
    """

    method: str = "POST"
    title: Any
    done: Any
    explanation: Any = ""
    grave: bool = False
    adds: bool = False
    offered: Callable[[Any], object] | None = None
    choices: Callable[..., Mapping[str, Options]] | None = None
    initial: Callable[..., Mapping[str, Any]] | None = None
    facts: Callable[..., Facts | Shown] | None = None
    review: Callable[..., Shown] | None = None
    knows_key: Callable[..., bool] | None = None
    currency: Callable[..., str] | None = None
    then: Callable[[Any], str] | str | None = None
    page_of: str = ""
    leads_to: Callable[[Any], str] | None = None
    links: Callable[..., list[Link]] | None = None
    waiting: Any = ""
    reveals: str = ""
    labels: Mapping[str, Any] = field(default_factory=dict)
    template: str = "web/form.html"
    review_template: str = "web/review.html"
    context: Callable[..., dict[str, Any]] | None = None

    @property
    def typed_fields(self) -> Fields:
        return {name: each for name, each in self.fields.items() if not isinstance(each, Plan)}

    def page(self, request: HttpRequest, **arguments: Any) -> HttpResponse:
        subject = self.admit(request.user, arguments)
        step = request.POST.get("step", "confirm") if request.method == "POST" else ""
        reviewed: Shown | None = None
        faults: Faults = []
        status, carried = 200, {}
        if step in ("review", "confirm"):
            try:
                currency = self.currency(subject, request.POST, **arguments) if self.currency else "MXN"
                inputs = read_form(request, self.typed_fields, blanks_clear=not self.adds, currency=currency)
                key = request.POST.get("key", "")
                has_counted = self.knows_key and self.knows_key(subject, **arguments, key=key)
                if has_counted and step == "review":
                    raise Conflict("key_reused", "This form was already sent, and counted. Go on only to add another.")
                if self.review and not has_counted:
                    reviewed = self.review(subject, **arguments, **inputs)
                    carried = carry_files(inputs)
                if step == "confirm":
                    shown = reviewed or self._shown(subject, arguments)
                    plans.require_plan("" if has_counted else request.POST.get("shown", ""), shown.name)
                    return self._confirm(request, subject, arguments, inputs, shown)
            except (Refused, ValidationError) as error:
                faults, status = self._faults(error)
                if faults[0]["code"] != "plan_changed":
                    reviewed = None
        shown = reviewed or self._shown(subject, arguments)
        if step:
            values = typed_values(request, self.typed_fields)
        else:
            values = {**(self.initial(subject, **arguments) if self.initial else {}), **request.GET.dict()}
        options = self.choices(subject, **arguments) if self.choices else {}
        is_spent = any(fault["code"] == "key_reused" for fault in faults)
        return render(
            request,
            self.review_template if reviewed else self.template,
            self._context(subject, arguments)
            | (self.context(subject, values, **arguments) if self.context else {})
            | {
                "inputs": inputs_of(self.typed_fields, values, faults, options),
                "faults": faults,
                "grave": self.grave,
                "facts": shown.facts,
                "shown": shown,
                "has_review": self.review is not None,
                "carried": carried,
                "links": self.links(subject, **arguments) if self.links else (),
                "key": self.keyed and ((not is_spent and request.POST.get("key")) or uuid.uuid4().hex),
            },
            status=status,
        )

    def _confirm(
        self, request: HttpRequest, subject: Any, arguments: dict[str, Any], inputs: dict[str, Any], shown: Shown
    ) -> HttpResponse:
        given = arguments | inputs
        unseen = {"plan": request.POST.get("plan", "")} if shown.plan else {}
        unseen |= {"key": request.POST.get("key", "")} if self.keyed else {}
        answer = self.call(**{self.scope.argument: subject}, **given, **unseen)
        if self.reveals:
            context = self._context(subject, arguments) | {"secret": answer[self.reveals], "explanation": self.done}
            return render(request, "web/revealed.html", context)
        if self.is_waiting(answer):
            said = self.waiting or _("{action}: recorded. It takes effect once the others agree.")
            messages.warning(request, str(said).format(action=self.title))
        else:
            values = {"about": shown.facts[0][1] if shown.facts else "", **given, **(answer or {})}
            done = self.done(subject, **values) if callable(self.done) else str(self.done).format(**_worded(values))
            messages.success(request, done)
        return redirect(self.leads_to(answer) if self.leads_to else self._next_page(subject, arguments))

    def _shown(self, subject: Any, arguments: dict[str, Any]) -> Shown:
        stated = self.facts(subject, **arguments) if self.facts else []
        return stated if isinstance(stated, Shown) else Shown(stated)

    def _faults(self, error: Refused | ValidationError) -> tuple[Faults, int]:
        faults, status = page_faults(error)
        for fault in faults:
            if fault["field"] in self.labels:
                name = fault["field"]
                fault |= {"field": "", "detail": labelled(self.labels[name], fault)}
        return faults, status

    def _context(self, subject: Any, arguments: dict[str, Any]) -> dict[str, object]:
        back = self._next_page(subject, arguments)
        return {"title": self.title, "explanation": self.explanation, "back": back, self.scope.argument: subject}

    def _next_page(self, subject: Any, arguments: dict[str, Any]) -> str:
        if self.page_of:
            return reverse(self.page_of, kwargs=arguments)
        if isinstance(self.then, str):
            return reverse(self.then)
        return (self.then or self.scope.home)(subject)


def labelled(label: object, fault: FieldFault) -> str:
    """For a page that lacks the input. A message names the API's key, which means nothing beside a label."""
    return f"{label}: {fault['detail'].removeprefix(fault['field'] + ' ')}"


def _worded(values: Mapping[str, object]) -> dict[str, object]:
    def word(value: object) -> object:
        if isinstance(value, datetime):
            return minute(value)
        return day(value) if isinstance(value, date) else figure(value) if isinstance(value, Decimal) else value

    return {name: word(value) for name, value in values.items()}


def page_faults(error: Refused | ValidationError) -> tuple[Faults, int]:
    """What a form shows for a failed post, and its status. What may not be known to exist gets no form."""
    if isinstance(error, NotFound):
        raise error
    if isinstance(error, ValidationError):
        return [Fault(**each) for each in field_faults(error.detail)], 400
    return [Fault(**each) for each in faults_of(error)], status_of(error)


def form_patterns(endpoints: Iterable[Endpoint]) -> list[URLPattern]:
    """Each action's form. Menus list the actions in this same order."""
    actions = [each for each in endpoints if isinstance(each, Action)]
    _routed.update({each.name: each for each in actions})
    return [page(f"{each.route}/form", login_required(each.page), each.name, posts=each.lane) for each in actions]


class MenuItem(NamedTuple):
    title: object
    url: str
    grave: bool


def menu(subject: Any, **arguments: Any) -> list[MenuItem]:
    """The actions that this subject can take now."""
    return [
        MenuItem(action.title, reverse(action.name, kwargs=arguments), action.grave)
        for action in _routed.values()
        if action.offered and subject.role in getattr(action.call, "roles", ()) and action.offered(subject)
    ]
