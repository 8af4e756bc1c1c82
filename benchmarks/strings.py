"""How fast strings run on one core, beside links and beside MuJoCo with a row of wheels.

Cases take turns, and each figure is the median of its turns. Nothing is recorded.
"""

from collections.abc import Callable
from functools import partial
from time import perf_counter

import gymnasium
import mujoco
import numpy as np

import grouser
import grouser.envs
from grouser.studies.proving.subject import Subject

TURNS, WORLDS, INTERVAL = 5, 32, 0.05
Timer = Callable[[], float]


def pace(simulation: grouser.Simulation, duration: float) -> float:
    """Times real time, with the channels read as a controller would read them."""
    simulation.reset()
    started = perf_counter()
    while simulation.time < duration:
        simulation.step(INTERVAL)
    return simulation.time / (perf_counter() - started)


def on_wheels(subject: Subject) -> Timer:
    """One body of the machine's weight, on its road wheels. Each is sprung, and has a motor."""
    machine, mass, speed = subject.assembled.scenario.machine, subject.weight / 9.81, subject.crawl
    places = {body.name: body.position for body in machine.host.bodies}
    wheels = [
        (places[name], wheel.radius)
        for track in machine.tracks
        for name, wheel in zip(track.bodies[1:], track.spec.wheels, strict=False)
        if "roller" in name
    ]
    middle, share = np.mean([at for at, _ in wheels], axis=0), mass / len(wheels)
    bodies = "".join(
        f'<body pos="{x - middle[0]} {y} 0"><geom size="{radius}" mass="{share / 20}"/>'
        f'<joint type="slide" stiffness="{400 * share}" damping="{15 * share}"/>'
        f'<joint name="w{i}" axis="0 1 0"/></body>'
        for i, ((x, y, _), radius) in enumerate(wheels)
    )
    motors = "".join(
        f'<velocity joint="w{i}" kv="{20 * share * r**2}"/>' for i, (_, r) in enumerate(wheels)
    )
    size = f"{subject.length / 2} {subject.width / 2} {subject.length / 8}"
    model = mujoco.MjModel.from_xml_string(
        f'<mujoco><option timestep="0.005" integrator="implicitfast"/><worldbody>'
        f'<geom type="plane" size="0 0 1"/><body pos="0 0 {wheels[0][1]}"><freejoint/>'
        f'<geom type="box" size="{size}" mass="{0.95 * mass}" contype="0" conaffinity="0"/>'
        f"{bodies}</body></worldbody><actuator>{motors}</actuator></mujoco>"
    )

    def timer() -> float:
        data, started = mujoco.MjData(model), perf_counter()
        data.ctrl[:] = [1.5 * speed / radius for _, radius in wheels]
        while data.time < 20:
            mujoco.mj_step(model, data, nstep=round(INTERVAL / model.opt.timestep))
        assert abs(data.qvel[0] / (1.5 * speed) - 1) < 0.05, "MuJoCo's machine is not rolling"
        return data.time / (perf_counter() - started)

    return timer


def vehicle_timers() -> dict[str, list[Timer]]:
    found = {}
    for vehicle in ("carrier", "dozer", "robot"):
        linked = Subject(vehicle)
        for soil in ("rigid", "dry_sand"):
            keys = {"terrain": {"soil": soil}, "drive": linked.at_speed(1.5 * linked.crawl)}
            found[f"`{vehicle}`, {soil}"] = [
                partial(pace, grouser.Simulation(each.scenario(**keys)), duration)
                for each, duration in ((linked.with_strings(), 20), (linked, 2))
            ] + ([on_wheels(linked)] if soil == "rigid" else [])
    found["`dozer-dozing`"] = [
        partial(pace, grouser.Simulation(grouser.load("dozer-dozing", changes)), 24)
        for changes in ({"track.chain": "string"}, {"solver.mode": "inline"})
    ]
    return found


def print_environments() -> None:
    for name in ("Drive-v0", "Doze-v0", "Dig-v0"):
        worlds, one = (
            gymnasium.make_vec(f"grouser/{name}", WORLDS),
            gymnasium.make(f"grouser/{name}"),
        )
        worlds.reset(seed=0)
        worlds.action_space.seed(0)
        rates, resets = [], []
        for _ in range(TURNS if name == "Drive-v0" else 1):
            started = perf_counter()
            for step in range(420):  # through the end of an episode, and its reset
                if step % 10 == 0:
                    actions = worlds.action_space.sample()
                worlds.step(actions)
            rates.append(420 * WORLDS / (perf_counter() - started))
        for seed in range(100):
            started = perf_counter()
            one.reset(seed=seed)
            resets.append(perf_counter() - started)
        print(f"| `{name}` | {np.median(rates):.0f} | {1e3 * np.median(resets):.1f} |")
        worlds.close()


def main() -> None:
    print("| times real time | string | links | MuJoCo on wheels |")
    for label, timers in vehicle_timers().items():
        paces = np.median([[each() for each in timers] for _ in range(TURNS)], axis=0)
        print(f"| {label} | {' | '.join(f'{each:.3g}' for each in paces)} |", flush=True)
    print(f"| environment | steps a second, of {WORLDS} worlds on all cores | reset, ms |")
    print_environments()


if __name__ == "__main__":
    main()
