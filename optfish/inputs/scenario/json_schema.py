"""The scenario's JSON Schema, for editors. It describes a file as it is written, which may be only a part
of a scenario, so it asks for less than loading does."""

from __future__ import annotations

import json
from functools import cache
from typing import get_args

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from optfish.inputs.scenario.document import REMOVABLE, REMOVABLE_ENTRIES, REPLACED_WHOLE
from optfish.inputs.scenario.rewording import tables
from optfish.inputs.scenario.schema import FleetSettings, Scenario, StockSettings
from optfish.inputs.sources import Series
from optfish.models.catalogue import MODELS
from optfish.policy.conditions.changes import Change
from optfish.policy.kinds.base import Policy
from optfish.settings import meanings

_REMOVED = {"const": False, "description": "Removes what was inherited."}
_ENTRIES = [get_args(Scenario.model_fields[name].annotation)[1] for name in REPLACED_WHOLE]
_WHOLE = [table for entry in _ENTRIES for table in tables(entry)]


def _removable(key: JsonSchemaValue) -> JsonSchemaValue:
    """`false` may stand for an inherited key, or for one of its entries."""
    if key.get("type") == "boolean":
        return key
    documentation = {name: key.pop(name) for name in ("description", "default") if name in key}
    for choice in key.get("anyOf", [key]):
        entries = choice.get("additionalProperties")
        if isinstance(entries, dict):
            choice["additionalProperties"] = {"anyOf": [entries, _REMOVED]}
    return documentation | {"anyOf": [key, _REMOVED]}


def _requiring(key: str) -> JsonSchemaValue:
    """A table with this key, and any others. Tombi takes a table as closed unless it is told otherwise."""
    return {"required": [key], "additionalProperties": True}


class _ForToml(GenerateJsonSchema):
    """TOML has no null, and its editors read draft 7."""

    def field_title_should_be_set(self, schema: object) -> bool:
        return False

    def nullable_schema(self, schema: core_schema.NullableSchema) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> JsonSchemaValue:
        described = super().default_schema(schema)
        if not isinstance(described.get("default"), str | int | float):
            described.pop("default", None)
        return described

    def tagged_union_schema(self, schema: core_schema.TaggedUnionSchema) -> JsonSchemaValue:
        return self.get_flattened_anyof(
            [self.generate_inner(choice) for choice in schema["choices"].values()]
        )

    def tuple_schema(self, schema: core_schema.TupleSchema) -> JsonSchemaValue:
        described = super().tuple_schema(schema)
        if "prefixItems" in described:
            described["items"] = described.pop("prefixItems")
        return described

    def dict_schema(self, schema: core_schema.DictSchema) -> JsonSchemaValue:
        by_year = schema.get("keys_schema", {}).get("type") == "int"
        return super().dict_schema(schema) | ({"propertyNames": {"pattern": "^-?[0-9]+$"}} if by_year else {})

    def model_schema(self, schema: core_schema.ModelSchema) -> JsonSchemaValue:
        described = super().model_schema(schema)
        table = schema["cls"]
        described.pop("title", None)
        keys = described["properties"]
        described["description"] = " ".join(described["description"].split())
        for name in keys:
            meaning = meanings(table)[name]
            if meaning:
                keys[name]["description"] = meaning
            if issubclass(table, Policy | StockSettings | FleetSettings | Change) and name != "kind":
                keys[name] = _removable(keys[name])
        if "kind" in keys:
            keys["kind"].setdefault("description", described["description"])
        if table not in _WHOLE:  # the rest of its keys may be inherited
            described.pop("required", None)
        if issubclass(table, Series):
            return {"description": described["description"], "anyOf": [{"type": "string"}, described]}
        return described


@cache
def schema_text() -> str:
    described = Scenario.model_json_schema(ref_template="#/definitions/{model}", schema_generator=_ForToml)
    described["definitions"] = described.pop("$defs")
    keys = described["properties"]
    keys["model"] = {
        "description": keys["model"]["description"],
        "anyOf": [
            *({"const": name, "description": model.title} for name, model in MODELS.items()),
            {"type": "string"},
        ],
    }
    keys["policies"]["description"] = "The policies, by name. Each names its `kind`."
    for key in keys.values():
        target = key.get("$ref") or key.get("additionalProperties", {}).get("$ref")
        if target:
            key.setdefault("description", described["definitions"][target.rpartition("/")[2]]["description"])
    for name in (*REMOVABLE_ENTRIES, "parameters"):
        keys[name]["additionalProperties"] = {"anyOf": [keys[name]["additionalProperties"], _REMOVED]}
    for name in REMOVABLE:
        keys[name] = {"description": keys[name].pop("description"), "anyOf": [keys[name], _REMOVED]}
    extending = _requiring("extends")
    alone = _requiring("model") | {"properties": {"policies": {"additionalProperties": _requiring("kind")}}}
    head = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "An optfish scenario"}
    return json.dumps(head | described | {"if": extending, "else": alone}, indent=1) + "\n"
