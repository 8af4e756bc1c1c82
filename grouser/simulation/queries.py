"""What a controller may ask of a simulation, besides its channels."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from grouser.inputs.spelling import suggest
from grouser.scenario.scenario import Scenario
from grouser.simulation.vehicle import RunningVehicle
from mechanics.compiled.struct import Floats
from mechanics.errors import InputError
from mechanics.ground.ground import Ground
from mechanics.ground.query import present_heights
from mechanics.units import to_si
from mechanics.vectors import Quat, compose, inverse, rotate, rotation_of


def ground_height(ground: Ground, x: ArrayLike, y: ArrayLike) -> Any:
    try:
        plan = np.stack(np.broadcast_arrays(x, y), axis=-1).astype(float)
        if not np.isfinite(plan).all():
            raise ValueError("one is not finite")
    except (ValueError, TypeError) as error:
        raise InputError(f"ground_height: x and y must be numbers in m: {error}.") from None
    return present_heights(ground, plan.reshape(-1, 2)).reshape(plan.shape[:-1])[()]


def pose_of(vehicle: RunningVehicle, body: str, at: Sequence[float] | str | None) -> Floats:
    host, point = vehicle.host, None
    if body not in host.body_names:
        raise InputError(f"There is no body '{body}'. {suggest(body, host.body_names)}")
    found: Floats = vehicle.coupling.transport.poses()[host.body_names.index(body)].copy()
    if at is None:
        return found
    with suppress(ValueError, TypeError):
        given = at if isinstance(at, str) else [to_si(each, "m") for each in np.array(at).tolist()]
        point = vehicle.assembled.scenario.machine.point_on(body, given) if given else None
    if point is None:
        raise InputError(f'pose: found {at!r}: give x, y and z, or "tip" for a tool.')
    own = inverse(host.model.own_axes[host.body_number(body)])
    found[:3] += rotate(rotation_of(compose(Quat(*found[3:]), own)), point)
    return found


def scan_of(
    scenario: Scenario, name: str, columns: Mapping[str, int], values: Floats, prefix: str = ""
) -> Floats:
    scans = {s.name: s for s in scenario.spec.sensors if s.type in ("height_scan", "lidar")}
    if name not in scans:
        raise InputError(f"There is no height scan or lidar '{name}'. {suggest(name, scans)}")
    first, (rows, across) = columns[f"{prefix}{name}.{scans[name].word}_0_0"], scans[name].shape
    return values[first : first + rows * across].reshape(rows, across).copy()
