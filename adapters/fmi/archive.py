"""Packs an FMU, and several that are wired together as an SSP."""

import hashlib
import io
import uuid
import zipfile
from collections.abc import Mapping, Sequence
from xml.etree.ElementTree import Element

from adapters.fmi.blueprint import Blueprint, Image, Role, Variable, structured
from adapters.fmi.description import (
    add,
    add_units,
    as_xml,
    describe,
    describe_terminals,
    identifier,
)
from adapters.fmi.native import build_libraries
from adapters.fmi.platforms import platforms_named
from adapters.fmi.units import fmi_name

_SSP = "http://ssp-standard.org/SSP1"

Connection = tuple[str | None, str, str, str]
"""From a component (or the system) and its output, to another and its input."""


def _zipped(files: Mapping[str, bytes]) -> bytes:
    memory = io.BytesIO()
    with zipfile.ZipFile(memory, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return memory.getvalue()


def build_fmu(blueprint: Blueprint, version: int, platforms: Sequence[str]) -> bytes:
    image, chosen = Image(blueprint), platforms_named(platforms)
    digest = hashlib.sha256(image.numbers.tobytes() + describe(blueprint, version, ""))
    token = f"{{{uuid.UUID(bytes=digest.digest()[:16])}}}"
    files = {"modelDescription.xml": describe(blueprint, version, token), "resources/": b""}
    files["documentation/index.html"] = blueprint.page.encode()
    if version == 3 and blueprint.bodies:
        files["terminalsAndIcons/terminalsAndIcons.xml"] = describe_terminals(blueprint)
    libraries = build_libraries(blueprint, image, token, version, chosen)
    for platform, library in zip(chosen, libraries, strict=True):
        for folder in platform.folders(version):
            files.setdefault(f"binaries/{folder}/{identifier(blueprint)}{platform.suffix}", library)
    return _zipped(files)


def _add_connector(parent: Element, variable: Variable) -> None:
    connector = add(parent, "ssd:Connector", name=variable.name, kind=variable.role.name.lower())
    add(connector, "ssc:Real", unit=fmi_name(variable.unit))


def _system_structure(
    name: str, parts: Mapping[str, Blueprint], connections: Sequence[Connection]
) -> bytes:
    spaces = {"xmlns:ssd": f"{_SSP}/SystemStructureDescription"}
    spaces["xmlns:ssc"] = f"{_SSP}/SystemStructureCommon"
    root = add(
        Element("file"), "ssd:SystemStructureDescription", **spaces, version="1.0", name=name
    )
    system, units = add(root, "ssd:System", name=name), set()
    fed = {(target, structured(taken)) for _, _, target, taken in connections}
    outer, connections = add(system, "ssd:Connectors"), list(connections)
    for part, blueprint in parts.items():
        for each in blueprint.numbered:
            if each.role == Role.INPUT and (part, each.name) not in fed:
                _add_connector(outer, each)
                connections.append((None, each.name, part, each.name))
    elements = add(system, "ssd:Elements")
    for part, blueprint in parts.items():
        source = f"resources/{identifier(blueprint)}.fmu"
        kind = "application/x-fmu-sharedlibrary"
        component = add(
            elements,
            "ssd:Component",
            name=part,
            source=source,
            type=kind,
            implementation="CoSimulation",
        )
        connectors = add(component, "ssd:Connectors")
        for each in blueprint.numbered:
            if each.role in (Role.INPUT, Role.OUTPUT):
                _add_connector(connectors, each)
                units.add(each.unit)
    wires = add(system, "ssd:Connections")
    for origin, output, target, taken in connections:
        ends = {"startElement": origin, "startConnector": structured(output)}
        add(wires, "ssd:Connection", **ends, endElement=target, endConnector=structured(taken))
    add_units(add(root, "ssd:Units"), units, "ssc:")
    add(root, "ssd:DefaultExperiment", startTime=0, stopTime=next(iter(parts.values())).duration)
    return as_xml(root)


def build_ssp(
    name: str,
    parts: Mapping[str, Blueprint],
    connections: Sequence[Connection],
    version: int,
    platforms: Sequence[str],
) -> bytes:
    files = {"SystemStructure.ssd": _system_structure(name, parts, connections)}
    for each in parts.values():
        files[f"resources/{identifier(each)}.fmu"] = build_fmu(each, version, platforms)
    return _zipped(files)
