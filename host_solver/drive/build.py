"""From a powertrain's spec to its fields of a `DriveModel`."""

import math
from typing import Any

from host_solver.drive.model import DIRECT, GEARED, HYDROSTATIC, Gearbox, Pumps
from host_solver.drive.spec import Geared, Hydrostatic
from mechanics.curves import Curve

_CLUTCH_RESERVE = 1.5  # its capacity over the engine's peak torque
_CLUTCH_BAND = 0.25  # of the way from idle to the governed speed


def shaft_rates(sprocket_inertia: float, interval: float) -> tuple[float, float]:
    """The stiffness and damping of the firmest shaft that leaves a free sprocket well damped.

    Its torque is held over an exchange, which is stable for k h / 2 < c < 2 J / h.
    """
    return 0.2 * sprocket_inertia / interval**2, 0.7 * sprocket_inertia / interval


def _gearbox(spec: Geared) -> Gearbox:
    ratios = (-(spec.reverse or spec.gears[0]), 0.0, *spec.gears)
    downshift, upshift = spec.shift_speeds
    return Gearbox(
        full_torque=Curve.through(spec.torque_curve, hold_ends=True),
        drag_torque=Curve.through(spec.drag_curve, hold_ends=True),
        idle=spec.idle,
        governed=spec.governed,
        engine_inertia=spec.engine_inertia,
        output_inertia=spec.output_inertia * spec.final_drive**2,
        clutch_speed=spec.clutch_speed or spec.idle + _CLUTCH_BAND * (spec.governed - spec.idle),
        clutch_torque=_CLUTCH_RESERVE * max(torque for _, torque in spec.torque_curve),
        ratios=[ratio * spec.final_drive for ratio in ratios],
        upshift=upshift,
        downshift=downshift,
        shift_interval=spec.shift_interval,
        clutch_brake=spec.steering == "clutch_brake",
    )


def _pumps(spec: Hydrostatic) -> Pumps:
    displacement = spec.motor_displacement * spec.final_drive / math.tau
    top_speed = spec.pump_displacement / math.tau * spec.engine_speed / displacement
    relief_torque = spec.relief_pressure * displacement
    slip = spec.leakage * top_speed / relief_torque
    return Pumps(top_speed, relief_torque, slip, displacement, spec.power, spec.engine_speed)


def powertrain_fields(spec: Geared | Hydrostatic | None) -> dict[str, Any]:
    if spec is None:
        return {"kind": DIRECT, "steering_ratio": 1.0}
    fields: dict[str, Any] = {"efficiency": spec.efficiency, "brake_torque": spec.brake_torque}
    if fuel := spec.fuel:
        places = [(speed, float(row)) for row, speed in enumerate(fuel.speeds)]
        fields["fuel_row"] = Curve.through(places, hold_ends=True)
        fields["fuel_rates"] = [
            Curve.through(list(zip(fuel.torques, row, strict=True))) for row in fuel.rates
        ]
    if isinstance(spec, Hydrostatic):
        return fields | {"kind": HYDROSTATIC, "pumps": _pumps(spec), "steering_ratio": 1.0}
    ratio = spec.steering_ratio if spec.steering == "differential" else 0.5
    return fields | {"kind": GEARED, "gearbox": _gearbox(spec), "steering_ratio": ratio}
