"""Changes to the OpenAPI document that leave its meaning alone, and that generated clients need."""

import json

from app.api.openapi import Json


def suit_generators(document: Json) -> Json:
    schemas = document["components"]["schemas"]
    schemas["PlanAnswer"]["required"] = ["routes", "unassigned"]
    for name, schema in schemas.items():
        schema["title"] = name  # generators name classes by title, and drop those that clash
        for key, field in schema.get("properties", {}).items():
            is_always_there = name.endswith("Answer") and field.get("default") is not None
            if "default" in field and not is_always_there and key not in schema.get("required", ()):
                _set_default_aside(field)
    return document


def _set_default_aside(field: Json) -> None:
    """openapi-typescript makes a field with a `default` required, as it would be in an answer."""
    if (default := field.pop("default")) is None:
        return
    field["x-default"] = default
    if not isinstance(default, list | dict):
        sentence = f"Defaults to `{json.dumps(default)}`."
        field["description"] = f"{field.get('description', '')} {sentence}".strip()
