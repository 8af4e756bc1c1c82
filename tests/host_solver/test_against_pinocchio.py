"""Random branched trees with every joint type, in Pinocchio's coordinates and in ours."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from host_solver.host import Host
from host_solver.spec import Body, HostSpec, Motor

pin = pytest.importorskip("pinocchio")  # it has no wheel for Windows

JOINTS = ["floating", "revolute", "prismatic", "spherical", "fixed"]
WORLD_AXES = pin.LOCAL_WORLD_ALIGNED
H = 1e-3


def random_bodies(rng):
    joints = [JOINTS[rng.integers(5)], *rng.permutation(JOINTS * 2 + ["revolute"] * 3)]
    branch = []  # Pinocchio needs its joints in depth-first order
    for i, joint in enumerate(joints):
        branch = [None] if i in (0, 9) else branch[: max(2, len(branch) - rng.integers(3))]
        branch.append(f"b{i}")
        axes = Rotation.from_quat(rng.normal(size=4)).as_matrix()
        tensor = axes @ np.diag(rng.uniform(1, 2, 3)) @ axes.T
        yield Body(
            name=f"b{i}",
            parent=branch[-2],
            joint=str(joint),
            axis=tuple(rng.normal(size=3)) if joint in ("revolute", "prismatic") else None,
            position=tuple(rng.normal(size=3)),
            orientation=tuple(rng.normal(size=4)),
            mass=rng.uniform(1, 20),
            center_of_mass=tuple(rng.normal(size=3)),
            inertia=tuple(tensor[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]]),
        )


def joint_model(body):
    if body.axis:
        revolute = body.joint == "revolute"
        kind = pin.JointModelRevoluteUnaligned if revolute else pin.JointModelPrismaticUnaligned
        return kind(np.divide(body.axis, np.linalg.norm(body.axis)))
    return pin.JointModelFreeFlyer() if body.joint == "floating" else pin.JointModelSpherical()


def swapped(array):
    """Pinocchio puts the linear part first."""
    return np.roll(array, 3, axis=0)


def assert_close(actual, expected):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=1e-9 * np.abs(expected).max())


class Twins:
    """One tree, state and load in both engines. Two tracks share the bodies between them."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        self.bodies = list(random_bodies(rng))
        self.names = [body.name for body in self.bodies]
        self.motors = [body.name for body in self.bodies if body.axis]
        spec = HostSpec(
            bodies=[self.bodies[i] for i in rng.permutation(len(self.bodies))],
            motors=[Motor(name=name, joint=name) for name in self.motors],
        )
        self.host = Host(spec, [self.names[:6], self.names[6:]], H)
        self._build_model()
        self._set_motion()
        self._set_loads()

    def _build_model(self):
        self.model = model = pin.Model()
        self.joint, self.frame, origins = {None: 0}, {}, [np.zeros(3)]
        for body in self.bodies:
            joint = self.joint[body.parent]
            if body.joint != "fixed":
                placement = pin.SE3(np.eye(3), body.position - origins[joint])
                joint = model.addJoint(joint, joint_model(body), placement, body.name)
                origins.append(np.array(body.position))
            self.joint[body.name] = joint
            inertia = pin.Inertia(
                body.mass, body.center_of_mass - origins[joint], body.inertia_tensor
            )
            model.appendBodyToJoint(joint, inertia, pin.SE3.Identity())
            axes = Rotation.from_quat(np.roll(body.orientation, -1)).as_matrix()
            placement = pin.SE3(axes, body.position - origins[joint])
            self.frame[body.name] = model.addFrame(
                pin.Frame(body.name, joint, placement, pin.OP_FRAME)
            )
        self.data = model.createData()

    def _set_motion(self):
        self.q = pin.normalize(self.model, self.rng.normal(size=self.model.nq))
        self.v = self.rng.normal(size=self.model.nv)
        order = [body.name for body in HostSpec(bodies=self._as_given()).parents_first()]
        state = self.host.state
        for body in self.bodies:
            joint = self.model.joints[self.joint[body.name]]
            q, v = self.q[joint.idx_q :][: joint.nq], self.v[joint.idx_v :][: joint.nv]
            if body.axis:
                self.host.set_joint(body.name, q[0], v[0])
            elif body.joint != "fixed":
                index = order.index(body.name)
                first, turn = self.host.model.joints[index].first_dof, Rotation.from_quat(q[-4:])
                state.turn[index] = np.roll(q[-4:], 1)
                state.speed[first : first + 3] = turn.apply(v[-3:])
                if body.joint == "floating":
                    state.coordinate[first + 3 : first + 6] = q[:3]
                    state.speed[first + 3 : first + 6] = turn.apply(v[:3])

    def _as_given(self):
        return [self.bodies[self.names.index(name)] for name in self.host.body_names]

    def _set_loads(self):
        self.wrenches = 50 * self.rng.normal(size=6 * len(self.names))
        self.host.state.ports[0].mean_wrench[:] = self.wrenches[:36]
        self.host.state.ports[1].mean_wrench[:] = self.wrenches[36:]
        self.efforts = np.zeros(self.model.nv)
        for name in self.motors:
            self.efforts[self.dof(name)] = 30 * self.rng.normal()
            self.host.set_effort(name, self.efforts[self.dof(name)])

    def dof(self, name):
        return self.model.joints[self.joint[name]].idx_v

    def jacobian(self):
        pin.computeJointJacobians(self.model, self.data, self.q)
        frames = self.frame.values()
        return np.vstack(
            [swapped(pin.getFrameJacobian(self.model, self.data, f, WORLD_AXES)) for f in frames]
        )

    def inverse_inertia(self):
        upper = np.triu(pin.computeMinverse(self.model, self.data, self.q))
        return upper + np.triu(upper, 1).T

    def free_acceleration(self):
        efforts = self.efforts + self.jacobian().T @ self.wrenches
        return pin.aba(self.model, self.data, self.q, self.v, efforts).copy()

    def check_published(self, acceleration, inverse_inertia):
        self.host.publish()
        jacobian, model, data = self.jacobian(), self.model, self.data
        pin.forwardKinematics(model, data, self.q, self.v, acceleration)
        expected = np.concatenate(
            [
                swapped(pin.getFrameClassicalAcceleration(model, data, frame, WORLD_AXES).vector)
                for frame in self.frame.values()
            ]
        )
        for track, part in enumerate([slice(0, 36), slice(36, None)]):
            mobility, motion = self.host.mobility[track], self.host.motion[track]
            assert_close(mobility, jacobian[part] @ inverse_inertia @ jacobian[part].T)
            assert_close(motion[:, 13:].ravel() + mobility @ self.wrenches[part], expected[part])


@pytest.fixture(params=range(12))
def twins(request):
    return Twins(request.param)


def test_poses_velocities_and_energy(twins):
    host, model, data = twins.host, twins.model, twins.data
    host.publish()
    motion = np.vstack(host.motion)
    pin.framesForwardKinematics(model, data, twins.q)
    frames = [data.oMf[frame] for frame in twins.frame.values()]
    assert_close(motion[:, :3], [frame.translation for frame in frames])
    axes = Rotation.from_quat(motion[:, [4, 5, 6, 3]]).as_matrix()
    assert_close(axes, [frame.rotation for frame in frames])
    assert_close(motion[:, 7:13].ravel(), twins.jacobian() @ twins.v)
    assert_close(host.poses(), motion[[twins.names.index(name) for name in host.body_names], :7])
    assert_close([host.velocity(name) for name in twins.names], motion[:, 7:13])
    assert_close(host.kinetic_energy(), pin.computeKineticEnergy(model, data, twins.q, twins.v))
    grounded = model.inertias[0].mass * model.inertias[0].lever[2] * 9.81
    potential = pin.computePotentialEnergy(model, data, twins.q) + grounded
    assert_close(host.energy().potential, potential)


def test_accelerations_and_mobility(twins):
    twins.check_published(twins.free_acceleration(), twins.inverse_inertia())


def test_accelerations_and_mobility_with_prescribed_joints(twins):
    held = [twins.dof(name) for name in twins.motors[::2]]
    wanted = twins.rng.normal(size=len(held))
    for name, dof, acceleration in zip(twins.motors[::2], held, wanted, strict=True):
        twins.host.set_speed(name, twins.v[dof] + H * acceleration)
    free, inverse = twins.free_acceleration(), twins.inverse_inertia()
    gain = inverse[:, held] @ np.linalg.inv(inverse[np.ix_(held, held)])
    twins.check_published(free + gain @ (wanted - free[held]), inverse - gain @ inverse[held])


def test_reactions(twins):
    model, data = twins.model, twins.data
    acceleration = twins.free_acceleration()
    pin.framesForwardKinematics(model, data, twins.q)
    external = [pin.Force.Zero() for _ in model.joints]
    for name, wrench in zip(twins.names, twins.wrenches.reshape(-1, 6), strict=True):
        joint, origin = twins.joint[name], data.oMf[twins.frame[name]].translation
        in_world = pin.SE3(np.eye(3), origin).act(pin.Force(swapped(wrench)))
        external[joint] += data.oMi[joint].actInv(in_world)
    rotations = [each.rotation.copy() for each in data.oMi]
    pin.rnea(model, data, twins.q, twins.v, acceleration, external)
    moving = [body.name for body in twins.bodies if body.joint != "fixed"]
    expected = [
        np.r_[rotations[joint] @ data.f[joint].angular, rotations[joint] @ data.f[joint].linear]
        for joint in map(twins.joint.get, moving)
    ]
    assert_close([twins.host.reaction(name) for name in moving], expected)
