"""What the C layer asks of a model's compiled `act(root, action, time, step)`, and the answers."""

from typing import Final

from mechanics.compiled.kernel import kernel
from track_component.model import TrackState

PREPARE: Final = 0  # give the outputs during initialization
START: Final = 1  # initialization is over
STEP: Final = 2
EVALUATE: Final = 3  # Model Exchange: a trial
ACCEPT: Final = 4

FINE: Final = 0
DIVERGED: Final = 1
LOOP_OPEN: Final = 2
THROWN: Final = 3
OFF_THE_EDGE: Final = 4
MISPLACED: Final = 5
SKIPPED: Final = 6
RUTS_FULL: Final = 7
UNCONNECTED: Final = 8
NO_AXES: Final = 9
ASKEW: Final = 10
TIGHT: Final = 11
BURIED: Final = 12
LONG_STEP: Final = 13
DRIFTING: Final = 14
UNSTABLE: Final = 15
_BYTE: Final = 256

# The status, and whether it is logged while logging is off: so is all that spoils the results.
_OK, _WARNING, _GRAVE_WARNING, _ERROR = (0, 0), (1, 0), (1, 1), (3, 1)
OUTCOMES = [
    (_OK, ""),
    (_ERROR, "the motion diverged. Shorten the communication step, and check the inputs' units."),
    (_ERROR, "a linkage cannot close: it is driven past its reach, or the motion has diverged."),
    (_ERROR, "a track was thrown off its wheels."),
    (_ERROR, "a track ran off the edge of the terrain."),
    (
        _ERROR,
        "the wheels do not start inside the track. Start them at their inputs' start values. "
        "This one is %g mm from its place: check its wiring, and `length_unit`.",
    ),
    (_WARNING, "a track skipped a tooth."),
    (_WARNING, "the soil's memory is full, so new ruts are forgotten from here on."),
    (
        _GRAVE_WARNING,
        "a body's orientation is all zeros, so its inputs are taken as not yet connected.",
    ),
    (_ERROR, "the parameters `up` and `forward` must be two directions at right angles."),
    (
        _ERROR,
        "it is not in the track's plane. Check its place, its `axis`, and `up` and `forward`.",
    ),
    (_ERROR, "the chain is too short to go round it. Start it further in."),
    (
        _ERROR,
        "it presses the track about %g mm into the ground. Start it higher, or set `origin`.",
    ),
    (
        _GRAVE_WARNING,
        "the step is too long: the exchange is making energy, so the results are wrong. "
        "Use a step of %g us or less.",
    ),
    (_GRAVE_WARNING, "its velocities do not match its motion. Check their wiring, axes and units."),
    (_ERROR, "the motion diverged, as it does if the step is too long. Use %g us or less."),
]


@kernel
def about(outcome: int, body: int, figure: float) -> int:
    """With the body that its message names, or -1, and a whole number to stand for its `%g`."""
    return outcome + _BYTE * (body + 1 + _BYTE * int(min(figure, 1e12) + 0.5))


@kernel
def kind_of(outcome: int) -> int:
    return outcome % _BYTE


@kernel
def mishap(state: TrackState) -> int:
    if state.track.thrown.times:
        return THROWN
    return OFF_THE_EDGE if state.track.off_the_edge.times else FINE


@kernel
def new_alarm(before: tuple[int, bool], now: tuple[int, bool]) -> int:
    """Each holds the count of skipped teeth, and whether the table of ruts is full."""
    if now[1] and not before[1]:
        return RUTS_FULL
    return SKIPPED if now[0] > before[0] else FINE
