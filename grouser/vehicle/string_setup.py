"""Builds a track's string: the order of its wheels, and how its mass and stretch are shared."""

import math
from itertools import pairwise

import numpy as np

from grouser.vehicle.machine import Machine, MachineTrack
from grouser.vehicle.string_laws import (
    axial_rate,
    bending_stiffness,
    flexing_of,
    grip_of,
    shoe_of,
    wheel_rates,
)
from host_solver.host import Host
from host_solver.implicit.system import new_system
from host_solver.strings.loop import outward, tangent, turn_between
from host_solver.strings.model import NEVER, Drag, StringModel, Strings, StringState, Way, Wheel
from host_solver.strings.outputs import CHANNELS
from host_solver.strings.strip import new_strip
from mechanics.compiled.struct import Zeros
from mechanics.terrain.spec import GroundSpec
from mechanics.terrain.surface import Surface
from mechanics.vectors import Vec3, dot, unrotate
from track_component.geometry import LinkGeometry, link_geometry
from track_component.module import Setting

_NORMALS = np.exp(2j * math.pi * (np.arange(720) + 0.37) / 720)
_CLEAR = 1.0  # of the pitch: a wheel that lies farther inside the loop is never touched
_LEAST_SPAN = 2.0  # pitches, that slack can hang in
_LEVEL = 0.99  # the cosine of the steepest span that lies on the ground
_ROOM = 1.15  # times its reach as drawn, for the travel of its wheels


def wheel_order(hubs: list[Vec3], radii: list[float], pitch: float) -> list[int]:
    """Anticlockwise from the sprocket. One inside the loop goes with the span nearest to it."""
    reaches = np.outer([complex(each.x, each.z) for each in hubs], _NORMALS.conj()).real
    reaches += np.array(radii)[:, None]
    gaps = reaches.max(axis=0) - reaches
    outermost = gaps.argmin(axis=0)
    hull = list(dict.fromkeys(outermost[outermost != np.roll(outermost, 1)].tolist()))
    hull = hull[hull.index(0) :] + hull[: hull.index(0)]
    places = {wheel: (float(number), 0.0) for number, wheel in enumerate(hull)}
    for wheel in set(range(len(hubs))) - set(hull):
        found = []
        for number, (a, b) in enumerate(pairwise([*hull, 0])):
            way, _ = tangent(hubs[b] - hubs[a], radii[a] - radii[b])
            gap = radii[a] - radii[wheel] - dot(hubs[wheel] - hubs[a], outward(way))
            found.append((gap, number + 0.5, dot(hubs[wheel] - hubs[a], way)))
        if min(found)[0] < _CLEAR * pitch:
            places[wheel] = min(found)[1:]
    return sorted(places, key=places.__getitem__)


def _members(link: LinkGeometry) -> list[Vec3]:
    """As `host_solver.strings.outputs` draws them."""
    found, gone = [], 0.0
    for each in link.members:
        middle = (each.front_pin + each.rear_pin) * 0.5
        found.append(Vec3(-middle.x, (gone + each.length / 2) / link.pitch, -middle.z))
        gone += each.length
    return found


def _moved_by(host: Host, bodies: list[int]) -> list[int]:
    model, dofs = host.model, set()
    for body in bodies:
        dof = model.joints[body].carrier
        while dof != len(model.dofs):
            dofs.add(dof)
            dof = model.dofs[dof].parent
    return sorted(dofs, reverse=True)


def string_model(
    machine: Machine, track: MachineTrack, host: Host, ground: GroundSpec, links: int, slack: float
) -> StringModel:
    """The `host` must stand as it did when so many `links` were found to have that `slack`."""
    host.catch_up()
    spec, link, gravity = track.spec, link_geometry(track.spec.link), machine.host.gravity
    setting, names = (
        Setting(spec, link, links, ground, gravity),
        track.bodies[: 1 + len(spec.wheels)],
    )
    bodies, frame = [host.body_number(each) for each in names], host.body_number(str(track.frame))
    axes, joints = host.state.rotation[frame], host.model.joints
    hubs = [unrotate(axes, host.state.position[each])._replace(y=0.0) for each in bodies]
    radii = [track.travel_per_radian, *(each.radius + link.rail_height for each in spec.wheels)]
    order = wheel_order(hubs, radii, link.pitch)
    spans = [tangent(hubs[b] - hubs[a], radii[a] - radii[b]) for a, b in pairwise([*order, 0])]
    ways, lengths = [way for way, _ in spans], np.array([length for _, length in spans])
    arcs = np.array([turn_between(ways[i - 1], ways[i]) * radii[k] for i, k in enumerate(order)])
    whole, mass = lengths.sum() + arcs.sum(), links * spec.link.whole_mass
    shares = np.maximum((lengths + np.roll(lengths, 1)) / 2 + arcs, 0.0)

    lying = np.array([way.x > _LEVEL for way in ways])
    lying = lying if lying.any() else np.array([way.x for way in ways]) == max(w.x for w in ways)
    cut = int(np.searchsorted(np.cumsum(lengths * lying), (lengths * lying).sum() / 2))
    (stiffness, play), density = axial_rate(setting), mass / whole
    sags = (density * gravity * np.array([way.x for way in ways])) ** 2 * lengths**3 / 24 * ~lying
    least_sag = (density * gravity) ** 2 * (_LEAST_SPAN * link.pitch) ** 3 / 24
    first = (lengths + arcs)[: cut + 1].sum() - (lengths[cut] + arcs[0]) / 2
    on_the_ground = lying | np.roll(lying, 1)

    wheels = []
    for number, share in zip(order, shares / shares.sum(), strict=True):
        given, bearing = spec.wheels[number - 1] if number else None, track.drags.get(names[number])
        rates = wheel_rates(setting, given, spec.load / on_the_ground.sum())
        drag = (bearing.seal_torque, bearing.friction_arm) if bearing else (0.0, 0.0)
        rim, body = given.radius if given else 1.0, bodies[number]
        wheels.append(
            Wheel(
                *(body, joints[body].carrier, number, radii[number], mass * share, rates[0]),
                *(drag[0] / rim, drag[1] / rim, rates[1]),
            )
        )
    inertias = {each.name: each.inertia[1] for each in machine.host.bodies}
    turning = [inertias[names[k]] / spec.wheels[k - 1].radius ** 2 for k in order if k > 1]
    on_run, run_radius = density * (lengths * lying).sum() / 2, spec.wheels[0].radius
    middle = np.mean([hubs[k] for k in order], axis=0)
    return StringModel(
        port=machine.tracks.index(track),
        frame=frame,
        frame_dof=joints[frame].carrier,
        sprocket_dof=joints[bodies[0]].carrier,
        run_dof=joints[bodies[1]].carrier,
        run_radius=run_radius,
        sprocket_inertia=(mass - on_run + sum(turning)) * radii[0] ** 2,
        run_inertia=on_run * run_radius**2,
        cut=cut,
        ways=[
            Way(length, length / whole * links / stiffness, max(sag, least_sag))
            for length, sag in ((first, sags[:cut].sum()), (whole - first, sags[cut:].sum()))
        ],
        free_length=whole + slack + links * play,
        density=density,
        weight=density * gravity,
        rigidity=bending_stiffness(setting) * link.pitch,
        load=spec.load,
        reach=_ROOM * max(math.dist(hubs[k], middle) + radii[k] + link.shoe_depth for k in order),
        capstan=spec.sprocket_contact.friction * (not spec.sprocket.teeth),
        linear_soil=bool(ground.soil and ground.soil.law == "linear"),
        shoe=shoe_of(setting),
        grip=grip_of(setting),
        flexing=flexing_of(setting),
        wheels=wheels,
        moved_by=_moved_by(host, bodies),
        places=len(names),
        members=_members(link),
    )


def string_state(model: StringModel, dofs: int, links: int, rigid: Surface | None) -> StringState:
    """`rigid` is the ground's surface, unless that is soil."""
    count, cells = (
        len(model.wheels),
        0 if rigid else math.ceil(2 * model.reach / model.shoe.pitch) + 2,
    )
    per_wheel = ("borne", "loads", "hubs", "ahead", "spans", "wraps", "weights", "pressed")
    return StringState(
        **dict.fromkeys((*per_wheel, "rising", "sideways", "bends"), Zeros(count)),
        **dict.fromkeys(("cells", "beds", "planes", "soils"), Zeros(cells)),
        shears=Zeros(2 * cells),
        **dict.fromkeys(("impulses", "peaks"), Zeros(model.places)),
        stretch=[-each.sag / (0.1 * model.load) ** 2 for each in model.ways],
        tension=[0.1 * model.load] * 2,
        off_the_edge=NEVER,
        slipped=NEVER,
        touches=Zeros(3 * count * bool(rigid)),
        strip=new_strip(rigid, model.reach) if rigid else None,
        pulls=Zeros(count + 3),
        gradients=np.zeros((2, dofs)),
        pulling=Zeros(2),
        supports=Zeros(2 * count),
        rims=Zeros(6 * count * bool(rigid)),
        sample=np.zeros(len(CHANNELS) + 3 + len(Drag._fields) + 2 * model.places),
        frame=np.zeros((links * len(model.members), 7)),
    )


def strings_of(
    machine: Machine,
    host: Host,
    ground: GroundSpec,
    surface: Surface,
    closed: list[tuple[int, float]],
) -> Strings:
    """`closed` has each track's links and slack. The host learns what its sprockets now turn."""
    models, states, rigid = [], [], None if ground.soil else surface
    for track, (links, slack) in zip(machine.tracks, closed, strict=True):
        models.append(string_model(machine, track, host, ground, links, slack))
        states.append(string_state(models[-1], len(host.model.dofs), links, rigid))
        host.referred_inertia[track.bodies[0]] = models[-1].sprocket_inertia
    return Strings(system=new_system(host.model), models=models, states=states)
