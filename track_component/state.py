"""What a track's force modules see and write, and the kernels with which they do it."""

from typing import Any, NamedTuple

from mechanics.compiled.kernel import kernel
from mechanics.compiled.struct import Column, Matrix, Struct
from mechanics.contact import Contact
from mechanics.moving import Moving
from mechanics.vectors import Mat3, Quat, Vec3, cross, dot, rotate


class Bodies(Struct):
    """Rigid bodies, in world axes. A link's origin is its centre of mass."""

    position: Column[Vec3]  # m
    orientation: Column[Quat]
    rotation: Column[Mat3]  # the same as `orientation`
    velocity: Column[Vec3]  # m/s, of the origin
    spin: Column[Vec3]  # rad/s
    force: Column[Vec3]  # N, gathered over this step
    moment: Column[Vec3]  # N m, about the origin


class Load(NamedTuple):
    force: Vec3  # N, world
    moment: Vec3  # N m, world, about the body's origin


class Event(NamedTuple):
    """The first time that something went wrong, and how often it has."""

    times: int
    time: float  # s
    link: int
    wheel: int


class Track(Struct):
    """The links and wheels as they stand in this step, and what a module may report on them."""

    links: Bodies  # numbered forwards along the ground run
    members: int  # bodies in a link: 2 if every odd one is a connector, which has no shoe
    wheels: Bodies  # proxies for the host's bodies: the sprocket, then idlers and rollers
    time: float  # s
    step: float  # s
    margin: float  # m: no two parts close by more than this between searches
    closing_speed: float  # m/s, as bounded at the last search
    closed: float  # m of the margin, used up since then
    closing: float  # m of it, used up in this step; 0 if unknown
    search: bool  # rebuild proximity lists in this step
    report: bool  # contact counts, pressure and sinkage are read after this step
    settling: bool  # before time zero: leave no lasting marks
    keep: float  # what the links' velocities were scaled by just before this step; mostly 1
    launched: bool  # the links' velocities were set from outside since the last step
    tension: Column[float]  # (links,) N, along the link at its front pin
    pin_load: Column[float]  # (links,) N, across the front pin's axis
    pressure: Column[float]  # (links,) Pa, on the shoe
    sinkage: Column[float]  # (links,) m
    shoe_load: Column[float]  # (links,) N, of the ground along each shoe's normal, in this step
    ground_force: Vec3  # N, on all the links in this step
    thrown: Event
    skipped: Event
    off_the_edge: Event


class ModuleState(Struct):
    """What every force module reports. A module's own state extends it."""

    elastic: float  # J, stored now
    damping_loss: float  # J, so far
    friction_loss: float  # J, so far
    numerical_loss: float  # J, so far, by the formula of an integrator that damps
    hysteresis_loss: float  # J, so far, in rubber; counted if `ForceModule.rubber` names it
    kinetic: float  # J now, beyond that of the links as rigid bodies, like the next
    potential: float
    own_fields: Matrix  # (links, as many as `ForceModule.fields` names) now
    link_contacts: Column[int]  # (links,) now
    wheel_contacts: Column[int]  # (wheels,) now
    link_wear: Column[float]  # (links,) J of sliding work, so far
    wheel_wear: Column[float]  # (wheels,) J of sliding work, so far


@kernel
def moving(bodies: Bodies, index: int) -> Moving:
    place, axes = bodies.position[index], bodies.rotation[index]
    return Moving(place, axes, bodies.velocity[index], bodies.spin[index])


@kernel
def velocity_at(bodies: Bodies, index: Any, point: Vec3) -> Vec3:
    """Of the body's material at a point in the world."""
    return bodies.velocity[index] + cross(bodies.spin[index], point - bodies.position[index])


@kernel
def world_point(bodies: Bodies, index: Any, local: Vec3) -> Vec3:
    """Where a point that is given in a body's frame lies in the world."""
    return bodies.position[index] + rotate(bodies.rotation[index], local)


@kernel
def push(bodies: Bodies, index: int, point: Vec3, force: Vec3) -> None:
    """Apply a force at a point, both in the world."""
    bodies.force[index] += force
    bodies.moment[index] += cross(point - bodies.position[index], force)


@kernel
def push_from_ground(track: Track, link: int, point: Vec3, force: Vec3) -> None:
    """As `push`, on a link, and counted in the track's `ground.fx`, `.fy` and `.fz`."""
    push(track.links, link, point, force)
    track.ground_force += force
    track.shoe_load[link] += dot(force, track.links.rotation[link].z)


@kernel
def account(state: ModuleState, link: int, contact: Contact) -> None:
    """Enter one contact in the module's report."""
    state.elastic += contact.elastic
    state.damping_loss += contact.damping_loss
    state.friction_loss += contact.friction_loss
    state.link_contacts[link] += 1
    state.link_wear[link] += contact.friction_loss


@kernel
def recorded(event: Event, time: float, link: int, wheel: int) -> Event:
    """`event`, after it has happened once more."""
    if event.times:
        return Event(event.times + 1, event.time, event.link, event.wheel)
    return Event(1, time, link, wheel)
