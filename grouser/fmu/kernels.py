"""What the FMUs of a host and of a whole vehicle do when they are called."""

import math
from typing import NamedTuple

from adapters.fmi import actions
from adapters.fmi.body_signals import MOBILITY
from adapters.fmi.ground_settings import GroundSettings, feed, take_up_changes
from grouser.coupling.kernels import exchanges as loop
from grouser.coupling.kernels.wiring import Wiring, host_of, layers_of, track_of
from host_solver.drive.model import SPEED, THROTTLE
from host_solver.drive.state import OVERRIDDEN, UNUSED, DriveState
from host_solver.model import HostModel
from host_solver.state import LOOP_OPEN, Port
from mechanics.compiled.kernel import entry, kernel, stage
from mechanics.compiled.linking import Addresses, call_address, reference_to, struct_at
from mechanics.compiled.struct import Array, Column, Matrix, Struct
from mechanics.ground.layers import is_full
from protocol import interface
from track_component.model import SAMPLE

_DRIVE, _HOST_MODEL, _JOB = map(reference_to, (DriveState, HostModel, loop.Job))


class Command(NamedTuple):
    """An input of the drive."""

    slot: int
    rivals: int  # the number of its group
    when_released: int  # its source
    of_a_sprocket: bool  # it yields to the throttle and the speed, as to a rival


class Commands(Struct):
    follow_scenario: float
    each: Column[Command]
    values: Array
    last: Array


class ChannelsAt(Addresses):
    take_readings: int
    read_taps: int
    readings: int
    taps: int


class LoopAt(Addresses):
    run_exchanges: int
    job: int


class HostFmu(Struct):
    wiring: Wiring
    channels: ChannelsAt
    commands: Commands
    longest_exchange: float  # s
    at: LoopAt
    tracks: int
    wrench: Matrix  # (the bodies of every track, 6)
    motion: Matrix  # (those, body_signals.COLUMNS)


class VehicleFmu(Struct):
    wiring: Wiring
    channels: ChannelsAt
    commands: Commands
    longest_exchange: float  # s
    at: LoopAt
    ground: GroundSettings
    settling_exchanges: int
    settling_keep: float


@stage
def _take_commands(commands: Commands, wiring: Wiring) -> None:
    """An input takes over from the scenario, and from its rivals, when its value changes."""
    inputs = struct_at(_DRIVE, wiring.drive_state).inputs
    for i in range(len(commands.each)):
        slot, rivals, _, _ = commands.each[i]
        changed = commands.values[i] != commands.last[i]
        for number in range(len(commands.each) if changed else 0):
            other = commands.each[number]
            if other.rivals == rivals or (other.of_a_sprocket and slot in (THROTTLE, SPEED)):
                inputs.source[other.slot] = (
                    other.when_released if commands.follow_scenario else UNUSED
                )
        if changed or (inputs.source[slot] and not commands.follow_scenario):
            inputs.source[slot], inputs.value[slot] = OVERRIDDEN, commands.values[i]
        commands.last[i] = commands.values[i]


@kernel
def _divide(wiring: Wiring, step: float, longest: float) -> tuple[int, float]:
    """Into equal exchanges, which are the scenario's own where the step is a multiple of that."""
    count = max(math.ceil(step / longest - 1e-6), 1)
    interval = longest if abs(step - count * longest) < 1e-9 * step else step / count
    struct_at(_HOST_MODEL, wiring.host_model).interval = interval
    return count, interval


@kernel
def _read_channels(at: ChannelsAt, wiring: Wiring) -> None:
    structs = wiring.host_model, wiring.host_state, wiring.drive_state, at.readings
    call_address(at.take_readings, structs)
    call_address(at.read_taps, (at.taps,))


@kernel
def _load(port: Port, wrench: Matrix, first: int, interval: float) -> None:
    for body in range(len(port.loads)):
        for axis in range(6):
            impulse = wrench[first + body, axis] * interval
            port.loads[body, interface.IMPULSE + axis] = impulse
            port.loads[body, interface.IMPULSE_INTEGRAL + axis] = 0.5 * impulse * interval


@stage
def _give_motion(port: Port, motion: Matrix, first: int) -> None:
    for body in range(len(port.motion)):
        row, at = motion[first + body], MOBILITY
        for column in range(interface.MOTION_COLUMNS):
            row[column] = port.motion[body, column]
        for axis in range(6):
            responses = port.mobility[6 * body + axis]
            for i in range(len(responses)):
                row[interface.ANGULAR_ACCELERATION + axis] += responses[i] * port.mean_wrench[i]
            for column in range(axis, 6):
                row[at], at = responses[6 * body + column], at + 1


@stage
def _run(wiring: Wiring, at: LoopAt, time: float, count: int, interval: float, keep: float) -> int:
    job = struct_at(_JOB, at.job)
    job.origin, job.exchange, job.left, job.interval = time, 0, count, interval
    job.keep, job.wanted = keep, SAMPLE
    status = call_address(at.run_exchanges, (wiring, at.job))
    if status == loop.DONE:
        return actions.OFF_THE_EDGE if job.lost else actions.FINE
    is_open = status == loop.HOST_FAILED and job.cause == LOOP_OPEN
    return actions.LOOP_OPEN if is_open else actions.DIVERGED


@entry
def act_as_host(fmu: HostFmu, action: int, time: float, step: float) -> int:
    wiring, host = fmu.wiring, host_of(fmu.wiring)
    structs = wiring.host_model, wiring.host_state
    if action == actions.STEP:
        count, interval = _divide(wiring, step, fmu.longest_exchange)
        _take_commands(fmu.commands, wiring)
        first = 0
        for track in range(fmu.tracks):
            _load(host.ports[track], fmu.wrench, first, interval)
            first += len(host.ports[track].loads)
        # Its wiring has no tracks, so the loop leaves those loads as they are.
        failure = _run(wiring, fmu.at, time, count, interval, 1.0)
        if failure:
            return failure
    call_address(wiring.publish, structs)
    first = 0
    for track in range(fmu.tracks):
        _give_motion(host.ports[track], fmu.motion, first)
        first += len(host.ports[track].motion)
    _read_channels(fmu.channels, wiring)
    return actions.FINE


@kernel
def _alarms(wiring: Wiring) -> tuple[int, bool]:
    skips = 0
    for track in range(len(wiring.tracks)):
        skips += track_of(wiring, track).track.skipped.times
    return skips, is_full(layers_of(wiring, 0))


@entry
def act_as_vehicle(fmu: VehicleFmu, action: int, time: float, step: float) -> int:
    wiring, outcome = fmu.wiring, actions.FINE
    before = _alarms(wiring)
    feed(fmu.ground)
    if action == actions.STEP:
        count, interval = _divide(wiring, step, fmu.longest_exchange)
        _take_commands(fmu.commands, wiring)
        outcome = _run(wiring, fmu.at, time, count, interval, 1.0)
    elif take_up_changes(fmu.ground) and fmu.settling_exchanges:
        drive, wiring.drive_model = wiring.drive_model, 0  # so that the motors stay held
        outcome = _run(
            wiring, fmu.at, time, fmu.settling_exchanges, fmu.longest_exchange, fmu.settling_keep
        )
        wiring.drive_model = drive
    for track in range(len(wiring.tracks)):
        outcome = outcome or actions.mishap(track_of(wiring, track))
    _read_channels(fmu.channels, wiring)
    return outcome or actions.new_alarm(before, _alarms(wiring))
