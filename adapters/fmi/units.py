"""Units as FMI defines them: powers of the SI's base units."""

_BASES = ("kg", "m", "s", "rad")
_POWERS = {
    "kg": (1, 0, 0, 0),
    "m": (0, 1, 0, 0),
    "s": (0, 0, 1, 0),
    "rad": (0, 0, 0, 1),
    "N": (1, 1, -2, 0),
    "Pa": (1, -1, -2, 0),
    "J": (1, 2, -2, 0),
    "W": (1, 2, -3, 0),
    "1": (0, 0, 0, 0),
}


def fmi_name(unit: str) -> str:
    """`kg*m^2` as Modelica writes it: `kg.m2`."""
    return unit.replace("*", ".").replace("^", "") or "1"


def base_powers(unit: str) -> dict[str, int]:
    """Of a coherent SI unit, with at most one `/`, under which brackets may stand."""
    powers = dict.fromkeys(_BASES, 0)
    for sign, side in zip((1, -1), (unit or "1").split("/"), strict=False):
        for factor in side.strip("()").split("*"):
            name, _, power = factor.partition("^")
            for base, each in zip(_BASES, _POWERS[name], strict=True):
                powers[base] += sign * each * int(power or 1)
    return {base: power for base, power in powers.items() if power}
