"""Runs the Windows binaries of a track's and a vehicle's FMU under Wine, against the Linux ones."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import fmpy

import grouser
from grouser.fmu.export import export

MASTER = Path(__file__).parents[1] / "tests/grouser/fmu/master.c"
STEPS, STEP = 100, 0.01


def main() -> None:
    scenario = grouser.load("dozer-v-ditch")
    with tempfile.TemporaryDirectory() as name:
        folder, headers = Path(name), Path(fmpy.__file__).parent / "c-code"
        build = [sys.executable, "-m", "ziglang", "cc", "-target", "x86_64-windows-gnu", "-O2"]
        subprocess.run([*build, f"-I{headers}", MASTER, "-o", folder / "master.exe"], check=True)
        quiet = {"WINEDEBUG": "-all", "WINEDLLOVERRIDES": "mscoree=;mshtml="}
        environment = os.environ | quiet | {"WINEPREFIX": str(folder / "wine")}
        for part, output in (("track", "tension.mean"), ("vehicle", "chassis.x")):
            export(scenario, part, path := folder / f"{part}.fmu")
            description = fmpy.read_model_description(path)
            reference = next(
                v.valueReference for v in description.modelVariables if v.name == output
            )
            (library,) = Path(fmpy.extract(path, folder / part)).rglob("*.dll")
            arguments = map(str, (library, description.guid, 1, STEPS, STEP, reference))
            command = ["wine", str(folder / "master.exe"), *arguments]
            windows = float(subprocess.check_output(command, env=environment).split()[0])
            linux = fmpy.simulate_fmu(
                path, stop_time=STEPS * STEP, output_interval=STEP, fmi_type="CoSimulation"
            )[output][-1]
            print(f"{part}: {output} is {windows:.9g} under Wine, and {linux:.9g} on Linux")
            if abs(windows / linux - 1) > 1e-4:
                raise SystemExit("They differ.")
        subprocess.run(["wineserver", "--wait"], env=environment, check=False)


if __name__ == "__main__":
    main()
