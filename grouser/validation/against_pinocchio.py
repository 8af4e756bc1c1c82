"""The host's accelerations and mobility against Pinocchio's, for a vehicle in a random state."""

from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from grouser.studies.proving.subject import Subject
from grouser.validation.row import Changes, Row
from host_solver.host import Host
from host_solver.spec import HostSpec
from mechanics.errors import RunError


def _model(pin: Any, spec: HostSpec) -> tuple[Any, dict[str | None, int]]:
    model = pin.Model()
    joints: dict[str | None, int] = {None: 0}
    origins: dict[str | None, np.ndarray] = {None: np.zeros(3)}
    kinds = {
        "revolute": pin.JointModelRevoluteUnaligned,
        "prismatic": pin.JointModelPrismaticUnaligned,
    }
    waiting = [body for body in spec.bodies if body.parent is None]
    while waiting:  # depth first, as Pinocchio needs
        body = waiting.pop()
        waiting += [each for each in spec.bodies if each.parent == body.name]
        kind = kinds[body.joint](np.array(body.axis)) if body.axis else pin.JointModelFreeFlyer()
        origins[body.name] = np.array(body.position)
        placement = pin.SE3(np.eye(3), origins[body.name] - origins[body.parent])
        joints[body.name] = model.addJoint(joints[body.parent], kind, placement, body.name)
        center = np.array(body.center_of_mass or body.position) - origins[body.name]
        inertia = pin.Inertia(body.mass, center, body.inertia_tensor)
        model.appendBodyToJoint(joints[body.name], inertia, pin.SE3.Identity())
    return model, joints


def pinocchio(changes: Changes) -> list[Row]:
    try:
        import pinocchio as pin  # noqa: PLC0415 (an extra)
    except ImportError:
        raise RunError(
            'Pinocchio is not installed: install Grouser with its extra "validate". '
            "On Windows, take it from conda-forge."
        ) from None
    spec = HostSpec(bodies=Subject("m113", changes).scenario().machine.host.bodies)
    (model, joints), names = _model(pin, spec), [body.name for body in spec.bodies]
    host, data, random = Host(spec, [names], 1e-3), model.createData(), np.random.default_rng(1)
    place, speed = pin.normalize(model, random.normal(size=model.nq)), random.normal(size=model.nv)
    turn = Rotation.from_quat(place[3:7])
    host.place(place[:3], np.roll(place[3:7], 1), [turn.apply(speed[3:6]), turn.apply(speed[:3])])
    for body in spec.bodies:
        if body.axis:
            joint = model.joints[joints[body.name]]
            host.set_joint(body.name, place[joint.idx_q], speed[joint.idx_v])
    host.publish()

    world, numbers = pin.LOCAL_WORLD_ALIGNED, [joints[name] for name in names]
    pin.forwardKinematics(
        model, data, place, speed, pin.aba(model, data, place, speed, 0 * speed).copy()
    )
    accelerations = [
        pin.getClassicalAcceleration(model, data, each, world).vector for each in numbers
    ]
    pin.computeJointJacobians(model, data, place)
    jacobian = np.vstack(
        [np.roll(pin.getJointJacobian(model, data, each, world), 3, 0) for each in numbers]
    )
    upper = np.triu(pin.computeMinverse(model, data, place))
    pairs = {
        "accelerations": (host.motion[0][:, 13:], np.roll(accelerations, 3, axis=1)),
        "inverse inertia": (
            host.mobility[0],
            jacobian @ (upper + np.triu(upper, 1).T) @ jacobian.T,
        ),
    }
    return [
        Row(f"host {name}: worst relative error", "Pinocchio", 1e-9, error, "", relation="<")
        for name, (ours, theirs) in pairs.items()
        for error in [np.abs(ours - theirs).max() / np.abs(theirs).max()]
    ]
