"""Serializers as page forms: what was typed stays, and each fault is tied to its field."""

from base64 import b64decode, b64encode
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from django.core.files.uploadedfile import SimpleUploadedFile, UploadedFile
from django.http import HttpRequest
from rest_framework import serializers

from engine.errors import BadInput
from formats.times import local_input
from web import fields
from web.problems import FieldFault

Fields = Mapping[str, serializers.Field[Any, Any, Any, Any]]
Options = Iterable[tuple[Any, Any]]


class Fault(FieldFault, total=False):
    """`label` names the input in the form's summary of faults."""

    label: str


Faults = list[Fault]

_WIDGETS = (
    (serializers.BooleanField, "checkbox"),
    (serializers.FileField, "file"),
    (fields.Secret, "password"),
    (fields.Moment, "datetime-local"),
    (fields.Day, "date"),
    (fields.Amount, "number"),
    (fields.Percent, "number"),
    (fields.Quote, "signed"),
    (fields.Lines, "textarea"),
    (fields.Prose, "textarea"),
    (serializers.IntegerField, "number"),
    (serializers.EmailField, "email"),
)


@dataclass
class Input:
    """What the field template needs to draw one input."""

    name: str
    label: Any
    widget: str = "text"
    value: Any = ""
    options: list[tuple[str, Any]] = field(default_factory=list)
    required: bool = False
    hint: Any = ""
    error: str = ""
    is_hidden: bool = False


def form_class(name: str, declared: Fields) -> type[fields.Form]:
    return type(name, (fields.Form,), dict(declared))


def typed_values(request: HttpRequest, declared: Fields, *, blanks_clear: bool = True) -> dict[str, object]:
    """A posted form. An input that was emptied clears a field that may be null; any other empty one is left out."""
    values: dict[str, object] = {}
    for name, each in declared.items():
        if isinstance(each, serializers.BooleanField):
            if blanks_clear or name in request.POST:
                values[name] = name in request.POST
        elif value := request.FILES.get(name) or _carried_file(request, name) or request.POST.get(name):
            values[name] = value
        elif blanks_clear and each.allow_null and name in request.POST:
            values[name] = None
    return values


def carry_files(values: Mapping[str, object]) -> dict[str, str]:
    """A browser cannot be handed a chosen file again, so a check step posts it back as text."""
    carried = {}
    for name, value in values.items():
        if isinstance(value, UploadedFile):
            value.seek(0)
            carried[f"{name}.carried"] = b64encode(value.read()).decode()
            value.seek(0)
    return carried


def _carried_file(request: HttpRequest, name: str) -> UploadedFile | None:
    try:
        content = b64decode(request.POST.get(f"{name}.carried", ""), validate=True)
    except ValueError:
        raise BadInput("bad_request", "The request cannot be read.") from None
    return SimpleUploadedFile(name, content) if content else None


def read_form(
    request: HttpRequest, declared: Fields, *, blanks_clear: bool = True, currency: str = "MXN"
) -> dict[str, Any]:
    typed = typed_values(request, declared, blanks_clear=blanks_clear)
    form = form_class("Posted", declared)(data=typed, context={"typed": True, "currency": currency})
    form.is_valid(raise_exception=True)
    return dict(form.validated_data)


def inputs_of(
    declared: Fields, values: Mapping[str, Any], faults: Faults, options: Mapping[str, Options] | None = None
) -> list[Input]:
    inputs = []
    for name, each in declared.items():
        offered = (options or {}).get(name, each.choices.items() if isinstance(each, serializers.ChoiceField) else None)
        widget = next((widget for kind, widget in _WIDGETS if isinstance(each, kind)), "text")
        value = values.get(name, "" if each.default is serializers.empty else each.default)
        if isinstance(value, list):
            value = "\n".join(value)
        if isinstance(value, datetime):
            value = local_input(value)
        inputs.append(
            Input(
                name,
                each.label,
                widget if offered is None else "select",
                ""
                if value is None or widget in ("password", "file")
                else value
                if widget == "checkbox"
                else str(value),
                [(str(key), label) for key, label in offered or ()],
                each.required,
                each.help_text or "",
                is_hidden="hidden" in each.style,
            )
        )
    return with_faults(inputs, faults)


def with_faults(inputs: list[Input], faults: Faults) -> list[Input]:
    """Put each fault on its input, and the input's label on the fault for the summary."""
    by_name = {each.name: each for each in inputs}
    for fault in faults:
        if target := by_name.get(fault["field"]):
            # A message names the API's key, which means nothing beside a labelled input.
            fault["detail"] = fault["detail"].removeprefix(f"{fault['field']} ")
            fault["label"] = "" if target.widget == "checkbox" else str(target.label)
            target.error = target.error or fault["detail"]
    return inputs
