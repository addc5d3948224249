"""Finds what a client written against one OpenAPI document would lose under another."""

import math

_LOWER_LIMITS = ("minimum", "exclusiveMinimum", "minLength", "minItems")
_UPPER_LIMITS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems")
_DEFAULTS = {"default", "x-default"}
_ECHOED = {"$ref": "#/components/schemas/Problem"}  # a client gets back only what it posted


def breaking_changes(old, new):
    return list(_Comparison(old, new).changes())


class _Comparison:
    def __init__(self, old, new):
        self._old, self._new = old, new

    def changes(self):
        for path, methods in self._old["paths"].items():
            for method, old in methods.items():
                at = f"{method.upper()} {path}"
                if new := self._new["paths"].get(path, {}).get(method):
                    yield from self._operation(at, old, new)
                else:
                    yield f"{at} is gone"

    def _operation(self, at, old, new):
        yield from self._schema(f"{at} parameters", _parameters(old), _parameters(new), sent=True)
        bodies = old.get("requestBody", {}), new.get("requestBody", {})
        yield from self._content(f"{at} body", *bodies, sent=True)
        for status, answer in old["responses"].items():
            if status in new["responses"]:
                yield from self._content(f"{at} {status}", answer, new["responses"][status], False)
            else:
                yield f"{at} {status} is gone"

    def _content(self, at, old, new, sent):
        for media_type, before in old.get("content", {}).items():
            after = new.get("content", {}).get(media_type)
            if after is None:
                yield f"{at} {media_type} is gone"
            elif before.get("schema", _ECHOED) != _ECHOED:
                yield from self._schema(at, before["schema"], after.get("schema", {}), sent)

    def _schema(self, at, old, new, sent):
        """Each form that was accepted still is; each form that is answered was so before."""
        if sent and _DEFAULTS & old.keys() and not _extends(_default(new), _default(old)):
            yield f"{at} has another default"
        olds, news = _forms(old, self._old), _forms(new, self._new)
        for form in olds if sent else news:
            pairs = [(form, other) if sent else (other, form) for other in (news if sent else olds)]
            alike = [pair for pair in pairs if _tag(pair[0]) == _tag(pair[1])]
            verdicts = [list(self._form(at, *pair, sent)) for pair in alike]
            yield from min(verdicts, key=len, default=[f"{at} has another type"])

    def _form(self, at, old, new, sent):
        for name, before in old.get("properties", {}).items():
            if name in new.get("properties", {}):
                yield from self._schema(f"{at}/{name}", before, new["properties"][name], sent)
            else:
                yield f"{at}/{name} is gone"
        for key in ("items", "additionalProperties"):
            if isinstance(old.get(key), dict) and isinstance(new.get(key), dict):
                yield from self._schema(f"{at}/*", old[key], new[key], sent)
        before, after = set(old.get("required", ())), set(new.get("required", ()))
        for name in after - before if sent else before - after:
            yield f"{at}/{name} is {'now' if sent else 'no longer'} required"
        if sent and _narrower(old, new):
            yield f"{at} accepts less"
        if not sent and "enum" in old and set(new.get("enum", ())) != set(old["enum"]):
            yield f"{at} is a closed set that changed"
        if set(old.get("x-extensible-enum", ())) - set(new.get("x-extensible-enum", ())):
            yield f"{at} lost a value"


def _parameters(operation):
    listed = operation.get("parameters", [])
    return {
        "properties": {parameter["name"]: parameter["schema"] for parameter in listed},
        "required": [parameter["name"] for parameter in listed if parameter.get("required")],
    }


def _forms(schema, document):
    if "$ref" in schema:
        schema = document["components"]["schemas"][schema["$ref"].rpartition("/")[2]]
    choices = schema.get("anyOf") or schema.get("oneOf")
    return (
        [form for choice in choices for form in _forms(choice, document)] if choices else [schema]
    )


def _tag(form):
    fields = form.get("properties", {})
    return form.get("type"), *(fields.get(name, {}).get("const") for name in ("kind", "type"))


def _default(schema):
    return schema.get("default", schema.get("x-default"))


def _extends(new, old):
    return (
        old.items() <= new.items()
        if isinstance(old, dict) and isinstance(new, dict)
        else old == new
    )


def _narrower(old, new):
    return (
        any(new.get(key, -math.inf) > old.get(key, -math.inf) for key in _LOWER_LIMITS)
        or any(new.get(key, math.inf) < old.get(key, math.inf) for key in _UPPER_LIMITS)
        or ("enum" in new and not set(old.get("enum", [object()])) <= set(new["enum"]))
        or new.get("pattern") not in (None, old.get("pattern"))
    )
