"""Writes modelDescription.xml."""

import re
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from adapters.fmi.blueprint import UNBOUNDED, Blueprint, Role, Variable, structured
from adapters.fmi.body_signals import MOTION, WRENCH
from adapters.fmi.units import base_powers, fmi_name

_CAUSALITIES = {Role.TIME: "independent", Role.STATE: "local", Role.DERIVATIVE: "local"}
_INITIALS = {Role.STATE: "exact", Role.OUTPUT: "calculated", Role.DERIVATIVE: "calculated"}
_NOT_IN_XML = re.compile(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def add(parent: Element, tag: str, /, **attributes: object) -> Element:
    """Attributes that are None are left out."""
    texts = {k: _NOT_IN_XML.sub(" ", str(v)) for k, v in attributes.items() if v is not None}
    return SubElement(parent, tag, texts)


def as_xml(root: Element) -> bytes:
    indent(root)
    text: bytes = tostring(root, encoding="UTF-8", xml_declaration=True)
    return text


def identifier(blueprint: Blueprint) -> str:
    return "grouser_" + re.sub(r"\W", "_", blueprint.name, flags=re.ASCII)[:80]


def add_units(parent: Element, units: set[str], prefix: str = "") -> None:
    for unit in sorted(units):
        add(
            add(parent, f"{prefix}Unit", name=fmi_name(unit)),
            f"{prefix}BaseUnit",
            **base_powers(unit),
        )


def _add_variable(parent: Element, version: int, number: int, each: Variable, states: int) -> None:
    common = {
        "name": each.name,
        "valueReference": number,
        "description": each.description,
        "causality": _CAUSALITIES.get(each.role, each.role.name.lower()),
        "variability": "fixed" if each.role == Role.PARAMETER else "continuous",
        "initial": _INITIALS.get(each.role),
    }
    given = each.role in (Role.PARAMETER, Role.INPUT, Role.STATE)
    typed = {
        "unit": fmi_name(each.unit),
        "min": each.least if each.least > -UNBOUNDED else None,
        "max": each.greatest if each.greatest < UNBOUNDED else None,
        "nominal": each.nominal if each.nominal != 1 else None,
        "start": float(each.place[0]) if given else None,
        # FMI 2 counts variables from 1, where FMI 3 names them by reference.
        "derivative": number - states + (version == 2) if each.role == Role.DERIVATIVE else None,
    }
    if version == 2:
        add(add(parent, "ScalarVariable", **common), "Real", **typed)
    else:
        add(parent, "Float64", **common, **typed)


def _add_structure(parent: Element, version: int, blueprint: Blueprint) -> None:
    outputs, rates = map(blueprint.references, (Role.OUTPUT, Role.DERIVATIVE))
    # No output follows an input at once, even in Model Exchange. No list means "on all".
    states, parameters = (
        " ".join(str(each + (version == 2)) for each in blueprint.references(role))
        for role in (Role.STATE, Role.PARAMETER)
    )
    at_first = None if blueprint.starts_from_inputs else parameters
    for tags, references, dependencies in (
        (("Outputs", "Output"), outputs, states),
        (("Derivatives", "ContinuousStateDerivative"), rates, states),
        (("InitialUnknowns", "InitialUnknown"), outputs + rates, at_first),
    ):
        group = add(parent, tags[0]) if version == 2 and references else parent
        for each in references:
            if version == 2:
                add(group, "Unknown", index=each + 1, dependencies=dependencies)
            else:
                add(group, tags[1], valueReference=each, dependencies=dependencies)


def describe(blueprint: Blueprint, version: int, token: str) -> bytes:
    root = add(
        Element("file"),
        "fmiModelDescription",
        fmiVersion=f"{version}.0",
        modelName=blueprint.name,
        **{"guid" if version == 2 else "instantiationToken": token},
        description=blueprint.description,
        generationTool="Grouser",
        variableNamingConvention="structured",
        numberOfEventIndicators=0 if version == 2 else None,
    )
    state = "FMUstate" if version == 2 else "FMUState"
    able = {
        "modelIdentifier": identifier(blueprint),
        "canNotUseMemoryManagementFunctions": "true" if version == 2 else None,
        f"canGetAndSet{state}": "true",
        f"canSerialize{state}": "true",
    }
    states = len(blueprint.references(Role.STATE))
    if states:
        needs = "true" if version == 3 else None
        add(root, "ModelExchange", **able, needsCompletedIntegratorStep=needs)
    add(root, "CoSimulation", **able, canHandleVariableCommunicationStepSize="true")
    add_units(add(root, "UnitDefinitions"), {each.unit for each in blueprint.numbered})
    categories = add(root, "LogCategories")
    for status in ("Warning", "Discard", "Error"):
        add(categories, "Category", name=f"logStatus{status}")
    add(
        root, "DefaultExperiment", startTime=0, stopTime=blueprint.duration, stepSize=blueprint.step
    )
    variables = add(root, "ModelVariables")
    for number, each in enumerate(blueprint.numbered):
        _add_variable(variables, version, number, each, states)
    _add_structure(add(root, "ModelStructure"), version, blueprint)
    return as_xml(root)


def describe_terminals(blueprint: Blueprint) -> bytes:
    """A bus for each body, on which a member may be missing at the other end."""
    root = add(Element("file"), "fmiTerminalsAndIcons", fmiVersion="3.0")
    terminals = add(root, "Terminals")
    signals = [each.name for each in blueprint.numbered if each.role in (Role.INPUT, Role.OUTPUT)]
    for body in map(structured, blueprint.bodies):
        terminal = add(terminals, "Terminal", name=body, matchingRule="bus")
        for member in (each.name for each in (*MOTION, *WRENCH)):
            if f"{body}.{member}" in signals:
                names = {"variableName": f"{body}.{member}", "memberName": member}
                add(terminal, "TerminalMemberVariable", **names, variableKind="signal")
    return as_xml(root)
