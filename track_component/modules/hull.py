"""A track's `hulls`: boxes on the bodies of a host that cannot bear them on the ground itself.

Grouser's own host can, and names them all in `digging`. MuJoCo and an FMU's importer cannot.
"""

from mechanics.compiled.struct import Column, Struct
from mechanics.ground.ground import Ground
from mechanics.ground.layers import Layers
from mechanics.ground.sliding import bear_on_ground
from mechanics.ground.soles import Sole, SoleState, hull_law, hull_sole, new_sole_state, underside
from mechanics.vectors import Vec3
from track_component.module import NO_SPRING, ForceModule, Setting, spring_at
from track_component.state import ModuleState, Track, moving


class HullModel(Struct):
    bodies: Column[int]  # among the track's wheels
    soles: list[Sole]


class HullState(ModuleState):
    soles: list[SoleState]


def apply(track: Track, ground: Ground, layers: Layers, model: HullModel, state: HullState) -> None:
    wheels = track.wheels
    for index in range(len(model.bodies)):
        body, sole, own = model.bodies[index], model.soles[index], state.soles[index]
        borne = bear_on_ground(ground, sole, own, moving(wheels, body), track.step, track.settling)
        wheels.force[body] += borne.wrench.linear
        wheels.moment[body] += borne.wrench.angular
        state.elastic += borne.elastic
        state.damping_loss += borne.damping_loss
        state.friction_loss += borne.friction_loss
        state.wheel_contacts[body] += borne.contacts
        state.wheel_wear[body] += borne.friction_loss


def build(setting: Setting) -> ForceModule:
    track, soles, on_wheels = setting.track, [], {}
    for body, given in enumerate(track.hulls, 1 + len(track.wheels)):
        if given.body not in (track.digging or ()) and given.touches is not False:
            soles.append(sole := hull_sole(Vec3(*given.center), Vec3(*given.size)))
            sole.law = law = hull_law(track.load, setting.link.pitch, given.friction)
            springs = (spring_at(Vec3(*at), law.stiffness, law.damping) for at in underside(sole))
            on_wheels[body] = sum(springs, NO_SPRING)
    model = HullModel(bodies=list(on_wheels), soles=soles)
    state = HullState(**setting.report_fields(), soles=list(map(new_sole_state, soles)))
    return ForceModule("hull", apply, model, state, on_wheels=on_wheels)
