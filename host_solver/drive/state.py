"""Everything that changes in a drive: a copy of it is a checkpoint."""

from typing import Final

from mechanics.compiled.struct import Column, Struct

# Where an input comes from. Of rival inputs, the one with the higher source counts.
UNUSED: Final = 0
SCHEDULED: Final = 1
OVERRIDDEN: Final = 2


class Inputs(Struct):
    """Each field has shape (slots,)."""

    source: Column[int]
    value: Column[float]  # for the coming exchange
    start: Column[float]  # what a ramped schedule is brought in from


class Shafts(Struct):
    """Between the powertrain and the sprockets. Each field has shape (tracks,)."""

    powered: Column[bool]  # the powertrain drives this track
    share: Column[float]  # its speed over the powertrain's, as steered
    twist: Column[float]  # rad
    torque: Column[float]  # N m, over the coming exchange
    fed_angle: Column[float]  # rad, by which the powertrain's end turns in that time
    sprocket_angle: Column[float]  # rad, at its start
    sprocket_work: Column[float]  # J, of the host's motor, at its start
    by_speed: Column[bool]  # its last command was a speed
    speed_command: Column[float]  # rad/s
    catching_up: Column[bool]  # with a speed, at the acceleration limit
    parting: Column[float]  # rad/s, that a differential adds to the powertrain's end


class Books(Struct):
    """In J, since time zero."""

    engine_work: float
    gross_engine_work: float  # the integral of |power|
    sprocket_work: float  # the part of the host's motor work that the powertrain and brakes did
    load_work: float
    gross_load_work: float
    kinetic: float  # now
    elastic: float
    powertrain_loss: float
    brake_loss: float
    converter_loss: float


class DriveState(Struct):
    inputs: Inputs

    # The controls as they stand, whoever works them.
    throttle: float
    brake: float
    steering: float
    direction: float  # 1, or -1 in reverse, or 0 in neutral

    # The driver.
    stopped: bool  # on the brakes, however the hull rocks, until a speed is wanted again
    wanted_speed: float  # m/s, of the tracks, with their slip allowed for
    nominal_speed: float  # m/s, at which the drive would move with no slip of any kind
    slip_speed: float  # m/s, smoothed
    resistance: float  # m/s^2: what holds the vehicle back, as the driver has lately felt it
    feeling: bool  # the driver held a speed in the last exchange, so the next two hold
    last_speed: float  # m/s
    last_target: float  # m/s
    steering_trim: float
    turn_speed: float  # m/s, that a yaw rate adds to the right track and takes from the left
    yaw_trim: float  # rad/s, that skid has lately cost
    path_distance: float  # m
    path_error: float  # m, to the left

    # The powertrain.
    gear: int
    since_shift: float  # s
    engine_speed: float  # rad/s
    engine_torque: float  # N m
    engine_power: float  # W
    output_speed: float  # rad/s, at the speed of the sprockets
    output_torque: float  # N m, at that speed
    speed_ratio: float  # of a converter
    lock: float  # how far its lock-up clutch is applied, from 0 to 1
    fuel_rate: float  # kg/s
    fuel_used: float  # kg
    pivoting: bool  # in neutral, the gearbox's output is turning the steering gears alone
    shafts: Shafts

    target_rate: Column[float]  # (actuators,), of the position that it follows
    load_power: float  # W, at the start of the exchange
    books: Books

    # Since the last sample.
    exchanges: int
    effort_sum: Column[float]  # (host rows,)
