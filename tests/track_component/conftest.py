import numpy as np
import pytest
from scipy.spatial.transform import Rotation


@pytest.fixture
def random():
    return np.random.default_rng(2014)


@pytest.fixture
def moved():
    """Poses after a shift, and a turn about their own origins in world axes."""

    def move(poses, shift=0.0, turn=(0.0, 0.0, 0.0)):
        start = Rotation.from_quat(poses[:, 3:], scalar_first=True)
        end = Rotation.from_rotvec(turn) * start
        return np.column_stack([poses[:, :3] + shift, end.as_quat(scalar_first=True)])

    return move


@pytest.fixture
def shaken(random, moved):
    """Poses with normal errors of so many metres and radians."""

    def shake(poses, shift, turn):
        size = (len(poses), 3)
        return moved(poses, random.normal(0, shift, size), random.normal(0, turn, size))

    return shake


@pytest.fixture
def stir(random):
    """Gives every link and wheel of a rig a random velocity and spin."""

    def set_going(rig):
        for column in (rig.links.velocity, rig.links.spin, rig.wheels.velocity, rig.wheels.spin):
            column.array[:] = random.normal(0, 0.3, column.array.shape)

    return set_going
