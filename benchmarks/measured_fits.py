"""The fits behind `maxxii`, `hd2` and `challenger55`: python measured_fits.py DATA OUT [NAME].

DATA holds the published tables that docs/validation.md credits, as maxxii_turning/steady_turns.csv,
hd2_snow/steady_turns.csv and challenger55_drawbar/pull_slip.csv.
"""

import csv
import sys
from pathlib import Path
from typing import Any

import tomli_w

from grouser.studies.fit.run import run_fit
from grouser.validation import measured

_GEAR, _TREAD = "vehicle.undercarriage", "vehicle.track.ground_contact"
_SPEEDS = {f"drive.sprocket_speed.{side}": f"sprocket_{side}_rad_s" for side in ("left", "right")}


def _maxxii(data: Path, _: Path) -> dict[str, Any]:
    table = {"file": str(data / "maxxii_turning/steady_turns.csv"), "keys": _SPEEDS, "most": 14}
    return {
        "scenario": "maxxii-turn",
        "set": dict(measured.MAXXII.blind),
        "vary": {f"{_GEAR}.suspension.spring.preload": [-20, -3]},
        "points": [table | {"match": {"chassis.yaw_rate": "yaw_rate_rad_s"}}],
    }


def _hd2(data: Path, _: Path) -> dict[str, Any]:
    table = {"file": str(data / "hd2_snow/steady_turns.csv"), "keys": _SPEEDS, "most": 10}
    match = {"chassis.yaw_rate": "yaw_rate_gyro_rad_s", "chassis.speed": "forward_speed_m_s"}
    return {
        "scenario": "hd2-snow",
        "set": dict(measured.HD2.blind),
        "vary": {
            f"{_GEAR}.rollers.z": {"between": [-0.102, -0.077], "start": -0.093},
            "terrain.soil.kphi": {"between": [2e5, 2e8], "start": 3e7},
        },
        "points": [table | {"match": match}],
        "most_steps": 4,
    }


def _challenger55(data: Path, out: Path) -> dict[str, Any]:
    with (data / "challenger55_drawbar/pull_slip.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["mass_kg"] == "10800"]
    rows = sorted((row for row in rows if float(row["slip"]) > 0.025), key=lambda row: row["slip"])
    free = measured.free_speed(())
    lines = [f"{free * (1 - float(row['slip']))},-{row['pull_N']}" for row in rows]
    (out / "pulls.csv").write_text("\n".join(["speed,effort", *lines]), encoding="utf-8")
    keys = {"drive.joints.load_car.speed": "speed"}
    return {
        "scenario": "challenger55-drawbar",
        "set": {"duration": measured.PULL_TIME, "drive.joints.load_car.speed": free},
        "vary": {"terrain.friction": [0.8, 1.3], f"{_TREAD}.shear_stiffness": [1e5, 7e5]},
        "points": [{"file": "pulls.csv", "keys": keys, "match": {"load_car.effort": "effort"}}],
        "most_steps": 5,
    }


def main() -> None:
    data, out = (Path(each).resolve() for each in sys.argv[1:3])
    out.mkdir(parents=True, exist_ok=True)
    for name, plan in {"maxxii": _maxxii, "hd2": _hd2, "challenger55": _challenger55}.items():
        if name in (sys.argv[3:] or [name]):
            path = out / f"{name}.toml"
            path.write_text(tomli_w.dumps(plan(data, out)), encoding="utf-8")
            print(run_fit(path, out / name, print))


if __name__ == "__main__":
    main()
