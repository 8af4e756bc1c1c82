"""Where the power goes: each loss as a mean power, and as a resistance."""

import numpy as np

from grouser.report.html import table
from grouser.report.motion import distance, driven, has_travelled
from grouser.report.words import figures
from grouser.results import Results
from mechanics.units import EARTH_GRAVITY

_LEAST_SHARE = 0.001
_PARTS = {
    "bearings": "Bearings and seals",
    "tyres": "Road wheels' tyres",
    "ground_wheels": "Tyres on the ground",
    "pads": "Rubber pads and treads",
    "bushings": "Rubber bushings",
    "belt_bending": "Bending the belt",
    "belt_indentation": "Wheels rolling on the belt",
    "chain_friction": "Pins, sliding",
    "chain_damping": "Chain, damping",
    "sprocket_friction": "Teeth, sliding",
    "sprocket_damping": "Teeth, impacts",
    "rollers_friction": "Treads and flanges, sliding",
    "rollers_damping": "Treads, impacts",
    "ground_friction": "Ground, slip",
    "ground_damping": "Ground, compaction and impacts",
    "earthmoving": "Cutting, pushing and lifting soil",
    "host_damping": "Dampers and mounts",
    "host_friction": "Joints, dry friction",
    "joins": "Tow lines and push blocks",
    "converter": "Torque converter",
    "numerical": "The integrator's damping",
}


def power_table(results: Results, mass: float | None) -> str:
    """Empty for a run that lost nothing."""
    if len(results.time) < 2 or not mass:
        return ""
    lost = {
        name.removeprefix("energy.loss."): float(results[name][-1] - results[name][0])
        for name in results
        if name.startswith("energy.loss.")
    }
    total, duration = sum(lost.values()), float(results.time[-1] - results.time[0])
    if not 0 < total < np.inf:
        return ""
    labelled = {
        _PARTS.get(name, name.replace("_", " ").capitalize()): lost[name]
        for name in sorted(lost, key=lost.__getitem__, reverse=True)
        if lost[name] > _LEAST_SHARE * total
    }
    labelled["All losses"] = total
    columns = {
        "Lost in": list(labelled),
        "Mean power": figures([each / duration for each in labelled.values()], "W"),
        "Share": [f"{100 * each / total:.1f} %" for each in labelled.values()],
    }
    travel = distance(results) if "chassis.y" in results else 0.0
    work = travel * mass * results.summary.get("gravity", EARTH_GRAVITY)
    # What a tool loses while the tracks stand is no resistance to travel.
    is_digging = lost.get("earthmoving") and driven(results).mean() < 0.5
    if work and has_travelled(results) and not is_digging:
        shares = [f"{100 * each / work:.2f} %" for each in labelled.values()]
        columns["As a resistance, over the weight"] = shares
    rows = zip(*columns.values(), strict=True)
    return f"<h3>Where the power goes</h3>{table(list(columns), rows)}"
