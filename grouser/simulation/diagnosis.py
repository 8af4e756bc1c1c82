"""The likely cause of what went wrong in a run, and a key to change."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from grouser.results.summary import OVERTURNED
from grouser.scenario.plausibility import scenario_doubts
from grouser.scenario.scenario import Scenario
from grouser.scenario.terrain.shapes import Flat, SideSlope, Slope
from grouser.simulation.placement import Fit
from mechanics.compiled.struct import Floats
from track_component.modules.bushing_setup import nominal_stiffness

_ABSURD_LOAD = 100.0  # times the vehicle's weight
_SLACK = 0.03  # of the weight on a track
_LIGHT, _HEAVY = 0.25, 1.5  # of the weight: a hop passes both, and mere shaking does not
_HOPS = 5  # in a row
_LONGEST_HOP = 0.6  # s
_LASTING = 1.0  # s: a bounce off an obstacle dies away sooner

Events = Sequence[Mapping[str, Any]]
OFF_THE_EDGE = "Shorten `duration`, move start.x or start.y, or give a larger terrain."


def _doubted(scenario: Scenario) -> str:
    doubts = scenario_doubts(scenario)
    return f"The likely cause: {doubts[0]}" if doubts else ""


def _greatest_load(scenario: Scenario) -> float:
    schedules = (
        getattr(load, key) or ()
        for load in scenario.spec.loads
        for key in ("fx", "fy", "fz", "pull")
    )
    return max((np.abs(np.asarray(rows)[:, 1]).max() for rows in schedules if rows), default=0.0)


def why_it_diverged(scenario: Scenario, weight: float) -> str:
    solver, usual = scenario.spec.solver, scenario.machine.exchange_interval
    if (load := _greatest_load(scenario)) > _ABSURD_LOAD * weight:
        return f"The likely cause: one of the `loads` is {load / weight:.2g} times the weight."
    if solver.exchange_interval > usual:
        return (
            "The likely cause: solver.exchange_interval is too long for this vehicle. "
            f'Try "{usual * 1e3:.3g} ms".'
        )
    if scenario.machine.has_strings:
        shorter = solver.exchange_interval * 500
        return _doubted(scenario) or f'Try solver.exchange_interval = "{shorter:.3g} ms".'
    if any(track.spec.modules for track in scenario.machine.tracks):
        return "The likely cause: one of track.modules is stiffer than its `on_link` says."
    return _doubted(scenario) or (
        "The likely cause: a blow pressed a contact harder than the step allows for. Try "
        f"solver.link_step_scale = {solver.link_step_scale / 2:g}, or a drive.torque_limit."
    )


def why_it_was_thrown(scenario: Scenario, track: str, at_rest: Mapping[str, float]) -> str:
    """`at_rest` has the channels at time zero."""
    spec = next(each.spec for each in scenario.machine.tracks if each.name == track)
    tension = at_rest.get(f"{track}.tension.mean", spec.load)
    guide = "track.link.horn.top" if spec.link.horn else "the wheels' flange_height"
    guide = "track.link.lugs.top" if spec.link.lugs and not spec.link.horn else guide
    if tension < _SLACK * spec.load:
        cause = f"it is slack, with {tension:.3g} N at rest. Raise undercarriage.idler.tension."
    else:
        cause = f"it was pushed past its guides. Raise {guide}, or undercarriage.idler.tension."
    return _doubted(scenario) or f"The likely cause: {cause}"


def _when(event: Mapping[str, Any]) -> str:
    return f"at {event['time']:.3f} s" + f", at link {event['link']}" * (event["link"] is not None)


def mishaps(scenario: Scenario, events: Events, at_rest: Mapping[str, float]) -> Iterator[str]:
    """Those after which a run cannot go on."""
    for each in events:
        track = f"The {each['track']} track"
        if each["kind"] == "thrown":
            why = why_it_was_thrown(scenario, each["track"], at_rest)
            yield f"{track} was thrown off {each['wheel']} {_when(each)}. {why}"
        if each["kind"] == "off_the_edge":
            yield f"{track} ran off the terrain's edge {_when(each)}. {OFF_THE_EDGE}"


def slip_warnings(events: Events) -> list[str]:
    texts = {
        "skipped": "The {track} track skipped a tooth {when} ({times} in all).",
        "slipped": "The {track} belt would slip on its sprocket {when}. A string does not, so its "
        "pull is too high from then. Raise the tension, or use links.",
    }
    return [texts[e["kind"]].format(**e, when=_when(e)) for e in events if e["kind"] in texts]


def surge_doubts(scenario: Scenario, fits: Sequence[Fit]) -> list[str]:
    """Of a steel track on a rigid frame. A long, taut upper span swings on the chain's stretch.

    The span is a shallow parabola, and shares that stretch with those between other carriers.
    The links pass at that frequency at some speed, which must lie above a crawl.
    """
    gravity, found = scenario.machine.host.gravity, []
    for track, fit in zip(scenario.machine.tracks, fits, strict=True):
        spec, tensioner, span = track.spec, track.tensioner, fit.span[2]
        is_steel = spec.is_shod_with_steel and not track.frame
        if not (is_steel and tensioner and (tensioner.sag or tensioner.tension)):
            continue
        pitch, spans = spec.link.pitch, 1 + sum("carrier" in each.name for each in spec.wheels)
        mass = spec.link.whole_mass * span / pitch
        sag = tensioner.sag or mass * gravity * span / (8 * (tensioner.tension or 0))
        swung = 8 / 15 * mass * (3 * span / (16 * sag)) ** 2 / spans
        stiffness = (spec.bushing.stiffness or [nominal_stiffness(spec)])[0] / fit.links
        speed = pitch * math.sqrt(stiffness / swung) / math.tau
        if speed < math.sqrt(gravity * pitch):
            found.append(
                f"An upper span of {span:.2g} m with {sag * 1e3:.0f} mm of sag is too taut for its "
                f"links: the tension will surge at speeds up to about {speed:.1f} m/s. Add "
                "undercarriage.carriers, or slacken undercarriage.idler."
            )
    return list(dict.fromkeys(found))


def hop_warnings(scenario: Scenario, time: Floats, borne: Floats) -> list[str]:
    """`borne` is the ground's upward force over the weight."""
    extreme = np.flatnonzero((borne < _LIGHT) | (borne > _HEAVY))
    heavy = borne[extreme] > _HEAVY
    landings = time[extreme[1:][heavy[1:] & ~heavy[:-1]]]
    if len(landings) < _HOPS:
        return []
    gaps = np.diff(landings)
    bouts = np.split(landings, 1 + np.flatnonzero(gaps > min(3 * np.median(gaps), _LONGEST_HOP)))
    lasting = [each for each in bouts if len(each) >= _HOPS and np.ptp(each) > _LASTING]
    if not lasting:
        return []
    start, terrain = lasting[0][0], scenario.spec.terrain
    on_tips = terrain.soil is None and any(
        each.spec.link.shoe.grousers == 1 and each.spec.is_shod_with_steel
        for each in scenario.machine.tracks
    )
    cause = ""
    if not isinstance(terrain, Flat | Slope | SideSlope):
        cause = " If it is crossing an obstacle then, a slower drive softens the blows."
    elif on_tips:
        cause = (
            " A hard pull rocks a shoe whose single grouser is at its trailing end, as in reverse: "
            "see track.link.shoe.grouser_place."
        )
    return [
        f"The vehicle hops from {start:.2f} s: the ground's force reaches "
        f"{np.nanmax(borne[time >= start]):.1f} times its weight.{cause}"
    ]


def overturn_warnings(time: Floats, roll: Floats, pitch: Floats) -> list[str]:
    over = time[np.cos(roll) * np.cos(pitch) < 0]
    return [f"{OVERTURNED} at {over[0]:.2f} s."] if len(over) else []
