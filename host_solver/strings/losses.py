"""What a chain and its wheels lose, as a drag on the run. The laws are those of docs/losses.md.

Each joint bends once and back at every wheel: by the wrap, or by a pitch of its rim if that is
less. The work of that over a pitch of travel is a force.
"""

from host_solver.implicit.springs import held_within
from host_solver.implicit.system import Linear, applied
from host_solver.state import HostState
from host_solver.strings.loop import preceding
from host_solver.strings.model import Drag, Span, StringModel, StringState
from mechanics.compiled.kernel import kernel, stage
from mechanics.vectors import clamp

_BUILD_UP = 0.01  # of the pitch: how far the run moves before its dry friction is whole


@kernel
def _wound(angle: float, preset: float) -> float:
    """rad**2: the integral of the bend past the preset, from straight to `angle` and back."""
    past = angle - preset
    return past * abs(past) + preset * abs(preset)


@kernel
def _overhang(span: Span) -> float:
    """m in plan, of an upper span whose weight hangs from each of its wheels."""
    return 0.5 * span.length * max(-span.start.x, 0.0)


@stage
def find_drag(host: HostState, model: StringModel, state: StringState) -> None:
    """Under the loads of the last step. The viscous term is for a speed of 1 m/s."""
    pitch, joint = model.shoe.pitch, model.flexing
    speed = abs(host.speed[model.run_dof]) * model.run_radius
    whirl = model.density * speed * speed  # N of tension that bears on no wheel
    bearings = rolling = flexing = friction = tooth = damping = 0.0
    for index in range(len(model.wheels)):
        wheel, borne = model.wheels[index], state.borne[index]
        tension = state.tension[int(index > model.cut)]
        hanging = _overhang(state.spans[index]) + _overhang(state.spans[preceding(model, index)])
        wrap = state.wraps[index] + state.bends[index] + hanging * model.weight / tension
        angle = clamp(wrap, 0.0, pitch / wheel.radius)
        if index == 0:
            tension = 0.5 * (tension + state.tension[1])
            driving = abs(state.tension[0] - state.tension[1])
            tooth = joint.tooth_arm * angle * (driving + tension * angle)
        bearings += wheel.seals + wheel.bearing * state.loads[index]
        rolling += wheel.rolling * borne ** (4.0 / 3.0) if wheel.rolling * borne > 0.0 else 0.0
        flexing += joint.hysteresis * _wound(angle, joint.preset)
        friction += 2.0 * angle * (joint.seal + joint.friction_arm * (tension + whirl))
        damping += 2.0 * joint.damping * angle * angle / pitch
    state.drag = Drag(
        bearings,
        rolling,
        flexing / pitch,
        friction / pitch,
        tooth / pitch,
        damping / pitch,
    )


@kernel
def _dry(drag: Drag) -> float:
    joints = drag.flexing + drag.chain_friction + drag.sprocket_friction
    return drag.bearings + drag.rolling + joints


@kernel
def _run(host: HostState, model: StringModel) -> tuple[float, float]:
    """Its speed, and its acceleration by the latest solution."""
    dof, radius = model.run_dof, model.run_radius
    return host.speed[dof] * radius, host.acceleration[dof] * radius


@kernel
def resist_run(host: HostState, model: StringModel, state: StringState, dt: float) -> None:
    (speed, acceleration), limit = _run(host, model), _dry(state.drag)
    stretch, viscous = state.lag + speed * dt, state.drag.chain_damping
    stiffness, guess = limit / (_BUILD_UP * model.shoe.pitch), stretch + acceleration * dt * dt
    dry = held_within(limit, stiffness, stretch, guess, dt)
    state.resistance = Linear(dry.force - viscous * speed, dry.impedance + viscous * dt)


@stage
def book_drag(host: HostState, model: StringModel, state: StringState, dt: float) -> float:
    """Returns the work that it does."""
    (speed, acceleration), drag, so_far = _run(host, model), state.drag, state.losses
    end, step = speed + acceleration * dt, (speed + 0.5 * acceleration * dt) * dt
    work, viscous = applied(state.resistance, acceleration) * step, end * step
    dry = (-work - drag.chain_damping * viscous) / (_dry(drag) + 1e-300)
    state.losses = Drag(
        so_far.bearings + drag.bearings * dry,
        so_far.rolling + drag.rolling * dry,
        so_far.flexing + drag.flexing * dry,
        so_far.chain_friction + drag.chain_friction * dry,
        so_far.sprocket_friction + drag.sprocket_friction * dry,
        so_far.chain_damping + drag.chain_damping * viscous,
    )
    most = _BUILD_UP * model.shoe.pitch
    state.lag = clamp(state.lag + end * dt, -most, most)
    return work
