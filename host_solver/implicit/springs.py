"""The host's springs in a linearly implicit step.

Springs and dampers follow the trapezoidal rule, which adds no damping. Stops and friction are
taken at the end of the step, which damps them.
"""

from host_solver.implicit.system import (
    NO_FORCE,
    Linear,
    SpringStep,
    System,
    add_along,
    applied,
    find_gradient,
)
from host_solver.model import COORDINATE, HostModel, Law
from host_solver.state import HostState
from mechanics.compiled.kernel import kernel, stage
from mechanics.curves import curve_slope, curve_value
from mechanics.spatial import power, subtract
from mechanics.vectors import clamp


@kernel
def held_within(limit: float, stiffness: float, stretch: float, guess: float, dt: float) -> Linear:
    """Dry friction: a spring that is stretched by `guess`, or by `stretch` with no acceleration.

    While it slides it is its secant, which always opposes the sliding and cannot overshoot.
    """
    secant = min(stiffness, limit / (abs(guess) + 1e-300))
    return Linear(-secant * stretch, secant * dt * dt)


@kernel
def _acceleration(model: HostModel, host: HostState, spring: int) -> float:
    gauge, ground = model.springs.each[spring], len(model.joints)
    if gauge.kind == COORDINATE:
        return float(host.acceleration[gauge.dof])
    a = len(model.dofs) if gauge.body_a == ground else model.joints[gauge.body_a].carrier
    b = len(model.dofs) if gauge.body_b == ground else model.joints[gauge.body_b].carrier
    relative = subtract(host.carried_acceleration[b], host.carried_acceleration[a])
    return power(relative, host.springs.readings.direction[spring])


@kernel
def _rate(model: HostModel, host: HostState, spring: int) -> float:
    gauge = model.springs.each[spring]
    if gauge.kind == COORDINATE:
        return float(host.speed[gauge.dof])
    relative = subtract(host.velocity[gauge.body_b], host.velocity[gauge.body_a])
    return power(relative, host.springs.readings.direction[spring])


@kernel
def _stiffness(law: Law, deflection: float) -> float:
    if len(law.spring_curve.x):
        return max(curve_slope(law.spring_curve, deflection), 0.0)
    return law.stiffness


@kernel
def _stop(law: Law, at: float, ahead: float, rate: float, dt: float) -> Linear:
    """The one that a deflection `at` overruns. `ahead` is that with no acceleration."""
    if law.lower <= at <= law.upper:
        return NO_FORCE
    overrun = ahead - clamp(at, law.lower, law.upper)
    force = -law.stop_stiffness * overrun - law.stop_damping * rate
    return Linear(force, dt * (dt * law.stop_stiffness + law.stop_damping))


@kernel
def _damper(law: Law, rate: float, dt: float) -> Linear:
    if not len(law.damper_curve.x):
        return Linear(-law.damping * rate, 0.5 * dt * law.damping)
    force = curve_value(law.damper_curve, rate)
    steepest = max(force / rate if rate else 0.0, curve_slope(law.damper_curve, rate))
    return Linear(-force, 0.5 * dt * steepest)


@kernel
def _stop_now(law: Law, deflection: float) -> float:
    return -law.stop_stiffness * (deflection - clamp(deflection, law.lower, law.upper))


@stage
def add_springs(model: HostModel, host: HostState, system: System, first: bool) -> None:
    """About the latest solution, in place of their forces at the present pose and speed."""
    springs, dt = host.springs, model.interval
    for i in range(len(model.laws)):
        law, gauge, now = model.laws[i], model.springs.each[i], springs.force[i]
        deflection, rate = springs.readings.deflection[i], _rate(model, host, i)
        ahead, anchor = deflection + dt * rate, springs.anchor[i]
        guess = ahead + dt * dt * _acceleration(model, host, i)
        # A stop that bears now is taken to go on bearing, until a solution says otherwise.
        bearing = _stop_now(law, deflection)
        stop = _stop(law, deflection if first and bearing else guess, ahead, rate, dt)
        damper, limit = _damper(law, rate, dt), law.friction + springs.loaded_friction[i]
        friction = held_within(limit, law.friction_stiffness, ahead - anchor, guess - anchor, dt)
        system.springs[i] = SpringStep(damper, stop, friction)
        force = damper.force + stop.force + friction.force - bearing - now.damper - now.friction
        impedance = damper.impedance + stop.impedance + friction.impedance
        impedance += 0.25 * dt * dt * _stiffness(law, deflection)
        if gauge.kind == COORDINATE:
            system.effort[gauge.dof] += force
            system.matrix[gauge.dof, gauge.dof] += impedance
        else:
            count = find_gradient(model, host, system, gauge, springs.readings.direction[i])
            add_along(system, system.entries, count, system.gradient, Linear(force, impedance))


@stage
def stops_are_right(model: HostModel, host: HostState, system: System) -> bool:
    """Whether the solution overruns just the stops that it was made with."""
    dt, right = model.interval, True
    for i in range(len(model.laws)):
        law = model.laws[i]
        if law.stop_stiffness > 0.0:
            rate = _rate(model, host, i) + dt * _acceleration(model, host, i)
            overrun = _stop_now(law, host.springs.readings.deflection[i] + dt * rate)
            right &= (overrun != 0.0) == (system.springs[i].stop.impedance > 0.0)
    return right


@stage
def book_springs(model: HostModel, host: HostState, system: System) -> None:
    """Before the host moves on. It drags along the anchors of friction that slides."""
    springs, dt = host.springs, model.interval
    for i in range(len(model.laws)):
        law, (damper, stop, friction) = model.laws[i], system.springs[i]
        deflection, rate = springs.readings.deflection[i], _rate(model, host, i)
        acceleration = _acceleration(model, host, i)
        step = dt * (rate + 0.5 * dt * acceleration)
        damping = applied(damper, acceleration) + applied(stop, acceleration)
        host.damper_loss -= (damping - _stop_now(law, deflection)) * step
        if law.friction_stiffness > 0.0:
            travel = (law.friction + springs.loaded_friction[i]) / law.friction_stiffness
            before, end = (
                deflection - springs.anchor[i],
                deflection + dt * (rate + dt * acceleration),
            )
            after = clamp(end - springs.anchor[i], -travel, travel)
            stored = 0.5 * law.friction_stiffness * (after * after - before * before)
            lost = -applied(friction, acceleration) * step - stored
            host.bearing_loss += lost if law.is_bearing else 0.0
            host.friction_loss += 0.0 if law.is_bearing else lost
            springs.anchor[i] = end - after
