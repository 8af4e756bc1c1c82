"""What the name of a column or a channel says: its words, its unit and its quantity."""

import re

from mechanics.units import COMMON_UNIT, has_unit, is_unit_word, unit_ending_a_name

_BRACKETED_UNIT = re.compile(r"(.*?)\s*[\[({]\s*(.*?)\s*[\])}]")
_TRAILING_UNIT = re.compile(rf"(?:(.*?)(?:\s+in\s+|[\s_/,]+))??({COMMON_UNIT})", re.IGNORECASE)
_NEW_WORD = re.compile(
    r"(?<=[a-z]{2})(?=[A-Z])|(?<=\bt)(?=[MUN][Ss]\b)"
    r"|(?i:(?<=[a-z]{3})(?=(?:kmh|kph|mph|rpm|dps)\b)|(?:(?<=time)|(?<=stamp))(?=[mun]s(?:ec)?\b))"
)
_ALSO_WORDS = ("in", "min")  # as in CmdIn and range_min
_PARTS_OF_A_SECOND = ("ms", "us", "ns", "msec", "usec", "nsec", "millis", "micros", "nanos")

_SPEEDS, _PLACES = {"m/s", "rad/s"}, {"m", "rad", ""}
# The SI units that a signal may have, if its name holds one of these words.
_QUANTITIES: dict[str, set[str]] = {
    word: units
    for words, units in {
        "speed speeds spd velocity velocities vel rate twist": _SPEEDS,
        "rpm omega gyro gyr dps": {"rad/s"},
        "kmh kph mph mps knots": {"m/s"},
        "position positions pos pose ticks counts displacement stroke": _PLACES,
        "angle theta heading orientation": {"rad", ""},
        "distance odometer": {"m"},
        "torque torques trq moment": {"N*m"},
        "effort efforts": {"N*m", "N"},
        "force tension": {"N"},
        "acceleration accel acc": {"m/s^2", "rad/s^2", ""},
        "throttle pwm duty": {""},
        "power": {"W", ""},
        "pressure": {"Pa", ""},
        "current amps amp": {"A"},
        "voltage volts volt": {"V"},
        "temperature temp": {"K"},
    }.items()
    for word in words.split()
}
_TURNING = {"yaw", "roll", "angular"}


def words_of(name: str) -> list[str]:
    """In lower case. "YawRate" has two, as "yaw_rate" has, and so has "TimeUS"."""
    return re.findall(r"[^\W_]+", _NEW_WORD.sub(" ", name).lower())


def split_label(label: str) -> tuple[str, str]:
    """Name and unit of a header such as "Time [ms]", "speed (rpm)" or "speed_rpm"."""
    match = _BRACKETED_UNIT.fullmatch(label) or _TRAILING_UNIT.fullmatch(label)
    name, unit = (match[1] or "", match[2]) if match else (label, "")
    if not match and (bracket := re.search(r"[\[(](.*?)[\])]", label)):
        name, unit = label.replace(bracket[0], ""), bracket[1]
    return " ".join(name.lower().split()), unit


def is_bracketed(label: str) -> bool:
    """Whether it states its unit. Any other is only a guess from its last word."""
    return bool(_BRACKETED_UNIT.match(label))


def fitting_unit(name: str, si_unit: str) -> str:
    """The unit that ends a name, however its words are joined, if it is of the right kind."""
    words = words_of(name)
    if si_unit == "s" and (part := next((w for w in words if w in _PARTS_OF_A_SECOND), "")):
        return part
    ending = _TRAILING_UNIT.fullmatch("_".join(words))
    if ending and len(ending[2]) > 1 and ending[2] not in _ALSO_WORDS:
        unit = unit_ending_a_name(ending[2], si_unit)
        if has_unit(f"1 {unit}", si_unit):
            return unit
    last = "".join(words[-1:])
    return unit_ending_a_name(last, si_unit) if is_unit_word(last, si_unit) else ""


def other_quantity(name: str, si_unit: str) -> str:
    """The word by which a name says that it holds something else than `si_unit` measures.

    Of several the last counts, as in "current_speed" and "speed_controller/torque".
    """
    words = words_of(name)
    telling = [each for each in words if each in _QUANTITIES]
    if telling and si_unit not in _QUANTITIES[telling[-1]]:
        return telling[-1]
    others = _TURNING if si_unit == "m/s" else {"linear"} if si_unit == "rad/s" else set()
    return next((each for each in words if each in others), "")
