"""Sites against the clock, and the time from a key to the screen. The last needs Chromium."""

import json
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

import numpy as np
from playwright.sync_api import sync_playwright

import grouser

PRESS = """async (type) => {
  const started = performance.now();
  document.body.dispatchEvent(new KeyboardEvent(type, { code: "KeyW", bubbles: true }));
  const mark = window.lastMark;
  await new Promise((done) => document.addEventListener(
    "livedrawn", ({ detail }) => detail.mark >= mark && done()));
  return performance.now() - started;
}"""

# All but what a graphics card would do.
NO_DRAWING = """for (const kind of ["Arrays", "Elements", "ArraysInstanced", "ElementsInstanced"])
  WebGL2RenderingContext.prototype[`draw${kind}`] = () => {};"""


def fleet(count: int) -> str:
    machines = (
        f'[[machines]]\nname = "m{n}"\nvehicle = "{("dozer", "carrier")[n % 2]}"\n'
        f'track.chain = "string"\nstart.y = {6 * n}\ndrive.speed = 1.5\n'
        for n in range(count)
    )
    return 'duration = 10\nterrain.soil = "dry_sand"\n' + "".join(machines)


def start_live(folder: Path, *words: object) -> subprocess.Popen[str]:
    command = [
        sys.executable,
        "-m",
        "grouser",
        "live",
        *map(str, words),
        "-o",
        folder,
        "--overwrite",
    ]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)


def print_paces(home: Path) -> None:
    print("| site | `grouser live --pace 0`, times real time | at `--pace 1`, s lost |")
    for count in (1, 5, 10, 20):
        (home / f"{count}.toml").write_text(fleet(count))
    sites = {f"{n} with strings": (home / f"{n}.toml", 10) for n in (1, 5, 10, 20)}
    for label, (source, duration) in (
        {"the example": ("excavator-loads-dumper", 90)} | sites
    ).items():
        found = []
        for pace in (0, 1) if duration > 10 or label.startswith("20") else (0,):
            start_live(home / "out", source, "--pace", pace, "--duration", duration).communicate()
            summary = json.loads((home / "out/summary.json").read_text())
            found.append(summary["live"]["time_lost"] if pace else duration / summary["wall_time"])
        print(f"| {label} | {' | '.join(f'{each:.3g}' for each in found)} |", flush=True)


def print_baseline() -> None:
    keys = {
        "vehicle": "dozer",
        "duration": 10,
        "track": {"chain": "string"},
        "drive": {"speed": 1.5},
    }
    with grouser.Simulation(grouser.build(**keys, terrain={"soil": "dry_sand"})) as simulation:
        started = perf_counter()
        while simulation.time < 10:
            simulation.step()
        pace = 10 / (perf_counter() - started)
        print(f"| one `vehicle`, stepped from Python with nothing recorded | {pace:.3g} |")


def print_latency(home: Path) -> None:
    process = start_live(home / "out", "dozer-dozing", "--set", "track.chain=string")
    with process, sync_playwright() as playwright:
        flags = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader"]
        page = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=flags
        ).new_page()
        address = re.search(r"http\S+", process.stdout.readline())[0]
        for label, script in (("drawn in software", ""), ("with the drawing left out", NO_DRAWING)):
            page.add_init_script(script)
            page.goto(address)
            page.wait_for_selector("body.live")
            times = []
            for press in range(40):
                page.wait_for_timeout(100 + 7 * (press % 11))
                times.append(page.evaluate(PRESS, ("keydown", "keyup")[press % 2]))
            middle, most = np.percentile(times[4:], [50, 90])
            print(
                f"A key to the screen, {label}: {middle:.0f} ms; 90 % within {most:.0f}", flush=True
            )
        process.terminate()
        process.communicate()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        if "latency" not in sys.argv:
            print_paces(Path(folder))
            print_baseline()
        print_latency(Path(folder))
