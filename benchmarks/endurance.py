"""Drives the M113 for ten minutes over rough ground, and prints its memory minute by minute."""

import sys

import psutil

import grouser

MINUTES = 10
_SPEED = 3.0  # m/s


def main(soil: str) -> None:
    host = psutil.Process()

    def watch(simulation: grouser.Simulation) -> None:
        if round(simulation.time * 100) % 6000 == 5999:
            sizes = [f"{each.memory_info().rss / 1e6:5.0f}" for each in (host, *host.children())]
            print(f"{simulation.time:4.0f} s {simulation['chassis.x']:6.0f} m", *sizes, flush=True)

    print(f"On {soil}: time, x, and MB in the host and each track")
    scenario = grouser.build(
        vehicle="m113",
        duration=60 * MINUTES,
        terrain={"shape": "random", "iso_class": "D", "length": 1900, "width": 8, "soil": soil},
        drive={"path": [[0, 0], [2000, 0]], "speed": _SPEED},
    )
    summary = grouser.run(scenario, driver=watch).summary
    pace = summary["simulated_time"] / summary["wall_time"]
    print(f"{pace:.1f} times real time, energy residual {summary['energy_residual']:.2%}")
    print(f"Thrown tracks and skipped teeth: {summary['events'] or 'none'}")


if __name__ == "__main__":
    main(sys.argv[1] if sys.argv[1:] else "rigid")
