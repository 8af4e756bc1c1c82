"""Runs other platforms' binaries of a track's and a vehicle's FMU, against those of x86-64 Linux.

`python benchmarks/wine_check.py [windows] [linux-arm]`. The first needs Debian's wine, and is the
default. The second needs its qemu-user and libc6-arm64-cross.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import fmpy

import grouser
from adapters.fmi.platforms import PLATFORMS
from grouser.fmu.export import export

MASTER = Path(__file__).parents[1] / "tests/grouser/fmu/master.c"
STEPS, STEP = 100, 0.01
EMULATORS = {"windows": ["wine"], "linux-arm": ["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu"]}


def compile_c(platform: str, *words: object) -> None:
    compiler = [sys.executable, "-m", "ziglang", "cc", "-target", PLATFORMS[platform].target]
    subprocess.run([*compiler, "-O2", *map(str, words)], check=True)


@contextmanager
def wine_in(folder: Path) -> Iterator[dict[str, str]]:
    """The environment of a Wine whose drive is there."""
    quiet = {"WINEDEBUG": "-all", "WINEDLLOVERRIDES": "mscoree=;mshtml="}
    environment = os.environ | quiet | {"WINEPREFIX": str(folder / "wine")}
    try:
        yield environment
    finally:
        if (folder / "wine").exists():
            subprocess.run(["wineserver", "--wait"], env=environment, check=False)


def check(platform: str, folder: Path, environment: dict[str, str]) -> None:
    scenario, master = grouser.load("dozer-v-ditch"), folder / "master.exe"
    loader = ["-ldl", "-Wno-deprecated"] * (platform != "windows")
    compile_c(platform, f"-I{Path(fmpy.__file__).parent / 'c-code'}", MASTER, *loader, "-o", master)
    for part, output in (("track", "tension.mean"), ("vehicle", "chassis.x")):
        export(scenario, part, path := folder / f"{part}.fmu", platforms=["linux", platform])
        description = fmpy.read_model_description(path)
        reference = next(v.valueReference for v in description.modelVariables if v.name == output)
        binaries = Path(fmpy.extract(path, folder / part), "binaries")
        (library,) = (binaries / PLATFORMS[platform].folders(2)[-1]).iterdir()
        arguments = map(str, (master, library, description.guid, 1, STEPS, STEP, reference))
        printed = subprocess.check_output([*EMULATORS[platform], *arguments], env=environment)
        there = float(printed.split()[0])
        here = fmpy.simulate_fmu(
            path, stop_time=STEPS * STEP, output_interval=STEP, fmi_type="CoSimulation"
        )[output][-1]
        print(f"{part}: {output} is {there:.9g} for {platform}, and {here:.9g} for linux")
        if not abs(there / here - 1) <= 1e-4:
            raise SystemExit("They differ.")


if __name__ == "__main__":
    for each in sys.argv[1:] or ["windows"]:
        with tempfile.TemporaryDirectory() as name, wine_in(Path(name)) as variables:
            check(each, Path(name), variables)
