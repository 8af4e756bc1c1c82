"""The losses that a vehicle has where its file names none. docs/losses.md gives the reasons."""

import math
from typing import Any

from grouser.vehicle.gear import TrackGear
from grouser.vehicle.parts import Parts
from grouser.vehicle.running_gear_spec import WheelBearing
from track_component.spec import ChainSpec
from track_component.wheel_spec import Tyre, WheelSpec

_LOSS_FACTOR = 0.15  # of filled rubber
_PIN_FRICTION = 0.1
_DRIVE_WHEEL_FRICTION = 0.8
_RUBBER_BUSHING = 0.08  # N m/rad, per N of the track's load and m of its pitch
_SHAFT = 0.3  # of the pitch
_SHAFT_PER_ROOT_LOAD = 2.2e-4  # m/N**0.5: the least that is strong enough
_FRICTION = {"plain": 0.08, "rolling": 0.002}
_SEALS = {"plain": 2e-3, "rolling": 6e-4}  # torque, over the track's load times the diameter
_ANCHOR_FREQUENCY = 0.25  # rad an exchange: soft enough to cost the host no substep
_PINNED = ("bushing", "ideal", "penalty")


def _unless_given(table: Any, **defaults: float) -> Any:
    missing = {key: each for key, each in defaults.items() if key not in table.model_fields_set}
    return table.model_copy(update=missing)


def with_default_losses(chain: ChainSpec, load: float) -> ChainSpec:
    """A track that horns guide has rubber bushings, and one that flanges guide has steel pins."""
    link, bushing, changes = chain.link, chain.bushing, {}
    if chain.chain in _PINNED:
        about_pin = {"angular_stiffness", "pin_curve", "pin_friction", "seal_torque"}
        if not bushing.model_fields_set & {*about_pin, "rubber_stiffness"}:
            rubber = {"rubber_stiffness": _RUBBER_BUSHING * load * link.pitch}
            steel = {"pin_friction": _PIN_FRICTION}
            bushing = bushing.model_copy(update=rubber if link.horn else steel)
        changes["bushing"] = _unless_given(bushing, loss_factor=_LOSS_FACTOR)
    if chain.chain == "belt":
        changes["belt"] = _unless_given(chain.belt, loss_factor=_LOSS_FACTOR)
    if chain.chain == "belt" or link.shoe.pad:
        changes["ground_contact"] = _unless_given(chain.ground_contact, loss_factor=_LOSS_FACTOR)
    return chain.model_copy(update=changes)


def with_default_grip(gear: TrackGear) -> ChainSpec:
    """A smooth drive wheel is lagged with rubber."""
    if not gear.sprocket.radius:
        return gear.chain
    contact = _unless_given(gear.chain.sprocket_contact, friction=_DRIVE_WHEEL_FRICTION)
    return gear.chain.model_copy(update={"sprocket_contact": contact})


def with_default_tyres(gear: TrackGear) -> list[WheelSpec]:
    """Road wheels have them where horns guide a chain."""
    tyred = gear.chain.link.horn and gear.chain.chain != "belt"
    return [
        wheel.model_copy(update={"tyre": wheel.tyre or Tyre()})
        if tyred and wheel.name.startswith("roller_")
        else wheel
        for wheel in gear.wheels
    ]


def _rubs_already(parts: Parts, joint: str) -> bool:
    springs = (dict(each) for each in parts.entries["joint_springs"])
    return any(each["joint"] == joint and each.get("friction") for each in springs)


def add_bearings(
    parts: Parts, gear: TrackGear, load: float, interval: float, by_default: bool
) -> None:
    """`interval` is the vehicle's usual exchange interval."""
    chain, bodies = gear.chain, {dict(each)["name"]: dict(each) for each in parts.entries["bodies"]}
    on_steel_rails = chain.chain != "belt" and not chain.link.horn
    shaft = max(_SHAFT * chain.link.pitch, _SHAFT_PER_ROOT_LOAD * math.sqrt(load))
    radii = [math.inf, *(wheel.radius for wheel in gear.wheels)]
    for body, radius, given in zip(gear.bodies, radii, gear.bearings, strict=True):
        if given is None and (not by_default or _rubs_already(parts, body)):
            continue
        keys = given or WheelBearing()
        kind = keys.type or ("plain" if on_steel_rails and body != gear.bodies[0] else "rolling")
        diameter = keys.diameter or min(shaft, radius)
        friction = _FRICTION[kind] if keys.friction is None else keys.friction
        seals = _SEALS[kind] * load * diameter if keys.seal_torque is None else keys.seal_torque
        # A URDF may leave a wheel's inertia to the parts that are fixed to it.
        inertia = bodies[body]["inertia"][1] or chain.link.mass * chain.link.pitch**2 / 12
        if friction or seals:
            parts.add(
                "bearings",
                f"{body}.bearing",
                joint=body,
                seal_torque=seals,
                friction_arm=friction * diameter / 2,
                stiffness=inertia * (_ANCHOR_FREQUENCY / interval) ** 2,
            )
