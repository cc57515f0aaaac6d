"""The schema as JSON Schema, which editors use to complete and check a model file."""

from functools import cache
from typing import Any

from pydantic.json_schema import GenerateJsonSchema
from pydantic_core import core_schema as core

from .entries import ModelEntry
from .values import Json


class _ForToml(GenerateJsonSchema):
    """TOML has no null, and a key that is left out shows nothing worth reading as its default."""

    schema_dialect = "http://json-schema.org/draft-07/schema#"

    def nullable_schema(self, schema: core.NullableSchema) -> Json:
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: core.WithDefaultSchema) -> Json:
        return super().default_schema(schema) if schema.get("default") else self.generate_inner(schema["schema"])

    def tagged_union_schema(self, schema: core.TaggedUnionSchema) -> Json:
        return {"anyOf": [self.generate_inner(form) for form in schema["choices"].values()]}

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


@cache
def json_schema() -> Json:
    """The JSON Schema of a model file."""
    schema = ModelEntry.model_json_schema(schema_generator=_ForToml)
    return {"$schema": _ForToml.schema_dialect, **schema, "title": "levelwise model"}


def keys_at(entry: type, location: tuple[str | int, ...]) -> list[str]:
    """The keys of the table at a location of pydantic's, counted from an entry of the given kind."""
    definitions = json_schema()["$defs"]
    node = definitions.get(entry.__name__, json_schema())

    def resolved(node: Json) -> Json:
        return dict(definitions[node["$ref"].rpartition("/")[2]]) if "$ref" in node else node

    for step in location:
        if isinstance(step, int):
            node = resolved(node.get("anyOf", [node])[-1]["items"])
        elif "anyOf" in node:
            node = definitions[step.strip("<>")]
        else:
            node = resolved(node.get("properties", {}).get(step) or node["additionalProperties"])
    return list(node["properties"])
