"""The OpenAPI document, generated from the routes and the models that they read and write."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from http import HTTPStatus
from importlib.metadata import version
from typing import Any, TypeVar

import orjson
from aiohttp import web
from pydantic import BaseModel
from pydantic.json_schema import JsonSchemaMode, models_json_schema

from streams.events import EVENT_TYPES
from tiffin.web.access import STATUSES
from tiffin.web.answers import Refusal
from tiffin.web.bodies import MAX_EVENTS

Json = dict[str, Any]
Handler = TypeVar("Handler", bound=Callable[..., object])

EVENT_STREAM = "text/event-stream"
_OF_EVERY_ROUTE = ("missing", "expired", "invalid", "forbidden", "not_local", "not_found")
_SCHEMAS = "#/components/schemas/"
_TEXT: Json = {"type": "string", "minLength": 1}


@dataclass(frozen=True, slots=True)
class _Operation:
    summary: str
    answer: type[BaseModel] | str  # a model, or a media type
    status: int
    refusals: tuple[str, ...]
    body: type[BaseModel] | None
    query: dict[str, Json]


def documented(
    summary: str,
    answer: type[BaseModel] | str,
    *refusals: str,
    status: int = 200,
    body: type[BaseModel] | None = None,
    query: dict[str, Json] | None = None,
) -> Callable[[Handler], Handler]:
    """Every handler under /v1 needs this. `refusals` are keys of `access.STATUSES`."""
    operation = _Operation(
        summary, answer, status, (*_OF_EVERY_ROUTE, *refusals), body, query or {}
    )

    def mark(handler: Handler) -> Handler:
        handler.__dict__["operation"] = operation
        return handler

    return mark


def openapi_route(routes: list[web.RouteDef]) -> web.RouteDef:
    """The document is made at the first request, to keep the start quick."""
    made = cache(lambda: orjson.dumps(document(routes)))

    async def send(_: web.Request) -> web.Response:
        return web.Response(body=made(), content_type="application/json")

    return web.get("/openapi.json", send)


def document(routes: list[web.RouteDef]) -> Json:
    paths: dict[str, Json] = {}
    models: set[tuple[type[BaseModel], JsonSchemaMode]] = {(Refusal, "serialization")}
    for route in routes:
        operation: _Operation = route.handler.__dict__["operation"]
        template = re.sub(r":\[\^/\]\+", "", route.path)
        bodies: dict[str, type[BaseModel] | None] = {template: operation.body}
        if "{topic}" in template:
            bodies = {template.format(topic=topic): model for topic, model in EVENT_TYPES.items()}
        for path, body in bodies.items():
            paths.setdefault(path, {})[route.method.lower()] = _describe(path, operation, body)
            if body:
                models.add((body, "validation"))
        if not isinstance(operation.answer, str):
            models.add((operation.answer, "serialization"))
    token = {"type": "http", "scheme": "bearer", "bearerFormat": "JWT"}
    return {
        "openapi": "3.1.0",
        "info": {"title": "Tiffin", "version": version("tiffin")},
        "security": [{"token": []}],
        "paths": paths | _open_paths(),
        "components": {"schemas": _schemas(models), "securitySchemes": {"token": token}},
    }


def _describe(path: str, operation: _Operation, body: type[BaseModel] | None) -> Json:
    answer = operation.answer
    content = {answer: {}} if isinstance(answer, str) else _as_json(_reference(answer))
    status = operation.status
    responses = {str(status): {"description": HTTPStatus(status).phrase, "content": content}}
    for status in sorted({STATUSES[reason] for reason in operation.refusals}):
        reasons = ", ".join(f"`{each}`" for each in operation.refusals if STATUSES[each] == status)
        responses[str(status)] = {"description": reasons, "content": _as_json(_reference(Refusal))}
    in_path = ({"name": name, "in": "path"} for name in re.findall(r"\{(\w+)\}", path))
    parameters = [each | {"required": True, "schema": _TEXT} for each in in_path]
    parameters += [{"name": k, "in": "query", "schema": v} for k, v in operation.query.items()]
    described: Json = {"summary": operation.summary, "parameters": parameters}
    if body:
        schema = _reference(body)
        if body in EVENT_TYPES.values():
            schema = {"anyOf": [schema, {"type": "array", "items": schema, "maxItems": MAX_EVENTS}]}
        described["requestBody"] = {"required": True, "content": _as_json(schema)}
    return described | {"responses": responses}


def _schemas(models: set[tuple[type[BaseModel], JsonSchemaMode]]) -> Json:
    ordered = sorted(models, key=lambda each: each[0].__name__)
    schemas: Json = models_json_schema(ordered, ref_template=_SCHEMAS + "{model}")[1]["$defs"]
    for model in EVENT_TYPES.values():
        schema = schemas[model.__name__]
        schema["required"].remove("at")
        at = {"anyOf": [*schema["properties"]["at"]["anyOf"], {"type": "null"}]}
        schema["properties"]["at"] = at | {"description": "Left out, the time of receipt."}
    return schemas


def _open_paths() -> Json:
    """The routes that need no token."""
    unwell = {"503": {"description": "Not yet, or not now; the body says why."}}
    routes = {
        "/health": ("Whether the process runs.", "text/plain", {}),
        "/ready": ("Whether it serves advice.", "text/plain", unwell),
        "/metrics": ("For Prometheus.", "text/plain", {}),
        "/openapi.json": ("This document.", "application/json", {}),
        "/": ("The dispatcher's page.", "text/html", {}),
        "/courier": ("The courier's page.", "text/html", {}),
    }
    return {
        path: {
            "get": {
                "summary": summary,
                "security": [],
                "responses": {"200": {"description": "OK", "content": {media_type: {}}}, **more},
            }
        }
        for path, (summary, media_type, more) in routes.items()
    }


def _reference(model: type[BaseModel]) -> Json:
    return {"$ref": _SCHEMAS + model.__name__}


def _as_json(schema: Json) -> Json:
    return {"application/json": {"schema": schema}}
