"""The deflections that springs act on and that constraints hold, and their gradients."""

from host_solver.model import COORDINATE, DISTANCE, LEAD, SHIFT, Gauges
from host_solver.state import HostState, Readings
from mechanics.compiled.kernel import stage
from mechanics.spatial import Spatial
from mechanics.vectors import ZERO, Vec3, compose, cross, dot, inverse, norm, rotate


@stage
def read_gauges(gauges: Gauges, state: HostState, readings: Readings) -> None:
    """Each direction is the exact gradient of its deflection, so a spring on it is conservative."""
    for i in range(len(gauges.each)):
        gauge = gauges.each[i]
        if gauge.kind == COORDINATE:
            readings.deflection[i] = state.coordinate[gauge.dof]
            continue
        if gauge.kind == LEAD:
            led = gauge.ratio * state.coordinate[gauge.leader] + gauge.free_length
            readings.deflection[i] = state.coordinate[gauge.dof] - led
            continue
        a, b = gauge.body_a, gauge.body_b
        axis = rotate(state.rotation[a], gauge.axis)
        if gauge.kind == DISTANCE or gauge.kind == SHIFT:
            point = state.position[b] + rotate(state.rotation[b], gauge.point_b)
            gap = point - state.position[a] - rotate(state.rotation[a], gauge.point_a)
            if gauge.kind == DISTANCE:
                length = norm(gap)
                axis = gap * (1.0 / length) if length > 0.0 else axis
            readings.deflection[i] = dot(axis, gap) - gauge.free_length
            readings.direction[i] = Spatial(cross(point, axis), axis)
        else:
            turn = compose(state.orientation[b], inverse(state.orientation[a]))
            vector = Vec3(turn.x, turn.y, turn.z)
            readings.deflection[i] = 2.0 * dot(axis, vector)
            readings.direction[i] = Spatial(axis * turn.w + cross(vector, axis), ZERO)
