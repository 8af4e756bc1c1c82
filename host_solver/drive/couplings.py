"""What joins an engine to its gearbox: a centrifugal clutch, or a converter and its lock-up."""

from typing import NamedTuple

from host_solver.drive.model import DriveModel, Gearbox
from host_solver.drive.state import DriveState
from mechanics.compiled.kernel import kernel, stage
from mechanics.curves import curve_value
from mechanics.vectors import clamp

_LOCKING_TIME = 0.4  # s, over which a lock-up clutch is applied
_UNLOCKING = 0.85  # of the speed at which it locks


class Ends(NamedTuple):
    """The speeds that the engine and the gearbox's output are heading for, in this exchange."""

    engine: float  # rad/s
    output: float  # rad/s
    output_inertia: float  # kg m^2


@kernel
def has_converter(box: Gearbox) -> bool:
    return len(box.converter.capacity.x) > 0


@kernel
def _through(
    model: DriveModel, ends: Ends, ratio: float, gain: float, limit: float, give: float, dt: float
) -> Ends:
    """Under a torque of at most `limit`, that slips by `give` in rad/s per N m.

    `gain` multiplies it on its way from the engine. The slip is that at the step's end.
    """
    engine_inertia, gap = model.gearbox.engine_inertia, ends.engine - ratio * ends.output
    passed = ratio * (gain * model.efficiency if gap > 0.0 else 1.0 / model.efficiency)
    closing = dt * (1.0 / engine_inertia + ratio * passed / ends.output_inertia)
    impulse = dt * clamp(gap / (closing + give), -limit, limit)
    output = ends.output + passed * impulse / ends.output_inertia
    return Ends(ends.engine - impulse / engine_inertia, output, ends.output_inertia)


@kernel
def _work_lock(box: Gearbox, state: DriveState, turbine: float, dt: float) -> None:
    """It lets go for a shift, and where it would stall the engine."""
    fluid = box.converter
    least = max(fluid.lock_speed * (_UNLOCKING if state.lock > 0.0 else 1.0), box.idle)
    wanted = state.gear >= fluid.lock_gear and turbine > least and state.since_shift > 0.0
    state.lock = min(state.lock + dt / _LOCKING_TIME, 1.0) if wanted else 0.0


@stage
def couple(model: DriveModel, state: DriveState, ends: Ends, dt: float) -> Ends:
    box, engine = model.gearbox, state.engine_speed
    ratio = box.ratios[2 if state.pivoting else state.gear + 1]
    if ratio == 0.0:
        state.lock = 0.0
        return ends
    if not has_converter(box):
        grip = clamp((engine - box.idle) / (box.clutch_speed - box.idle), 0.0, 1.0)
        return _through(model, ends, ratio, 1.0, box.clutch_torque * grip * grip, 0.0, dt)

    turbine = ratio * state.output_speed
    _work_lock(box, state, turbine, dt)
    state.speed_ratio = turbine / max(engine, 1e-9)
    # On the overrun the turbine is the pump, and nothing multiplies the torque.
    faster = max(engine, turbine, 1e-9)
    lagging = max(min(engine, turbine) / faster, 0.0)
    torque = curve_value(box.converter.capacity, lagging) * faster * faster
    gain = curve_value(box.converter.torque_ratio, lagging) if engine > turbine else 1.0
    slip = engine - turbine
    after = _through(model, ends, ratio, gain, torque, abs(slip) / (torque + 1e-9), dt)
    after = _through(model, after, ratio, 1.0, box.clutch_torque * state.lock, 0.0, dt)

    taken = (ends.engine - after.engine) * box.engine_inertia
    given = (after.output - ends.output) * ends.output_inertia / ratio
    given *= 1.0 / model.efficiency if taken > 0.0 else model.efficiency
    mean_turbine = 0.5 * (turbine + ratio * after.output)
    lost = taken * 0.5 * (engine + after.engine) - given * mean_turbine
    state.books.converter_loss += lost
    state.books.powertrain_loss -= lost  # its caller books all that is lost up to the output
    return after
