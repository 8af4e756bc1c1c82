"""What lies between the chassis and the wheels, for each type of suspension."""

import math

import numpy as np

from grouser.vehicle.gear import Gear
from grouser.vehicle.looks.solids import beam_shape, box_shape
from grouser.vehicle.parts import Parts, Place, X, Y, box_inertia, law_keys
from grouser.vehicle.suspension_spec import (
    ArmStrut,
    Bogies,
    GasStrut,
    HydroPneumatic,
    Oscillating,
    TorsionBar,
    TrackFrame,
)
from host_solver.spring_spec import RotationalLaw
from mechanics.errors import InputError

_SHAFT_SHARE = 0.2  # of the gauge that a pivot shaft reaches out from the chassis
# Of the drawn volume. Straight lines between these miss the gas law by about 0.01 %.
_GAS_VOLUMES = np.geomspace(1 / 6, 6, 241)


def add_frame(parts: Parts, gear: Gear) -> str:
    """The body that carries the idler and the rollers."""
    side, given = gear.side, gear.side.suspension
    if not isinstance(given, Oscillating):
        return side.body
    shaft, length = given.pivot_shaft, _SHAFT_SHARE * 2 * abs(gear.y)
    parts.body(
        f"{gear.name}.pivot_shaft",
        side.body,
        "revolute",
        gear.point(shaft.at, length).tolist(),
        shaft.mass,
        box_inertia(shaft.mass, (length / 3, length, length / 3)),
        axis=X,
        center_of_mass=gear.point(shaft.at, length / 2).tolist(),
    )
    parts.spring(f"{gear.name}.pivot_shaft", shaft.spring)
    places = np.array([shaft.at, *(side.rollers.places if side.rollers else [side.idler.at])])
    low, high = places.min(axis=0), places.max(axis=0)
    size = (high[0] - low[0], side.idler.radius, max(high[1] - low[1], side.idler.radius / 2))
    pivot, center = gear.point(shaft.at), gear.point(tuple((low + high) / 2))
    frame = parts.body(
        f"{gear.name}.frame",
        f"{gear.name}.pivot_shaft",
        "revolute",
        pivot.tolist(),
        given.frame_mass,
        box_inertia(given.frame_mass, size),
        axis=Y,
        center_of_mass=center.tolist(),
    )
    parts.shapes[frame].append(box_shape((center - pivot).tolist(), size))
    return frame


def _with_gas_curve(strut: GasStrut) -> GasStrut:
    area = math.pi * strut.piston_diameter**2 / 4
    strokes = (_GAS_VOLUMES - 1) * strut.gas_volume / area
    pushes = strut.pressure * area * _GAS_VOLUMES**-strut.exponent
    rows = tuple(zip(strokes.tolist(), (-pushes).tolist(), strict=True))
    return strut.model_copy(update={"spring_curve": rows})


def _add_arm(
    parts: Parts,
    gear: Gear,
    given: TorsionBar | HydroPneumatic,
    chassis: str,
    number: int,
    at: Place,
) -> str:
    def point(offset: Place) -> np.ndarray:
        return gear.point((at[0] + offset[0], at[1] + offset[1]), given.inset)

    pivot, hub = point(given.pivot), point((0.0, 0.0))
    length = math.hypot(*given.pivot)
    if length == 0:
        raise InputError("suspension.pivot is at the wheel's centre: give the arm a length")
    arm = parts.body(
        f"{gear.name}.arm_{number}",
        chassis,
        "revolute",
        pivot.tolist(),
        given.arm_mass,
        given.arm_inertia or box_inertia(given.arm_mass, (length, length / 4, length / 4)),
        axis=(0.0, math.copysign(1.0, given.pivot[0]), 0.0),
        center_of_mass=((pivot + hub) / 2).tolist(),
    )
    parts.spring(arm, given.spring)
    parts.shapes[arm].append(beam_shape((0, 0, 0), (hub - pivot).tolist(), length / 5))
    struts: dict[str, ArmStrut] = {}
    if isinstance(given, HydroPneumatic):
        struts["strut"] = _with_gas_curve(given.strut)
    if given.shock and number in given.shock.wheels:
        struts["shock"] = given.shock
    for kind, strut in struts.items():
        parts.add(
            "struts",
            f"{gear.name}.{kind}_{number}",
            body_a=chassis,
            point_a=point(strut.on_chassis).tolist(),
            body_b=arm,
            point_b=point(strut.on_arm).tolist(),
            **law_keys(strut),
        )
    return arm


def _add_bogie(parts: Parts, name: str, given: Bogies, frame: str, hubs: list[np.ndarray]) -> None:
    middle, length = (hubs[0] + hubs[1]) / 2, math.dist(hubs[0], hubs[1])
    if length == 0:
        raise InputError("suspension.bogies: two rollers of a pair are at one place: move one")
    pivot = middle + np.array([given.pivot[0], 0.0, given.pivot[1]])
    inertia = box_inertia(given.mass, (length, length / 2, length / 4))
    center = middle.tolist()
    parts.body(
        name, frame, "revolute", pivot.tolist(), given.mass, inertia, axis=Y, center_of_mass=center
    )
    parts.spring(name, given.spring)
    parts.shapes[name] += [beam_shape((0, 0, 0), (h - pivot).tolist(), length / 5) for h in hubs]


def add_roller_mounts(parts: Parts, gear: Gear, frame: str) -> list[str]:
    """The body that each roller turns on."""
    given, places = gear.side.suspension, gear.side.rollers.places if gear.side.rollers else []
    if not isinstance(given, TrackFrame):
        return [_add_arm(parts, gear, given, frame, n, at) for n, at in enumerate(places, 1)]
    mounts = [frame] * len(places)
    if given.bogies:
        for number, (first, second) in enumerate(given.bogies.paired(len(places)), 1):
            name = mounts[first - 1] = mounts[second - 1] = f"{gear.name}.bogie_{number}"
            hubs = [gear.point(places[each - 1]) for each in (first, second)]
            _add_bogie(parts, name, given.bogies, frame, hubs)
    return mounts


def join_sides(parts: Parts, left: Gear, right: Gear) -> None:
    """The split equalizer bar of Omar 2014, section 7.

    Its left half rocks on the chassis, and its right half hangs from the right frame. Both ends
    slide in their bearings, because the bar and the frames swing in different planes.
    """
    given = left.side.suspension
    if isinstance(given, Oscillating) != isinstance(right.side.suspension, Oscillating):
        raise InputError("an oscillating suspension must be on both sides, or on neither")
    if not isinstance(given, Oscillating):
        return
    bar = given.equalizer_bar
    middle, length = [bar.at[0], 0.0, bar.at[1]], left.y
    inertia = box_inertia(bar.mass / 2, (length / 6, length, length / 6))
    halves = [f"{gear.name}.equalizer" for gear in (left, right)]
    centers = [gear.point(bar.at, length / 2).tolist() for gear in (left, right)]
    ends = [gear.point(bar.at).tolist() for gear in (left, right)]
    half_mass, right_frame = bar.mass / 2, f"{right.name}.frame"
    parts.body(
        halves[0],
        left.side.body,
        "revolute",
        middle,
        half_mass,
        inertia,
        axis=X,
        center_of_mass=centers[0],
    )
    parts.body(
        halves[1], right_frame, "spherical", ends[1], half_mass, inertia, center_of_mass=centers[1]
    )

    bending = bar.spring
    stops = {"lower": -bar.oscillation, "upper": bar.oscillation}
    parts.spring(
        halves[0],
        RotationalLaw(**stops, stop_stiffness=bending.stiffness, stop_damping=bending.damping),
    )
    joined = {"body_a": halves[0], "body_b": halves[1], "position": middle}
    parts.add("loops", f"{halves[1]}.middle", **joined, lock=("x", "z", "ry"))
    parts.add(
        "mounts",
        f"{halves[1]}.bending",
        **joined,
        angular_stiffness=(bending.stiffness, 0, 0),
        angular_damping=(bending.damping, 0, 0),
    )
    left_frame = f"{left.name}.frame"
    parts.add(
        "loops",
        f"{halves[0]}.end",
        body_a=left_frame,
        body_b=halves[0],
        position=ends[0],
        lock=("z",),
    )
