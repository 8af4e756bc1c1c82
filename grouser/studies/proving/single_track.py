"""One track, turning in the air on its own running gear, with the hull held."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from grouser.coupling.connections import InlineConnection
from grouser.coupling.track import CoupledTrack
from grouser.scenario.terrain.shapes import Flat
from grouser.simulation.placement import fit_tracks
from grouser.simulation.settling import Settler
from grouser.simulation.startup import start_tracks
from grouser.studies.proving.finding import Figure, Finding, chart
from grouser.studies.proving.subject import SAMPLE, Subject, Unsuited
from grouser.vehicle.drive.drive import Drive
from grouser.vehicle.drive.spec import DriveSpec
from grouser.vehicle.parts import CHASSIS
from host_solver.earth.spec import EarthmovingSpec
from host_solver.host import Host
from mechanics.errors import RunError

_SHARES = (0.1, 0.25, 0.5, 0.75, 1.0)  # of the top speed


def single_track(subject: Subject) -> Finding:
    whole = subject.assembled.scenario
    if whole.machine.has_strings:
        raise Unsuited("the rig is for a track with links")
    bodies = [
        body.model_copy(update={"joint": "fixed"}) if body.name == CHASSIS else body
        for body in whole.machine.host.bodies
    ]
    held, track = whole.machine.host.model_copy(update={"bodies": bodies}), whole.machine.tracks[0]
    unsteered = [motor.model_copy(update={"steering_lock": None}) for motor in held.motors]
    held = held.model_copy(update={"motors": unsteered})
    machine = replace(
        whole.machine, host=held, tracks=[track], powertrain=None, grounded=[], differentials=[]
    )
    host = Host(held, [track.bodies], whole.spec.solver.exchange_interval)
    for motor in held.motors:
        host.set_speed(motor.name, 0.0)
    fits, far_below = fit_tracks(host, machine, whole.source), Flat().mesh(0.0)
    far_below.vertices[:, 2] -= 10 * subject.length
    spec = whole.spec.model_copy(update={"earthmoving": EarthmovingSpec(enabled=False)})
    scenario = replace(whole, machine=machine, spec=spec, in_parts=True)
    rig = replace(subject.assembled, scenario=scenario, host=host, fits=fits)
    coupled = CoupledTrack(
        track.name, InlineConnection([Path(each.file) for each in track.spec.modules])
    )
    coupling = start_tracks(rig, [coupled], Flat(), far_below, lambda _stage, _fraction: None)
    settler = Settler(coupling, machine, fits)
    settler.set_tension()
    settler.come_to_rest()

    drive, done = Drive(DriveSpec(), [], machine, host), 0
    speeds, resistances, means, peaks = subject.top_speed * np.array(_SHARES), [], [], []
    count, samples = max(round(SAMPLE / host.interval), 1), round(3 * subject.time_unit / SAMPLE)
    for speed in speeds:
        drive.set_input(f"{track.name}.sprocket_speed", speed / track.travel_per_radian)
        rows = []
        for _ in range(2 * samples):
            coupling.advance(drive, done, count, False)
            done += count
            work = host.motor_work(track.bodies[0])
            rows.append([work, coupled.value("tension.mean"), coupled.value("tension.max")])
        if "thrown" in coupled.events:
            raise RunError(f"The track was thrown at {3.6 * speed:.1f} km/h.")
        works, mean, peak = np.transpose(rows[samples:]) / 1e3
        resistances.append((works[-1] - works[0]) / (speed * (samples - 1) * count * host.interval))
        means.append(mean.mean())
        peaks.append(peak.max())
    figures = [
        Figure("Running resistance, slowly", resistances[0], "kN"),
        Figure("Running resistance at top speed", resistances[-1], "kN"),
        Figure("Peak tension at top speed", peaks[-1], "kN"),
    ]
    tensions = {"mean": (3.6 * speeds, means), "peak": (3.6 * speeds, peaks)}
    plots = [
        chart(
            "One track's running resistance",
            "km/h",
            "kN",
            {track.name: (3.6 * speeds, resistances)},
        )
    ]
    return Finding(figures, [*plots, chart("Its tension", "km/h", "kN", tensions)])
