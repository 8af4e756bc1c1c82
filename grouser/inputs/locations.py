"""Turns a pydantic error location into the key that the user wrote.

A location mixes keys with the labels of union members. Only the schema can tell them apart.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

Steps = tuple[str | int, ...]
Schema = Any  # a node of pydantic's core schema


@dataclass(frozen=True)
class Branch:
    """One member of a union that pydantic tried."""

    union: Steps  # the union's location, labels included
    depth: int  # how many keys lead to the union
    label: str | int


@dataclass(frozen=True)
class Place:
    keys: Steps = ()
    branches: tuple[Branch, ...] = ()
    choices: tuple[Any, ...] = ()  # what is valid here: keys, literal values or tags

    def then(self, key: str | int) -> "Place":
        return replace(self, keys=(*self.keys, key))

    def dotted(self) -> str:
        steps = (f"[{key}]" if isinstance(key, int) else f".{key}" for key in self.keys)
        return "".join(steps).removeprefix(".")


def locate(schema: Schema, data: Any, location: Steps) -> Place:
    definitions = {entry["ref"]: entry for entry in schema.get("definitions", [])}
    return _Walk(definitions, location).follow(schema, 0, Place()) or _follow_data(data, location)


@dataclass(frozen=True)
class _Walk:
    definitions: dict[str, Schema]
    location: Steps

    def layers(self, schema: Schema) -> Iterator[Schema]:
        """The node, then what it wraps: defaults, validators and the like add no step."""
        while schema:
            yield schema
            if schema["type"] == "definition-ref":
                schema = self.definitions.get(schema["schema_ref"])
            else:
                schema = schema.get("schema") or schema.get("lax_schema")

    def follow(self, schema: Schema, position: int, place: Place) -> Place | None:
        *_, node = self.layers(schema)
        if position == len(self.location):
            tags = node["choices"] if node["type"] == "tagged-union" else ()
            return replace(place, choices=tuple(node.get("expected", tags)))
        step = self.location[position]
        if node["type"] == "union":
            return self.follow_union(node, position, place)
        if node["type"] == "tagged-union":
            member = node["choices"].get(step)
            return member and self.follow(member, position + 1, place)
        if child := _child(node, step):
            return self.follow(child, position + 1, place.then(step))
        if node["type"] == "model-fields" and position == len(self.location) - 1:
            return replace(place.then(step), choices=tuple(_fields(node)))
        return None

    def follow_union(self, node: Schema, position: int, place: Place) -> Place | None:
        label = self.location[position]
        branch = Branch(self.location[:position], len(place.keys), label)
        place = replace(place, branches=(*place.branches, branch))
        members = [choice[0] if isinstance(choice, tuple) else choice for choice in node["choices"]]
        members.sort(key=lambda member: self.likeness(member, str(label)), reverse=True)
        found = (self.follow(member, position + 1, place) for member in members)
        return next(filter(None, found), None)

    def likeness(self, member: Schema, label: str) -> int:
        """A label spells out the member's class, or else its type: `list[Wheel]`."""
        layers = list(self.layers(member))
        classes = [layer["cls"].__name__ for layer in layers if "cls" in layer]
        name = classes[0] if classes else layers[-1]["type"]
        return len(name) if name in label else 0


def _fields(node: Schema) -> dict[str, Schema]:
    return {
        alias if isinstance(alias := field.get("validation_alias"), str) else name: field
        for name, field in node["fields"].items()
    }


def _child(node: Schema, step: str | int) -> Schema | None:
    if node["type"] == "model-fields":
        return _fields(node).get(str(step))
    if node["type"] == "dict":
        return node.get("values_schema")
    if not isinstance(step, int):
        return None
    items = node.get("items_schema")
    if isinstance(items, list):
        return items[min(step, len(items) - 1)] if items else None
    return items


def _follow_data(data: Any, location: Steps) -> Place:
    """For errors from inside a validator, which the schema does not describe."""
    place = Place()
    for position, step in enumerate(location):
        in_list = isinstance(data, list) and isinstance(step, int) and step < len(data)
        if in_list or (isinstance(data, dict) and step in data):
            data, place = data[step], place.then(step)
        elif isinstance(data, dict) and position == len(location) - 1 and step != "[key]":
            place = place.then(step)
    return place
