"""What never changes in a drive. One type serves every vehicle: parts that it lacks are empty."""

from typing import Final, NamedTuple

from mechanics.compiled.struct import Column, Matrix, Struct
from mechanics.curves import Curve
from mechanics.terrain.surface import Surface
from mechanics.vectors import Vec3

# The first input slots. Those of sprockets, actuators and loads follow.
THROTTLE: Final = 0
BRAKE: Final = 1
STEERING: Final = 2
GEAR: Final = 3
SPEED: Final = 4

DIRECT: Final = 0  # no powertrain
GEARED: Final = 1
HYDROSTATIC: Final = 2

TERRAIN: Final = 0
PLANE: Final = 1
DESIGN: Final = 2


class Slot(Struct):
    schedule: Curve  # against time; empty if there is none
    lead: float  # the part of the coming exchange at which the schedule is read
    ramped: bool  # a speed, which cannot jump to what its schedule starts with


class Sprocket(NamedTuple):
    row: int  # of its motor in the host
    dof: int
    slot: int  # of its speed; its torque's is the next
    side: float  # -1 on the left, 1 on the right
    radius: float  # m of travel per rad
    limit: float  # N m
    shaft_stiffness: float  # N m/rad, between the powertrain and it
    shaft_damping: float  # N m s/rad
    differential: int = 0  # the number of the open one that drives it, and of its branch there
    branch: int = 0
    branches: int = 0  # of that differential; 0 if there is none


class Guide(NamedTuple):
    """Holds a tool's edge at a depth below the terrain, on a plane, or over the design surface."""

    slot: int  # of that depth or height, or of the plane's height at x = 0; -1 if there is none
    body: int
    point: Vec3  # m, from the body's origin, in its drawn axes
    follows: int  # TERRAIN, PLANE or DESIGN
    grade: float  # of the plane, along x
    gentle: bool  # it is on an arm so heavy that to chase the chassis's rocking would feed that


class Actuator(NamedTuple):
    row: int
    dof: int
    slot: int  # of its position; then its speed's and its effort's
    limit: float  # N or N m
    lock: float = 0.0  # its position at full left lock, if the driver steers by it
    guide: Guide = Guide(-1, 0, Vec3(0.0, 0.0, 0.0), PLANE, 0.0, False)


class AppliedLoad(NamedTuple):
    body: int
    slot: int  # of fx; then fy, fz, mx, my, mz and the drawbar's pull
    point: Vec3  # m, from the body's origin, in its drawn axes
    in_body_axes: bool
    angle: float  # rad, of the pull below the horizontal


class Fluid(Struct):
    """A torque converter. Its curves are against the speed ratio, and empty if there is none."""

    capacity: Curve  # N m s^2: the pump's torque over its speed squared
    torque_ratio: Curve
    lock_gear: int  # the lowest in which it locks
    lock_speed: float  # rad/s, of the turbine


class Gearbox(Struct):
    """With its engine and clutch. Speeds are the engine's, in rad/s."""

    full_torque: Curve  # N m
    drag_torque: Curve  # N m, negative
    idle: float
    governed: float
    engine_inertia: float  # kg m^2
    output_inertia: float  # kg m^2, at the speed of the sprockets
    clutch_speed: float
    clutch_torque: float  # N m
    ratios: Column[float]  # engine over sprocket speed, by gear + 1: reverse, neutral, first, ...
    upshift: float
    downshift: float
    shift_interval: float  # s
    clutch_brake: bool
    converter: Fluid


class Pumps(NamedTuple):
    """A hydrostatic circuit, as its sprocket sees it."""

    top_speed: float  # rad/s, at full stroke with no load
    relief_torque: float  # N m
    slip: float  # rad/s per N m
    displacement: float  # m^3 per rad
    power: float  # W, of the engine, for all circuits
    engine_speed: float  # rad/s


class Path(Struct):
    x: Curve  # m, against the distance along it; empty if there is no path
    y: Curve
    least_preview: float  # m
    preview_time: float  # s


class DriveModel(Struct):
    slots: list[Slot]
    ramp_time: float  # s
    acceleration_limit: float  # m/s^2 of a track, towards a speed that no table gives
    power_limit: float  # W, of each sprocket under a speed command
    sprockets: Column[Sprocket]
    actuators: Column[Actuator]
    design: Surface  # empty if there is none
    gearing: Matrix  # (actuators, dofs): how the joints move with each, through any loops
    loads: Column[AppliedLoad]  # in the order of the bodies of the host's last port

    chassis: int  # a body
    mass: float  # kg, of the whole vehicle
    moving_mass: float  # kg: that, and as much as stands for the tracks' own motion
    gauge: float  # m
    radius: float  # m per rad, the sprockets' mean
    steering_ratio: float  # half the sides' difference in speed over their mean, per unit steering
    skid_steered: bool
    tightest_turn: float  # 1/m, the curvature at full lock if nothing skids; 0 if it cannot steer
    path: Path
    yaw_slot: int

    kind: int  # DIRECT, GEARED or HYDROSTATIC
    efficiency: float
    brake_torque: float  # N m, on each sprocket
    gearbox: Gearbox
    pumps: Pumps
    fuel_row: Curve  # the place among `fuel_rates`, against engine speed
    fuel_rates: list[Curve]  # kg/s against torque; empty if there is no map
