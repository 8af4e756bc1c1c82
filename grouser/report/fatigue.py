"""The report's load spectra and equivalent loads, for bearings, pins, shoes and wheels."""

from __future__ import annotations

import numpy as np

from grouser.durability.cycles import CYCLES, SLOPES, Cycles, cycles_in
from grouser.durability.equivalent_loads import equivalent_load
from grouser.report.html import table
from grouser.report.motion import is_parked
from grouser.report.words import figures, part_name
from grouser.results import Results

_MOST_PINS = 16  # they stand for all, since every pin takes the same way round
_FROM_FRAMES = (
    "<p>This run holds no counted cycles, so these are from its frames. They miss peaks, and the "
    "damage may be several times too low. Run it again, to its end.</p>"
)


def _counted(results: Results) -> dict[str, Cycles]:
    names = (name for name in results.arrays if name.startswith(CYCLES))
    return {name.removeprefix(CYCLES): Cycles(*results.array(name).T) for name in names}


def cycles_by_part(results: Results) -> dict[str, Cycles]:
    """If the tracks counted none, those of the pins' frames and the rollers' samples."""
    if (found := _counted(results)) or len(results.frame_time) < 3:
        return found
    for track in (each["name"] for each in results.scene.get("tracks", [])):
        if (field := f"{track}.links.pin_load") in results.frame_units:
            pins = np.nan_to_num(results.frames(field).T.astype(float))
            found[f"{track}.pins"] = cycles_in(pins[:: -(-len(pins) // _MOST_PINS)])
        for name in results:
            if name.startswith(f"{track}.roller") and name.endswith(".load"):
                found[name.removesuffix(".load")] = cycles_in(np.nan_to_num(results[name])[None])
    return found


def fatigue_tables(results: Results) -> str:
    if len(results.time) < 3:
        return ""
    bearings, span = [], float(np.ptp(results.time))
    for track in (each["name"] for each in results.scene.get("tracks", [])):
        for name in results:
            if name.startswith(f"{track}.") and name.endswith(".radial_load"):
                wheel, speed = name.removesuffix(".radial_load"), results[f"{track}.sprocket.speed"]
                parts = results[name], results[f"{wheel}.axial_load"]
                loads = [equivalent_load(each, speed) for each in parts]
                loads.append(results[f"{wheel}.peak_load"].max())
                bearings.append([part_name(results, wheel), *figures(loads, "N")])
    ranges = [
        [
            part_name(results, part),
            *figures([cycles.equivalent_range(span, m) for m in SLOPES], "N"),
        ]
        for part, cycles in cycles_by_part(results).items()
    ]
    of_wheels = table(
        ("Wheel", "Radial", "Axial", "Peak load"), [] if is_parked(results) else bearings
    )
    of_parts = table(("Part", *(f"Range at 1 Hz, slope {m}" for m in SLOPES)), ranges)
    doubt = "" if any(name.startswith(CYCLES) for name in results.arrays) else _FROM_FRAMES
    return f"<h3>Bearings' equivalent loads</h3>{of_wheels}" * bool(of_wheels) + (
        f"<h3>Damage-equivalent loads</h3>{doubt}{of_parts}" * bool(ranges)
    )
