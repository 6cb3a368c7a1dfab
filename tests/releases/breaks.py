"""The ways in which today's interface would break a program that was written against a release."""

_BY_POSITION = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def in_interface(released, present):
    for kind in ("commands", "engine", "pages", "tasks"):
        yield from (f"{kind}: {name!r} is gone" for name in released[kind] if name not in present[kind])
    for kind, compare in (("commands", _command), ("engine", _exported)):
        for name in released[kind].keys() & present[kind].keys():
            yield from compare(released[kind][name], present[kind][name], name)


def _command(released, present, where):
    def by_name(command):
        return {f"argument {number}": each for number, each in enumerate(command["positionals"], 1)} | command["flags"]

    before, after = by_name(released), by_name(present)
    yield from (f"{where}: {name} is gone" for name in before if name not in after)
    for name, now in after.items():
        then = before.get(name, now | {"required": False})
        if now["required"] and not then["required"]:
            yield f"{where}: {name} is now required"
        if now["nargs"] != then["nargs"]:
            yield f"{where}: {name} takes another number of values"
        if _narrows(then["choices"], now["choices"]):
            yield f"{where}: {name} takes fewer values"


def _exported(released, present, where):
    yield from _call(released["parameters"], present["parameters"], where)
    yield from (f"{where} is no longer a {base}" for base in released.get("bases", ()) if base not in present["bases"])
    if released.get("value") != present.get("value"):
        yield f"{where} has another value"
    if released.get("unpacks_to") not in (None, present.get("unpacks_to")):
        yield f"{where} no longer unpacks into {released['unpacks_to']} values"
    for name, parameters in released.get("members", {}).items():
        if name not in present["members"] or (parameters is None) != (present["members"][name] is None):
            yield f"{where}.{name} is gone"
        elif parameters:
            yield from _call(parameters, present["members"][name], f"{where}.{name}")


def _call(released, present, where):
    before, after = ({each["name"]: (place, each) for place, each in enumerate(given)} for given in (released, present))
    for name, (place, then) in before.items():
        if name not in after:
            yield f"{where}: the parameter {name} is gone"
            continue
        new_place, now = after[name]
        if now["kind"] not in (then["kind"], "POSITIONAL_OR_KEYWORD") or (
            then["kind"] in _BY_POSITION and new_place != place
        ):
            yield f"{where}: the parameter {name} has moved"
        if then["default"] not in (None, now["default"]):
            yield f"{where}: the parameter {name} has lost its default"
    for name, (_, now) in after.items():
        if name not in before and now["default"] is None and not now["kind"].startswith("VAR_"):
            yield f"{where}: the parameter {name} is new and required"


def in_api(released, present):
    for path, operations in released["paths"].items():
        for method, then in operations.items():
            where = f"{method.upper()} {path}"
            if (now := present["paths"].get(path, {}).get(method)) is None:
                yield f"{where} is gone"
            else:
                yield from _operation(_inlined(then, released), _inlined(now, present), where)


def _inlined(node, schema):
    if isinstance(node, list):
        return [_inlined(each, schema) for each in node]
    if not isinstance(node, dict):
        return node
    if "$ref" in node:
        return _inlined(schema["components"]["schemas"][node["$ref"].rpartition("/")[2]], schema)
    inner = {key: _inlined(value, schema) for key, value in node.items()}
    return inner.pop("allOf")[0] | inner if len(inner.get("allOf", ())) == 1 else inner


def _operation(released, present, where):
    if present["operationId"] != released["operationId"]:
        yield f"{where} has another operationId"
    if {} in released.get("security", ()) and {} not in present.get("security", ()):
        yield f"{where} now needs signing in"
    yield from _input(_parameters(released), _parameters(present), f"{where} parameters")
    before, after = (each.get("requestBody", {"content": {}}) for each in (released, present))
    if not before["content"] and any(each["schema"].get("required") for each in after["content"].values()):
        yield f"{where} now requires a body"
    yield from _each_media_type(before, after, _input, f"{where} body")
    for status, answer in released["responses"].items():
        yield from _each_media_type(answer, present["responses"].get(status, {}), _output, f"{where} {status}")


def _parameters(operation):
    given = operation.get("parameters", ())
    return {
        "properties": {each["name"]: each["schema"] for each in given},
        "required": [each["name"] for each in given if each.get("required")],
    }


def _each_media_type(released, present, compare, where):
    for kind, then in released.get("content", {}).items():
        if kind in present.get("content", {}):
            yield from compare(then["schema"], present["content"][kind]["schema"], where)
        else:
            yield f"{where} as {kind} is gone"


def _input(released, present, where):
    """Whatever could be sent can still be sent."""
    if present.get("type") not in (None, released.get("type")) or (
        released.get("nullable") and not present.get("nullable")
    ):
        yield f"{where} takes another type"
    if _narrows(released.get("enum"), present.get("enum")):
        yield f"{where} takes fewer values"
    for bound, sign in (("maxLength", 1), ("maxItems", 1), ("maximum", 1), ("minLength", -1), ("minimum", -1)):
        if bound in released and bound in present and sign * present[bound] < sign * released[bound]:
            yield f"{where} has a tighter {bound}"
    for name in sorted({*present.get("required", ())} - {*released.get("required", ())}):
        yield f"{where}.{name} is now required"
    yield from (
        f"{where}.{n} is gone" for n in released.get("properties", ()) if n not in present.get("properties", ())
    )
    yield from _inside(released, present, _input, where)


def _output(released, present, where):
    """Whatever was promised is still there. The fields that were given without a promise are in the kept answers."""
    if released.get("type") not in (None, present.get("type")) or (
        present.get("nullable") and not released.get("nullable")
    ):
        yield f"{where} has another type"
    for name in sorted({*released.get("required", ())} - {*present.get("required", ())}):
        yield f"{where}.{name} is no longer always given"
    yield from _inside(released, present, _output, where)


def _inside(released, present, compare, where):
    for name, then in released.get("properties", {}).items():
        if name in present.get("properties", {}):
            yield from compare(then, present["properties"][name], f"{where}.{name}")
    if "items" in released and "items" in present:
        yield from compare(released["items"], present["items"], f"{where}[]")


def _narrows(released, present):
    return present is not None and (released is None or not set(released) <= set(present))
