"""Holds the API's answers to its schema. Here an object may have no key that the schema leaves out."""

import json
import re
from functools import cache

import jsonschema_rs

from auction_platform import api_reference

_PREFIX = "/api/v1/"


def check_response(response):
    """A hook for httpx."""
    request = response.request
    faults = departures(
        request.method,
        request.url.path,
        response.status_code,
        response.headers.get("content-type", ""),
        response.read(),
    )
    assert faults == [], f"{request.method} {request.url.path} answered outside the schema"


def departures(method, path, status, content_type, content):
    template = path.startswith(_PREFIX) and _template_of(method.lower(), path)
    if not template:
        return []
    responses = _document()["paths"][template][method.lower()]["responses"]
    answer, kind = str(status) if status < 400 else "default", content_type.partition(";")[0]
    declared = responses.get(answer, {}).get("content", {})
    if "application/octet-stream" in declared:
        return []  # An attachment has the type that its name gives it.
    if kind not in declared:
        return [f"{status} as {kind} is not declared"]
    if not kind.endswith("json"):
        return []
    errors = _validator(template, method.lower(), answer, kind).iter_errors(json.loads(content))
    return [f"{'.'.join(map(str, error.instance_path))}: {error.message[:200]}" for error in errors][:5]


@cache
def _document():
    return json.loads(api_reference.schema(None).content)


@cache
def _routes(method):
    """Those with the most fixed text first, so that `{receipt_id}.pdf` is tried before `{receipt_id}`."""
    paths = [template for template, operations in _document()["paths"].items() if method in operations]
    return sorted(paths, key=lambda template: -len(re.sub(r"{\w+}", "", template)))


@cache
def _template_of(method, path):
    return next((each for each in _routes(method) if _pattern(each).fullmatch(path)), None)


@cache
def _pattern(template):
    return re.compile("[^/]+".join(map(re.escape, re.split(r"{\w+}", template))))


@cache
def _components():
    return {name: _strict(each) for name, each in _document()["components"]["schemas"].items()}


@cache
def _validator(template, method, answer, kind):
    shape = _document()["paths"][template][method]["responses"][answer]["content"][kind]["schema"]
    return jsonschema_rs.Draft202012Validator(
        _strict(shape) | {"components": {"schemas": _components()}},
        validate_formats=True,
        formats={"decimal": _is_decimal, "decimal-or-NC": lambda text: text == "NC" or _is_decimal(text)},
    )


def _is_decimal(text):
    return re.fullmatch(r"[+-]?\d+(\.\d+)?", text) is not None


def _strict(shape):
    """OpenAPI 3.0's dialect as JSON Schema, with each object closed unless it says that it is open."""
    strict = {key: value for key, value in shape.items() if key != "nullable"}
    for key in ("items", "additionalProperties"):
        if isinstance(strict.get(key), dict):
            strict[key] = _strict(strict[key])
    for key in {"allOf", "anyOf"} & strict.keys():
        strict[key] = list(map(_strict, strict[key]))
    if strict.get("type") == "object" and not {"allOf", "anyOf"} & strict.keys():
        strict["properties"] = {name: _strict(each) for name, each in strict.get("properties", {}).items()}
        strict.setdefault("additionalProperties", False)
    return {"anyOf": [strict, {"type": "null"}]} if shape.get("nullable") else strict
