"""What `track.chain = "string"` changes in a machine. See docs/strings.md."""

from typing import Any

from grouser.vehicle.gear import TrackGear
from host_solver.spec import HostSpec
from mechanics.errors import InputError

STRING = "string"
_LONGEST_STEP = 5e-3  # s
_LIGHTEST_AT_THAT = 200.0  # kg


def string_interval(mass: float) -> float:
    return _LONGEST_STEP if mass >= _LIGHTEST_AT_THAT else _LONGEST_STEP / 2


def chain_stood_for(tables: list[Any], is_smooth: bool) -> str:
    """By a string. `tables` are a track's, each of which changes those before it."""
    tables = [each for each in tables if isinstance(each, dict)]
    named = [each["chain"] for each in tables if each.get("chain", STRING) != STRING]
    lugs = any(isinstance(link := each.get("link"), dict) and "lugs" in link for each in tables)
    is_belt = is_smooth or lugs or any("belt" in each for each in tables)
    return named[-1] if named else "belt" if is_belt else "bushing"


def check_strings(gears: list[TrackGear]) -> None:
    if not all(each.is_string for each in gears):
        raise InputError('chain = "string" must be given for all of a vehicle\'s tracks, or none')
    if any(each.chain.is_open for each in gears):
        raise InputError('chain = "string" is a closed loop, and cannot stand for an open chain')
    if any(each.chain.modules for each in gears):
        raise InputError('track.modules act on links, and chain = "string" has none')


def with_wheels_still(host: HostSpec, gears: list[TrackGear]) -> HostSpec:
    """Only the sprocket and the first wheel turn. The drag of any other joint goes to the latter.

    The string itself takes over the others' bearings, which stay in `gear.drags`.
    """
    leaders, bearings = {}, {each.joint: each for each in host.bearings}
    for gear in gears:
        _, first, *others = gear.bodies
        for name, wheel in zip(others, gear.wheels[1:], strict=True):
            leaders[name] = first, gear.wheels[0].radius / wheel.radius
            gear.drags[name] = bearings.pop(name, None)
    on_joints: list[Any] = [*host.motors, *host.couplings, *host.joint_springs]
    for each in on_joints:
        joints = {each.joint, getattr(each, "follows", "")} & leaders.keys()
        keys = {"name", "joint", "kind", "damping", "friction", "friction_travel"}
        if joints and not (each in host.joint_springs and each.model_fields_set <= keys):
            raise InputError(f"'{each.name}' acts on {min(joints)}, which a string does not turn")
    springs = [
        each.model_copy(
            update={
                "joint": first,
                "damping": each.damping * ratio**2,
                "friction": each.friction * ratio,
            }
        )
        for each in host.joint_springs
        for first, ratio in [leaders.get(each.joint, (each.joint, 1.0))]
    ]
    bodies = [
        each.model_copy(update={"joint": "fixed", "axis": None}) if each.name in leaders else each
        for each in host.bodies
    ]
    changes = {"bodies": tuple(bodies), "joint_springs": tuple(springs)}
    return host.model_copy(update=changes | {"bearings": tuple(bearings.values())})


def frame_of(host: HostSpec, wheels: list[str]) -> str:
    """The body that carries all these wheels, and does not slide."""
    bodies = {body.name: body for body in host.bodies}

    def carriers(name: str) -> list[str]:
        parent = bodies[name].parent
        return [parent, *carriers(parent)] if parent else []

    lines = [carriers(name) for name in wheels]
    common = [name for name in lines[0] if all(name in line for line in lines)]
    if not common:
        raise InputError('chain = "string" needs one body that carries all of a track\'s wheels')
    return next((name for name in common if bodies[name].joint != "prismatic"), common[-1])
