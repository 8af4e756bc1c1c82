"""What a viewer, or a reader of ROS 2's topics, needs to know of the machines. See results.md."""

from collections.abc import Iterator, Sequence
from typing import Any

from grouser.recording.sensor_channels import aims_of, turn_of
from grouser.scenario.scenario import Scenario
from grouser.scenario.sensor_spec import SensorSpec
from grouser.simulation.member import Member
from grouser.vehicle.looks.tools import bed_marks, tool_marks
from grouser.vehicle.parts import CHASSIS
from mechanics.vectors import ZERO, compose, inverse, rotate, rotation_of

Scene = dict[str, Any]


def scene_of(scenario: Scenario) -> Scene:
    machine = scenario.machine
    drawn = [each for each in machine.tracks if each.name not in scenario.spec.fmu.tracks]
    tools = {each.body: tool_marks(each) for each in machine.edges}
    return {
        "name": scenario.vehicle_name,
        "bodies": [
            {"name": body.name, "shapes": machine.shapes.get(body.name, [])}
            for body in machine.host.bodies
        ],
        "tracks": [{"name": each.name, "shapes": each.link_shapes} for each in drawn],
        "paint": machine.looks.paint,
        "rams": machine.looks.rams,
        "tools": [*tools.values(), *map(bed_marks, machine.beds)],
        "joints": machine.tool_motors,
    }


def _sensors(member: Member) -> Iterator[Scene]:
    """Each stands `at` a point, with a `turn`, in the frame in which its body's pose is given."""
    spec, machine, host = member.scenario.spec, member.scenario.machine, member.vehicle.host
    for each in [*[SensorSpec(name=CHASSIS)] * (f"{CHASSIS}.ax" in member.units), *spec.sensors]:
        if each.joint:
            continue
        body = each.body or CHASSIS
        undo = inverse(host.model.own_axes[host.body_number(body)])
        at = rotate(rotation_of(undo), machine.point_on(body, each.at) or ZERO)
        found: Scene = {"name": each.name, "type": each.type, "body": body, "at": list(at)}
        found["turn"] = list(map(float, compose(undo, turn_of(each))))
        if each.fixed:
            found |= {
                "body": None,
                "at": list(each.at or ZERO),
                "turn": list(map(float, turn_of(each))),
            }
        if each.type in ("lidar", "height_scan"):
            sizes = (
                max(map(abs, each.errors(k).values()), default=0)
                for k in ("noise", "bias", "random_bias")
            )
            found |= {"aims": aims_of(each).tolist(), "range": each.range - 5 * sum(sizes)}
        yield found


def whole_scene(name: str, members: Sequence[Member]) -> Scene:
    """A site's has each machine's own, under `machines`."""
    own = {
        each.name: scene_of(each.scenario) | {"sensors": list(_sensors(each))} for each in members
    }
    return own.get("") or {"name": name, "machines": own}
