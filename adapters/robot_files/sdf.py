"""Rewrites a Gazebo SDF model as the URDF that says the same."""

from __future__ import annotations

from xml.etree.ElementTree import Element, SubElement

import numpy as np
from scipy.spatial.transform import Rotation

from mechanics.compiled.struct import Floats
from mechanics.errors import InputError

_MODEL = "__model__"
_NO_LIMIT = 1e15
_SIZES = {
    "box": {"size": "1 1 1"},
    "cylinder": {"radius": "1", "length": "1"},
    "sphere": {"radius": "1"},
    "mesh": {"scale": "1 1 1"},
}
_UNIT_INERTIA = {"ixx": "1", "iyy": "1", "izz": "1", "ixy": "0", "ixz": "0", "iyz": "0"}


def _text(element: Element | None, path: str, default: str) -> str:
    found = None if element is None else element.find(path)
    return default if found is None else (found.text or "").strip()


def _is_true(text: str | None) -> bool:
    return (text or "").lower() in ("true", "1")


def _numbers(text: str, count: int, what: str) -> Floats:
    try:
        numbers = np.array([float(word) for word in text.split()])
    except ValueError:
        numbers = np.zeros(0)
    if len(numbers) != count or np.isnan(numbers).any():
        raise InputError(f"<{what}>{text[:60]}</{what}>: expected {count} numbers")
    return numbers


def _words(numbers: Floats) -> str:
    return " ".join(map(repr, numbers.tolist()))


def _matrix(pose: Element) -> Floats:
    matrix, is_quaternion = np.eye(4), pose.get("rotation_format") == "quat_xyzw"
    if text := (pose.text or "").strip():
        numbers = _numbers(text, 6 + is_quaternion, "pose")
        if not np.isfinite(numbers).all() or (is_quaternion and not numbers[3:].any()):
            raise InputError(f"<pose>{text[:60]}</pose> is no pose")
        turn = (
            Rotation.from_quat(numbers[3:])
            if is_quaternion
            else Rotation.from_euler("xyz", numbers[3:], _is_true(pose.get("degrees")))
        )
        matrix[:3, 3], matrix[:3, :3] = numbers[:3], turn.as_matrix()
    return matrix


class _Poses:
    """Each is a 4 by 4 matrix, in the model's frame."""

    def __init__(self, model: Element) -> None:
        kinds = ("frame", "joint", "link")  # an old file may give a link its joint's name
        self._named = {each.get("name"): each for kind in kinds for each in model.findall(kind)}
        self._links = [each.get("name", "") for each in model.findall("link")]
        self._canonical = model.get("canonical_link") or "".join(self._links[:1])

    def link_of(self, name: str, seen: tuple[str, ...] = ()) -> str:
        """To which the frame of this name is attached."""
        if name == _MODEL:
            return self._canonical
        if name in self._links or name not in self._named or name in seen:
            return name
        frame = self._named[name]
        above = _text(frame, "child", "") if frame.tag == "joint" else frame.get("attached_to")
        return self.link_of(above or _MODEL, (*seen, name))

    def named(self, name: str, seen: tuple[str, ...] = ()) -> Floats:
        if name == _MODEL:
            return np.eye(4)
        if name not in self._named or name in seen:
            raise InputError(f"the frame '{name}' does not exist, or is placed relative to itself")
        return self.of(self._named[name], _MODEL, (*seen, name))

    def of(self, element: Element, owner: str, seen: tuple[str, ...] = ()) -> Floats:
        pose = next(iter(element.findall("pose")), Element("pose"))
        usual = (
            _text(element, "child", "") if element.tag == "joint" else element.get("attached_to")
        )
        base = pose.get("relative_to") or pose.get("frame") or usual or owner
        return np.array(self.named(base, seen) @ _matrix(pose))


def _add_origin(element: Element, frame: Floats, pose: Floats) -> None:
    local: Floats = np.linalg.inv(frame) @ pose
    angles = Rotation.from_matrix(local[:3, :3]).as_euler("xyz")
    SubElement(element, "origin", xyz=_words(local[:3, 3]), rpy=_words(angles))


def _add_link(robot: Element, given: Element, frame: Floats, poses: _Poses) -> None:
    name = given.get("name", "")
    link, source = SubElement(robot, "link", name=name), given.find("inertial")
    source = Element("inertial") if source is None else source
    if _is_true(source.get("auto")):
        raise InputError(f"link '{name}': <inertial auto> is not supported. Give its inertia")
    inertial = SubElement(link, "inertial")
    _add_origin(inertial, frame, poses.of(source, name))
    SubElement(inertial, "mass", value=_text(source, "mass", "1"))
    moments = {key: _text(source, f"inertia/{key}", one) for key, one in _UNIT_INERTIA.items()}
    SubElement(inertial, "inertia", moments)
    for each in given:
        if each.tag in ("visual", "collision"):
            solid = SubElement(link, each.tag)
            _add_origin(solid, frame, poses.of(each, name))
            shape = next(iter(each.findall("geometry/*")), Element("empty"))
            keys = {key: _text(shape, key, one) for key, one in _SIZES.get(shape.tag, {}).items()}
            keys["filename"] = _text(shape, "uri", "")
            if part := _text(shape, "submesh/name", ""):
                centred = "true" * _is_true(_text(shape, "submesh/center", ""))
                keys |= {"submesh": part, "center": centred}
            SubElement(SubElement(solid, "geometry"), shape.tag, keys)
        elif each.tag not in ("pose", "inertial"):
            SubElement(link, each.tag)


def _add_axis(joint: Element, given: Element, frame: Floats, poses: _Poses, version: str) -> None:
    axis = given.find("axis")
    direction = _numbers(_text(axis, "xyz", "0 0 1"), 3, "xyz")
    in_model = version in ("1.2", "1.3", "1.4") or _is_true(
        _text(axis, "use_parent_model_frame", "")
    )
    stated = given.find("axis/xyz[@expressed_in]")
    if base := _MODEL if in_model else stated is not None and stated.get("expressed_in"):
        direction = frame[:3, :3].T @ poses.named(base)[:3, :3] @ direction
    SubElement(joint, "axis", xyz=_words(direction))
    lower = _numbers(_text(axis, "limit/lower", "-inf"), 1, "lower").clip(-_NO_LIMIT)
    upper = _numbers(_text(axis, "limit/upper", "inf"), 1, "upper").clip(None, _NO_LIMIT)
    if upper[0] == _NO_LIMIT == -lower[0] and joint.get("type") == "revolute":
        joint.set("type", "continuous")
    limit = SubElement(joint, "limit", lower=_words(lower), upper=_words(upper))
    for key in ("effort", "velocity"):
        most = _numbers(_text(axis, f"limit/{key}", "0"), 1, key)
        limit.set(key, _words(np.where(most < _NO_LIMIT, most, 0.0)))
    keys = {key: _text(axis, f"dynamics/{key}", "0") for key in ("damping", "friction")}
    SubElement(joint, "dynamics", keys)
    if _numbers(_text(axis, "dynamics/spring_stiffness", "0"), 1, "spring_stiffness").any():
        SubElement(joint, "spring_stiffness")  # to be told of as ignored
    for mimic in given.findall("axis/mimic"):
        ratio, offset, reference = (
            _numbers(_text(mimic, key, default), 1, key)
            for key, default in (("multiplier", "1"), ("offset", "0"), ("reference", "0"))
        )
        keys = {"multiplier": _words(ratio), "offset": _words(offset - ratio * reference)}
        SubElement(joint, "mimic", keys, joint=mimic.get("joint", ""))


def as_urdf(sdf: Element) -> Element:
    """The root link takes the model's own frame, and any other link its joint's."""
    models = sdf.findall("model") or sdf.findall("world/model")
    if len(models) != 1:
        raise InputError(f"expected one <model>, but found {len(models)}")
    model, robot = models[0], Element("robot")
    if model.find("model") is not None or model.find("include") is not None:
        raise InputError("a model within a model is not supported. Put its links in the outer one")
    poses = _Poses(model)
    joints = [each for each in model.findall("joint") if _text(each, "parent", "") != "world"]
    frames = {poses.link_of(_text(each, "child", "")): poses.of(each, _MODEL) for each in joints}
    for each in model:
        if each.tag == "link":
            _add_link(robot, each, frames.get(each.get("name", ""), np.eye(4)), poses)
        elif each.tag not in ("joint", "frame", "pose", "static", "self_collide"):
            SubElement(robot, each.tag)
    for given in joints:
        parent, child = (poses.link_of(_text(given, end, "")) for end in ("parent", "child"))
        joint = SubElement(robot, "joint", name=given.get("name", ""), type=given.get("type", ""))
        SubElement(joint, "parent", link=parent)
        SubElement(joint, "child", link=child)
        _add_origin(joint, frames.get(parent, np.eye(4)), frames[child])
        _add_axis(joint, given, frames[child], poses, sdf.get("version", ""))
    return robot
