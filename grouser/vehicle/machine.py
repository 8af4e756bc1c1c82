"""A vehicle file, expanded into the general host model and a spec for each track."""

from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from grouser.inputs.toml_file import validate
from grouser.vehicle.parts import Parts, Shape, box_inertia, box_shape
from grouser.vehicle.running_gear import Gear, Tensioner, add_pair
from grouser.vehicle.running_gear_spec import Side
from grouser.vehicle.spec import Block, Cab, VehicleSpec
from host_solver.drive.spec import Powertrain
from host_solver.spec import HostSpec
from mechanics.errors import InputError
from track_component.geometry import LinkGeometry
from track_component.spec import ChainSpec, HullSpec, TrackSpec

CHASSIS = "chassis"
_RAW_KEYS = ("bodies", "joint_springs", "struts", "mounts", "loops", "motors")


@dataclass(frozen=True)
class MachineTrack:
    name: str
    side: str  # left or right
    spec: TrackSpec
    bodies: list[str]  # the host's: the sprocket, which names its motor too, wheels, hulls
    tensioner: Tensioner | None
    link_shapes: list[Shape]

    @property
    def travel_per_radian(self) -> float:
        sprocket = self.spec.sprocket
        return sprocket.teeth / sprocket.gaps_per_link * self.spec.link.pitch / (2 * np.pi)


@dataclass(frozen=True)
class Machine:
    host: HostSpec
    tracks: list[MachineTrack]
    shapes: dict[str, list[Shape]]  # by body, in its frame
    powertrain: Powertrain | None


def merged(base: Any, changes: Any) -> Any:
    """`base` with `changes`: tables key by key, and anything else as a whole."""
    if not (isinstance(base, dict) and isinstance(changes, dict)):
        return changes
    return base | {key: merged(base.get(key), value) for key, value in changes.items()}


def _add_block(parts: Parts, name: str, parent: str | None, block: Block) -> None:
    origin = np.array(block.center_of_mass) if parent else np.zeros(3)
    inertia = block.inertia or box_inertia(block.mass, block.size)
    center_of_mass = block.center_of_mass
    parts.body(
        name,
        parent,
        "floating",
        origin.tolist(),
        block.mass,
        inertia,
        center_of_mass=center_of_mass,
    )
    center = np.array(block.center or center_of_mass) - origin
    parts.shapes[name].append(box_shape(center.tolist(), block.size))


def _add_cab(parts: Parts, cab: Cab) -> None:
    _add_block(parts, "cab", CHASSIS, cab)
    for number, corner in enumerate(product((1, -1), (1, -1), (-1,)), 1):
        parts.add(
            "mounts",
            f"cab.mount_{number}",
            body_a=CHASSIS,
            body_b="cab",
            position=(
                (cab.center or cab.center_of_mass) + np.multiply(corner, cab.size) / 2
            ).tolist(),
            stiffness=cab.mount_stiffness,
            damping=cab.mount_damping,
        )


def _link_shapes(link: LinkGeometry) -> list[Shape]:
    face = link.plate.low.z
    plate_top = face + 0.3 * (link.middle.z - face)
    boxes = [(link.plate.low, link.plate.high._replace(z=plate_top))]
    boxes += [(box.low, box.high._replace(z=face)) for box in link.shoe_boxes[1:]]
    for rail in link.rails_and_horn:
        low = (rail[0].x, min(each.right for each in rail), plate_top)
        high = (rail[-1].x, max(each.left for each in rail), max(each.top for each in rail))
        boxes.append((low, high))  # type: ignore[arg-type]
    shapes = [box_shape((np.add(a, b) / 2).tolist(), np.subtract(b, a).tolist()) for a, b in boxes]
    width = min(2.6 * link.rails[0][0].left, 2 * link.plate.high.y)
    if len(link.members) > 1:
        width, size = 2.2 * link.plate.high.y, 2 * link.drive_radius
        for y in (width / 2 - size / 4, size / 4 - width / 2):
            shapes.append(
                box_shape((0, y, 0), (link.members[1].length, size / 2, size)) | {"member": 1}
            )
    pins = {
        "kind": "cylinder",
        "radius": link.drive_radius,
        "width": width,
        "member": len(link.members) - 1,
    }
    return shapes + [pins | {"center": list(each)} for each in link.drive_cylinders]


def _gears(
    vehicle: VehicleSpec, data: dict[str, Any], source: str, track_changes: dict[str, Any]
) -> list[Gear]:
    """Each side, with its own changes and the scenario's made to the file's text."""
    gears = []
    written = data["undercarriage"]
    for pair, table in zip(
        vehicle.undercarriage, written if isinstance(written, list) else [written], strict=True
    ):
        common = {key: value for key, value in table.items() if key in Side.model_fields}
        for hand, sign, changes in (("left", 1, pair.left), ("right", -1, pair.right)):
            side = validate(Side, merged(common, changes), f"{source}: undercarriage.{hand}")
            chain = merged(merged(data["track"], side.track), track_changes)
            name = f"{pair.name}_{hand}" if pair.name else hand
            gears.append(
                Gear(name, sign, side, validate(ChainSpec, chain, f"{source}: {name} track"))
            )
    if len({gear.name for gear in gears}) < len(gears):
        raise InputError(f"{source}: undercarriage: give each pair of tracks a `name` of its own")
    return gears


def build_machine(data: dict[str, Any], source: str, track_changes: dict[str, Any]) -> Machine:
    """`data` is a vehicle file's content, and `source` names it in messages."""
    vehicle = validate(VehicleSpec, data, source)
    gears, parts = _gears(vehicle, data, source, track_changes), Parts()
    _add_block(parts, CHASSIS, None, vehicle.chassis)
    if vehicle.cab:
        _add_cab(parts, vehicle.cab)
    try:
        for left, right in zip(gears[::2], gears[1::2], strict=True):
            add_pair(parts, left, right, CHASSIS)
    except InputError as error:
        raise InputError(f"{source}: undercarriage: {error}") from None
    for key in _RAW_KEYS:
        parts.entries[key] += getattr(vehicle, key)
    host = validate(HostSpec, dict(parts.entries), source)

    box = vehicle.chassis
    own = HullSpec(
        body=CHASSIS, center=box.center or box.center_of_mass, size=box.size, friction=box.friction
    )
    hulls = [own, *vehicle.hulls]
    if len({each.body for each in hulls}) < len(hulls):
        raise InputError(f"{source}: hulls: a body can have one box, and the chassis has its own")
    # The first track is the first to get its message, so it has the most time to spare.
    hulls_of = {gears[0].name: hulls}
    load = sum(body.mass for body in host.bodies) * host.gravity / len(gears)
    tracks = [
        MachineTrack(
            name=gear.name,
            side="left" if gear.sign > 0 else "right",
            spec=TrackSpec(
                **dict(gear.chain),
                load=load,
                sprocket=gear.sprocket,
                wheels=gear.wheels,
                hulls=hulls_of.get(gear.name, []),
            ),
            bodies=gear.bodies + [each.body for each in hulls_of.get(gear.name, [])],
            tensioner=gear.tensioner,
            link_shapes=_link_shapes(gear.link),
        )
        for gear in gears
    ]
    return Machine(host, tracks, dict(parts.shapes), vehicle.powertrain)
