import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from mechanics import spatial
from mechanics.spatial import Spatial
from mechanics.vectors import Mat3, Vec3

pin = pytest.importorskip("pinocchio")  # it has no wheel for Windows

A, B = np.random.default_rng(0).normal(size=(2, 6))
POINT = np.array([0.3, -1.2, 0.7])


def ours(vector):
    return Spatial(Vec3(*vector[:3]), Vec3(*vector[3:]))


def swapped(vector):
    """Pinocchio puts the linear part first."""
    return np.roll(np.ravel(vector), 3)


def inertias(seed):
    rng = np.random.default_rng(seed)
    axes = Rotation.from_quat(rng.normal(size=4)).as_matrix()
    center, moments = rng.normal(size=3), rng.uniform(1, 2, 3)
    columns = Mat3(*(Vec3(*column) for column in axes.T))
    theirs = pin.Inertia(3.0, center, axes @ np.diag(moments) @ axes.T).matrix()
    return (
        spatial.rigid_inertia(3.0, Vec3(*center), columns, Vec3(*moments)),
        np.roll(theirs, 3, axis=(0, 1)),
    )


def test_cross_products():
    velocity = pin.Motion(swapped(A))
    motion, wrench = velocity.cross(pin.Motion(swapped(B))), velocity.cross(pin.Force(swapped(B)))
    assert_allclose(swapped(spatial.cross_motion(ours(A), ours(B))), motion.vector)
    assert_allclose(swapped(spatial.cross_wrench(ours(A), ours(B))), wrench.vector)


def test_changes_of_reference_point():
    shift = pin.SE3(np.eye(3), POINT)
    motion, wrench = shift.actInv(pin.Motion(swapped(A))), shift.act(pin.Force(swapped(A)))
    assert_allclose(swapped(spatial.motion_at(ours(A), Vec3(*POINT))), motion.vector)
    assert_allclose(swapped(spatial.wrench_from(ours(A), Vec3(*POINT))), wrench.vector)


def test_inertias_act_as_their_matrices():
    (first, first_matrix), (second, second_matrix) = inertias(1), inertias(2)
    rigid = spatial.rigid_times(spatial.add_rigid(first, second), ours(A))
    assert_allclose(np.ravel(rigid), (first_matrix + second_matrix) @ A)
    both = spatial.add_released(*map(spatial.as_articulated, (first, second)), ours(B))
    expected = (first_matrix + second_matrix - np.outer(B, B)) @ A
    assert_allclose(np.ravel(spatial.articulated_times(both, ours(A))), expected)
