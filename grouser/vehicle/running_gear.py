"""Expands one side of an undercarriage: its wheels, and whatever carries them."""

import math

import numpy as np

from grouser.vehicle import suspensions
from grouser.vehicle.gear import Gear, Tensioner, TrackGear, hand_at  # noqa: F401 (0.1 had it here)
from grouser.vehicle.looks.solids import Shape, as_trim, beam_shape, disc
from grouser.vehicle.looks.wheels import banded, hub_of
from grouser.vehicle.parts import Parts, Place, X, Y, box_inertia
from grouser.vehicle.running_gear_spec import Idler, Turning
from host_solver.spring_spec import TranslationalLaw
from mechanics.errors import InputError
from track_component.tooth_profile import gap_flanks, outline, tip_radius
from track_component.wheel_profile import drum_bands, gear_bands, wheel_bands
from track_component.wheel_spec import WheelShape, WheelSpec

_STOP_GIVE = 0.01  # of the recoil's travel, under its preload and its full stroke together
_CRANK_SWING = 0.85  # of the angle to its dead centre, where it would have no leverage


def _eye_shapes(gear: TrackGear) -> list[Shape]:
    """What holds an end of an open chain."""
    link = gear.chain.link
    return [disc((0, 0, 0), link.bushing_diameter, link.shoe.width)]


def wheel_shapes(gear: TrackGear, wheel: WheelSpec) -> list[Shape]:
    if gear.chain.is_open and wheel.name == "idler":
        return _eye_shapes(gear)
    bands = wheel_bands(wheel, gear.link)
    return banded(bands) + hub_of(bands)


def sprocket_shapes(gear: TrackGear) -> list[Shape]:
    if gear.chain.is_open:
        return _eye_shapes(gear)
    drums = drum_bands(gear.sprocket, gear.link)
    if gear.sprocket.radius:
        return banded(drums) + hub_of(drums)
    flanks, teeth = gap_flanks(gear.sprocket, gear.link), gear.sprocket.teeth
    gears = gear_bands(gear.sprocket, gear.link, tip_radius(flanks))
    return [
        {"kind": "prism", "outline": outline(flanks, teeth), "y": band.y, "width": band.width}
        for band in gears
    ] + [*banded(drums), *hub_of(gears + drums, 0.85)]


def sprocket_radius(gear: TrackGear) -> float:
    return gear.sprocket.radius or tip_radius(gap_flanks(gear.sprocket, gear.link))


def wheel_inertia(mass: float, radius: float) -> tuple[float, float, float]:
    rim = mass * radius**2
    return 0.33 * rim, 0.6 * rim, 0.33 * rim


def _add_turning(
    parts: Parts, name: str, parent: str, center: np.ndarray, given: Turning, radius: float
) -> None:
    inertia = given.inertia or wheel_inertia(given.mass, radius)
    parts.body(name, parent, "revolute", center.tolist(), given.mass, inertia, axis=Y)


def _add_wheel(
    parts: Parts, gear: Gear, name: str, parent: str, place: Place, given: Turning
) -> None:
    wheel = WheelSpec(name=name, **given.model_dump(include=set(WheelShape.model_fields)))
    body = f"{gear.name}.{name}"
    gear.wheels.append(wheel)
    gear.bearings.append(given.bearing)
    _add_turning(parts, body, parent, gear.point(place), given, wheel.radius)
    parts.shapes[body] = wheel_shapes(gear, wheel)


def _add_sprocket(parts: Parts, gear: Gear) -> None:
    given, parent, body = gear.side.sprocket, gear.side.body, f"{gear.name}.sprocket"
    if tandem := given.tandem:
        parent = parts.body(
            f"{gear.name}.tandem",
            parent,
            "revolute",
            gear.point(given.at, tandem.length).tolist(),
            tandem.mass,
            box_inertia(tandem.mass, [tandem.length] * 3),
            axis=X,
            center_of_mass=gear.point(given.at, tandem.length / 2).tolist(),
        )
        parts.spring(parent, tandem.spring)
    _add_turning(parts, body, parent, gear.point(given.at), given, sprocket_radius(gear))
    parts.add("motors", body, joint=body)
    gear.bearings.append(given.bearing)
    parts.shapes[body] = sprocket_shapes(gear)


def _recoil_law(idler: Idler) -> TranslationalLaw:
    recoil = idler.recoil
    assert recoil is not None
    law = recoil.model_dump(include={"stiffness", "damping", "preload"})
    if recoil.travel:
        stop = (recoil.preload / recoil.travel + recoil.stiffness) / _STOP_GIVE
        damping = math.sqrt(stop * (recoil.mass + idler.mass))  # half of critical
        law |= {
            "lower": -recoil.travel,
            "upper": 0,
            "stop_stiffness": stop,
            "stop_damping": damping,
        }
    return TranslationalLaw(**law)


def _add_crank(
    parts: Parts, gear: Gear, parent: str, crank: Place, outwards: tuple[float, ...]
) -> float:
    """Returns how far it can turn either way, and still move the idler in or out."""
    name, arm = f"{gear.name}.adjuster", -np.array([crank[0], 0.0, crank[1]])
    length = math.hypot(*crank)
    leverage = float(np.cross(Y, arm) @ outwards)
    if abs(leverage) <= 0.5 * length:
        raise InputError("idler.crank hardly moves the idler outwards: put it above or below")
    pivot, axis = gear.point(gear.side.idler.at) - arm, (0.0, math.copysign(1.0, leverage), 0.0)
    parts.body(name, parent, "revolute", pivot.tolist(), 0.0, (0, 0, 0), axis=axis)
    parts.shapes[name].append(beam_shape((0, 0, 0), arm.tolist(), length / 3))
    return _CRANK_SWING * math.asin(min(abs(leverage) / length, 1.0))


def _add_idler(parts: Parts, gear: Gear, parent: str) -> None:
    """The idler moves away from the sprocket: first on its recoil, then on its adjuster."""
    idler = gear.side.idler
    axis = idler.slide(idler.at[0] - gear.side.sprocket.at[0])
    center, motor = gear.point(idler.at).tolist(), None
    if idler.recoil:
        inertia = box_inertia(idler.recoil.mass, [idler.radius / 2] * 3)
        name = f"{gear.name}.recoil"
        parent = parts.body(
            name, parent, "prismatic", center, idler.recoil.mass, inertia, axis=axis
        )
        parts.spring(parent, _recoil_law(idler))
    reach, lever = idler.adjustment or gear.chain.link.pitch, 1.0
    if idler.is_set:
        motor = f"{gear.name}.adjuster"
        if idler.crank:
            swing = _add_crank(parts, gear, parent, idler.crank, axis)
            lever = math.hypot(*idler.crank)
            reach = min(reach / lever, swing)
        else:
            parts.body(motor, parent, "prismatic", center, 0.0, (0, 0, 0), axis=axis)
        parts.add("motors", motor, joint=motor)
        parent = motor
    _add_wheel(parts, gear, "idler", parent, idler.at, idler)
    if motor or (idler.recoil and not idler.recoil.travel):
        wheels = [len(gear.wheels)]
        gear.tensioner = Tensioner(parent, motor, wheels, reach, lever, idler.tension, idler.sag)


def _draw_rigid_frame(parts: Parts, gear: Gear) -> None:
    """A beam from the idler to the sprocket, over the rollers."""
    side = gear.side
    body = next((each for each in parts.entries["bodies"] if each["name"] == side.body), None)
    if body and side.rollers:
        places, depth = side.rollers.places, side.idler.radius
        rear, front = (gear.point(pick([*places, side.idler.at])) for pick in (min, max))
        rear[2] = front[2] = places[0][1] + 0.6 * depth
        start, end = ((each - body["position"]).tolist() for each in (rear, front))
        beam = beam_shape(start, end, 0.8 * depth) | {"width": 0.4 * gear.chain.link.shoe.width}
        parts.shapes[side.body] += as_trim(beam)


def add_undercarriage(parts: Parts, gears: list[Gear]) -> None:
    """`gears` is a left and a right track, or a single one."""
    for gear in gears:
        side = gear.side
        _add_sprocket(parts, gear)
        frame = suspensions.add_frame(parts, gear)
        _add_idler(parts, gear, side.idler.body or frame)
        if side.fixed_idler:
            _add_wheel(parts, gear, "fixed_idler", frame, side.fixed_idler.at, side.fixed_idler)
        if side.rollers:
            hubs = suspensions.add_roller_mounts(parts, gear, frame)
            for number, (hub, place) in enumerate(zip(hubs, side.rollers.places, strict=True), 1):
                _add_wheel(parts, gear, f"roller_{number}", hub, place, side.rollers.wheel(number))
        if side.rollers and frame == side.body and set(hubs) == {frame}:
            _draw_rigid_frame(parts, gear)
        if side.carriers:
            for number, place in enumerate(side.carriers.places, 1):
                _add_wheel(
                    parts, gear, f"carrier_{number}", frame, place, side.carriers.wheel(number)
                )
    if len(gears) > 1:
        suspensions.join_sides(parts, *gears)
