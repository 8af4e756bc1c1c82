"""The JSON Schemas for editors, and the key reference, from the definitions that check a file.

`python -m grouser.scenario.schema` writes them into docs/.
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter
from pydantic.json_schema import GenerateJsonSchema

from grouser.scenario.site import SiteSpec
from grouser.scenario.spec import ScenarioSpec
from grouser.vehicle.spec import VehicleSpec
from grouser.vehicle.urdf_spec import UrdfVehicleSpec
from mechanics.units import Quantity

Schema = dict[str, Any]
SPECS: dict[str, Any] = {
    "scenario": ScenarioSpec | SiteSpec,
    "vehicle": VehicleSpec | UrdfVehicleSpec,
}
_BOUNDS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}
_BOUNDS |= {"exclusiveMinimum": ">", "minimum": "≥", "exclusiveMaximum": "<", "maximum": "≤"}
_KINDS = {
    "string": "text",
    "integer": "whole number",
    "boolean": "true or false",
    "object": "table",
}


class _AsWritten(GenerateJsonSchema):
    """A value may be written in more ways than the one that it is converted to."""

    def function_before_schema(self, schema: Any) -> Schema:
        found, convert = self.generate_inner(schema["schema"]), schema["function"]["function"]
        if isinstance(convert, Quantity):
            return found | {"type": ["number", "string"], "unit": convert.si_unit or "ratio"}
        inner = schema["schema"]["type"]
        if inner in ("model", "model-fields") or "discriminator" in found:
            return {
                ("anyOf" if k == "oneOf" else k): v
                for k, v in found.items()
                if k != "discriminator"
            }
        if inner == "list" and "$ref" in found.get("items", {}):
            return {"anyOf": [found, found["items"]]}
        shorthands = (
            ["string", "number", "array", "object"] if inner == "dict" else ["string", "number"]
        )
        return {"anyOf": [found, {"type": shorthands, "shorthand": True}]}

    def function_wrap_schema(self, schema: Any) -> Schema:
        is_a_schedule = schema["schema"]["type"] in ("list", "dict")
        return (self.function_before_schema if is_a_schedule else super().function_wrap_schema)(
            schema
        )

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def _loosened(node: Any, key: str = "") -> Any:
    """For what is converted before a table's own checks: units, and curves in files."""
    if isinstance(node, list):
        return [_loosened(each) for each in node]
    if not isinstance(node, dict):
        return node
    found = {k: v if k == "default" else _loosened(v, k) for k, v in node.items()}
    if found.get("type") == "number":
        found["type"] = ["number", "string"]
    if key.endswith("_curve") or key in ("points", "soil"):
        about = {k: found.pop(k) for k in ("description", "default") if k in found}
        return {"anyOf": [found, {"type": "string", "shorthand": True}], **about}
    return found


def json_schema(kind: str) -> Schema:
    schema: Schema = _loosened(TypeAdapter(SPECS[kind]).json_schema(schema_generator=_AsWritten))
    if soil := schema["$defs"].get("SoilSpec"):
        soil["properties"]["base"] = {
            "type": "string",
            "description": "A library soil to start from",
        }
        del soil["required"]
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}


def _name(reference: str) -> str:
    return reference.rpartition("/")[2].removesuffix("Spec")


def _kind(node: Schema) -> str:
    if "$ref" in node:
        return f"[{_name(node['$ref'])}](#{_name(node['$ref']).lower()})"
    if options := node.get("anyOf") or node.get("oneOf"):
        real = [each for each in options if each.get("type") != "null" and "shorthand" not in each]
        return " or ".join(dict.fromkeys(map(_kind, real)))
    if "enum" in node or "const" in node:
        return "/".join(f"`{each}`" for each in node.get("enum") or [node["const"]])
    if "prefixItems" in node:
        return f"[{', '.join(map(_kind, node['prefixItems']))}]"
    if node.get("type") == "array":
        return f"list of {_kind(node['items'])}"
    return f"`{node['unit']}`" if "unit" in node else _KINDS.get(str(node.get("type")), "number")


def _table(name: str, node: Schema) -> Iterator[str]:
    about = " ".join(node.get("description", "").split())
    yield f"\n## {_name(name)}\n" + (f"\n{about}\n" if about else "")
    yield "| key | value | default | meaning |\n| --- | --- | --- | --- |"
    for key, each in node["properties"].items():
        limits = each | next(iter(each.get("anyOf", [])), {})
        bounds = "".join(f", {sign} {limits[k]:g}" for k, sign in _BOUNDS.items() if k in limits)
        default = each.get("default")
        shown = (
            "" if default in (None, []) or isinstance(default, dict) else f"`{json.dumps(default)}`"
        )
        shown = "required" if key in node.get("required", ()) else shown
        yield f"| `{key}` | {_kind(each)}{bounds} | {shown} | {each.get('description', '')} |"


def key_reference() -> str:
    lines = [
        "# Key reference\n",
        "Generated by `python -m grouser.scenario.schema`. A value with a unit is a number in that",
        'unit, or a text such as `"203 mm"`.',
        "Start at [Scenario](#scenario) or [Vehicle](#vehicle).",
    ]
    tables: Schema = {}
    for kind in SPECS:
        schema = json_schema(kind)
        roots = [each["$ref"].rpartition("/")[2] for each in schema.get("anyOf", [])]
        tables |= {name: schema["$defs"][name] for name in roots} or {schema["title"]: schema}
        tables |= schema["$defs"]
    return "\n".join([*lines, *(line for each in tables.items() for line in _table(*each)), ""])


def generated_files() -> dict[str, str]:
    """By their paths under docs/."""
    schemas = {
        f"{kind}.schema.json": json.dumps(json_schema(kind), indent=1) + "\n" for kind in SPECS
    }
    return {"keys.md": key_reference(), **schemas}


if __name__ == "__main__":
    for path, text in generated_files().items():
        Path("docs", path).write_text(text, encoding="utf-8")
