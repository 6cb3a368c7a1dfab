"""Reading and writing many rows in one prepared statement. The ORM would take most of the gateway's time."""

import json
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from functools import cache
from typing import Any, TypeVar

from django.db import models

from journal.database import columns, fetch, take

M = TypeVar("M", bound=models.Model)


def _as_text(value: object) -> str:
    """PostgreSQL reads fewer offsets from UTC than Python does."""
    return str(value.astimezone(UTC) if isinstance(value, datetime) else value)


_to_json = json.JSONEncoder(default=_as_text, ensure_ascii=False).encode


def load(model: type[M], rest: str, *params: object) -> list[M]:
    """`rest` follows FROM, where the table is `t`."""
    return [restore(model, row)[0] for row in fetch(_select(model, rest), params)]


def restore(model: type[M], row: Sequence[Any]) -> tuple[M, Sequence[Any]]:
    """An instance from the front of a row, and the rest of the row."""
    found, rest = take(model, row)
    values = vars(found)
    for name in _documents(model):
        values[name] = values[name] and json.loads(values[name])
    values["_as_stored"] = _values(found)
    return found, rest


def save(rows: Iterable[models.Model]) -> None:
    """Rows of one model: add those that are new, and write those that have changed since `load`.

    A JSON value counts as changed only if it was replaced, not if it was altered in place.
    """
    new: list[tuple[Any, dict[str, Any]]] = []
    changed: list[tuple[Any, dict[str, Any]]] = []
    for each in rows:
        values = _values(each)
        if each.pk is None or values != vars(each).get("_as_stored"):
            (new if each.pk is None else changed).append((each, values))
        vars(each)["_as_stored"] = values
    if changed:
        fetch(_update(changed[0][0].__class__), [_listed(changed), [each.pk for each, _ in changed]])
    if new:
        for (each, _), (pk,) in zip(new, sorted(fetch(_insert(new[0][0].__class__), [_listed(new)])), strict=True):
            each.pk, each._state.adding, vars(each)["_as_stored"]["id"] = pk, False, pk


def _listed(rows: Sequence[tuple[models.Model, dict[str, Any]]]) -> str:
    return _to_json([values for _, values in rows])


def _values(row: models.Model) -> dict[str, Any]:
    values = vars(row)
    # A row that it refers to may have been given its id since.
    for name, other in row._state.fields_cache.items():
        if other is not None and values.get(f"{name}_id", 0) is None:
            values[f"{name}_id"] = other.pk
    return {name: values[name] for name in ("id", *_written(type(row)))}


@cache
def _written(model: type[models.Model]) -> list[str]:
    return [field.attname for field in model._meta.concrete_fields if field.name not in ("id", "recorded_at")]


@cache
def _documents(model: type[models.Model]) -> list[str]:
    return [field.attname for field in model._meta.concrete_fields if isinstance(field, models.JSONField)]


@cache
def _select(model: type[models.Model], rest: str) -> str:
    return f"SELECT {columns(model, 't')} FROM {model._meta.db_table} t {rest}"


@cache
def _insert(model: type[models.Model]) -> str:
    table, names = model._meta.db_table, ", ".join(f'"{name}"' for name in _written(model))
    given = f"json_populate_recordset(NULL::{table}, %s::json) WITH ORDINALITY"
    return f"INSERT INTO {table} ({names}) SELECT {names} FROM {given} ORDER BY ordinality RETURNING id"


@cache
def _update(model: type[models.Model]) -> str:
    table, changes = model._meta.db_table, ", ".join(f'"{name}" = n."{name}"' for name in _written(model))
    given = f"json_populate_recordset(NULL::{table}, %s::json) n"
    return f"UPDATE {table} t SET {changes} FROM {given} WHERE t.id = n.id AND t.id = ANY(%s::bigint[]) RETURNING t.id"
