"""Actions: endpoints that change something and also have a page, with a form drawn from the same fields."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import URLPattern, reverse
from django.utils.translation import gettext as _
from rest_framework.exceptions import ValidationError

from engine.errors import NotFound, Refused
from web.endpoints import Endpoint
from web.forms import Fault, Faults, Options, inputs_of, read_form, typed_values
from web.lanes import page
from web.problems import faults_of, field_faults, status_of

Facts = list[tuple[Any, Any]]
_routed: dict[str, "Action"] = {}


@dataclass(frozen=True, kw_only=True)
class Action(Endpoint):
    """`offered` puts it in its scope's menu. `choices`, `initial` and `facts` take the subject and the path's
    arguments.

    `then` gives the next page, from the subject and the answer. `reveals` names a key of the answer to show once.
    `labels` name the fields of another form that a refusal may blame.
    """

    method: str = "POST"
    title: Any
    explanation: Any = ""
    done: Any = ""
    grave: bool = False
    offered: Callable[[Any], object] | None = None
    choices: Callable[..., Mapping[str, Options]] | None = None
    initial: Callable[..., Mapping[str, Any]] | None = None
    facts: Callable[..., Facts] | None = None
    then: Callable[[Any], str] | str | None = None
    reveals: str = ""
    labels: Mapping[str, Any] = field(default_factory=dict)

    def page(self, request: HttpRequest, **arguments: Any) -> HttpResponse:
        subject = self.admit(request.user, arguments)
        back = self._next_page(subject)
        context = {"title": self.title, "explanation": self.explanation, "back": back, self.scope.argument: subject}
        faults: Faults = []
        status = 200
        if request.method == "POST":
            values = typed_values(request, self.fields)
            try:
                answer = self.call(**{self.scope.argument: subject}, **arguments, **read_form(request, self.fields))
            except (Refused, ValidationError) as error:
                faults, status = page_faults(error)
            else:
                if self.reveals:
                    return render(request, "web/revealed.html", context | {"secret": answer[self.reveals]})
                messages.success(
                    request,
                    _("Recorded. It takes effect once the others agree.")
                    if self.is_waiting(answer)
                    else str(self.done or _("Done. It is on record.")),
                )
                return redirect(back)
        else:
            values = {**(self.initial(subject, **arguments) if self.initial else {}), **request.GET.dict()}
        for fault in faults:
            if fault["field"] in self.labels:
                name = fault["field"]
                fault |= {"field": "", "detail": f"{self.labels[name]}: {fault['detail'].removeprefix(f'{name} ')}"}
        options = self.choices(subject, **arguments) if self.choices else {}
        return render(
            request,
            "web/form.html",
            context
            | {
                "inputs": inputs_of(self.fields, values, faults, options),
                "faults": faults,
                "grave": self.grave,
                "facts": self.facts(subject, **arguments) if self.facts else [],
            },
            status=status,
        )

    def _next_page(self, subject: Any) -> str:
        if isinstance(self.then, str):
            return reverse(self.then)
        return (self.then or self.scope.home)(subject)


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
