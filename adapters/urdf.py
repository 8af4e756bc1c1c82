"""Reads a URDF or an SDF into links whose geometry is all in one frame, with joints at zero."""

import math
import re
import warnings as python_warnings
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np
from scipy.spatial.transform import Rotation

from adapters.robot_files.finder import Finder
from adapters.robot_files.meshes import read_triangles
from adapters.robot_files.sdf import as_urdf
from adapters.robot_files.templates import is_template
from mechanics.compiled.struct import Floats
from mechanics.errors import InputError

_JOINTS = ("fixed", "revolute", "continuous", "prismatic", "floating")
_DECLARATION = re.compile(r"^\s*<\?xml[^>]*\?>")
_LARGEST = 1e30  # products of a few such numbers are still finite
_READ = {
    "robot": {"link", "joint", "material"},
    "link": {"inertial", "visual", "collision"},
    "joint": {"origin", "parent", "child", "axis", "limit", "dynamics", "mimic"},
    "inertial": {"origin", "mass", "inertia"},
    "visual": {"origin", "geometry", "material"},
    "collision": {"origin", "geometry", "material"},
}


@dataclass(frozen=True)
class Placement:
    origin: Floats  # (3,) m
    axes: Floats  # (3, 3), one a column

    def then(self, inner: "Placement") -> "Placement":
        return Placement(self.origin + self.axes @ inner.origin, self.axes @ inner.axes)


@dataclass(frozen=True)
class Solid:
    kind: str  # box, sphere, mesh, or a cylinder along its frame's z
    frame: Placement
    size: Floats  # (3,) m, along its own axes
    collides: bool
    triangles: Floats | None = None  # (n, 3, 3) m, of a mesh, whose frame is that of its bounds


class Mimic(NamedTuple):
    joint: str
    multiplier: float
    offset: float


@dataclass(frozen=True)
class Joint:
    name: str
    kind: str
    parent: str
    axis: Floats | None = None  # (3,), of unit length
    limits: tuple[float, float] | None = None
    effort: float = 0.0  # the greatest, or 0 for any
    velocity: float = 0.0
    damping: float = 0.0
    friction: float = 0.0
    mimic: Mimic | None = None


@dataclass
class Link:
    name: str
    joint: Joint | None
    origin: Floats  # (3,) m
    center_of_mass: Floats
    mass: float = 0.0
    inertia: Floats = field(default_factory=lambda: np.zeros((3, 3)))  # about the centre of mass
    solids: list[Solid] = field(default_factory=list)


@dataclass(frozen=True)
class Robot:
    links: dict[str, Link]  # each after its parent, so the root is first
    warnings: list[str]

    def children(self, link: Link) -> list[Link]:
        return [
            each for each in self.links.values() if each.joint and each.joint.parent == link.name
        ]

    def carried(self, link: Link, rigidly: bool = False) -> list[Link]:
        """The link and all beyond it, or only those that are fixed to it."""
        found = [link]
        for each in found:
            children = self.children(each)
            found += [c for c in children if not rigidly or (c.joint and c.joint.kind == "fixed")]
        return found


def turned(roll_pitch_yaw: Floats) -> Floats:
    return np.array(Rotation.from_euler("xyz", roll_pitch_yaw).as_matrix())


def _child(element: Element, tag: str) -> Element:
    found = element.find(tag)
    if found is None:
        raise InputError(f"<{element.tag}> needs a <{tag}>")
    return found


def _text(element: Element, key: str) -> str:
    if not element.get(key):
        raise InputError(f"<{element.tag}> needs the attribute '{key}'")
    return element.attrib[key]


def _numbers(element: Element, key: str, count: int, default: str = "") -> Floats:
    text = element.get(key, default) if default else _text(element, key)
    try:
        numbers = np.array([float(word) for word in text.split()])
    except ValueError:
        numbers = np.zeros(0)
    if len(numbers) != count or not (np.abs(numbers) < _LARGEST).all():
        wanted = "a number" if count == 1 else f"{count} numbers with spaces between them"
        raise InputError(f'<{element.tag} {key}="{text[:60]}">: expected {wanted}')
    return numbers


def _amounts(element: Element, key: str, count: int = 1, default: str = "") -> Floats:
    numbers = _numbers(element, key, count, default)
    if numbers.min() < 0:
        raise InputError(f'<{element.tag} {key}="{element.get(key)}">: it cannot be negative')
    return numbers


def _optional(element: Element, tag: str) -> Element:
    return next(iter(element.findall(tag)), Element(tag))


def _frame(element: Element) -> Placement:
    origin = _optional(element, "origin")
    if unknown := {key for key in origin.attrib if ":" not in key} - {"xyz", "rpy", "xmlns"}:
        raise InputError(f"<origin> takes xyz and rpy, but not '{min(unknown)}'")
    return Placement(
        _numbers(origin, "xyz", 3, "0 0 0"), turned(_numbers(origin, "rpy", 3, "0 0 0"))
    )


def _joint(element: Element, frame: Placement) -> Joint:
    name, kind = _text(element, "name"), _text(element, "type")
    parent = _text(_child(element, "parent"), "link")
    if kind not in _JOINTS:
        raise InputError(f"the type '{kind}' is not supported. Use {', '.join(_JOINTS)}")
    if kind in ("fixed", "floating"):
        return Joint(name, kind, parent)
    axis = _numbers(_optional(element, "axis"), "xyz", 3, "1 0 0")
    if math.hypot(*axis) < 1e-9:
        raise InputError("<axis> has no length, so it gives no direction")
    limit, dynamics = _optional(element, "limit"), _optional(element, "dynamics")
    limits = None
    if kind != "continuous" and limit.attrib:
        lower, upper = (_numbers(limit, key, 1, "0").item() for key in ("lower", "upper"))
        if lower > upper:
            raise InputError(f"<limit>: lower ({lower:g}) is above upper ({upper:g})")
        limits = lower, upper
    mimic = None
    for given in element.findall("mimic"):
        ratio, offset = _numbers(given, "multiplier", 1, "1"), _numbers(given, "offset", 1, "0")
        mimic = Mimic(_text(given, "joint"), ratio.item(), offset.item())
    # Some tools write -1 for no limit.
    effort, velocity = (max(_numbers(limit, k, 1, "0").item(), 0.0) for k in ("effort", "velocity"))
    damping, friction = (_amounts(dynamics, k, 1, "0").item() for k in ("damping", "friction"))
    axis = frame.axes @ axis / math.hypot(*axis)
    return Joint(name, kind, parent, axis, limits, effort, velocity, damping, friction, mimic)


def _mesh(shape: Element, frame: Placement, collides: bool, finder: Finder) -> Solid:
    own = read_triangles(finder.file(_text(shape, "filename")), shape.get("submesh"))
    if shape.get("center"):  # as the submesh of an SDF may ask
        own = own - (own.min(axis=(0, 1)) + own.max(axis=(0, 1))) / 2
    scale = _numbers(shape, "scale", 3, "1 1 1")
    own = (own if scale.prod() > 0 else own[:, ::-1]) * scale
    placed = frame.origin + own @ frame.axes.T
    low, high = placed.min(axis=(0, 1)), placed.max(axis=(0, 1))
    if np.sort(high - low)[1] == 0:
        raise InputError("its mesh has no size")
    return Solid("mesh", Placement((low + high) / 2, np.eye(3)), high - low, collides, placed)


def _solid(
    element: Element, frame: Placement, finder: Finder | None, faults: list[str]
) -> Solid | None:
    """A shape that cannot be read is left out, and the cause goes into `faults`."""
    shape = next(iter(_child(element, "geometry")), Element(""))
    at, collides = frame.then(_frame(element)), element.tag == "collision"
    if shape.tag == "mesh" and finder:
        try:
            return _mesh(shape, at, collides, finder)
        except InputError as error:
            faults.append(str(error))
            return None
    if shape.tag == "box":
        size = _amounts(shape, "size", 3)
    elif shape.tag in ("cylinder", "sphere"):
        size = np.repeat(2 * _amounts(shape, "radius"), 3)
        if shape.tag == "cylinder":
            size[2] = _amounts(shape, "length").item()
    else:
        faults.append(f"a <{shape.tag}> is not read")
        return None
    return Solid(shape.tag, at, size, collides) if size.all() else None


def _link(
    element: Element,
    joint: Joint | None,
    frame: Placement,
    finder: Finder | None,
    faults: list[str],
) -> Link:
    link = Link(_text(element, "name"), joint, frame.origin, frame.origin)
    if len(element.findall("inertial")) > 1:
        raise InputError("a link can have only one <inertial>")
    for inertial in element.findall("inertial"):
        at, given = frame.then(_frame(inertial)), _child(inertial, "inertia")
        xx, xy, xz, yy, yz, zz = (
            _numbers(given, f"i{key}", 1).item() for key in ("xx", "xy", "xz", "yy", "yz", "zz")
        )
        link.mass, link.center_of_mass = (
            _amounts(_child(inertial, "mass"), "value").item(),
            at.origin,
        )
        link.inertia = at.axes @ np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]]) @ at.axes.T
    shaped = (each for each in element if each.tag in ("visual", "collision"))
    link.solids = [solid for each in shaped if (solid := _solid(each, frame, finder, faults))]
    return link


def _by_name(robot: Element, tag: str) -> dict[str, Element]:
    found: dict[str, Element] = {}
    for element in robot.findall(tag):
        if found.setdefault(_text(element, "name"), element) is not element:
            raise InputError(f"two {tag}s are named '{element.get('name')}'")
    return found


def _tree(robot: Element, links: dict[str, Element]) -> list[tuple[str, str, Element | None]]:
    """Each link's name, its parent's, and its joint: parents first."""
    above: dict[str, tuple[str, Element]] = {}
    for name, joint in _by_name(robot, "joint").items():
        parent, child = (_optional(joint, end).get("link", "") for end in ("parent", "child"))
        for end, link in (("parent", parent), ("child", child)):
            if link not in links:
                raise InputError(f"joint '{name}': its <{end}> names no link ('{link}')")
        if child in above:
            raise InputError(f"link '{child}' is the child of two joints: a URDF must be a tree")
        above[child] = parent, joint
    roots = [name for name in links if name not in above]
    if len(roots) != 1:
        raise InputError(f"expected one link with no parent, but found {', '.join(roots) or 0}")
    ordered: list[tuple[str, str, Element | None]] = [(roots[0], "", None)]
    for name, _, _ in ordered:
        ordered += [(child, *entry) for child, entry in above.items() if entry[0] == name]
    if cut_off := links.keys() - {name for name, _, _ in ordered}:
        raise InputError(f"the joints of {', '.join(sorted(cut_off))} form a cycle")
    return ordered


def _unread_tags(element: Element) -> set[str]:
    tags = set()
    for child in element:
        if child.tag not in _READ[element.tag]:
            tags.add(f"<{child.tag}>")
        elif child.tag in _READ:
            tags |= _unread_tags(child)
    return tags


def _parse(text: str) -> Element:
    if is_template(text):
        raise InputError("this is a xacro template. Expand it first: xacro FILE -o FILE.urdf")
    builder, parser = TreeBuilder(), expat.ParserCreate()  # blind to namespaces, as ROS's is
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.CharacterDataHandler = builder.data
    try:  # the text is decoded already, whatever it declares
        parser.Parse(_DECLARATION.sub(lambda m: "\n" * m[0].count("\n"), text), True)
    except expat.ExpatError as error:
        raise InputError(f"not valid XML: {error}") from None
    robot = builder.close()
    prefix = "".join(robot.tag.rpartition(":")[:2])
    for element in robot.iter():
        element.tag = element.tag.removeprefix(prefix)
    if robot.tag == "sdf":
        with python_warnings.catch_warnings(action="ignore"):  # of gimbal lock, which is harmless
            return as_urdf(robot)
    if robot.tag != "robot":
        raise InputError(f"expected <robot> or <sdf>, but found <{robot.tag}>")
    return robot


def read_urdf(text: str, root: Placement, finder: Finder | None = None) -> Robot:
    """`root` is where the root link is. Messages leave it to the caller to name the file."""
    robot = _parse(text)
    elements, frames = _by_name(robot, "link"), {"": root}
    links: dict[str, Link] = {}
    undrawn: dict[str, list[str]] = {}  # links, by the cause
    for name, parent, element in _tree(robot, elements):
        frame, joint = frames[parent], None
        try:
            if element is not None:
                where = f"joint '{element.get('name')}'"
                frame = frame.then(_frame(element))
                joint = _joint(element, frame)
            where, frames[name] = f"link '{name}'", frame
            faults: list[str] = []
            links[name] = _link(elements[name], joint, frame, finder, faults)
            for fault in dict.fromkeys(faults):
                undrawn.setdefault(fault, []).append(name)
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
    warnings = [
        f"a shape of {', '.join(names)} is left out: {why}" for why, names in undrawn.items()
    ]
    if tags := _unread_tags(robot):
        warnings.append(f"these are ignored: {', '.join(sorted(tags))}")
    return Robot(links, warnings)
