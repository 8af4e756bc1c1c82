"""Two track FMUs drive a MuJoCo model: python track_fmu_in_mujoco.py LEFT.fmu RIGHT.fmu [STEP]."""

import sys
from pathlib import Path

import fmpy
import mujoco
import numpy as np

WHEELS = ["sprocket", "idler", *(f"roller_{number}" for number in range(1, 6))]
SETTINGS = {"up.y": 1, "up.z": 0, "length_unit": 0.001}
MOTION = {"position": "xyz", "orientation": "wxyz", "angular_velocity": "xyz", "velocity": "xyz"}
SETTLING = 3.0  # s, braked and under a drag, in which it comes to rest from its drawn pose
WRENCH = {"force": "xyz", "moment": "xyz"}


class Track:
    def __init__(self, path: str, side: str, model: mujoco.MjModel, data: mujoco.MjData) -> None:
        description = fmpy.read_model_description(path)
        known = {each.name: each.valueReference for each in description.modelVariables}
        self.inputs, self.outputs = (
            [
                known[f"{wheel}.{name}.{axis}"]
                for wheel in WHEELS
                for name in kind
                for axis in kind[name]
            ]
            for kind in (MOTION, WRENCH)
        )
        self.model, self.data = model, data
        self.bodies = [model.body(f"{side}.{wheel}").id for wheel in WHEELS]
        self.fmu = fmpy.instantiate_fmu(fmpy.extract(path), description, "CoSimulation")
        self.fmu.setReal([known[name] for name in SETTINGS], list(SETTINGS.values()))
        self.fmu.enterInitializationMode()
        self.give_motion()
        self.fmu.exitInitializationMode()

    def give_motion(self) -> None:
        data, speeds = self.data, np.zeros((len(self.bodies), 6))
        for body, row in zip(self.bodies, speeds, strict=True):
            mujoco.mj_objectVelocity(self.model, data, mujoco.mjtObj.mjOBJ_XBODY, body, row, 0)
        motion = np.hstack([data.xpos[self.bodies], data.xquat[self.bodies], speeds])
        self.fmu.setReal(self.inputs, motion.ravel().tolist())

    def take_wrenches(self) -> None:
        """Each wheel's centre of mass is its centre."""
        self.data.xfrc_applied[self.bodies] = np.reshape(self.fmu.getReal(self.outputs), (-1, 6))


def main(left: str, right: str, step: float) -> None:
    model = mujoco.MjModel.from_xml_path(str(Path(__file__).with_name("m113_y_up.xml")))
    model.opt.timestep, data = step, mujoco.MjData(model)
    mujoco.mj_forward(model, data)
    tracks = [Track(left, "left", model, data), Track(right, "right", model, data)]
    for time in np.arange(-round(SETTLING / step), round(4 / step)) * step:
        if time <= 0:
            data.qvel *= np.exp(-6 * step)
            start = data.body("chassis").xpos.copy()
            mujoco.mj_forward(model, data)
        for track in tracks:
            track.give_motion()
            track.take_wrenches()
        for side in ("left", "right"):
            sprocket = data.joint(f"{side}.sprocket")
            brake = -5e8 * sprocket.qpos - 5e5 * sprocket.qvel
            sprocket.qfrc_applied = brake if time < 0 else np.interp(time, [0, 0.5], [0, 3000e3])
        for track in tracks:
            track.fmu.doStep(SETTLING + time, step)
        mujoco.mj_step(model, data)
        mujoco.mj_forward(model, data)
    travel = np.linalg.norm((data.body("chassis").xpos - start)[::2])
    print(f"It has driven {travel:.0f} mm, and goes at {np.linalg.norm(data.qvel[:3:2]):.0f} mm/s.")


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], float(sys.argv[3]) if sys.argv[3:] else 5e-4)
