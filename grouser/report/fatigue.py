"""The report's load spectra and equivalent loads, for bearings, pins, shoes and wheels."""

from __future__ import annotations

import numpy as np

from grouser.durability.cycles import CYCLES, SLOPES, Cycles, cycles_in
from grouser.durability.equivalent_loads import equivalent_load
from grouser.report.answers import figure
from grouser.report.html import table
from grouser.results import Results

_MOST_PINS = 16  # they stand for all, since every pin takes the same way round
_FROM_FRAMES = (
    "<p>This run holds no counted cycles, so these are from its frames. They miss peaks, and the "
    "damage may be several times too low. Run it again, to its end.</p>"
)


def _force(load: float) -> str:
    return figure(load, "N") if load < 1e3 else figure(load / 1e3, "kN")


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
                loads = [*(equivalent_load(each, speed) for each in parts), parts[0].max()]
                bearings.append([wheel, *(_force(each) for each in loads)])
    ranges = [
        [part, *(_force(cycles.equivalent_range(span, m)) for m in SLOPES)]
        for part, cycles in cycles_by_part(results).items()
    ]
    of_wheels = table(("Wheel", "Radial", "Axial", "Greatest radial"), bearings)
    of_parts = table(("Part", *(f"Range at 1 Hz, slope {m}" for m in SLOPES)), ranges)
    doubt = "" if any(name.startswith(CYCLES) for name in results.arrays) else _FROM_FRAMES
    return f"<h2>Bearings' equivalent loads</h2>{of_wheels}" * bool(bearings) + (
        f"<h2>Damage-equivalent loads</h2>{doubt}{of_parts}" * bool(ranges)
    )
