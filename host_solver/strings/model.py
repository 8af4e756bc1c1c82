"""A string track's constants and its state.

The string runs along the line of the pins, anticlockwise as seen from the right, from the
sprocket. Driving forwards, its material moves the other way. Each step works in the track's
*plane*: x is level and forwards, y along the axles, and the origin is the mean of the hubs.

It has two *ways*, each with one tension: from the sprocket to a *cut* in the middle of the ground
run, and on from there. The idler's joint measures how the material moves past the cut.
"""

from typing import Final, NamedTuple

from host_solver.implicit.system import Linear, System
from mechanics.compiled.struct import Array, Column, Matrix, Struct
from mechanics.spatial import ArticulatedInertia, Spatial
from mechanics.terrain.soil import Shear, Soil
from mechanics.terrain.surface import Probe
from mechanics.vectors import Mat3, Vec3

NEVER: Final = -1.0  # the time of an event that has not happened


class Wheel(NamedTuple):
    body: int
    dof: int  # its carrier
    place: int  # among the port's bodies
    radius: float  # m, of the string round it
    mass: float  # kg, its share of the chain
    stiffness: float  # N/m, between its hub and rigid ground
    seals: float  # N of drag, like the next under a load of 1 N
    bearing: float
    rolling: float  # N of drag, over its load on the ground to the power of 4/3


class Way(NamedTuple):
    length: float  # m
    compliance: float  # m/N
    sag: float  # N**2 m: the length that its free spans hang in, times the tension squared


class Shoe(NamedTuple):
    pitch: float  # m, like the next four
    width: float
    depth: float  # of its lowest point below the pins, on rigid ground
    tips: float  # of its grousers or its face, likewise, in soil
    grouser_height: float
    tip_width: float  # m, Bekker's b of a grouser
    tip_share: float  # of the ground under a track, that grousers bear on
    plate_share: float  # and plates
    cohesive_share: float  # that shears
    friction_factor: float  # for the shear on the grousers' sides


class Grip(NamedTuple):
    """On rigid ground."""

    friction: float
    friction_across: float
    hooking: float  # the least friction along the track, at an edge
    stiffness: float  # N/m, of a shoe along the ground
    half_width: float  # m, of the part of it that stands there


class Flexing(NamedTuple):
    """What a joint loses as it bends, each in N m: see `losses`."""

    seal: float
    friction_arm: float  # m, times the tension
    hysteresis: float  # times the angle
    preset: float  # rad, at which that is least
    damping: float  # times the rate
    tooth_arm: float  # m, times the force of a tooth


class StringModel(Struct):
    port: int
    frame: int  # the body that carries the ground run, and the last of the port's
    frame_dof: int
    sprocket_dof: int
    run_dof: int  # the idler's
    run_radius: float  # m of the run's travel, for a radian of that
    sprocket_inertia: float  # kg m^2, of the chain and the wheels that are referred to it
    run_inertia: float  # kg m^2, likewise
    cut: int  # the last wheel of the first way
    ways: Column[Way]
    free_length: float  # m
    density: float  # kg/m
    weight: float  # N/m
    rigidity: float  # N m^2, in bending
    load: float  # N, the weight that it carries
    reach: float  # m from the origin, within which it lies
    capstan: float  # the friction of a smooth sprocket; 0 if it has teeth
    linear_soil: bool  # Omar's law: no memory, and tanh for shear
    shoe: Shoe
    grip: Grip
    flexing: Flexing
    wheels: Column[Wheel]  # in the string's order
    moved_by: Column[int]  # the dofs that can stretch it, falling
    places: int  # wheels in the port, of which some may lie clear of the string
    members: Column[Vec3]  # for drawing each body of a link: see `outputs`


class Span(NamedTuple):
    """From a wheel to the next."""

    start: Vec3  # its direction as it leaves the one
    end: Vec3  # and as it meets the other. They differ if the ground puts a kink in it
    length: float  # m
    kink: Vec3  # m, the point of the ground that does


class Touch(NamedTuple):
    """A point on rigid ground. A wheel has two, and then its span has one."""

    found: bool
    point: Vec3  # m, in the plane's axes, like the next
    normal: Vec3
    depth: float  # m at the end of the step, with no acceleration
    load: float  # N
    at_an_edge: bool


class Rim(NamedTuple):
    """A touch has one at each side of the shoe, which grips with half of its load."""

    stretch: Vec3  # m, from its friction anchor: along, and across
    sliding: Vec3  # m/s, likewise
    along: Linear
    across: Linear


class Support(NamedTuple):
    """The ground's force on a wheel, in one direction. A wheel has two."""

    direction: Spatial
    force: Linear


class Traction(NamedTuple):
    """The ground's force along itself, which acts on the frame and on the run."""

    wrench: Spatial
    inertia: ArticulatedInertia
    pull: Linear  # on the run, forwards
    coupling: Spatial  # kg, between the two


class Drag(NamedTuple):
    """On the run, in N, or else the work done against each in J."""

    bearings: float
    rolling: float
    flexing: float
    chain_friction: float
    sprocket_friction: float
    chain_damping: float


class Cell(NamedTuple):
    """A pitch of the soil under the track. It stays where it is while the track runs over it."""

    number: int
    known: bool  # it has been looked at
    down: bool
    pressed: bool  # it has borne load
    place: Vec3  # m, world: where it last met the ground's memory
    rut: float  # m, the depth that it found there


class Bed(NamedTuple):
    """How a cell bears. Depths are of the grousers' tips."""

    deepest: float  # m
    bearing: float  # N, at that depth
    slope: float  # N/m, of Bekker's curve there
    depth: float  # m, at the end of the last step
    load: float  # N
    wheel: int  # it lies under this wheel and the next, and moves with them in these shares
    own_share: float
    next_share: float


class Pressed(NamedTuple):
    """All that the cells do to one wheel, in the plane's axes."""

    force: Vec3  # N
    stiffness: Vec3  # N/m: xx, xz, zz


class Strip(Struct):
    """The rigid ground along the track."""

    listed: bool
    origin: Vec3  # m, world, of the plane when it was listed
    side: Vec3
    count: int
    triangles: Column[int]
    seen: Column[int]  # while listing: triangles, by their lowest bits
    cuts: int
    segments: Matrix  # (triangles, 5): x and z of both ends, and the normal's y over its rest


class Sums(NamedTuple):
    """Since the last sample."""

    seconds: float
    tension: float  # N s
    peak_tension: float  # N
    ground: Vec3  # N s


class StringState(Struct):
    # What it remembers.
    stretch: Column[float]  # (2,) m, of each way
    tension: Column[float]  # (2,) N
    started: bool
    travel: float  # m, of the origin along its x
    world: Vec3  # m, the origin as it last was
    soil_sag: float  # N**2 m, as in `Way`: what soil bends the ground run by
    lag: float  # m, of the run from the anchor of its losses
    borne: Column[float]  # (wheels,) N, by the ground
    loads: Column[float]  # (wheels,) N, on each bearing
    touches: Column[Touch]  # (3 wheels,)
    rims: Column[Rim]  # (6 wheels,)
    strip: Strip
    cells: Column[Cell]  # a ring, like the next three
    beds: Column[Bed]
    planes: Column[Probe]
    soils: Column[Soil]
    shears: Column[Shear]  # (2 cells,) of each one's left half and its right
    steps: int
    off_the_edge: float  # s, when it first ran off the terrain
    slipped: float  # s, when it first needed more friction than its sprocket has

    # Within a step.
    origin: Vec3  # m, from the host's reference
    axes: Mat3
    hubs: Column[Vec3]  # (wheels,) m, in the plane, like the next
    ahead: Column[Vec3]  # at the end of the step, with no acceleration
    spans: Column[Span]
    wraps: Column[float]  # rad
    weights: Column[Vec3]  # N, of the chain, less what its motion takes with no acceleration
    pulls: Column[Spatial]  # (wheels + 3,) on each wheel for 1 N of tension: see `loop`
    gradients: Matrix  # (2, dofs), of each way's pull
    pulling: Column[Linear]  # (2,)
    supports: Column[Support]  # (2 wheels,)
    pressed: Column[Pressed]  # (wheels,)
    rising: Column[float]  # (wheels,) m/s^2
    sideways: Column[float]  # (wheels,) N, the traction's part across the track near each
    bends: Column[float]  # (wheels,) rad, by which soil bends the spans further round each
    traction: Traction
    bending: Spatial  # on the frame: what pressing the soil ahead of its spans takes
    drag: Drag
    resistance: Linear

    # What it reports.
    sinkage: float  # m
    pressure: float  # Pa
    contact_energy: float  # J, stored
    numerical_loss: float  # J so far, like the next three
    pressing_loss: float
    sliding_loss: float
    losses: Drag
    sums: Sums
    impulses: Column[Vec3]  # (places,) N s since the last sample
    peaks: Column[float]  # (places,) N
    level: Vec3  # the plane's x, in the frame's axes
    sample: Array
    frame: Matrix


class Strings(Struct):
    """All of a vehicle's."""

    system: System
    models: list[StringModel]
    states: list[StringState]
