"""Prints the OpenAPI document: `python -m app.api.document > openapi/openapi.json`."""

import json

from app.api.application import create_api

print(json.dumps(create_api().openapi(), indent=2, ensure_ascii=False))
