"""Joint reactions, by the inward pass of the recursive Newton-Euler algorithm."""

from host_solver.dense import read_spatial
from host_solver.model import HostModel
from host_solver.state import HostState
from mechanics.compiled.kernel import entry
from mechanics.spatial import NULL, add, add_scaled, rigid_times, subtract, wrench_from


@entry
def update_reactions(model: HostModel, state: HostState) -> int:
    """For the latest solution, which must have been made with the tracks' mean wrenches."""
    ground, reaction = len(model.joints), state.reaction
    reaction[ground] = NULL
    for body in range(ground):
        acceleration = state.carried_acceleration[model.joints[body].carrier]
        reaction[body] = subtract(
            rigid_times(state.inertia[body], acceleration), state.wrench[body]
        )
    for track in range(len(state.ports)):
        bodies = model.interfaces[track].bodies
        for i in range(len(bodies)):
            body, wrench = bodies[i], read_spatial(state.ports[track].mean_wrench, 6 * i)
            reaction[body] = subtract(reaction[body], wrench_from(wrench, state.position[body]))
    for row in range(model.loop_rows):
        a, b = model.rows.each[row].body_a, model.rows.each[row].body_b
        direction, effort = state.rows.readings.direction[row], state.rows.effort[row]
        reaction[a] = add_scaled(reaction[a], direction, effort)
        reaction[b] = add_scaled(reaction[b], direction, -effort)
    for body in range(ground - 1, -1, -1):
        parent = model.joints[body].parent
        reaction[parent] = add(reaction[parent], reaction[body])
    return 0
