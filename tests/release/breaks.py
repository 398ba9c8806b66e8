"""What a newer OpenAPI description breaks for a program written against an older one."""

_UPPER_BOUNDS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems")
_LOWER_BOUNDS = ("minimum", "exclusiveMinimum", "minLength", "minItems")


def breaks(old, new):
    return list(_Comparison(old, new).of_paths())


class _Comparison:
    def __init__(self, old, new):
        self.old, self.new, self.open = old, new, set()

    def of_paths(self):
        for path, methods in self.old["paths"].items():
            for method, before in methods.items():
                place, after = f"{method} {path}", self.new["paths"].get(path, {}).get(method)
                yield from (
                    self.of_operation(before, after, place) if after else [f"{place} is gone"]
                )

    def of_operation(self, before, after, place):
        if "public" not in after["x-roles"]:
            for role in set(before["x-roles"]) - set(after["x-roles"]):
                yield f"{place} is closed to {role}"
        yield from self.of_schema(_parameters(before), _parameters(after), place, sent=True)
        was, now = before.get("requestBody", {}), after.get("requestBody", {})
        if now.get("required") and not was.get("required"):
            yield f"{place} now needs a body"
        yield from self.of_content(was, now, f"{place} body", sent=True)
        for status, reply in before["responses"].items():
            if status in after["responses"]:
                yield from self.of_content(
                    reply, after["responses"][status], f"{place} {status}", False
                )
            else:
                yield f"{place} no longer answers {status}"

    def of_content(self, before, after, place, sent):
        for media, was in before.get("content", {}).items():
            if (now := after.get("content", {}).get(media)) is None:
                yield f"{place} has no {media}"
            else:
                yield from self.of_schema(was.get("schema", {}), now.get("schema", {}), place, sent)

    def of_schema(self, before, after, place, sent):
        """What is sent may only widen, and what is received may only narrow or gain fields."""
        pair = (before.get("$ref"), after.get("$ref"), sent)
        if pair in self.open:
            return []
        self.open |= {pair} if pair[0] else set()
        olds, news = _choices(self.old, before), _choices(self.new, after)
        found = []
        for one in olds if sent else news:
            pairs = [(one, other) if sent else (other, one) for other in (news if sent else olds)]
            found += min((list(self.of_choice(*p, place, sent)) for p in pairs), key=len)
        self.open.discard(pair)
        return found

    def of_choice(self, before, after, place, sent):
        narrow, wide = (before, after) if sent else (after, before)
        kinds = (narrow.get("type"), wide.get("type"))
        if kinds[1] not in (None, kinds[0]) and kinds != ("integer", "number"):
            yield f"{place} was {before.get('type')}, and is {after.get('type')}"
            return
        if sent:
            yield from _narrowings(before, after, place)
        else:
            for name in set(before.get("required", [])) - set(after.get("required", [])):
                yield f"{place}.{name} may be absent"
        for name, was in before.get("properties", {}).items():
            if (now := after.get("properties", {}).get(name)) is None:
                yield f"{place}.{name} is gone"
            else:
                yield from self.of_schema(was, now, f"{place}.{name}", sent)
        for inner in ("items", "additionalProperties"):
            if isinstance(before.get(inner), dict) and isinstance(after.get(inner), dict):
                yield from self.of_schema(before[inner], after[inner], f"{place}[]", sent)


def _narrowings(before, after, place):
    for name in set(after.get("required", [])) - set(before.get("required", [])):
        yield f"{place}.{name} is now required"
    if _values(after) and not (_values(before) and _values(before) <= _values(after)):
        yield f"{place} takes fewer values"
    for bounds, sign in ((_UPPER_BOUNDS, 1), (_LOWER_BOUNDS, -1)):
        for bound in after.keys() & bounds:
            if bound not in before or sign * after[bound] < sign * before[bound]:
                yield f"{place} has a tighter {bound}"
    if after.get("pattern") not in (None, before.get("pattern")):
        yield f"{place} has another pattern"
    for name, was in before.get("properties", {}).items():
        now = after.get("properties", {}).get(name, was)
        if not isinstance(was.get("default", {}), dict) and now.get("default") != was["default"]:
            yield f"{place}.{name} has another default"


def _values(schema):
    return set(schema.get("enum", [schema["const"]] if "const" in schema else []))


def _choices(document, schema):
    if "$ref" in schema:
        return _choices(document, document["components"]["schemas"][schema["$ref"].split("/")[-1]])
    listed = schema.get("anyOf") or schema.get("oneOf")
    return [c for each in listed for c in _choices(document, each)] if listed else [schema]


def _parameters(operation):
    listed = operation.get("parameters", [])
    return {
        "properties": {p["name"]: p["schema"] for p in listed},
        "required": [p["name"] for p in listed if p.get("required")],
    }
