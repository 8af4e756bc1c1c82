"""Where the power goes: each loss as a mean power, and as a resistance."""

from html import escape

import numpy as np

from grouser.report.answers import figure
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
    distance = float(np.hypot(*(np.diff(results[f"chassis.{axis}"]) for axis in "xy")).sum())
    labelled = {
        _PARTS.get(name, name.replace("_", " ").capitalize()): lost[name]
        for name in sorted(lost, key=lost.__getitem__, reverse=True)
        if lost[name] > _LEAST_SHARE * total
    }
    moved = distance > 0.1 * np.cbrt(mass / 1e3)
    rows, weight = [], mass * results.summary.get("gravity", EARTH_GRAVITY)
    for label, energy in (labelled | {"All losses": total}).items():
        power = energy / duration
        cells = [figure(power / 1e3, "kW") if total > 1e3 * duration else figure(power, "W")]
        cells.append(f"{100 * energy / total:.1f} %")
        cells.append(f"{100 * energy / (distance * weight):.2f} %" if moved else "")
        rows.append(f"<tr><td>{escape(label)}</td><td>{'</td><td>'.join(cells)}</td></tr>")
    return (
        '<h2>Where the power goes</h2><table class="power"><tr><th>Lost in</th><th>Mean power</th>'
        f"<th>Share</th><th>As a resistance, over the weight</th></tr>{''.join(rows)}</table>\n"
    )
